"""The constants that stand in for the jets' true boundaries.

They are fitted to the reference lattice on random airplanes, by calibration/fit_closure.py, and to no
measurement. Theory gives each term its form, and where it gives a value that is in brackets.
"""

from typing import NamedTuple

from propjax.numerics.tree import Scalar


class Closure(NamedTuple):
    # The share of a surface's own downwash that the jet's edge reflects is `narrow` (1) over
    # 1 + `wide` diameter / chord. It is less by `tip` where the jet overhangs a tip, and is `fin` times that.
    narrow: Scalar = 2.1
    wide: Scalar = 1.15
    tip: Scalar = 0.994
    fin: Scalar = 0.584
    reflection: Scalar = 0.852  # of other surfaces' downwash (1)
    # How a surface leaves a jet: where, and how softly, in (height / radius)^2. A wide chord feels it afar.
    size: Scalar = 0.741  # (1)
    edge: Scalar = 1.01
    edge_chord: Scalar = 0.159
    edge_turn: Scalar = 0.511
    blur: Scalar = 0.198  # chords, along the span
    rear: Scalar = 0.434  # chords behind the quarter chord, where the jet's speed counts
    suction: Scalar = 0.853  # added ahead of a disk, which draws air from all around
    contraction: Scalar = 1.87  # the inflow towards the axis (1)
    section_moment: Scalar = 1.81  # the gain of a section's moment, over that of its lift (1)
    lead: Scalar = 0.375  # the moment of added lift, which in a narrow jet acts near the leading edge
    # The propeller's turn of the jet: inside it, in its doublet's field, and in sideslip (1).
    turn: Scalar = 0.803
    turn_outside: Scalar = 0.951
    sideways: Scalar = 0.768
    core: Scalar = 0.943  # of that doublet, in radii squared
    upwash: Scalar = 0.636  # at the disk (1)
    turn_of_upwash: Scalar = -0.641  # its share in the turn
    # The turn by the lift that the jet adds upstream, over q times the jet's area: inside the jet, outside
    # it and about that lift's own wake; less what the lattice's straight wake already gives.
    added_inside: Scalar = 0.151
    added_gain: Scalar = 0.19
    added_outside: Scalar = 0.129
    added_in_wake: Scalar = 0.0477
    added_in_lattice: Scalar = 0.272
    wake_size: Scalar = 0.761
    image_outside: Scalar = -0.49  # the doublet of the reflected downwash
    # How the axis follows the trailing vortices (1), the bound ones (1), the propeller's turn (1), the added
    # lift and a flap's droop (1); and how the wake follows the axis.
    path_trailing: Scalar = 1.17
    path_bound: Scalar = 0.206
    path_turn: Scalar = 1.17
    path_added: Scalar = 0.111
    path_droop: Scalar = 1.25
    path_wake: Scalar = 0.357
    swirl: Scalar = 1.08  # (1)
    swirl_core: Scalar = 1.65  # radii squared
    straightening: Scalar = 0.139  # the swirl that a wing removes, beyond what its coarse wake does
