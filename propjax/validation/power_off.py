"""The `avl` preset against AVL's vortex lattice: flat wings and tails, with no fuselage."""

import dataclasses
from typing import Any

import numpy as np

from propjax.design.rows.case import Case
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Point
from propjax.model.condition import Condition
from propjax.model.method import Method
from propjax.numerics.smooth import DEGREE
from propjax.numerics.tree import Named
from propjax.validation.comparison import FOOT, LARGEST_RELATIVE, Comparison, Load, compare
from propjax.validation.rigs import tunnel

# The example, then its tail's arm and its height above the wing, in feet.
_LAYOUTS = [("example:l761", 16.715, 2.0), ("example:a54f14", 4.066, 0.589)]
# Each layout with its tail, then its wing alone.
_LIFT_SLOPE = [4.812, 4.434, 4.690, 4.125]
_NEUTRAL_POINT = [0.426, 0.241, 0.696, 0.333]
_DOWNWASH_SLOPE = [0.464, 0.234]
_OUTPUTS = ("dCL_dalpha", "static_margin", "CL_tail_off", "Cm_tail_off", "tail_downwash")


def comparisons(load: Load) -> list[Comparison]:
    lift, neutral, downwash = [], [], []
    for name, arm, height in _LAYOUTS:
        cases = [Case(Condition(alpha=alpha)) for alpha in (-0.5, 0.0, 0.5)]
        out = tunnel(_flat(load(name), arm * FOOT, height * FOOT), cases, _OUTPUTS)
        slope = {output: values[2] - values[0] for output, values in out.items()}
        lift += [out["dCL_dalpha"][1] / DEGREE, slope["CL_tail_off"] / DEGREE]
        neutral += [0.25 + out["static_margin"][1], 0.25 - slope["Cm_tail_off"] / slope["CL_tail_off"]]
        downwash.append(slope["tail_downwash"])
    source, over = "AVL, on the planforms of L-761 and A54F14", ("case", np.arange(1, 5))
    return [
        compare("Power off: lift slope", source, over, lift, _LIFT_SLOPE, LARGEST_RELATIVE, 0.03),
        compare("Power off: neutral point, chords", source, over, neutral, _NEUTRAL_POINT, tolerance=0.025),
        compare("Power off: slope of the downwash", source, ("case", [1, 3]), downwash, _DOWNWASH_SLOPE),
    ]


def _flat(plane: Aircraft, arm: float, height: float) -> Aircraft:
    """Wing and tail alone, untwisted, with the c.g. at the quarter of the mean aerodynamic chord."""
    assert plane.tail is not None
    level: dict[str, Any] = {"incidence": 0.0, "zero_lift_angle": 0.0}
    wing = dataclasses.replace(plane.wing, twist=0.0, reference_chord=None, flaps=Named(), **level)
    tail = dataclasses.replace(plane.tail, x=wing.x + arm, z=wing.z + height, **level)
    return Aircraft(cg=Point(x=wing.x, z=wing.z), wing=wing, tail=tail, method=Method(preset="avl"))
