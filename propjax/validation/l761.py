"""NACA WR L-761 (Goett and Pass, 1941): its worked example, and its elevators in the full-scale tunnel."""

import dataclasses
from typing import Any

import numpy as np

from propjax.design.rows.case import Case
from propjax.design.rows.runs import on_and_off
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.validation.comparison import FOOT, NO_EFFECT, RMS, Comparison, Load, compare
from propjax.validation.rigs import Columns, tunnel

TABLE_VI = "NACA WR L-761, table VI"
ALPHA = [1.0, 4.0, 8.0, 12.0, 14.0]
SPEED = FOOT * np.array([283.5, 206.5, 161.4, 137.8, 130.0])  # headed mph, but in ft/s
_TC = [0.104, 0.249, 0.456, 0.678, 0.780]

# Output, title, printed column and tolerance. The tolerances are the differences that are left when the
# report's own equations are worked through again.
_COLUMNS = [
    ("Tc", "thrust coefficient", _TC, 0.005),
    ("dCL_propeller", "lift of the thrust", [0.001, 0.011, 0.041, 0.091, 0.122], 0.001),
    ("dCm_propeller", "moment of the propeller", [0.006, 0.017, 0.034, 0.050, 0.058], 0.001),
    ("slipstream_downwash", "slipstream downwash, deg", [0.2, 1.0, 2.8, 5.1, 6.3], 0.1),
    ("slipstream_factor", "slipstream speed factor", [0.14, 0.28, 0.47, 0.65, 0.73], 0.016),
    ("dCL_wing", "lift added to the wing", [0.009, 0.037, 0.075, 0.124, 0.146], 0.009),
    ("Cm_elevator", "elevator effectiveness, 1/deg", [-0.016, -0.018, -0.022, -0.026, -0.028], 0.003),
]
_TAIL_PRINTED = [0.006, 0.0, -0.014, -0.035, -0.078]
_TAIL_REWORKED = [0.007, 0.008, 0.005, -0.004, -0.027]  # steps D to F, worked apart from this package
_TAIL_DATCOM = [0.006, 0.007, -0.003, -0.001, -0.002]
_DATCOM = [
    ("dCL", "lift added by power", [0.007, 0.039, 0.115, 0.216, 0.265]),
    ("dCm_propeller", "moment of the propeller", [0.007, 0.018, 0.035, 0.054, 0.063]),
    ("dCm", "moment added by power", [0.012, 0.025, 0.031, 0.051, 0.060]),
]

# Tail area (sq ft), the isolated tail's effectiveness and alpha; then the measured effectiveness and the
# report's calculation. The tails are the XSBA-1's and the BT-9B's.
_TABLE_II = np.array(
    [
        (62.2, -0.016, 1.3, -0.014, -0.015),
        (62.2, -0.016, 3.7, -0.013, -0.015),
        (62.2, -0.016, 7.7, -0.015, -0.015),
        (62.2, -0.016, 12.7, -0.016, -0.015),
        (48.5, -0.014, 0.2, -0.014, -0.014),
        (48.5, -0.014, 3.7, -0.013, -0.013),
        (48.5, -0.014, 7.7, -0.013, -0.013),
        (48.5, -0.014, 11.9, -0.013, -0.013),
    ]
)
# Tail area, table II's measurement at that alpha, and 8 Tc / pi; then the measured effectiveness and the
# better of the report's two calculations.
_TABLE_III = np.array(
    [
        (62.2, -0.013, 0.39, -0.020, -0.017),
        (62.2, -0.015, 0.54, -0.020, -0.019),
        (62.2, -0.015, 0.71, -0.023, -0.020),
        (62.2, -0.016, 1.30, -0.028, -0.024),
        (62.2, -0.016, 1.60, -0.030, -0.026),
        (48.5, -0.014, 0.14, -0.015, -0.014),
        (48.5, -0.013, 0.21, -0.014, -0.014),
        (48.5, -0.013, 0.42, -0.016, -0.016),
        (48.5, -0.013, 0.42, -0.015, -0.016),
    ]
)

_LIFTS = ("dCL_propeller", "dCL_wing", "dCL_tail")
_MOMENTS = ("dCm_thrust", "dCm_normal", "dCm_wing", "dCm_tail")
_OUTPUTS = (
    *_LIFTS,
    *_MOMENTS,
    "Tc",
    "slipstream_downwash",
    "slipstream_factor",
    "Cm_elevator",
)


