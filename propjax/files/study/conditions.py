"""The conditions of a study file."""

import itertools
import math
from typing import Any

import numpy as np

from propjax.design.rows.case import Case
from propjax.design.study import bounds
from propjax.design.study.options import whole_number
from propjax.files.study import values as given
from propjax.files.tables.series import parse_series
from propjax.files.text import shown
from propjax.files.units import check_range, to_si
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.condition import FREE, Condition
from propjax.model.errors import InputError
from propjax.model.fields import Spec, specs

DEFAULT_POINTS = 5
_FIELDS = specs(Condition)
_SWITCHES = ("propellers_off", "feathered")
_KEYS = {key.lower(): key for key in (*_FIELDS, *_SWITCHES, "failed", "points", "set", "shift")}


def read_condition(where: str, entry: Any, plane: Aircraft) -> Case | list[Case]:
    """One case, or those of a range. Several ranges give every combination."""
    if isinstance(entry, list) and entry and all(isinstance(item, dict) for item in entry):
        bounds.check_case_count(len(entry))
        each = [read_condition(where, item, plane) for item in entry]
        return [case for cases in each for case in (cases if isinstance(cases, list) else [cases])]
    if not isinstance(entry, dict):
        raise InputError(
            f"{where} is {shown(entry)}, but a condition is a name and a table: climb = {{ CL = 1 }}."
        )
    keys = _spelt_out(where, entry, plane)
    spans = [key for key in _FIELDS if isinstance(keys.get(key), list) and len(keys[key]) == 2]
    if "points" in keys and not spans:
        raise InputError(f"{where}.points is given, but there is no range. Write one, as in CL = [0.4, 1.2].")
    points = whole_number(f"{where}.points", keys.get("points", DEFAULT_POINTS), 2)
    bounds.check_case_count(points ** len(spans))
    fields = [key for key in keys if key in _FIELDS]
    series = [_series(f"{where}.{key}", keys[key], _FIELDS[key], plane.units, points) for key in fields]
    bounds.check_case_count(math.prod(map(len, series)))

    words = {key: keys[key] for key in (*_SWITCHES, "failed") if key in keys}
    for key, value in words.items():
        if not isinstance(value, str if key == "failed" else bool):
            wanted = "a propeller's name in quotes" if key == "failed" else "true or false"
            raise InputError(f"{where}.{key} is {shown(value)}, but it must be {wanted}.")
    changes = _changes(f"{where}.set", keys.get("set", {}), plane)
    shifts = _changes(f"{where}.shift", keys.get("shift", {}), plane, shift=True)
    with bounds.at(where):
        cases = [
            Case(Condition(**dict(zip(fields, row, strict=True)), **words), changes, shifts)
            for row in itertools.product(*series)
        ]
    return cases if len(cases) > 1 else cases[0]


def _spelt_out(where: str, entry: dict[str, Any], plane: Aircraft) -> dict[str, Any]:
    """The table with its keys as Condition spells them, so that the command line's `cl` serves too."""
    keys = {}
    for key, value in entry.items():
        name = _KEYS.get(key.lower().replace("-", "_"), key)
        if name in keys:
            raise InputError(f"{where} gives {name} twice. Keep one.")
        if name not in _KEYS.values() and name.partition(".")[0] in vars(plane):
            raise InputError(
                f'{where}.{key} belongs to the airplane. Change it with set = {{ "PATH" = value }}.'
            )
        keys[name] = value
    given.known_keys(f"{where}.", keys, _KEYS.values())
    return keys


def _series(where: str, entry: Any, spec: Spec, system: str, points: int) -> list[Any]:
    """A field's values: one, `points` between two ends, a longer list, or start:end:step."""
    if isinstance(entry, str) and where.endswith(".climb_angle") and entry.strip().lower() == FREE:
        return [FREE]
    if isinstance(entry, str) and ":" in entry:
        values = parse_series(entry, spec.unit, system, where)
    elif entry == []:
        raise InputError(f"{where} is empty. Give a value, or [first, last].")
    else:
        bounds.check_case_count(len(entry) if isinstance(entry, list) else 1)
        values = given.numbers(where, entry if isinstance(entry, list) else [entry], spec.unit, system)
    for value in values:
        check_range(where, value, spec, system)
    if isinstance(entry, list) and len(entry) == 2:
        return np.linspace(values[0], values[1], points).tolist()
    return values


def _changes(where: str, entry: Any, plane: Aircraft, shift: bool = False) -> dict[str, Any]:
    changes = {}
    for path, value in given.dotted(where, entry).items():
        with bounds.at(where):
            spec, start = paths.find(plane, path)
            if shift:
                bounds.numeric(path, spec, start)
        if spec.words:
            changes[path] = spec.check(f"{where}.{path}", value)
        else:
            changes[path] = to_si(value, spec.unit, plane.units, f"{where}.{path}")
            if not shift:
                check_range(f"{where}.{path}", changes[path], spec, plane.units)
    return changes
