"""An airplane as the text of an aircraft file."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from propjax.files.records import defaults, links
from propjax.files.text import EXAMPLE, Source
from propjax.files.units import from_si, to_si
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Layout, PowerOff
from propjax.model.fields import Spec, parts, specs
from propjax.model.planform import as_given
from propjax.model.propeller import Propeller

FORMAT = 1


def aircraft_text(plane: Aircraft, destination: Source) -> str:
    """TOML in the airplane's units, with the paths of propeller files as seen from `destination`."""
    return toml_text(aircraft_tables(plane, Path(os.path.realpath(destination)).parent))


def toml_text(tables: dict[str, Any]) -> str:
    import tomlkit

    return tomlkit.dumps(_one_to_a_line(tables))


def aircraft_tables(plane: Aircraft, folder: Path | None = None) -> dict[str, Any]:
    """The content of an aircraft file, less what follows by default. `folder` is where it will be."""
    tables: dict[str, Any] = {"format": FORMAT, "name": plane.name, "units": plane.units}
    tables |= Writer(plane.units, folder).table(plane)
    if plane.power_off is not None:
        _shut_out(tables["power_off"], {key: tables[key] for key in parts(PowerOff) if key in tables})
    return tables


def _shut_out(measured: dict[str, Any], own: dict[str, Any]) -> None:
    """Keep a measured layout from taking on the parts that only the airplane has."""
    for key, value in own.items():
        if isinstance(measured.setdefault(key, "none"), dict) and isinstance(value, dict):
            _shut_out(measured[key], value)


def _one_to_a_line(table: dict[str, Any]) -> dict[str, Any]:
    """With each section and each control of a surface on a line of its own."""
    import tomlkit

    def inline(keys: Any) -> Any:
        if not isinstance(keys, dict):
            return keys
        line = tomlkit.inline_table()
        line.update(keys)
        return line

    found: dict[str, Any] = {}
    for key, value in table.items():
        if key == "sections" and isinstance(value, list):
            found[key] = tomlkit.array().multiline(True)
            found[key].extend(map(inline, value))
        elif key == "controls" and isinstance(value, dict):
            found[key] = {name: inline(keys) for name, keys in value.items()}
        else:
            found[key] = _one_to_a_line(value) if isinstance(value, dict) else value
    return found


@dataclasses.dataclass
class Writer:
    system: str
    folder: Path | None = None

    def table(self, record: Any, in_full: bool = False) -> dict[str, Any]:
        """A record's keys. A measured layout is written in full, or it would follow later edits."""
        in_full = in_full or isinstance(record, PowerOff)
        kind: Any = type(record)
        table: dict[str, Any] = {key: name for key in links(kind) if (name := getattr(record, key))}
        table |= {key: "none" for key in links(kind) if in_full and key not in table}
        # These would otherwise be taken from the propeller's file.
        stated = ("blades", "zero_lift_angle") if getattr(record, "blade", None) else ("blades",)
        for key, spec in specs(kind).items():
            value = self.value(getattr(record, key), spec)
            if in_full or key in stated or not self.is_default(value, defaults(kind)[key], spec):
                table[key] = value
        if isinstance(record, Propeller):
            files = [self.relative(name) for name in record.map]
            table |= {"map": files if len(files) > 1 else files[0]} if files else {}
            table |= {"blade": self.relative(record.blade)} if record.blade else {}
        if isinstance(record, PowerOff):
            table |= _columns(record.curves)
        given = as_given(record.every_surface) if isinstance(record, Layout) else {}
        for key, part in parts(kind).items():
            inner: Any = given.get(key, getattr(record, key))
            if part.listed:
                inner = [self.table(item) for item in inner]
            elif part.named:
                inner = {n: self.table(given.get(f"{key}.{n}", item), in_full) for n, item in inner.items()}
            elif inner is not None:
                inner = self.table(inner, in_full)
            if inner or in_full:
                table[key] = inner or "none"
        return table

    def is_default(self, value: Any, default: Any, spec: Spec) -> bool:
        return isinstance(default, str | float | tuple | None) and value == self.value(default, spec)

    def value(self, value: Any, spec: Spec) -> Any:
        if value is None or spec.words:
            return value or "none"
        if isinstance(value, tuple):
            return [self.value(end, spec) for end in value]
        # Converting twice can leave 40 ft as 39.99999999999999: prefer a short form that reads the same.
        number = from_si(float(value), spec.unit, self.system)
        short = float(f"{number:.14g}")
        if to_si(short, spec.unit, self.system, spec.meaning) == float(value):
            number = short
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def relative(self, name: str) -> str:
        if name.startswith(EXAMPLE) or self.folder is None:
            return name
        try:
            return Path(os.path.relpath(name, self.folder)).as_posix()
        except ValueError:  # on another drive
            return Path(name).as_posix()


def _columns(curves: Mapping[str, Any]) -> dict[str, list[Any]]:
    points = {name: dict(zip(c.x.tolist(), c.y.tolist(), strict=True)) for name, c in curves.items()}
    alphas = sorted({alpha for curve in points.values() for alpha in curve})
    return {"alpha": alphas} | {name: [points[name].get(a, "none") for a in alphas] for name in points}