def from_drawing(load: Load) -> Aircraft:
    """The example with the default preset and the typical blade, and without its tunnel curves."""
    plane = load("example:l761", {"propellers.main.map": "none", "method.preset": "general"})
    return dataclasses.replace(plane, power_off=None)


def comparisons(load: Load) -> list[Comparison]:
    example, drawing = load("example:l761"), from_drawing(load)
    flights = [Condition(alpha=alpha, speed=speed) for alpha, speed in zip(ALPHA, SPEED, strict=True)]
    worked = _run(example, list(map(Case, flights)))
    imposed = [Case(dataclasses.replace(flight, Tc=Tc)) for flight, Tc in zip(flights, _TC, strict=True)]
    ours = _run(drawing, imposed)
    return [
        *_table_vi(worked),
        *_elevators(drawing),
        *(
            compare(
                f"From the drawing: {title}",
                "Digital DATCOM",
                ("alpha, deg", ALPHA),
                ours[name],
                theirs,
                null=NO_EFFECT,
            )
            for name, title, theirs in _DATCOM
        ),
    ]


def _run(plane: Aircraft, cases: list[Case]) -> Columns:
    out = tunnel(plane, cases, _OUTPUTS)
    return out | {
        "dCm_propeller": out["dCm_thrust"] + out["dCm_normal"],
        "dCL": np.sum([out[name] for name in _LIFTS], axis=0),
        "dCm": np.sum([out[name] for name in _MOMENTS], axis=0),
    }


def _table_vi(ours: Columns) -> list[Comparison]:
    over, tail = ("alpha, deg", ALPHA), ours["dCm_tail"]
    return [
        *(
            compare(f"Worked example: {title}", TABLE_VI, over, ours[name], printed, tolerance=tolerance)
            for name, title, printed, tolerance in _COLUMNS
        ),
        compare(
            "Worked example: moment of the tail, by the printed equations",
            "NACA WR L-761, steps D to F",
            over,
            tail,
            _TAIL_REWORKED,
            tolerance=0.008,
            null=NO_EFFECT,
        ),
        compare(
            "Worked example: moment of the tail, as printed",
            TABLE_VI,
            over,
            tail,
            _TAIL_PRINTED,
            tolerance=0.008,
            null=NO_EFFECT,
            peer=("DATCOM", _TAIL_DATCOM),
        ),
    ]


def _tested_tails(area: np.ndarray) -> dict[str, Any]:
    """On the example's fuselage. Their shapes are lost, so this one is assumed."""
    return {"tail.area": area * FOOT**2, "tail.span": np.sqrt(3.5 * area) * FOOT, "tail.taper": 0.5}


def _elevators(plane: Aircraft) -> list[Comparison]:
    outputs, held = ["tail_q_ratio", "Cm_elevator"], {"speed": SPEED[-1]}
    area, isolated, alpha, measured, calculated = _TABLE_II.T
    _, off = on_and_off(plane, _tested_tails(area) | held | {"alpha": alpha, "Tc": 0.0}, outputs)
    wakes = compare(
        "Elevator effectiveness lost to fuselage and wake, 1/deg",
        "NACA WR L-761, table II",
        ("alpha, deg", alpha),
        isolated * (off["tail_q_ratio"] - 1),
        measured - isolated,
        RMS,
        tolerance=0.001,
        peer=("the report", calculated - isolated),
        null=("no loss", 0.0),
    )
    # The report takes the slipstream to be centred on the tail, as it is here at alpha = 0.
    area, removed, loading, measured, calculated = _TABLE_III.T
    on, off = on_and_off(
        plane, _tested_tails(area) | held | {"alpha": 0.0, "Tc": np.pi / 8 * loading}, outputs
    )
    power = compare(
        "Elevator effectiveness added by power, 1/deg",
        "NACA WR L-761, table III",
        ("8 Tc / pi", loading),
        removed * (on["Cm_elevator"] / off["Cm_elevator"] - 1),
        measured - removed,
        RMS,
        tolerance=0.0024,
        peer=("the report", calculated - removed),
        null=NO_EFFECT,
    )
    return [wakes, power]
