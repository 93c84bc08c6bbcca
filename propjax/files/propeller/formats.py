"""The propeller files of APC and JSBSim."""

import re
from typing import Any, NamedTuple

import numpy as np

from propjax.files.tables.table import MAX_ROWS, Heading, parse_table
from propjax.files.text import shown
from propjax.files.units import to_si
from propjax.model.errors import InputError
from propjax.model.propeller import MapCurve, PropellerMap
from propjax.numerics.tree import Array

MAX_CURVES = 100
APC_BLOCK = re.compile(r"PROP RPM\s{0,20}=\s{0,20}(\d{1,6})", re.IGNORECASE)
_APC_TITLE = re.compile(r"(?im)^[ \t\"]*+(?:APC )?B?([1-9]\d?(?:\.\d{1,3})?)x[\d.]++(.*)")
_APC_BLADES = re.compile(r"(?i)^\S*?-([2-8])(?![\d.])|(?<![\d.])([2-8])[ -]?blade")  # 9x6E-3, 12x8-4Blade
_MAX_XML = 1_000_000
_INCH = 0.0254


class MapFile(NamedTuple):
    """A map, with what its file says of the propeller."""

    data: PropellerMap
    diameter: float | None = None
    blades: float | None = None


def read_apc(text: str, source: str) -> MapFile:
    """A PER3 file: one block of computed performance for each rpm."""
    blocks: dict[float, list[tuple[int, str]]] = {}
    block: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n", MAX_ROWS), start=1):
        if start := APC_BLOCK.search(line):
            block = blocks.setdefault(float(start[1]), [])
        # Where APC's solver gave up, a row stops after V and J, or holds NaN.
        elif len(line.split()) > 2 and "nan" not in line.lower():
            block.append((number, line))
        if number > MAX_ROWS or len(blocks) > MAX_CURVES:
            raise InputError(
                f"{source}: is over the limit of {MAX_ROWS} rows or {MAX_CURVES} blocks. Cut it."
            )
    columns = dict.fromkeys(("J", "CT", "CP"), Heading(required=True))
    curves = tuple(
        MapCurve(**parse_table(lines, columns, source).columns, setting=rpm)
        for rpm, lines in sorted(blocks.items())
        if len(lines) > 4
    )
    if not curves:
        raise InputError(f"{source}: its PROP RPM blocks hold no rows. Is the file complete?")
    if len(curves) == 1:
        curves = (MapCurve(curves[0].J, curves[0].CT, curves[0].CP),)
    # The title is a size such as 10x7SF or 10x6-4. Older files drop the point, and write 10.5 as 105.
    size = _APC_TITLE.search(APC_BLOCK.split(text, maxsplit=1)[0][:5000])
    diameter = float(size[1]) * _INCH if size and float(size[1]) < 30 else None
    count = _APC_BLADES.search(size[2]) if size else None
    blades = float(count[1] or count[2]) if count else 2.0 if size else None
    return MapFile(PropellerMap(curves, "rpm" if len(curves) > 1 else None), diameter, blades)


def read_jsbsim(text: str, source: str) -> MapFile:
    """A <propeller> with C_THRUST and C_POWER against advance ratio, and for variable pitch blade angle."""
    from defusedxml import DefusedXmlException, ElementTree

    if len(text) > _MAX_XML:
        raise InputError(f"{source}: is larger than the limit of 1 MB for XML. Is it the right file?")
    try:
        root = ElementTree.fromstring(text.strip())
    except DefusedXmlException:
        raise InputError(f"{source}: defines XML entities, which are not read. Remove its DOCTYPE.") from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{source}: is not well-formed XML ({error}). Mend it there.") from None
    if root.tag != "propeller":
        raise InputError(f"{source}: holds {shown(root.tag)}. Give JSBSim's file that holds <propeller>.")

    def number(tag: str, unit: str = "", default_unit: str = "") -> float | None:
        if (element := root.find(tag)) is None:
            return None
        value = f"{element.text or ''} {element.get('unit', default_unit) if unit else ''}".strip()
        found = to_si(value, unit, "si", f"{source}: <{tag}>")
        if tag != "minpitch" and not 0 < found < 1000:
            raise InputError(
                f"{source}: <{tag}> is {shown(value)}, but it must be above zero and below 1000."
            )
        return found

    thrust, power = (_jsbsim_table(root, name, source) for name in ("C_THRUST", "C_POWER"))
    J = _shared(thrust.J, power.J, "advance ratio", source)
    tables = [table.angles for table in (thrust, power) if table.angles is not None]
    angles = list(_shared(tables[0], tables[-1], "blade angle", source)) if tables else [number("minpitch")]
    if len(angles) > MAX_CURVES:
        raise InputError(
            f"{source}: has {len(angles)} blade angles, but the limit is {MAX_CURVES}. Drop some."
        )
    ct_factor, cp_factor = number("ct_factor") or 1, number("cp_factor") or 1
    curves = tuple(
        MapCurve(J, ct_factor * thrust.at(J, angle), cp_factor * power.at(J, angle), setting=angle)
        for angle in angles
    )
    data = PropellerMap(curves, "blade_angle" if len(curves) > 1 else None)
    return MapFile(data, number("diameter", "m", "ft"), number("numblades"))


class _Grid(NamedTuple):
    J: Array
    angles: Array | None
    values: Array  # a row for each J

    def at(self, J: Array, angle: Any) -> Array:
        """Values between the points, along straight lines as in JSBSim."""
        if self.angles is None:
            return np.interp(J, self.J, self.values[:, 0])
        weights = [np.interp(angle, self.angles, unit) for unit in np.eye(len(self.angles))]
        return np.interp(J, self.J, self.values @ weights)


def _jsbsim_table(root: Any, name: str, source: str) -> _Grid:
    found, where = root.findall(f".//table[@name='{name}']/tableData"), f"{source}: {name}"
    if len(found) != 1:
        raise InputError(f"{where} has {len(found)} tableData elements. Give it exactly one.")
    cells = [line.split() for line in (found[0].text or "").split("\n") if line.strip()]
    if len(cells) > MAX_ROWS or any(len(row) > MAX_CURVES + 1 for row in cells):
        raise InputError(f"{where} is over the limit of {MAX_ROWS} rows or {MAX_CURVES} columns. Cut it.")
    rows = [[to_si(cell, "", "si", f"{where}, row {i}") for cell in row] for i, row in enumerate(cells, 1)]
    angles = np.array(rows.pop(0)) if len(rows) > 1 and len(rows[0]) == len(rows[1]) - 1 else None
    width = 2 if angles is None else len(angles) + 1
    if len(rows) < 2 or any(len(row) != width for row in rows):
        raise InputError(f"{where} needs two or more rows of {width} numbers each. Look for a missing one.")
    grid = np.array(sorted(rows))
    if np.abs(grid).max() > 1e6 or (angles is not None and (angles[1:] <= angles[:-1]).any()):
        raise InputError(f"{where} has a huge number, or blade angles that do not rise. Mend the table.")
    return _Grid(grid[:, 0], angles, grid[:, 1:])


def _shared(first: Array, second: Array, what: str, source: str) -> Array:
    """The points of two axes, over the range that both cover."""
    points = np.union1d(first.round(6), second.round(6))
    points = points[(points >= max(first[0], second[0])) & (points <= min(first[-1], second[-1]))]
    if not len(points):
        raise InputError(f"{source}: C_THRUST and C_POWER share no {what}. Give both over one range.")
    return points
