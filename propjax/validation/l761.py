"""NACA WR L-761 (Goett and Pass, 1941): its worked example, and its elevators in the full-scale tunnel."""

import dataclasses

import numpy as np

from propjax.design.rows.case import Case
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.validation.comparison import FOOT, RMS, Comparison, Load, compare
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

# Tail area (sq ft), the isolated tail's effectiveness and the speed added in the wakes, s_o; then the
# measured effectiveness and the report's calculation. The tails are the XSBA-1's and the BT-9B's.
_TABLE_II = np.array(
    [
        (62.2, -0.016, -0.11, -0.014, -0.015),
        (62.2, -0.016, -0.13, -0.013, -0.015),
        (62.2, -0.016, -0.09, -0.015, -0.015),
        (62.2, -0.016, -0.07, -0.016, -0.015),
        (48.5, -0.014, -0.07, -0.014, -0.014),
        (48.5, -0.014, -0.07, -0.013, -0.013),
        (48.5, -0.014, -0.07, -0.013, -0.013),
        (48.5, -0.014, -0.07, -0.013, -0.013),
    ]
)
# The same, with table II's s_o at each row's alpha and the better of the two calculations; then 8 Tc / pi.
_TABLE_III = np.array(
    [
        (62.2, -0.016, -0.13, -0.020, -0.017, 0.39),
        (62.2, -0.016, -0.09, -0.020, -0.019, 0.54),
        (62.2, -0.016, -0.09, -0.023, -0.020, 0.71),
        (62.2, -0.016, -0.07, -0.028, -0.024, 1.30),
        (62.2, -0.016, -0.07, -0.030, -0.026, 1.60),
        (48.5, -0.014, -0.07, -0.015, -0.014, 0.14),
        (48.5, -0.014, -0.07, -0.014, -0.014, 0.21),
        (48.5, -0.014, -0.07, -0.016, -0.016, 0.42),
        (48.5, -0.014, -0.07, -0.015, -0.016, 0.42),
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
    "tail_q_ratio",
)


def from_drawing(load: Load) -> Aircraft:
    """The example with the default preset and the typical blade, and without its tunnel curves."""
    plane = load("example:l761", {"propellers.main.map": "none", "method.preset": "general"})
    return dataclasses.replace(plane, power_off=None)


def comparisons(load: Load) -> list[Comparison]:
    example, drawing = load("example:l761"), from_drawing(load)
    flights = [Condition(alpha=alpha, speed=speed) for alpha, speed in zip(ALPHA, SPEED, strict=True)]
    off = Condition(alpha=0.0, speed=SPEED[-1], propellers_off=True)
    # One run, so that the rows without a propeller share the compiled code of the others.
    both = _run(example, [*map(Case, flights), *(Case(off, _tested_tail(row)) for row in _TABLE_II)])
    worked = {name: column[: len(flights)] for name, column in both.items()}
    imposed = [Case(dataclasses.replace(flight, Tc=Tc)) for flight, Tc in zip(flights, _TC, strict=True)]
    return [
        *_table_vi(worked),
        *_table_ii(both["tail_q_ratio"][len(flights) :]),
        _table_iii(drawing),
        *(
            compare(
                f"Beside DATCOM, {how}: {title}", "Digital DATCOM", ("alpha, deg", ALPHA), ours[name], theirs
            )
            for how, ours in (("l761 preset", worked), ("from the drawing", _run(drawing, imposed)))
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
        ),
        compare(
            "Worked example: moment of the tail, as printed",
            TABLE_VI,
            over,
            tail,
            _TAIL_PRINTED,
            tolerance=0.008,
            peer=("DATCOM", _TAIL_DATCOM),
        ),
    ]


def _tested_tail(row: np.ndarray) -> dict[str, float]:
    """One of the tested tails on the example's fuselage. Their shapes are lost, so this one is assumed.

    At alpha = 0 the slipstream is centred on it. s_o includes the wing's wake, so ours is removed.
    """
    area = row[0] * FOOT**2
    return {
        "tail.area": area,
        "tail.span": np.sqrt(3.5 * area),
        "tail.taper": 0.5,
        "method.boundary_layer": row[2],
        "wing.section_cd": 1e-9,
    }


def _table_ii(q_ratio: np.ndarray) -> list[Comparison]:
    _, isolated, wakes, measured, calculated = _TABLE_II.T
    title, source = "Elevator effectiveness with no propeller, 1/deg", "NACA WR L-761, table II"
    over, ours = ("s_o", wakes), isolated * q_ratio
    return [
        compare(f"{title}, as calculated", source, over, ours, calculated, tolerance=0.001),
        compare(f"{title}, as measured", source, over, ours, measured, RMS, peer=("the report", calculated)),
    ]


def _table_iii(plane: Aircraft) -> Comparison:
    _, isolated, _, measured, calculated, loading = _TABLE_III.T
    cases = [
        Case(Condition(alpha=0.0, speed=SPEED[-1], Tc=np.pi / 8 * row[-1]), _tested_tail(row))
        for row in _TABLE_III
    ]
    return compare(
        "Elevator effectiveness with power, 1/deg",
        "NACA WR L-761, table III",
        ("8 Tc / pi", loading),
        isolated * _run(plane, cases)["tail_q_ratio"],
        measured,
        RMS,
        tolerance=0.0024,
        peer=("the report", calculated),
        calibration=True,
    )
