"""The typical blade, against L-761's propeller and Ribner's normal force."""

import dataclasses

import numpy as np

from propjax.model.condition import Condition
from propjax.model.propeller import Propeller
from propjax.physics.propeller.blade import typical_blade
from propjax.validation.comparison import LARGEST_RELATIVE, Comparison, Load, compare
from propjax.validation.l761 import SPEED, TABLE_VI, from_drawing
from propjax.validation.rigs import stand

_CT = [0.084, 0.107, 0.120, 0.129, 0.133]
_K = [0.0535, 0.0280, 0.0195, 0.0145, 0.0135]

# Normal-force slope at zero thrust, per radian on disk area, by number of blades and blade angle.
_ANGLES = [15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 60.0]
_RIBNER = {
    2: [0.080, 0.100, 0.115, 0.126, 0.140, 0.150, 0.192],
    3: [0.110, 0.139, 0.160, 0.182, 0.200, 0.216, 0.275],
    4: [0.136, 0.172, 0.200, 0.226, 0.250, 0.272, 0.350],
    6: [0.196, 0.237, 0.275, 0.315, 0.350, 0.382, 0.500],
}
_SIDE_FORCE_FACTOR = 80.7  # of the blade in that table


def comparisons(load: Load) -> list[Comparison]:
    propeller = from_drawing(load).propellers["main"]
    ours = stand([(propeller, Condition(speed=speed, rpm=propeller.rpm)) for speed in SPEED])
    over = "J", ours["J"]
    return [
        # The report's propeller is the Navy 5868-9, to which the typical blade is fitted.
        compare(
            "Typical blade: CT", TABLE_VI, over, ours["CT"], _CT, LARGEST_RELATIVE, 0.10, calibration=True
        ),
        compare(
            "Typical blade: normal-force factor K", TABLE_VI, over, ours["K"], _K, LARGEST_RELATIVE, 0.15
        ),
        _ribner(propeller),
    ]


def _ribner(propeller: Propeller) -> Comparison:
    blade = typical_blade()
    factor = np.interp([0.3, 0.6, 0.9], blade.r, blade.chord / 2) @ [525, 525, 270]
    tabulated = np.concatenate(list(_RIBNER.values())) * (1 + 0.8 * (factor / _SIDE_FORCE_FACTOR - 1))
    idle = Condition(speed=SPEED[-1], Tc=0.0)
    ours = stand(
        [(dataclasses.replace(propeller, blades=n, blade_angle=a), idle) for n in _RIBNER for a in _ANGLES]
    )
    return compare(
        "Typical blade: normal-force slope with 2 to 6 blades",
        "Ribner, as tabulated in Digital DATCOM",
        ("blade angle, deg", _ANGLES * len(_RIBNER)),
        8 / np.pi * ours["K"] / ours["J"] ** 2,
        tabulated,
        LARGEST_RELATIVE,
        0.15,
    )
