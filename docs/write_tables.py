"""Fill the manual's tables from the descriptions of fields in the code.

Usage: python docs/write_tables.py [PAGE...]

A page marks a table with the lines `<!-- table: NAME -->` and `<!-- /table -->`. `tables` lists the names.
"""

import dataclasses
import math
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from propjax.files.units import label
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import POWER_OFF_COLUMNS
from propjax.model.condition import Condition
from propjax.model.fields import Spec, parts, specs
from propjax.model.flags import FLAGS
from propjax.model.method import Method
from propjax.model.propeller import MeasuredPoint
from propjax.model.result import GROUP_OF, OUTPUTS
from propjax.model.surface import Surface, Wing

PAGES = sorted(Path(__file__).parent.glob("*.md"))
_REGION = re.compile(r"^(<!-- table: (\S+) -->\n).*?^(<!-- /table -->)", re.MULTILINE | re.DOTALL)


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *([f"`{name}`", *cells] for name, *cells in rows)]
    return "".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |\n" for line in lines)


def _unit(spec: Spec) -> str:
    return ", ".join(dict.fromkeys(label(spec.unit, system) for system in ("si", "imperial")))


def _value(value: Any) -> str:
    if value is dataclasses.MISSING:
        return "required"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_value, value))}]"
    return "" if value is None else f"`{value}`" if isinstance(value, str) else f"{value:g}"


def _range(spec: Spec) -> str:
    if spec.words:
        return ", ".join(map(_value, spec.words))
    unit = f" {spec.unit}" if label(spec.unit, "imperial") != spec.unit else ""
    low = "above 0" if spec.positive else f"{spec.low:g}" if math.isfinite(spec.low) else ""
    if math.isfinite(spec.high):
        joint = ", up to " if spec.positive else " to " if low else "up to "
        return f"{low}{joint}{spec.high:g}{unit}"
    return low if spec.positive or not low else f"{low} or more"


def _fields(kind: Any, prefix: str = "") -> str:
    default = {field.name: field.default for field in dataclasses.fields(kind)}
    rows = [[k, _unit(s), _value(default[k]), _range(s), s.meaning] for k, s in specs(kind).items()]
    wanted = [row for row in rows if row[0].startswith(prefix)]
    return _markdown(["Key", "Unit", "Default", "Range", "Meaning"], wanted)


def _airframe(kind: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, part in parts(kind).items():
        yield prefix + key, _fields(part.kind)
        yield from _airframe(part.kind, f"{prefix}{key}.")


def _method() -> str:
    rows = []
    for name, spec in specs(Method).items():
        plausible = "{:g} to {:g}".format(*spec.plausible) if spec.plausible else _range(spec)
        rows.append(
            [name, _unit(spec), _value(getattr(Method(), name)), plausible, spec.meaning, spec.source]
        )
    return _markdown(["Key", "Unit", "Default", "Plausible", "Meaning", "Source"], rows)


def _outputs(group: str | None = None) -> str:
    rows = [[name, _unit(s), s.meaning] for name, s in OUTPUTS.items() if group in (None, GROUP_OF[name])]
    return _markdown(["Output", "Unit", "Meaning"], rows)


def tables() -> dict[str, str]:
    """Every table that a page may ask for, by name."""
    return {
        **dict(_airframe(Aircraft)),
        "propellers.measured": _fields(MeasuredPoint),
        "aircraft": _fields(Aircraft),
        "surface": _fields(Surface),
        "references": _fields(Wing, "reference_"),
        "power_off": _markdown(["Column", "Meaning"], [list(item) for item in POWER_OFF_COLUMNS.items()]),
        "method": _method(),
        "condition": _fields(Condition),
        "flags": _markdown(["Flag", "Meaning and advice"], [[name, f.advice] for name, f in FLAGS.items()]),
        "outputs": _outputs(),
        **{f"outputs.{group}": _outputs(group) for group in set(GROUP_OF.values())},
    }


def filled(text: str) -> str:
    """A page with its marked tables written afresh."""
    known = tables()
    return _REGION.sub(lambda region: region[1] + known[region[2]] + region[3], text)


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or PAGES):
        old = page.read_text(encoding="utf-8")
        if (new := filled(old)) != old:
            page.write_text(new, encoding="utf-8")
