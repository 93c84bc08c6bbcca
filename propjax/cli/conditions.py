"""From the flags of `analyze` to its rows."""

import dataclasses
import math
import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from propjax.cli.arguments import CONDITION_FLAGS
from propjax.files.tables.series import MAX_SERIES, parse_series
from propjax.files.units import check_range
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
    fields: dict[str, np.ndarray]  # SI

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())))

    def __getitem__(self, row: int) -> Condition:
        values: dict[str, Any] = {name: column[row] for name, column in self.fields.items()}
        return dataclasses.replace(self.first, **values)


def read_rows(args: Namespace, plane: Aircraft) -> Rows:
    """Pair up the lists. Without a state to fly at, each of their rows is flown over a default range."""
    given = {name: getattr(args, name) for name in CONDITION_FLAGS if getattr(args, name) is not None}
    if {"alpha", "CL"} <= given.keys():
        raise InputError("--alpha and --cl are both given, but one follows from the other. Leave one out.")
    if args.propellers_off and given.keys() & {"Tc", "throttle", "rpm"}:
        warnings.warn("--tc, --throttle and --rpm have no effect with --propellers-off.", InputWarning, 1)
    elif {"Tc", "throttle"} <= given.keys():
        warnings.warn("--throttle has no effect, since --tc imposes the thrust.", InputWarning, 1)
    series = {name: _series(name, text, plane.units) for name, text in given.items()}
    lists = {f"--{name.lower()}": len(values) for name, values in series.items() if len(values) > 1}
    if len(set(lists.values())) > 1:
        counts = " and ".join(f"{flag} has {count} values" for flag, count in lists.items())
        raise InputError(f"{counts}, but lists pair up. Give each the same number of values, or just one.")
    count = max(lists.values(), default=1)
    fields: dict[str, Any] = {name: np.resize(values, count) for name, values in series.items()}

    if not given.keys() & {"alpha", "CL", "speed"}:
        name, values = _default_range(plane)
        if count * len(values) > MAX_SERIES:
            raise InputError(
                f"{count} conditions over the default range of {name} make {count * len(values):,} rows, "
                f"but the limit is {MAX_SERIES:,}. Give --{name.lower()}."
            )
        fields = {key: np.repeat(column, len(values)) for key, column in fields.items()}
        fields[name] = np.tile(values, count)
    warn_of_absent_controls(plane, Condition(**fields), args.aircraft)
    first: dict[str, Any] = {name: column[0] for name, column in fields.items()}
    switches = {name: getattr(args, name) for name in ("propellers_off", "failed", "feathered")}
    return Rows(_answerable(plane, Condition(**first, **switches), args.aircraft, bool(given)), fields)


def _answerable(plane: Aircraft, condition: Condition, source: str, asked: bool) -> Condition:
    """A tunnel model has no power or speed of its own: unasked, it is shown without its propellers."""
    try:
        check(plane, condition)
    except InputError as error:
        if asked or condition.failed is not None:
            raise InputError(f"{source}: {error}") from None
        warnings.warn(f"{source}: {error} Until then, the propellers are left off.", InputWarning, 1)
        return dataclasses.replace(condition, propellers_off=True)
    return condition


def _series(name: str, text: str, system: str) -> list[float]:
    spec, flag = FIELDS[name], f"--{name.lower()}"
    values = parse_series(text, spec.unit, system, flag)
    for value in values:
        check_range(flag, value, spec, system)
    return values


def _default_range(plane: Aircraft) -> tuple[str, np.ndarray]:
    """The lift range short of the stall; or angles, where there is no tail to trim or no weight to carry."""
    if plane.tail is None or plane.mass is None:
        return "alpha", np.arange(-4.0, 13.0, 2.0)
    top = max(3, math.floor(9 * plane.wing.cl_max))
    return "CL", np.arange(2, top + 1, 1 if top < 20 else 2) / 10
