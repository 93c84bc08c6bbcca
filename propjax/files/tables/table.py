"""The one reader for tables of numbers, as people and their programs save them."""

import dataclasses
import functools
import os
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from propjax.files.tables.sheet import MAX_ROWS, SEPARATORS, SPACES, Line, sheets, split, too_many_rows
from propjax.files.text import Source, read_bytes, shown, warn
from propjax.files.units import NUMBER, label, to_si, unit_size
from propjax.model.errors import InputError, suggestion
from propjax.numerics.tree import Array

__all__ = ["MAX_ROWS", "Heading", "Table", "parse_table", "read_table"]

_HEADER_WITHIN = 200  # lines
_BLANKS = ("", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null")
_NO_UNIT = ("", "-", "--", "–", "—", "1")
_STARTS_NUMBER = re.compile(r"['(]?[-+−–]?[.,]?\d")
_COMMENT = re.compile(r"\s*+(#(?![A-Z/]+[!?0]|N/A)|%|//|!|[-=_*+|\s]{3,}+$)")
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")


@dataclasses.dataclass(frozen=True)
class Heading:
    """A column that a table may have."""

    unit: str = ""  # the SI unit of the result, as in a field's description
    aliases: tuple[str, ...] = ()  # other headers; case, spaces and punctuation never matter
    required: bool = False
    blanks: bool = False  # an empty cell becomes nan instead of being refused
    blank_words: tuple[str, ...] = ()  # words in lower case that mean the same, such as "off"
    text: bool = False  # words, not numbers
    radians_below: float = 0.0  # angles with no stated unit that all stay below this are refused

    def in_radians(self, values: Array) -> bool:
        """Whether angles are too small to be the degrees that they should be."""
        return bool(0 < np.nanmax(np.abs(values), initial=0) < self.radians_below)


@dataclasses.dataclass(frozen=True)
class Table:
    """The columns that were found, in SI units and in the file's order of rows."""

    source: str
    columns: dict[str, Array]
    lines: list[int]  # of each row in the file, for messages
    units: dict[str, str]  # as the file states them, where it does
    ignored: tuple[str, ...]  # the headers of other columns
    empty: tuple[str, ...]  # optional columns with a header but no value, which `columns` leaves out


def read_table(source: Source, columns: Mapping[str, Heading], system: str = "si") -> Table:
    """Read a text table or an .xlsx workbook. Columns that state no unit are in the units of `system`."""
    name, found, failures = os.fspath(source), {}, []
    for sheet, lines in sheets(read_bytes(source), source):
        try:
            found[sheet] = lines, _find_header(lines, columns, name)
        except InputError as error:
            failures.append(error)
    if not found:
        raise failures[0] if failures else InputError(f"{name}: has no sheet. Is it the right file?")
    first, *others = found
    if others:
        warn(f"{name}: only the sheet {shown(first)} is read, not {shown(others[0])}. Keep one table a file.")
    return _read(*found[first], columns, name, system)


def parse_table(lines: list[Line], columns: Mapping[str, Heading], source: str) -> Table:
    """A table within another file, from numbered lines that are not blank."""
    return _read(lines, _find_header(lines, columns, source), columns, source, "si")


class _Header(NamedTuple):
    row: int
    separator: str
    cells: list[str]
    matches: list[tuple[int, list[str], str, str]]  # place, possible columns, name as typed, unit


@functools.lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _match(cell: str, known: Mapping[str, list[str]]) -> tuple[list[str], str, str] | None:
    """The columns that a header may mean, its name, and the unit in `r (ft)`, `r_ft`, `r, ft` or `r/ft`."""
    cell = cell[:80]
    if cell.startswith(("[", "(")):  # a unit, such as [K]
        return None
    readings = [(cell.partition("=")[0], "")]  # a header may go on to define itself: J=V/nD
    if bracketed := _BRACKETED.fullmatch(cell):
        readings.append((bracketed[1], bracketed[2].strip()))
    for cut in reversed(list(re.finditer(r"[\s_,/]+|(?=°)", cell))):
        unit = cell[cut.end() :].replace("per_", "per ").replace("_s", "/s")
        # Any other ending makes it another quantity, such as CL_tail.
        if re.fullmatch(
            r"(?i)(1/|per )?(deg(rees?)?|rad(ians?)?)|°|[cm]?m|ft|in|(m|ft)/s|kts?|mph|rpm", unit
        ):
            readings.append((cell[: cut.start()], unit))
    return next(((known[_plain(name)], name, unit) for name, unit in readings if _plain(name) in known), None)


def _header_cells(line: str, separator: str, known: Mapping[str, list[str]]) -> list[str]:
    cells = split(line.lstrip("#%! "), separator)
    if separator != SPACES:
        return cells
    joined: list[str] = []
    while cells:  # `blade angle (deg)` is one header
        words = next(
            (n for n in (3, 2) if all(map(_plain, cells[:n])) and _plain("".join(cells[:n])) in known), 1
        )
        name, cells = " ".join(cells[:words]), cells[words:]
        if joined and name.startswith(("(", "[")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined


def _find_header(lines: list[Line], columns: Mapping[str, Heading], source: str) -> _Header:
    """The line and separator that name the most columns with numbers beneath them."""
    known: dict[str, list[str]] = {}
    for name, column in columns.items():
        for spelling in {_plain(alias) for alias in (name, *column.aliases)}:
            known.setdefault(spelling, []).append(name)
    needed = [name for name, column in columns.items() if column.required]
    best, best_score, words = None, (0, 0, 0), re.compile(r"[^\W\d]")
    for index, (_, line) in enumerate(lines[:_HEADER_WITHIN]):
        for separator in SEPARATORS if words.search(line) else ():
            cells = _header_cells(line, separator, known) if separator in line or separator == SPACES else []
            matches = [(i, *match) for i, cell in enumerate(cells) if (match := _match(cell, known))]
            if not matches:
                continue
            below = [split(text, separator) for _, text in lines[index + 1 : index + 5]]
            numbers = (
                sum(i < len(row) and bool(_STARTS_NUMBER.match(row[i])) for i, *_ in matches)
                for row in below
                if separator != SPACES or len(row) == len(cells)
            )
            # A title may name the columns too, but it has other words among them.
            score = (max(numbers, default=0), len(matches), len(matches) - sum(map(bool, cells)))
            if best is None or score > best_score:
                best, best_score = _Header(index, separator, cells, matches), score
    if best is None:
        raise InputError(f"{source}: no header was found. Name the columns: {', '.join(needed or columns)}.")
    for name in needed:
        if not any(name in names for _, names, _, _ in best.matches):
            taken = {i for i, *_ in best.matches}
            advice = suggestion(
                name, [c for i, c in enumerate(best.cells) if i not in taken and c.isprintable()]
            )
            raise InputError(
                f"{source}: line {lines[best.row][0]}, {shown(lines[best.row][1].strip())}, has no column "
                f"{name}. "
                + (f"Rename {advice[13:-1][:60]} if that is it." if "Did" in advice[:3] else "Add it.")
            )
    return best


def _places(header: _Header, source: str) -> dict[str, tuple[int, str]]:
    """Each column's place and unit. Case decides only between names such as CL and Cl."""
    exact = {typed for _, names, typed, _ in header.matches if typed in names}
    places: dict[str, tuple[int, str]] = {}
    for place, names, typed, unit in header.matches:
        choices = [typed] if typed in names else [name for name in names if name not in exact]
        if not choices and typed in ("Cl", "CN"):  # beside CL or Cn, these are other quantities
            continue
        if len(choices) > 1:
            raise InputError(
                f"{source}: the header {shown(typed)} is ambiguous: it may be {' or '.join(choices)}, "
                "which differ only in case (CL is lift, Cl rolling moment). Write the one that you mean."
            )
        name = (choices or names)[0]
        if name in places:
            both = f"{shown(header.cells[places[name][0]])} and {shown(header.cells[place])}"
            raise InputError(f"{source}: the columns {both} both give {name}. Keep one.")
        if typed == "Cl" and "CL" in names and "CL" not in exact:
            meaning = (
                "the lift CL, not the rolling moment" if name == "CL" else "the rolling moment, not the lift"
            )
            warn(f"{source}: the header Cl is ambiguous, and is read as {meaning}. Write CL for lift.")
        places[name] = place, unit
    return places


def _read(
    lines: list[Line], header: _Header, columns: Mapping[str, Heading], source: str, system: str
) -> Table:
    places = _places(header, source)
    numeric = [place for name, (place, _) in places.items() if not columns[name].text]
    width = max(i for i, cell in enumerate(header.cells) if cell) + 1

    def is_data(cells: list[str]) -> bool:
        return any(i < len(cells) and _STARTS_NUMBER.match(cells[i]) and "/" not in cells[i] for i in numeric)

    def is_prose(cells: list[str]) -> bool:
        return header.separator == SPACES and len(cells) != width and not _STARTS_NUMBER.match(cells[0])

    body = [line for line in lines[header.row + 1 :] if line[1] != lines[header.row][1]]
    rows = [
        (n, split(line.partition(" #")[0], header.separator)) for n, line in body if not _COMMENT.match(line)
    ]
    data = [i for i, (_, cells) in enumerate(rows) if is_data(cells) and not is_prose(cells)]
    if not data:
        raise InputError(f"{source}: there are no numbers under the header. Add rows, separated as it is.")
    above = [split(line.lstrip("# "), header.separator) for _, line in lines[: header.row][-1:]]
    below = [split(line.lstrip("# "), header.separator) for n, line in body[:3] if n < rows[data[0]][0]]
    units = _units(places, columns, [row for row in above if all(c[:1] in "[(-" for c in row)] + below, width)
    rows = rows[data[0] : data[-1] + 1]  # what follows the last row is a footnote
    if len(rows) > MAX_ROWS:
        raise too_many_rows(source)
    if header.separator == "\t":
        rows = _realigned(rows, header.cells)
    for number, cells in rows:
        if any(cells[len(header.cells) :]) or (header.separator == SPACES and len(cells) != width):
            raise InputError(
                f"{source}: line {number} has {len(cells)} cells under {width} headers. Give each column one "
                "header and one value; with decimal commas, separate the cells by semicolons."
            )
    cells_of = {
        name: [cells[place] if place < len(cells) else "" for _, cells in rows]
        for name, (place, _) in places.items()
    }
    numbers = [number for number, _ in rows]
    _refuse_mixed_marks({n: c for n, c in cells_of.items() if not columns[n].text}, numbers, source)
    found = {}
    for name, cells in cells_of.items():
        if columns[name].text:
            found[name] = np.array(cells)
        elif columns[name].required or any(cell.lower() not in _BLANKS for cell in cells):
            found[name] = _numbers(name, columns[name], cells, numbers, units.get(name), source, system)
    used = {place for place, _ in places.values()}
    ignored = tuple(cell for i, cell in enumerate(header.cells) if cell and i not in used)
    return Table(source, found, numbers, units, ignored, tuple(name for name in places if name not in found))


def _realigned(rows: list[tuple[int, list[str]]], header: list[str]) -> list[tuple[int, list[str]]]:
    """Where every row has one value for each header, extra tabs only line the columns up."""
    if any(sum(map(bool, cells)) != sum(map(bool, header)) for _, cells in rows):
        return rows
    values = [(number, filter(None, cells)) for number, cells in rows]
    return [(number, [next(cells) if name else "" for name in header]) for number, cells in values]


def _units(
    places: Mapping[str, tuple[int, str]], columns: Mapping[str, Heading], rows: list[list[str]], width: int
) -> dict[str, str]:
    """The unit of each column that states one, in its header or in a row of units beside it."""
    units = {}
    for name, (place, unit) in places.items():
        for row in rows:
            if place < len(row) and (len(row) >= width or row[0][:1] in "[(" or len(row[0]) < 8):
                unit = unit or row[place].strip("()[]{} ")
        if unit.strip("-=_") and unit not in _NO_UNIT and not columns[name].text:
            units[name] = unit
    return units


def _refuse_mixed_marks(cells_of: Mapping[str, list[str]], lines: list[int], source: str) -> None:
    """With both marks about, 1,234 or 1.234 may be a thousand times what it seems."""
    marked = {}
    for mark in ",.":
        cells = (pair for cells in cells_of.values() for pair in zip(lines, cells, strict=True))
        marked[mark] = next((f"line {n} has {shown(c)}" for n, c in cells if mark in c), None)
    if all(marked.values()):
        raise InputError(
            f"{source}: {marked[',']} and {marked['.']}, so the decimal mark is ambiguous. "
            "Use one mark throughout, and no thousands separator."
        )


def _numbers(
    name: str, column: Heading, cells: list[str], lines: list[int], unit: str | None, source: str, system: str
) -> Array:
    size = unit_size(label(column.unit, system), column.unit)
    # Under a coefficient, a bracket may hold a mere description.
    if unit is not None and (column.unit or re.search(r"[%\d]|percent|count", unit)):
        size = unit_size(unit, column.unit)
    if size is None:
        wanted = label(column.unit, system) or "plain numbers"
        raise InputError(f"{source}: the unit of {name} is {shown(unit)}, which does not fit. Give {wanted}.")
    values, bare = [], unit is None
    for line, cell in zip(lines, cells, strict=True):
        text = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", cell.lstrip("'").replace(",", ".").replace("−", "-"))
        if (cell.lower() in _BLANKS and column.blanks) or cell.lower() in column.blank_words:
            values.append(np.nan)
        elif not cell:
            raise InputError(f"{source}: line {line} has no {name}. Fill it in, or remove the row.")
        elif re.fullmatch(NUMBER, text) and abs(float(text)) < 1e100:
            values.append(float(text) * size)
        else:  # a value with its own unit, or else a refusal
            values.append(to_si(text, column.unit, system, f"{source}: line {line}, {name}"))
            bare = False
    if bare and column.in_radians(np.array(values)):
        raise InputError(
            f"{source}: {name} is at most {np.nanmax(np.abs(values)):.3g}, which looks like radians. "
            f"Give degrees, or head the column '{name} (rad)' or '{name} (deg)'."
        )
    return np.array(values)
