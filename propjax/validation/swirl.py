"""Slipstream rotation: on a fuselage (NACA TN 1210, 1947), and on wing and fin (NACA TN 1146, 1946)."""

from collections.abc import Sequence

import jax
import numpy as np

from propjax.design.rows.case import Case
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.numerics.smooth import DEGREE
from propjax.physics.jets.swirl import force_per_torque
from propjax.validation.comparison import FOOT, LARGEST_RELATIVE, RMS, Comparison, Load, compare
from propjax.validation.rigs import Columns, tunnel

# TN 1210, table II: the legible rows. The fuselage's length, over the cube root of its volume, is lost, so it
# is worked back from this column.
_TURNED = np.array([0.918, 0.811, 0.949, 0.870])  # 1 - d eps / d alpha
_THEORY = np.array([-0.51, -0.45, -0.53, -0.48])
_MEASURED_MEAN, _LENGTH = -0.416, 3.98

BLADE_ANGLES = (15.0, 25.0, 35.0)
FIN_ARMS = FOOT * np.array([2.33, 3.27, 4.95])
# TN 1146: slopes of Cn with sideslip, per degree, by fin arm and blade angle. NaN is illegible.
_AT_TRIM = np.array([[0.0025, 0.0025, 0.0028], [0.0044, 0.0049, 0.0043], [np.nan, 0.0087, 0.0084]])
_UNYAWED = np.array([[0.0013, 0.0013, 0.0008], [0.0028, 0.0023, 0.0010], [0.0035, np.nan, 0.0003]])
_OUTPUTS = ("Cl", "Cn", "Cn_beta", "J", "CP")


def comparisons(load: Load) -> list[Comparison]:
    plane = load("example:tn1146")
    layouts = [plane.set({"fin.x": x}) for x in FIN_ARMS]
    return [
        *_fuselage(),
        # The report measures 0.5 to 0.6, and takes from that the wing's share of the swirl.
        compare(
            "Swirl: tail-off rolling moment over the torque",
            "NACA TN 1146",
            ("blade angle, deg", BLADE_ANGLES),
            _roll_over_torque(plane),
            0.55,
            tolerance=0.10,
            calibration=True,
        ),
        _slopes("at trim", [slopes_at_trim(layout) for layout in layouts], _AT_TRIM),
        _slopes("at zero sideslip", [unyawed(layout)["Cn_beta"] for layout in layouts], _UNYAWED),
    ]


def _slopes(where: str, ours: list[np.ndarray], measured: np.ndarray) -> Comparison:
    legible = np.isfinite(measured)
    over = "fin arm, ft", FIN_ARMS[legible.nonzero()[0]] / FOOT
    title = f"Swirl: Cn_beta {where}, 1/deg"
    return compare(
        title, "NACA TN 1146", over, np.array(ours)[legible], measured[legible], RMS, calibration=True
    )


def _yawed(plane: Aircraft, points: Sequence[tuple[float, float]]) -> Columns:
    """TN 1146's test point, for pairs of blade angle and sideslip."""
    cases = [
        Case(Condition(alpha=0.0, Tc=1.14, sideslip=sideslip), {"propellers.main.blade_angle": angle})
        for angle, sideslip in points
    ]
    return tunnel(plane, cases, _OUTPUTS)


def unyawed(plane: Aircraft) -> Columns:
    """That point at zero sideslip, for each blade angle."""
    return _yawed(plane, [(angle, 0.0) for angle in BLADE_ANGLES])


def slopes_at_trim(plane: Aircraft) -> np.ndarray:
    """Cn_beta at the sideslip where Cn is zero, for each blade angle."""
    sideslips = np.arange(0.0, 21.0)
    curves = _yawed(plane, [(angle, sideslip) for angle in BLADE_ANGLES for sideslip in sideslips])["Cn"]
    # Cn falls again where the fin leaves the slipstream, and the first crossing is the one wanted.
    rising = np.maximum.accumulate(curves.reshape(len(BLADE_ANGLES), -1), axis=1)
    trims = [np.interp(0, Cn, sideslips) for Cn in rising]
    return _yawed(plane, list(zip(BLADE_ANGLES, trims, strict=True)))["Cn_beta"]


def _roll_over_torque(plane: Aircraft) -> np.ndarray:
    # Tail and fin shrink to nothing, which needs no new compilation.
    tiny = {
        f"{part}.{key}": size for part in ("tail", "fin") for key, size in (("area", 3e-7), ("span", 1e-3))
    }
    out = unyawed(plane.set(tiny))
    torque = out["CP"] / (np.pi * out["J"] ** 2) * plane.propellers["main"].diameter ** 3
    return -out["Cl"] * plane.wing.area * plane.wing.span / torque


def _fuselage() -> list[Comparison]:
    with jax.enable_x64(True):
        ours = -float(force_per_torque(_LENGTH, 1.0, 0.0)) * DEGREE * _TURNED
    title, source = "Swirl: side force on the fuselage", "NACA TN 1210, table II"
    return [
        compare(
            f"{title}, by the report's theory",
            source,
            ("1 - d eps / d alpha", _TURNED),
            ours,
            _THEORY,
            tolerance=0.01,
            calibration=True,
        ),
        compare(
            f"{title}, mean as measured",
            source,
            ("1 - d eps / d alpha", _TURNED.mean()),
            ours.mean(),
            _MEASURED_MEAN,
            LARGEST_RELATIVE,
            peer=("the report", _THEORY.mean()),
        ),
    ]
