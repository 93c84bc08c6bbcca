"""Outputs at a few given points, as a wind tunnel would be run."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.design.rows.trouble import without_failed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.fields import specs
from propjax.physics.flight.row import available

Columns = dict[str, np.ndarray]


def each_case(
    plane: Aircraft, cases: Mapping[str, Case], outputs: Sequence[str], inputs: Columns | None = None
) -> dict[str, Columns]:
    """The outputs that each case has, for rows of inputs as `Batch` names them. Failed rows are NaN."""
    exist = {name: available(case.applied_to(plane), case.condition) for name, case in cases.items()}
    wanted = {name: [output for output in outputs if output in exist[name]] for name in cases}
    batch = Batch(plane, list(inputs or {}), cases, [f"{name}.{o}" for name in cases for o in wanted[name]])
    rows = np.column_stack(list(inputs.values())).astype(float) if inputs else np.empty((1, 0))
    values = without_failed(batch.values(rows))
    return {name: {output: values[f"{name}.{output}"] for output in wanted[name]} for name in cases}


def on_and_off(
    plane: Aircraft,
    columns: Mapping[str, ArrayLike],
    outputs: Sequence[str],
    condition: Condition | None = None,
) -> list[Columns]:
    """Many rows, with propellers on and removed. Columns are fields of the condition, or dotted paths."""
    table = dict(zip(columns, np.broadcast_arrays(*map(np.atleast_1d, columns.values())), strict=True))
    fields: dict[str, Any] = {name: float(table[name][0]) for name in table if name in specs(Condition)}
    on = dataclasses.replace(condition or Condition(), **fields)
    cases = {
        "on": Case(on),
        "off": Case(dataclasses.replace(on, propellers_off=True, failed=None, feathered=False)),
    }
    inputs = {f"{case}.{name}" if name in fields else name: table[name] for case in cases for name in table}
    return list(each_case(plane, cases, outputs, inputs).values())
