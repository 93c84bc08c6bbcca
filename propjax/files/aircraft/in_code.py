"""An airplane that is built in Python, put through the reader and the checks of a file."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from propjax.files.aircraft.checks import check_aircraft
from propjax.files.aircraft.file import build
from propjax.files.aircraft.writer import Writer, aircraft_tables
from propjax.files.propeller.reader import read_propeller
from propjax.files.records import Reader
from propjax.files.text import shown, warn
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError
from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.tree import Named

_SOURCE = "the airplane"
_DEEPEST = 10


def from_tables(tables: Mapping[str, Any]) -> Aircraft:
    if not isinstance(tables, Mapping):
        raise InputError(f"from_dict is given {shown(tables)}, but it needs a dict. For a file, use load.")
    return build({"name": ""} | _as_toml(tables), Reader(_SOURCE))


def _as_toml(value: Any, depth: int = 0) -> Any:
    """With the dicts, lists, text and numbers that a TOML file would give."""
    if isinstance(value, np.ndarray | np.generic | jax.Array) and not isinstance(value, jax.core.Tracer):
        return value.tolist()
    if isinstance(value, Mapping) and depth < _DEEPEST:
        return {key: _as_toml(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple) and depth < _DEEPEST:
        return [_as_toml(item, depth + 1) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def to_tables(plane: Aircraft) -> dict[str, Any]:
    _refuse_arrays(plane)
    return aircraft_tables(plane)


def checked(plane: Aircraft) -> Aircraft:
    _refuse_arrays(plane)
    check_aircraft(dataclasses.replace(plane, units="si"), _SOURCE)
    return plane


def tabulated(propellers: Mapping[str, Propeller], method: Method) -> Named[Propeller]:
    """With the aerodynamics of those that have none yet, from their map, their blade or a typical one."""
    reader, found = Reader(_SOURCE), dict(propellers)
    for name, unit in propellers.items():
        if unit.table is None:
            _refuse_arrays(unit, f"propellers.{name}.")
            files = _as_toml(unit.map)
            blade = unit.blade and os.fspath(unit.blade)
            unit = dataclasses.replace(unit, map=(files,) if isinstance(files, str) else files, blade=blade)
            found[name] = read_propeller(reader, Writer("si").table(unit), f"propellers.{name}", method)
    for oddity in reader.oddities:
        warn(oddity)
    return Named(found)


def _refuse_arrays(part: Any, prefix: str = "") -> None:
    for path, _, value in paths.walk(part, prefix):
        if isinstance(value, jax.core.Tracer) or np.ndim(value):
            raise InputError(
                f"{path} is an array or is traced, but must be one number here. Use set afterwards."
            )
