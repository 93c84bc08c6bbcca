"""An airplane as the text of an aircraft file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from propjax.files.records import defaults, parts
from propjax.files.text import EXAMPLE, Source
from propjax.files.units import from_si, to_si
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import PowerOff
from propjax.model.fields import Spec, specs
from propjax.model.propeller import Propeller

FORMAT = 1


def aircraft_text(plane: Aircraft, destination: Source) -> str:
    """TOML in the airplane's units, with the paths of propeller files as seen from `destination`."""
    import tomlkit

    writer = _Writer(plane.units, Path(os.path.realpath(destination)).parent)
    return tomlkit.dumps({"format": FORMAT, "name": plane.name, "units": plane.units} | writer.table(plane))


class _Writer:
    def __init__(self, system: str, folder: Path) -> None:
        self.system, self.folder = system, folder

    def table(self, record: Any, in_full: bool = False) -> dict[str, Any]:
        """A record's keys. A measured layout is written in full, or it would follow later edits."""
        in_full = in_full or isinstance(record, PowerOff)
        kind: Any = type(record)
        table = {}
        for key, spec in specs(kind).items():
            value = self.value(getattr(record, key), spec)
            if in_full or key == "blades" or not self.is_default(value, defaults(kind)[key], spec):
                table[key] = value
        if isinstance(record, Propeller):
            files = [self.relative(name) for name in record.map]
            table |= {"map": files if len(files) > 1 else files[0]} if files else {}
            table |= {"blade": self.relative(record.blade)} if record.blade else {}
        if isinstance(record, PowerOff):
            table |= _columns(record.curves)
        for key, part in parts(kind).items():
            inner = getattr(record, key)
            if part.named:
                inner = {name: self.table(item, in_full) for name, item in inner.items()}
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
        if name.startswith(EXAMPLE):
            return name
        try:
            return Path(os.path.relpath(name, self.folder)).as_posix()
        except ValueError:  # on another drive
            return Path(name).as_posix()


def _columns(curves: Mapping[str, Any]) -> dict[str, list[Any]]:
    points = {name: dict(zip(c.x.tolist(), c.y.tolist(), strict=True)) for name, c in curves.items()}
    alphas = sorted({alpha for curve in points.values() for alpha in curve})
    return {"alpha": alphas} | {name: [points[name].get(a, "none") for a in alphas] for name in points}
