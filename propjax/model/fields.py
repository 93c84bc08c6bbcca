"""Each field's unit, meaning and range, stated once for the readers, the checks and the manual."""

import dataclasses
import functools
import math
import re
import typing
from collections.abc import Callable, Collection, Mapping
from dataclasses import MISSING
from typing import Any, NamedTuple

import jax
import numpy as np

from propjax.model.errors import InputError
from propjax.numerics.tree import Named

NAME = re.compile(r"\w[\w -]{0,59}")  # of a part; a dot would break its path


@dataclasses.dataclass(frozen=True)
class Spec:
    """What a field holds."""

    meaning: str
    unit: str = ""  # m, m^2, kg, W, m/s, N, deg, 1/deg, rpm, or nothing
    low: float = -math.inf
    high: float = math.inf
    positive: bool = False
    hint: str = ""  # the remedy for a value out of range
    words: tuple[str, ...] = ()  # the choices, for a field that holds a word
    source: str = ""  # where a constant of the method comes from
    plausible: tuple[float, float] | None = None  # how far that constant may be out

    def allows(self, value: Any) -> Any:
        """Whether a number, or each number of an array, is finite and in range."""
        above = value > 0 if self.positive else value >= self.low
        return (abs(value) < math.inf) & above & (value <= self.high)

    def demand(self, show: Callable[[float], str] = "{:g}".format) -> str:
        """The range as the end of a sentence; `show` puts a limit in the reader's units."""
        if self.words:
            return f"it must be one of {', '.join(self.words)}."
        limits = ["above zero"] if self.positive else []
        limits += [f"at least {show(self.low)}"] if self.low > -math.inf else []
        limits += [f"at most {show(self.high)}"] if self.high < math.inf else []
        return f"it must be {' and '.join(limits) or 'a finite number'}. {self.hint}".strip()

    def check(self, name: str, value: Any) -> Any:
        """Refuse a bad word or number, and return numbers as floats. Traced values pass unseen."""
        if self.words:
            if not isinstance(value, str) or value.strip().lower() not in self.words:
                raise InputError(f"{name} is {value!r}, but {self.demand()}")
            return value.strip().lower()
        if isinstance(value, jax.core.Tracer):
            return value
        numbers = np.asarray(value)
        if numbers.dtype.kind not in "iuf":
            raise InputError(f"{name} is {value!r}, but it must be a number (SI units, angles in degrees).")
        if numbers.ndim:  # a batch: a bad row is flagged, not refused
            return numbers.astype(float)
        if not self.allows(numbers):
            raise InputError(f"{name} is {float(numbers):g}, but {self.demand()}")
        return float(numbers)


def number(unit: str, meaning: str, default: Any = MISSING, **rest: Any) -> Any:
    """A numeric field. A default of None means that it may be left out."""
    return dataclasses.field(default=default, metadata={"spec": Spec(meaning, unit, **rest)})


def word(meaning: str, *words: str) -> Any:
    """A field that holds one of a few words; the first is the default."""
    return dataclasses.field(default=words[0], metadata={"spec": Spec(meaning, words=words), "static": True})


def specs(kind: Any) -> dict[str, Spec]:
    """The numeric and word fields of a record or its class, in order."""
    return {f.name: f.metadata["spec"] for f in dataclasses.fields(kind) if "spec" in f.metadata}


class Part(NamedTuple):
    """A field that is a table of its own, a set of tables such as [propellers.NAME], or a list of tables."""

    kind: type
    named: bool
    listed: bool


@functools.cache
def parts(kind: Any) -> dict[str, Part]:
    """The fields of a record that a file gives as tables."""
    found = {}
    for field in dataclasses.fields(kind):
        for inner in (field.type, *typing.get_args(field.type)):
            if isinstance(inner, type) and dataclasses.is_dataclass(inner) and (specs(inner) or parts(inner)):
                outer = typing.get_origin(field.type)
                found[field.name] = Part(inner, named=outer in (Named, Mapping), listed=outer is tuple)
    return found


@functools.cache
def pairs(kind: Any) -> list[str]:
    """The fields that hold an inner and an outer end."""
    fields = dataclasses.fields(kind)
    return [f.name for f in fields if f.name in specs(kind) and typing.get_origin(f.type) is tuple]


class Checked:
    """A record that checks each value as it is made. Traced numbers and arrays pass: rows are flagged."""

    def __post_init__(self) -> None:
        kind: Any = type(self)
        values, derived = vars(self), self._derived()
        for key, spec in specs(kind).items():
            value, place = values[key], f"{kind.__name__}.{key}"
            if key in pairs(kind):
                if not isinstance(value, tuple | list) or len(value) != 2:
                    raise InputError(f"{place} is {value!r}, but it must be two numbers: (inner, outer).")
                values[key] = tuple(_value(spec, place, end) for end in value)
            elif spec.words:
                values[key] = spec.check(place, value)
            elif key not in derived:
                values[key] = _value(spec, place, value)
        for key, part in parts(kind).items():
            value, place = values[key], f"{kind.__name__}.{key}"
            if part.named:
                if not isinstance(value, Mapping) or not all(NAME.fullmatch(str(name)) for name in value):
                    raise InputError(
                        f"{place} must be a dict whose names have letters, digits, _ and - alone."
                    )
                values[key] = Named({str(n): _part(part.kind, f"{place}.{n}", value[n]) for n in value})
            elif part.listed:
                items = value if isinstance(value, tuple | list) else [value]
                values[key] = tuple(_part(part.kind, place, item) for item in items)
            elif value is not None or kind.__dataclass_fields__[key].default is not None:
                values[key] = _part(part.kind, place, value)

    def _derived(self) -> Collection[str]:
        """The numbers that were not typed, and so have no range."""
        return ()


def _value(spec: Spec, place: str, value: Any) -> Any:
    return spec.check(place, value) if isinstance(value, int | float | str) else value


def _part(kind: Any, place: str, value: Any) -> Any:
    """A plain surface becomes the wing, the tail or the fin by its place."""
    if type(value) is kind:
        return value
    if isinstance(value, Checked) and type(value) in kind.__bases__:
        return kind(**{key: item for key, item in vars(value).items() if item is not None})
    raise InputError(f"{place} is a {type(value).__name__}, but it must be a {kind.__name__}.")
