"""The rows of an analysis."""

import dataclasses
import math
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np

from propjax.files.tables.series import MAX_SERIES
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.controls import warn_of_absent_controls
from propjax.model.errors import InputError, InputWarning
from propjax.model.fields import specs
from propjax.physics.flight.row import check

FIELDS = specs(Condition)


@dataclasses.dataclass(frozen=True)
class Rows:
    """Conditions of one form, which differ only in the numbers of some fields."""

    first: Condition
    fields: dict[str, np.ndarray]  # those that were given, in SI
    ranged: bool = False  # whether alpha or CL is the default range

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())))

    def __getitem__(self, row: int) -> Condition:
        values: dict[str, Any] = {name: column[row] for name, column in self.fields.items()}
        return dataclasses.replace(self.first, **values)

    def __iter__(self) -> Iterator[Condition]:
        return (self[row] for row in range(len(self)))


def rows_of(plane: Aircraft, conditions: Condition | Sequence[Condition], source: str = "") -> Rows:
    """Without a state to fly at, each condition is flown over a default range. `source` starts a message."""
    merged = conditions if isinstance(conditions, Condition) else _merged(conditions)
    fields = _paired(merged)
    asked = bool(fields) or merged.failed is not None or merged.climb_angle is not None
    if ranged := not fields.keys() & {"alpha", "CL", "speed"}:
        count = len(next(iter(fields.values()), [0]))
        name, values = _default_range(plane)
        if count * len(values) > MAX_SERIES:
            raise InputError(
                f"{count} conditions over the default range of {name} make {count * len(values):,} rows, "
                f"but the limit is {MAX_SERIES:,}. Give {name}."
            )
        fields = {key: np.repeat(column, len(values)) for key, column in fields.items()}
        fields[name] = np.tile(values, count)
    every: dict[str, Any] = fields
    warn_of_absent_controls(plane, Condition(**every), source)
    first: dict[str, Any] = {name: column[0] for name, column in fields.items()}
    return Rows(_answerable(plane, dataclasses.replace(merged, **first), source, asked), fields, ranged)


def _merged(conditions: Sequence[Condition]) -> Condition:
    """One condition, with an array for each field that differs."""
    listed = list(conditions) if isinstance(conditions, Sequence) else []
    if not listed or not all(isinstance(row, Condition) for row in listed):
        raise InputError("conditions must be a Condition, or a list with one for each row.")
    if len({jax.tree.structure(row) for row in listed}) > 1 or any(map(np.ndim, jax.tree.leaves(listed))):
        raise InputError(
            "the conditions must all give the same fields, each as one number. Analyze them apart."
        )
    return jax.tree.map(lambda *values: np.array(values) if np.ptp(values) else values[0], *listed)


def _paired(condition: Condition) -> dict[str, np.ndarray]:
    """The numbers that are not defaults, as equally long columns."""
    default = Condition()
    given = {
        name: value
        for name in FIELDS
        if not isinstance(value := getattr(condition, name), str | None)
        and (np.ndim(value) or value != getattr(default, name))
    }
    lengths = {name: np.size(value) for name, value in given.items() if np.size(value) != 1}
    if len(set(lengths.values())) > 1 or 0 in lengths.values() or any(np.ndim(v) > 1 for v in given.values()):
        shapes = " and ".join(f"{name} has the shape {np.shape(given[name])}" for name in lengths)
        raise InputError(f"{shapes}, but rows pair up. Give each one number, or lists of one length.")
    return {name: np.resize(value, max(lengths.values(), default=1)) for name, value in given.items()}


def _answerable(plane: Aircraft, condition: Condition, source: str, asked: bool) -> Condition:
    """A tunnel model has no power or speed of its own: unasked, it is shown without its propellers."""
    try:
        check(plane, condition)
    except InputError as error:
        message = f"{source}: {error}" if source else str(error)
        if asked:
            raise InputError(message) from None
        warnings.warn(f"{message} Until then, the propellers are left off.", InputWarning, 1)
        return dataclasses.replace(condition, propellers_off=True)
    return condition


def _default_range(plane: Aircraft) -> tuple[str, np.ndarray]:
    """The lift range short of the stall; or angles, where there is no elevator or no weight to carry."""
    if not plane.moved_by("elevator") or plane.mass is None:
        return "alpha", np.arange(-4.0, 13.0, 2.0)
    top = max(3, math.floor(9 * plane.wing.cl_max))
    return "CL", np.arange(2, top + 1, 1 if top < 20 else 2) / 10
