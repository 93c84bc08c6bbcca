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
    narrow: Scalar = 2.24
    wide: Scalar = 1.39
    tip: Scalar = 0.949
    fin: Scalar = 0.664
    reflection: Scalar = 0.895  # of other surfaces' downwash (1)
    # Where a surface leaves a jet, and how softly, in (height / radius)^2. A wide chord feels it afar.
    size: Scalar = 0.71  # (1)
    edge: Scalar = 1.1
    edge_chord: Scalar = 0.3
    edge_turn: Scalar = 0.9
    blur: Scalar = 0.142  # chords, along the span
    rear: Scalar = 0.418  # chords behind the quarter chord, where the jet's speed counts (0.5)
    suction: Scalar = 0.83  # added ahead of a disk, which draws air from all around
    contraction: Scalar = 1.93  # the inflow towards the axis (1)
    section_moment: Scalar = 2.0  # the gain of a section's moment, over that of its lift (1)
    lead: Scalar = 0.469  # the moment of added lift, which in a narrow jet acts near the leading edge (0.4)
    # The propeller's turn of the jet: inside it, in its doublet's field, and in sideslip (1).
    turn: Scalar = 0.8
    turn_outside: Scalar = 0.6
    sideways: Scalar = 0.832
    core: Scalar = 0.873  # of that doublet, in radii squared
    upwash: Scalar = 0.75  # at the disk (1)
    turn_of_upwash: Scalar = -0.8  # its share in the turn
    # The lift that a jet adds to a surface, as it turns that jet: how much the propeller's turn takes from
    # it, how it grows with the jet's size and as the jet passes lower, and how it builds up behind.
    added_turn: Scalar = 0.2
    added_size: Scalar = 1.5
    added_skew: Scalar = 0.7
    added_far: Scalar = 1.1
    # The turn by that lift, over q times the jet's area: inside the jet and outside it (0.25), and about the
    # lift's own wake; less what the lattice's straight wake already gives.
    added_inside: Scalar = 0.24
    added_outside: Scalar = 0.173
    added_in_wake: Scalar = 0.0689
    added_in_lattice: Scalar = 0.323
    wake_size: Scalar = 0.578
    # The turn by the images of the power-off load upstream, inside the jet and outside it.
    image_inside: Scalar = -0.137
    image_outside: Scalar = -0.8
    # How the axis follows the trailing vortices (1), the bound ones (1), the propeller's turn (1), the added
    # lift and a flap's droop (1); how it lags the free stream at first; and how the wake follows the axis.
    path_trailing: Scalar = 1.35
    path_bound: Scalar = 0.05
    path_turn: Scalar = 1.05
    path_added: Scalar = 0.17
    path_droop: Scalar = 1.35
    path_lag: Scalar = 0.22
    path_wake: Scalar = 0.212
    swirl: Scalar = 1.02  # (1)
    swirl_core: Scalar = 1.69  # radii squared
    straightening: Scalar = 0.108  # the swirl that a wing removes, beyond what its coarse wake does
