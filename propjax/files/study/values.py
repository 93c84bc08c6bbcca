"""The shapes that a study file's values take."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from propjax.files.text import shown
from propjax.files.units import is_bare, to_si
from propjax.model.errors import InputError, suggestion


def table(where: str, entry: Any) -> dict[str, Any]:
    if not isinstance(entry, dict):
        raise InputError(
            f"{where} is {shown(entry)}, but it must be a table: [{where}] or {{ key = value }}."
        )
    return entry


def known_keys(prefix: str, entry: Mapping[str, Any], known: Iterable[str]) -> None:
    for key in entry:
        if key not in known:
            raise InputError(f"{prefix}{key} is not a key of a study file. {suggestion(key, known)}")


def dotted(where: str, entry: Any, is_leaf: Callable[[Any], bool] = lambda _: False) -> dict[str, Any]:
    """A table by dotted paths, whether or not they were in quotes: without them, TOML nests tables."""
    flat: dict[str, Any] = {}
    waiting = list(table(where, entry).items())[::-1]
    while waiting:
        path, value = waiting.pop()
        if (
            isinstance(value, dict)
            and value
            and not is_leaf(value)
            and not value.keys() & {"low", "high", "min"}
        ):
            waiting += [(f"{path}.{key}", inner) for key, inner in reversed(value.items())]
        elif path.strip() in flat:
            raise InputError(f"{where}.{path} is given twice. Keep one.")
        else:
            flat[path.strip()] = value
    return flat


def numbers(where: str, entries: list[Any], unit: str, system: str, infinite: bool = False) -> list[float]:
    """A list in SI. In [60, "120 kt"] the first number's unit is in doubt, so that is refused."""
    values = [to_si(entry, unit, system, where, infinite=infinite) for entry in entries]
    # Zero and infinity are the same in any unit.
    sized = [entry for entry, value in zip(entries, values, strict=True) if 0 < abs(value) < math.inf]
    bare = list(filter(is_bare, sized))
    if 0 < len(bare) < len(sized):
        raise InputError(f"{where} is {shown(entries)}, but {shown(bare[0])} has no unit. Give each its own.")
    return values
