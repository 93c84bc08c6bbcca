"""NACA RM L8F21 (Furlong, 1948): the flow at the tail of a bomber with six pushers."""

import dataclasses
from typing import Any

import numpy as np

from propjax.design.rows.case import Case
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.physics.atmosphere import GRAVITY, air_at
from propjax.validation.comparison import FOOT, NO_EFFECT, RMS, Comparison, Load, compare
from propjax.validation.rigs import Columns, stand, tunnel

_IDLE = Condition(speed=70.0, Tc=0.0, rpm=725.0)
_REMOVED = dataclasses.replace(_IDLE, propellers_off=True)
_RATED = Condition(speed=70.0, rpm=725.0)
_THREE_QUARTERS = Condition(speed=70.0, rpm=609.0, throttle=0.75, altitude=10_000 * FOOT)

# Table IV. Each row has alpha; the effective q ratio and downwash, from force tests; and the same two from
# the report's surveys, averaged over the effective span.
_FLAPS_UP = [
    (_REMOVED, 0.2, 1.00, 1.2, 1.00, 1.5),
    (_REMOVED, 3.4, 1.00, 2.2, 0.98, 2.6),
    (_REMOVED, 7.7, 0.96, 3.8, 0.94, 3.9),
    (_REMOVED, 11.8, 0.88, 5.2, 0.85, 5.2),
    (_REMOVED, 16.0, 0.93, 6.8, 0.91, 6.8),
    (_IDLE, 0.2, 1.01, 1.3, 0.98, 1.5),
    (_IDLE, 3.4, 1.05, 2.4, 1.00, 2.6),
    (_IDLE, 7.7, 0.96, 3.8, 0.96, 4.0),
    (_IDLE, 11.9, 0.84, 5.3, 0.87, 5.1),
    (_IDLE, 16.1, 0.92, 7.1, 0.94, 7.1),
    (_RATED, 0.2, 1.05, 1.3, 0.97, 1.6),
    (_RATED, 3.4, 1.07, 2.4, 1.04, 2.5),
    (_RATED, 7.8, 1.05, 3.7, 1.10, 3.8),
    (_RATED, 12.0, 1.07, 5.7, 1.15, 5.7),
]
_FLAPS_20 = [
    (_IDLE, 0.5, 0.88, 4.3, 0.98, 4.3),
    (_IDLE, 4.7, 0.92, 5.5, 0.95, 5.6),
    (_IDLE, 9.0, 0.94, 7.2, 0.89, 7.1),
    (_IDLE, 13.2, 0.91, 8.6, 0.89, 8.3),
    (_THREE_QUARTERS, 0.5, 0.93, 4.4, 0.99, 4.2),
    (_THREE_QUARTERS, 4.8, 1.03, 5.7, 1.02, 5.7),
    (_THREE_QUARTERS, 9.1, 1.20, 7.2, 1.11, 6.6),
    (_THREE_QUARTERS, 13.4, 1.37, 8.6, 1.20, 7.6),
]
_OUTPUTS = ("CL", "tail_q_ratio", "tail_downwash")
_PASSES = 4  # lift depends little on speed, so the speed settles quickly


def comparisons(load: Load) -> list[Comparison]:
    plane, found = load("example:l8f21"), []
    up, down = _ours_measured_surveyed(plane, 0.0, _FLAPS_UP), _ours_measured_surveyed(plane, 20.0, _FLAPS_20)
    # Each row of a change is set against that at about the same alpha, with less power or none.
    for name, values, tolerances, null in (
        ("propellers removed", up[..., :5], (None, 0.7), None),
        ("flaps up, added by power", _gain(up[..., 10:], up[..., :4]), (0.07, None), NO_EFFECT),
        ("flaps 20, zero thrust", down[..., :4], (None, 1.2), None),
        ("flaps 20, added by power", _gain(down[..., 4:], down[..., :4]), (0.07, None), NO_EFFECT),
    ):
        for column, title in enumerate(("dynamic pressure at the tail", "downwash, deg")):
            ours, measured, surveyed = values[:, column + 1]
            found.append(
                compare(
                    f"Six pushers, {name}: {title}",
                    "NACA RM L8F21, table IV",
                    ("alpha, deg", values[0, 0]),
                    ours,
                    measured,
                    RMS,
                    tolerances[column],
                    ("the report's survey", surveyed),
                    calibration=column == 0 and null is None,  # the wake's reach
                    null=null,
                )
            )
    return found


def _ours_measured_surveyed(plane: Aircraft, flaps: float, table: list[Any]) -> np.ndarray:
    """For each of those three: alpha, the dynamic pressure and the downwash, by row."""
    alpha, q, downwash, survey_q, survey_downwash = np.array([row[1:] for row in table]).T
    ours = _level_flight(plane, [dataclasses.replace(row[0], alpha=row[1], flaps=flaps) for row in table])
    sides = (ours["tail_q_ratio"], ours["tail_downwash"]), (q, downwash), (survey_q, survey_downwash)
    return np.array([(alpha, *side) for side in sides])


def _gain(on: np.ndarray, off: np.ndarray) -> np.ndarray:
    return np.concatenate([on[:, :1], (on - off)[:, 1:]], 1)


def _level_flight(plane: Aircraft, conditions: list[Condition]) -> Columns:
    """As in the test, the thrust is set to what the engines would give in level flight at that lift."""
    assert plane.mass is not None
    propeller = plane.propellers["inner"]
    density = np.array([air_at(condition.altitude).density for condition in conditions])

    def imposed(condition: Condition) -> Case:
        Tc = stand([(propeller, condition)])["Tc"][0] if condition.Tc is None else condition.Tc
        return Case(dataclasses.replace(condition, Tc=Tc))

    for _ in range(_PASSES):
        out = tunnel(plane, [imposed(condition) for condition in conditions], _OUTPUTS)
        speeds = np.sqrt(2 * GRAVITY * plane.mass / (density * plane.wing.area * out["CL"]))
        conditions = [dataclasses.replace(c, speed=v) for c, v in zip(conditions, speeds, strict=True)]
    return out
