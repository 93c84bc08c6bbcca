"""A wind tunnel for airplanes and a test stand for propellers."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import numpy as np
from numpy.typing import ArrayLike

from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.design.rows.trouble import without_failed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.fields import specs
from propjax.model.flags import BITS
from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.tree import Scalar
from propjax.physics.atmosphere import air_at
from propjax.physics.flight.row import available
from propjax.physics.propeller.operation import operate
from propjax.physics.propeller.table import channels

Columns = dict[str, np.ndarray]


def tunnel(plane: Aircraft, cases: Sequence[Case], outputs: Sequence[str]) -> Columns:
    """Each output for every case. A case that was not solved gives NaN, which meets no tolerance."""
    named = {str(place): case for place, case in enumerate(cases)}
    wanted = [f"{name}.{output}" for name in named for output in outputs]
    values = Batch(plane, [], named, wanted).values(np.empty((1, 0)))
    failed = {name: values[f"{name}.flags"] & (BITS["bad_input"] | BITS["no_trim"]) for name in named}
    return {
        output: np.concatenate([np.where(failed[name], np.nan, values[f"{name}.{output}"]) for name in named])
        for output in outputs
    }


def on_and_off(plane: Aircraft, columns: Mapping[str, ArrayLike], outputs: Sequence[str]) -> list[Columns]:
    """Many rows, with propellers on and removed. Columns are fields of a condition, or dotted paths."""
    table = dict(zip(columns, np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True))
    fields: dict[str, Any] = {name: float(table[name][0]) for name in table if name in specs(Condition)}
    on = Condition(**fields)
    cases = {"on": Case(on), "off": Case(dataclasses.replace(on, propellers_off=True))}
    paths = {f"{case}.{name}" if name in fields else name: table[name] for case in cases for name in table}
    exist = {name: available(plane, case.condition) for name, case in cases.items()}
    wanted = [f"{case}.{output}" for case in cases for output in outputs if output in exist[case]]
    batch = Batch(plane, list(paths), cases, wanted)
    values = without_failed(batch.values(np.column_stack(list(paths.values())).astype(float)))
    return [{name: values[f"{case}.{name}"] for name in outputs if name in exist[case]} for case in cases]


def stand(points: Sequence[tuple[Propeller, Condition]]) -> Columns:
    """J, Tc, CT, CP and K of propellers alone: step A of the chain, which compiles quickly."""
    with jax.enable_x64(True):
        rows = [_operate(*jax.tree.map(lambda leaf: np.asarray(leaf, float), point)) for point in points]
        advance, Tc, torque, normal = np.array(rows).T
    J = 2 * advance / (1 - advance)
    return {"J": J, "Tc": Tc, "CT": Tc * J**2, "CP": 2 * np.pi * torque * J**2, "K": normal * J**2}


@jax.jit
def _operate(propeller: Propeller, condition: Condition) -> tuple[Scalar, ...]:
    splines, air = list(channels(propeller)), air_at(condition.altitude)
    point = operate(propeller, splines, condition, air, condition.speed, Method(), failed=False)
    return point.advance, point.Tc, point.torque, point.normal
