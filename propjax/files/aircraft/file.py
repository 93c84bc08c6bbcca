"""Reading and writing the aircraft file."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from propjax.files.aircraft.changes import apply_changes
from propjax.files.aircraft.checks import check_aircraft
from propjax.files.aircraft.power_off import read_power_off
from propjax.files.aircraft.writer import FORMAT, aircraft_text
from propjax.files.atomic import write_text
from propjax.files.propeller.reader import read_propeller
from propjax.files.records import Reader, is_none
from propjax.files.text import Source, locate, one_line, shown, warn
from propjax.files.toml import check_format, read_toml
from propjax.files.units import is_bare, with_unit
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError
from propjax.model.fields import specs
from propjax.model.method import Method
from propjax.model.planform import mean_chord, stations
from propjax.numerics.tree import Named


def load(path: Source, changes: Mapping[str, Any] | None = None) -> Aircraft:
    """Read an aircraft file, or `example:NAME`.

    `changes` replace values by dotted path, as if typed in the file: numbers in the file's units, strings
    with a unit, words, or "none" to leave a key out. They do not move the layout of `[power_off]`.
    """
    return build(read_toml(path)[0], Reader(os.fspath(path)), changes)


def save(plane: Aircraft, path: Source) -> None:
    """Write an aircraft file that loads back as this airplane."""
    write_text(path, aircraft_text(plane, path))


def build(original: dict[str, Any], reader: Reader, changes: Mapping[str, Any] | None = None) -> Aircraft:
    """The airplane that a file's tables describe. `reader` is left with its units and the files it named."""
    source, changes = reader.source, dict(changes or {})
    check_format(original, FORMAT, source)
    if "aircraft" in original and "wing" not in original:
        raise reader.refusal("this looks like a study file. Give the aircraft file that it names.")
    reader.system = reader.value(specs(Aircraft)["units"], original.get("units", "si"), "units")
    data = apply_changes(original, changes, reader) if changes else original

    fields = reader.fields(Aircraft, data, "", special=("format", "name", "propellers", "power_off"))
    name = locate(source).stem if data.get("name") is None else data["name"]
    if not isinstance(name, str):
        raise reader.refusal(f"name is {shown(name)}, but it must be text. Put it in quotes.")
    tables = {} if is_none(data.get("propellers")) else reader.named(data["propellers"], "propellers")
    before, method = original.get("propellers"), fields.get("method", Method())
    before = before if isinstance(before, dict) else {}
    propellers = Named(
        {
            key: read_propeller(reader, tables[key], f"propellers.{key}", method, before.get(key))
            for key in tables
        }
    )
    try:
        plane = Aircraft(name=one_line(name), propellers=propellers, **fields)
    except InputError as error:
        raise reader.refusal(str(error)) from None
    if not is_none(data.get("power_off")):
        plane = dataclasses.replace(plane, power_off=read_power_off(reader, data["power_off"], original))

    _note_unused_positions(reader, plane, fields)
    if plane.units != reader.system:
        _note_bare_changes(reader, plane, changes)
    check_aircraft(dataclasses.replace(plane, units=reader.system), reader.source)
    for message in dict.fromkeys(reader.oddities):
        warn(message)
    return plane


def _note_unused_positions(reader: Reader, plane: Aircraft, typed: Mapping[str, Any]) -> None:
    """A surface that stands on another takes its place from that one, whatever else the file says."""
    for path, surface in plane.every_surface.items():
        given = typed[path] if path in typed else typed["surfaces"][path.partition(".")[2]]
        if surface.on is None:
            for key in ("at", "offset"):
                if getattr(given, key) is not None:
                    raise reader.refusal(f'{path}.{key} needs {path}.on. Add one, such as on = "wing".')
            continue
        places = {axis: (getattr(given, axis), getattr(surface, axis) or 0.0) for axis in "xyz"}
        if given.sections and given.offset is None:
            root = stations(surface)[0]
            places |= {f"sections.0.{a}": (getattr(given.sections[0], a), getattr(root, a)) for a in "yz"}
        for key, (stated, actual) in places.items():
            if stated is not None and abs(stated - actual) > 0.02 * mean_chord(surface):
                reader.note(
                    f"{path}.{key} is {with_unit(stated, 'm', reader.system)}, but standing on {surface.on} "
                    f"puts it at {with_unit(actual, 'm', reader.system)}. Move it with `at` and `offset`, "
                    "or remove `on`."
                )


def _note_bare_changes(reader: Reader, plane: Aircraft, changes: Mapping[str, Any]) -> None:
    for path, spec, _ in paths.walk(plane):
        if spec.unit in ("m", "m^2", "kg", "W") and is_bare(changes.get(path)):
            reader.note(
                f"{path} is set to {changes[path]} in the file's {reader.system} units, as changing units "
                "only changes what is shown. Give the value with its unit."
            )
