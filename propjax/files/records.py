"""TOML tables into the model's records, checked against each field's description."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

from propjax.files.text import beside, one_line, read_bytes, shown
from propjax.files.units import is_bare, to_si, with_unit
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import NAME, Spec, pairs, parts, specs
from propjax.model.surface import Surface
from propjax.numerics.tree import Named

MAX_NAMED = 64
MAX_LISTED = 1000


def links(kind: Any) -> list[str]:
    """The fields that hold the name of another part."""
    return ["on"] if issubclass(kind, Surface) else []


def defaults(kind: Any) -> dict[str, Any]:
    """The default of each field that a file may give, or MISSING where it must."""
    given = {*specs(kind), *parts(kind), *links(kind)}
    return {field.name: field.default for field in dataclasses.fields(kind) if field.name in given}


def required(kind: Any) -> list[str]:
    """The keys that a file must give."""
    return [name for name, default in defaults(kind).items() if default is dataclasses.MISSING]


def sufficient(kind: Any) -> list[list[str]]:
    """The sets of keys of which any one describes a whole part."""
    if issubclass(kind, Surface):
        return [["x", "z", "area", "span"], ["on", "area", "span"], ["sections"]]
    return [required(kind)]


def is_none(value: Any) -> bool:
    """Whether a value says to leave its key out, for which TOML has no word of its own."""
    return value is None or (isinstance(value, str) and value.strip().lower() == "none")


@dataclasses.dataclass
class Reader:
    """Reads the tables of one file. Warnings wait in `oddities`, so that a refusal stands alone."""

    source: str
    system: str = "si"
    oddities: list[str] = dataclasses.field(default_factory=list)
    opened: list[str] = dataclasses.field(default_factory=list)  # the other files that this one names

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.source}: {message}")

    def note(self, message: str) -> None:
        self.oddities.append(f"{self.source}: {message}")

    def table(self, data: Any, path: str, known: Iterable[str]) -> dict[str, Any]:
        """A table with no key but the known ones, less those that are set to "none"."""
        if not isinstance(data, Mapping):
            raise self.refusal(
                f"{path} is {shown(data)}, but it must be one table. Put its keys under [{path}]."
            )
        known = list(known)
        for key in data:
            if key not in known:
                place = one_line(_join(path, str(key)[:60]))
                raise self.refusal(f"{place} is not a known key. {suggestion(str(key), known)}")
        return {key: value for key, value in data.items() if not is_none(value)}

    def named(self, data: Any, path: str) -> dict[str, Any]:
        """The tables [path.NAME], less those that are set to "none"."""
        if isinstance(data, Mapping):
            data = {name: item for name, item in data.items() if not is_none(item)}
        if not isinstance(data, Mapping) or not all(isinstance(item, Mapping) for item in data.values()):
            raise self.refusal(
                f"each table of {path} needs a name. Put its keys under [{path}.main] or the like."
            )
        if len(data) > MAX_NAMED:
            raise self.refusal(f"{path} has {len(data)} tables, but the limit is {MAX_NAMED}. Merge some.")
        for name in data:
            if not isinstance(name, str) or not NAME.fullmatch(name):
                raise self.refusal(f"{path} has the name {shown(name)}. Use letters, digits, _ and - alone.")
        return dict(data)

    def listed(self, data: Any, path: str) -> list[Any]:
        """The tables of a list."""
        if not isinstance(data, list | tuple) or not all(isinstance(item, Mapping) for item in data):
            raise self.refusal(
                f"{path} is {shown(data)}, but it must be a list of tables. "
                "Write [{ x = 0, ... }, { x = 0, ... }]."
            )
        if len(data) > MAX_LISTED:
            raise self.refusal(
                f"{path} has {len(data)} tables, but the limit is {MAX_LISTED}. Thin them out."
            )
        return list(data)

    def files(self, value: Any, place: str, most: int) -> list[str]:
        """Where the file or files that a key names are."""
        names = value if isinstance(value, list) else [value]
        if not 1 <= len(names) <= most or not all(isinstance(name, str) and name.strip() for name in names):
            several = f", or a list of up to {most}" if most > 1 else ""
            raise self.refusal(f"{place} is {shown(value)}, but it must be a file's name in quotes{several}.")
        try:
            found = [beside(name, self.source) for name in names]
            for name in found:
                read_bytes(name)
        except InputError as error:
            raise self.refusal(f"{place}: {error}") from None
        self.opened += found
        return found

    def record(self, kind: Any, data: Any, path: str) -> Any:
        """The record that a table describes."""
        return kind(**self.fields(kind, data, path))

    def fields(self, kind: Any, data: Any, path: str, special: Iterable[str] = ()) -> dict[str, Any]:
        """The values that a table gives, in SI. `special` keys are allowed, and left to the caller."""
        special, described = list(special), specs(kind)
        data = self.table(data, path, [*defaults(kind), *special])
        values = {}
        for key in defaults(kind):
            place = _join(path, key)
            if key in data and key not in special:
                values[key] = self._field(kind, key, data[key], place)
            elif key in required(kind) and key in described:
                meaning = described[key].meaning
                raise self.refusal(f"{place} is missing. Add it ({meaning[0].lower()}{meaning[1:]}).")
            elif key in required(kind):
                keys = ", ".join(sufficient(parts(kind)[key].kind)[0])
                raise self.refusal(f"{place} is missing. Add a table [{place}] with {keys}.")
        return values

    def _field(self, kind: Any, key: str, value: Any, place: str) -> Any:
        if part := parts(kind).get(key):
            if part.listed:
                items = enumerate(self.listed(value, place))
                return tuple(self.record(part.kind, item, f"{place}.{i}") for i, item in items)
            if not part.named:
                return self.record(part.kind, value, place)
            tables = self.named(value, place)
            return Named({name: self.record(part.kind, tables[name], f"{place}.{name}") for name in tables})
        if key in links(kind):
            if not isinstance(value, str):
                raise self.refusal(f'{place} is {shown(value)}, but it must name a surface, such as "wing".')
            return value.strip()
        spec = specs(kind)[key]
        if key not in pairs(kind):
            return self.value(spec, value, place)
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise self.refusal(f"{place} is {shown(value)}, but it must be two numbers: [inner, outer].")
        return tuple(self.value(spec, end, f"{place}.{i}") for i, end in enumerate(value))

    def value(self, spec: Spec, value: Any, place: str) -> Any:
        """One word, or one number in SI."""
        if spec.words:
            if isinstance(value, str) and value.strip().lower() in spec.words:
                return value.strip().lower()
            raise self.refusal(f"{place} is {shown(value)}, but {spec.demand()}")
        number = to_si(value, spec.unit, self.system, f"{self.source}: {place}")
        if not spec.allows(number):
            demand = spec.demand(lambda limit: with_unit(limit, spec.unit, self.system))
            raise self.refusal(f"{place} is {shown(value)}, but {demand}")
        if spec.unit == "deg" and is_bare(value) and _round_in_radians(number):
            self.note(
                f"{place} is {shown(value)}, which looks like radians, but angles are in degrees. "
                f'If so, write "{number:g} rad"; if not, "{number:g} deg".'
            )
        return number


def _join(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _round_in_radians(angle: float) -> bool:
    """Whether a number of three or more decimals is a whole or half degree in radians, to its last digit."""
    if abs(angle) > math.pi / 2 or round(angle, 2) == angle:
        return False
    exact = math.radians(round(2 * math.degrees(angle)) / 2)
    return any(abs(round(exact, digits) - angle) < 1e-14 for digits in range(3, 17))
