"""Slipstream rotation: on a fuselage (NACA TN 1210, 1947), and on wing and fin (NACA TN 1146, 1946)."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from propjax.design.rows.case import Case
from propjax.design.rows.runs import on_and_off
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.validation.comparison import FOOT, NO_EFFECT, RMS, Comparison, Load, compare
from propjax.validation.rigs import Columns, tunnel

# TN 1210, table II: the legible rows of its uncut propellers. Each has the blade angle, the torque over q and
# the fuselage's volume, and the slope of the side-force parameter by measurement and by the report's theory.
_SIDE_FORCES = np.array([(39.4, 0.13, -0.44, -0.51), (18.9, 0.13, -0.35, -0.53), (18.9, 0.25, -0.33, -0.53)])
# The fuselage's size is lost. Its volume follows from the torques, and its length from the theory's column.
_VOLUME, _LENGTH, _DIAMETER = 0.0175, 1.03, 26 / 12 * FOOT

BLADE_ANGLES = (15.0, 25.0, 35.0)
FIN_ARMS = FOOT * np.array([2.33, 3.27, 4.95])
# TN 1146: slopes of Cn with sideslip, per degree, by fin arm and blade angle. NaN is illegible.
_AT_TRIM = np.array([[0.0025, 0.0025, 0.0028], [0.0044, 0.0049, 0.0043], [np.nan, 0.0087, 0.0084]])
_UNYAWED = np.array([[0.0013, 0.0013, 0.0008], [0.0028, 0.0023, 0.0010], [0.0035, np.nan, 0.0003]])
_OUTPUTS = ("Cl", "Cn", "Cn_beta", "J", "CP")


def comparisons(load: Load) -> list[Comparison]:
    plane = load("example:tn1146")
    layouts = [plane.set({"fin.x": x}) for x in FIN_ARMS]
    removed = [Case(Condition(alpha=0.0, sideslip=0.0, propellers_off=True), {"fin.x": x}) for x in FIN_ARMS]
    off = tunnel(plane, removed, ["Cn_beta"])["Cn_beta"]
    return [
        _fuselage(plane),
        # The report measures 0.5 to 0.6, and takes from that the wing's share of the swirl.
        compare(
            "Swirl: tail-off rolling moment over the torque",
            "NACA TN 1146",
            ("blade angle, deg", BLADE_ANGLES),
            _roll_over_torque(plane),
            0.55,
            tolerance=0.10,
            calibration=True,
            null=("no recovery of swirl", 1.0),
        ),
        _slopes("at trim", [slopes_at_trim(layout) for layout in layouts], _AT_TRIM, off, 0.0018),
        _slopes("at zero sideslip", [unyawed(layout)["Cn_beta"] for layout in layouts], _UNYAWED, off, None),
    ]


def _slopes(
    where: str, ours: list[np.ndarray], measured: np.ndarray, off: np.ndarray, tolerance: float | None
) -> Comparison:
    arms, _ = legible = np.isfinite(measured).nonzero()
    return compare(
        f"Swirl: Cn_beta {where}, 1/deg",
        "NACA TN 1146",
        ("fin arm, ft", FIN_ARMS[arms] / FOOT),
        np.array(ours)[legible],
        measured[legible],
        RMS,
        tolerance,
        calibration=True,
        null=(NO_EFFECT[0], off[arms]),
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


def _torque(out: Columns, diameter: float) -> np.ndarray:
    """Over the dynamic pressure."""
    return out["CP"].ravel() / (np.pi * out["J"].ravel() ** 2) * diameter**3


def _roll_over_torque(plane: Aircraft) -> np.ndarray:
    out = unyawed(dataclasses.replace(plane, tail=None, fin=None))
    return -out["Cl"] * plane.wing.area * plane.wing.span / _torque(out, plane.propellers["main"].diameter)


def _fuselage(single: Aircraft) -> Comparison:
    """TN 1210's model has no wing, so this one is far above it and behind."""
    changes = {"wing.x": 3.0, "wing.z": 10.0, "fuselage.length": _LENGTH, "fuselage.x": 0.0}
    changes |= {"fuselage.diameter": 0.18, "propellers.main.x": 0.0}
    changes |= {"propellers.main.diameter": _DIAMETER, "propellers.main.blades": 4}
    plane = dataclasses.replace(single, tail=None, fin=None).set(changes)
    ours = []
    for angle, torque, *_ in _SIDE_FORCES:
        columns = {
            "alpha": 1.0,
            "speed": 40.7,
            "Tc": np.linspace(-0.01, 0.1, 23),
            "propellers.main.blade_angle": angle,
        }
        out = on_and_off(plane, columns, ["CY", "CP", "J"])[0]
        side = (
            np.interp(torque * _VOLUME, _torque(out, _DIAMETER), out["CY"], np.nan, np.nan) * plane.wing.area
        )
        ours.append(side * _DIAMETER**2 / (torque * _VOLUME ** (4 / 3)))
    return compare(
        "Swirl: side force on a fuselage, 1/deg",
        "NACA TN 1210, table II",
        ("blade angle, deg", _SIDE_FORCES[:, 0]),
        ours,
        _SIDE_FORCES[:, 2],
        RMS,
        peer=("the report", _SIDE_FORCES[:, 3]),
        null=NO_EFFECT,
    )
