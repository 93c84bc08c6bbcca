"""The constants that stand in for the jets' true boundaries.

They are fitted to the reference lattice on random airplanes, by calibration/fit_closure.py, and to no
measurement. Theory gives each term its form, and the value in brackets.
"""

from typing import NamedTuple

from propjax.numerics.tree import Scalar


class Closure(NamedTuple):
    # The share of a surface's own downwash that the jet's edge reflects is
    # `narrow` / (1 + `wide` diameter / chord + `spanning` (diameter / span)^2).
    narrow: Scalar = 1.0  # (1)
    wide: Scalar = 0.1
    spanning: Scalar = 0.3
    edge: Scalar = 0.3  # how softly a surface leaves a jet, over the radius squared
    turn: Scalar = 1.0  # the propeller's turn of the jet, inside it (1)
    turn_outside: Scalar = 1.0  # and its doublet's field (1)
    reflection: Scalar = 0.5  # of other surfaces' downwash
    contraction: Scalar = 1.0  # the inflow towards the axis (1)
    # The turn by a surface upstream, over q times the jet's area: per lift that the jet adds to it, inside
    # and outside, less what the lattice's straight wake already gives; and per lift that it had there.
    added_inside: Scalar = 0.1
    added_outside: Scalar = 0.1
    added_in_lattice: Scalar = 0.05
    carried: Scalar = 0.02
    # How the axis follows the trailing vortices (1), the bound ones (1), the added lift and a flap's droop.
    path_trailing: Scalar = 1.0
    path_bound: Scalar = 1.0
    path_added: Scalar = 0.2
    path_droop: Scalar = 0.3
    path_turn: Scalar = 1.0  # (1)
    upwash: Scalar = 1.0  # at the disk (1)
    turn_of_upwash: Scalar = 0.4  # its share in the turn: the stiff jet has already lost the rest
    section_moment: Scalar = 1.0  # the gain of a section's moment, over that of its lift (1)
    sideways: Scalar = 1.0  # the propeller's turn in sideslip, over that in pitch (1)
    swirl: Scalar = 1.0  # (1)
    straightening: Scalar = 0.3  # the swirl that a wing removes, beyond what its coarse wake does
