"""The constants that stand in for the jets' true boundaries.

They are fitted together to the reference lattice on random airplanes, by calibration/fit_closure.py, and to
no measurement. Theory gives most terms their form, and where it gives a value that is in brackets. Terms that
overlap make up for one another, so change none alone.
"""

from typing import NamedTuple

from propjax.numerics.tree import Scalar


class Closure(NamedTuple):
    # The share of a surface's own downwash that the jet's edge reflects is `narrow` over
    # 1 + `wide` diameter / chord. It is less by `tip` where the jet overhangs a tip, and by `fin` on a fin.
    narrow: Scalar = 2.29
    wide: Scalar = 1.39
    tip: Scalar = 0.98
    fin: Scalar = 0.618
    weak: Scalar = 0.299  # the wing gains more by this, less `strong` times the images' strength
    strong: Scalar = 0.62
    reflection: Scalar = 0.889  # of other surfaces' downwash (1)
    # Where a surface leaves a jet, and how softly, in (height / radius)^2. A wide chord feels it afar.
    size: Scalar = 0.726  # (1)
    edge: Scalar = 1.06
    edge_chord: Scalar = 0.378
    edge_turn: Scalar = 0.909
    blur: Scalar = 0.185  # chords, along the span
    rear: Scalar = 0.411  # chords behind the quarter chord, where the jet's speed counts (0.5)
    suction: Scalar = 1.14  # added ahead of a disk, which draws air from all around
    contraction: Scalar = 1.87  # the inflow towards the axis (1)
    section_moment: Scalar = 2.05  # the gain of a section's moment, over that of its lift (1)
    lead: Scalar = 0.509  # the moment of added lift, which in a narrow jet acts near the leading edge (0.4)
    # The propeller's turn of the jet: inside it, in its doublet's field, and in sideslip (1).
    turn: Scalar = 0.835
    turn_outside: Scalar = 0.677
    sideways: Scalar = 0.838
    core: Scalar = 0.827  # of that doublet, in radii squared
    upwash: Scalar = 0.592  # at the disk (1)
    turn_of_upwash: Scalar = -1.07  # its share in the turn
    # The lift that a jet adds to a surface, as it turns that jet: how much the propeller's turn takes from
    # it, how it grows with the jet's size and as the jet passes lower, and how it builds up behind.
    added_turn: Scalar = 0.0986
    added_size: Scalar = 1.83
    added_skew: Scalar = 0.767
    added_far: Scalar = 1.41
    # The turn by that lift, over q times the jet's area: inside the jet and outside it (0.25), and about the
    # lift's own wake; less what the lattice's straight wake already gives.
    added_inside: Scalar = 0.239
    added_outside: Scalar = 0.164
    added_in_wake: Scalar = 0.0433
    added_in_lattice: Scalar = 0.303
    wake_size: Scalar = 0.388
    # The turn by the images of the power-off load upstream, inside the jet and outside it.
    image_inside: Scalar = -0.162
    image_outside: Scalar = -0.989
    # How the axis follows the trailing vortices (1), the bound ones (1), the propeller's turn (1), the added
    # lift and a flap's droop (1); how it lags the free stream at first; and how the wake follows the axis.
    path_trailing: Scalar = 1.23
    path_bound: Scalar = -0.182
    path_turn: Scalar = 0.874
    path_added: Scalar = 0.15
    path_droop: Scalar = 1.1
    path_lag: Scalar = 0.232
    path_wake: Scalar = 0.186
    swirl: Scalar = 1.02  # (1)
    swirl_core: Scalar = 1.69  # radii squared
    straightening: Scalar = 0.0746  # the swirl that a wing removes, beyond what its coarse wake does
