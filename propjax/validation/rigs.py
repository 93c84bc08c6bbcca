"""A wind tunnel for airplanes and a test stand for propellers."""

from collections.abc import Sequence

import numpy as np

from propjax.backend.compiled import computed
from propjax.design.rows.case import Case
from propjax.design.rows.runs import Columns, each_case
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.tree import Scalar
from propjax.physics.atmosphere import air_at
from propjax.physics.propeller.operation import operate
from propjax.physics.propeller.table import channels


def tunnel(plane: Aircraft, cases: Sequence[Case], outputs: Sequence[str]) -> Columns:
    """Each output for every case. A case that was not solved gives NaN, which meets no tolerance."""
    named = {str(place): case for place, case in enumerate(cases)}
    found = each_case(plane, named, outputs).values()
    return {output: np.concatenate([case[output] for case in found]) for output in outputs}


def stand(points: Sequence[tuple[Propeller, Condition]]) -> Columns:
    """J, Tc, CT, CP and K of propellers alone: step A of the chain, which compiles quickly."""
    advance, Tc, torque, normal = np.array([computed(_operate, "test stand", *point) for point in points]).T
    J = 2 * advance / (1 - advance)
    return {"J": J, "Tc": Tc, "CT": Tc * J**2, "CP": 2 * np.pi * torque * J**2, "K": normal * J**2}


def _operate(propeller: Propeller, condition: Condition) -> tuple[Scalar, ...]:
    splines, air = list(channels(propeller)), air_at(condition.altitude)
    point = operate(propeller, splines, condition, air, condition.speed, Method(), failed=False)
    return point.advance, point.Tc, point.torque, point.normal
