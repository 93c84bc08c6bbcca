"""Many layouts at once, as a labelled dataset in memory."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from propjax.design.rows.case import Case
from propjax.design.rows.progress import Progress
from propjax.design.study.definition import Flown
from propjax.design.study.formula import FunctionName
from propjax.design.study.keywords import LayoutKeywords, Outputs, Precision
from propjax.design.study.options import SweepOptions, name_list
from propjax.design.study.study import Study
from propjax.design.sweep.plan import Plan
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec, specs

MAX_MEMORY = 8 * 10**9  # bytes of a study's results; a larger sweep must go to disk
_ONLY = "condition"  # the name of a condition that was given without one


def sweep(
    plane: Aircraft | Study,
    values: Mapping[str, ArrayLike] | None = None,
    condition: Condition | Case | Mapping[str, Flown] | None = None,
    outputs: Outputs = None,
    *,
    precision: Precision | None = None,
    progress: Progress | None = None,
    **options: Unpack[LayoutKeywords],
) -> xr.Dataset:
    """Compute one row for each layout, in SI units and degrees.

    `sweep(plane, {"cg.x": xs, "tail.z": zs}, condition)` takes arrays of one length; single values repeat.
    A field of the condition may be such an array too, or a key such as "CL". With a dict of named conditions,
    keys and results carry the name: "climb.CL". `outputs` limits what is computed.

    `sweep(study)` runs a Study's sweep. Keywords such as `samples` or `grid` replace its options.

    A row is trimmed unless its condition gives alpha or elevator. A bad row raises nothing: it is flagged,
    and if it has bad input or did not trim, its outputs are NaN.
    """
    if isinstance(plane, Study):
        if values is not None or condition is not None:
            raise InputError("a Study has its own layouts and conditions. For other layouts, pass table=.")
        plan = Plan(plane.with_options("sweep", outputs=outputs, precision=precision, **options))
        if plan.rows * plan.row_bytes > MAX_MEMORY:
            raise plane.error(
                f"the sweep's {plan.rows:,} rows would take {plan.rows * plan.row_bytes / 1e9:.1f} GB, but "
                f"the limit in memory is {MAX_MEMORY / 1e9:g} GB. Use write_sweep, or name fewer outputs."
            )
        return _collect(plan, progress)
    if not isinstance(plane, Aircraft) or not isinstance(values, Mapping) or not condition:
        raise InputError('give sweep a Study, or an Aircraft, a dict such as {"cg.x": xs} and a Condition.')
    for name in options:
        raise InputError(f"{name} is not an option of a sweep of arrays. Leave it out, or pass a Study.")
    bare = not isinstance(condition, Mapping)
    conditions = dict(condition) if isinstance(condition, Mapping) else {_ONLY: condition}
    chosen = {"outputs": _qualified(conditions, outputs), "precision": precision or "float64"}
    plan = Plan(_table_study(plane, values, conditions, bare, chosen), bare)
    if not progress:
        plan.part_rows = plan.rows
    return _collect(plan, progress)


def _collect(plan: Plan, progress: Progress | None) -> xr.Dataset:
    """Join the parts as they come, so that the whole is held only once. A single part is not copied."""
    whole, done = None, 0
    for part in plan.parts(range(plan.part_count)):
        size = part.sizes["row"]
        if whole is None:
            whole = part if size == plan.rows else _allocated(part, plan.rows)
        for name, variable in part.variables.items() if whole is not part else ():
            if "row" in variable.dims:
                whole.variables[name].data[done : done + size] = variable.data
        done += size
        if progress:
            progress(done, plan.rows)
    assert whole is not None
    return whole


def _allocated(part: xr.Dataset, rows: int) -> xr.Dataset:
    def grown(v: xr.DataArray) -> tuple[Any, ...]:
        return v.dims, np.empty((rows, *v.shape[1:]), v.dtype) if "row" in v.dims else v.data, v.attrs

    data, coordinates = ({n: grown(v) for n, v in group.items()} for group in (part.data_vars, part.coords))
    return xr.Dataset(data, coordinates, part.attrs)


def _qualified(conditions: Mapping[str, Any], outputs: Outputs) -> list[str]:
    """Output names with their conditions: one that names none is wanted of all."""
    names = name_list("outputs", "all" if outputs is None else outputs)
    if not names:
        raise InputError("outputs is empty. Name some, or leave it out to get all.")
    if names == ("all",):
        return []
    return [
        full
        for n in names
        for full in ([n] if "." in n or isinstance(n, FunctionName) else [f"{c}.{n}" for c in conditions])
    ]


def _table_study(
    plane: Aircraft,
    values: Mapping[str, Any],
    conditions: dict[str, Any],
    bare: bool,
    options: dict[str, Any],
) -> Study:
    """The arguments as a study whose table holds every array, wherever it was given."""
    fields = specs(Condition)
    known = {path: (spec, value) for path, spec, value in paths.walk(plane)}
    table = {path: value for path, (_, value) in known.items() if getattr(value, "ndim", 0)}
    single = {name: c for name, c in conditions.items() if isinstance(c, Condition | Case)}
    for name, given in single.items():
        point = given.condition if isinstance(given, Case) else given
        table |= {path: value for path, _, value in paths.walk(point, f"{name}.") if np.ndim(value)}

    keys = {f"{name}.{field}": [f"{name}.{field}"] for name in conditions for field in fields if not bare}
    keys |= {field: [f"{name}.{field}" for name in conditions] for field in fields}
    for key, value in values.items():
        if key in known and known[key][0].words:
            plane = plane.set({key: value})
        elif key in known or key in keys:
            table |= dict.fromkeys(keys.get(key, [key]), value)
        else:
            nearest = suggestion(str(key), [*known, *keys])
            raise InputError(f"{key} is not a path of this airplane or a field of a condition. {nearest}")

    # Every row replaces these values, but each must be a number in order to have a place in the problem.
    for path in table.keys() & known.keys():
        spec, value = known[path]
        if value is None or np.ndim(value):
            plane = plane.set({path: _any_allowed(spec)})
    for name, given in conditions.items():
        swept = {field: _any_allowed(spec) for field, spec in fields.items() if f"{name}.{field}" in table}
        if swept and name in single:
            case = given if isinstance(given, Case) else Case(given)
            conditions[name] = dataclasses.replace(
                case, condition=dataclasses.replace(case.condition, **swept)
            )
    return Study(
        plane, conditions, sweep=SweepOptions(table=_columns(table or {"cg.x": plane.cg.x}), **options)
    )


def _any_allowed(spec: Spec) -> Any:
    return min(max(1.0, spec.low), spec.high)


def _columns(table: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """The values as arrays of one length, without copies."""
    arrays = {}
    for path, value in table.items():
        name = path.removeprefix(f"{_ONLY}.")
        try:
            array = np.asarray(value)
        except (ValueError, TypeError):  # ragged, or traced
            array = np.asarray(None)
        if array.dtype.kind not in "iuf":
            raise InputError(f"{name} must be plain numbers, in SI units and degrees.")
        if array.ndim > 1 or array.size == 0:
            raise InputError(f"{name} has shape {array.shape}, but it must be one value a row. Ravel a mesh.")
        arrays[path] = array
    longest = max(arrays, key=lambda path: arrays[path].size)
    rows = arrays[longest].size
    for path, array in arrays.items():
        if array.size not in (1, rows):
            first, second = (name.removeprefix(f"{_ONLY}.") for name in (longest, path))
            raise InputError(
                f"{first} has {rows} values and {second} has {array.size}, but they pair up row by row. "
                "For every combination, ravel the arrays of numpy.meshgrid."
            )
    return {path: np.broadcast_to(array, rows) for path, array in arrays.items()}
