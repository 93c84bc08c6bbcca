"""The one reader for tables of numbers, as people and their programs save them.

A line or a column is skipped only if that cannot change the answer. Otherwise it is read, or refused by name.
"""

import dataclasses
import os
import re
from collections.abc import Collection, Mapping

import numpy as np

from propjax.files.tables import notes
from propjax.files.tables.cells import BLANKS, Places, is_units, numbers, refuse_doubtful_marks, stated_units
from propjax.files.tables.header import (
    STARTS_NUMBER,
    UNIT_WORD,
    Header,
    Heading,
    find_header,
    find_places,
    resembled,
)
from propjax.files.tables.sheet import MAX_ROWS, SPACES, Line, Row, sheets, split, too_many_rows
from propjax.files.tables.summaries import without_summaries
from propjax.files.text import Source, read_bytes, shown, warn
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

__all__ = ["MAX_ROWS", "Heading", "Table", "named_columns", "parse_table", "read_table"]

_COMMENT = re.compile(r"\s*+(\"?#(?![A-Z/]+[!?0]|N/A)|%|//|!|[-=_*+|:\s]{3,}+$)")
_REMARK = re.compile(r"\s(?:#(?![A-Z/]+[!?0]|N/A)|!|//)")
# A number with at most two short words to it, which a numbered note is not.
_VALUE = re.compile(r"['(]?[-+−–]?[.,]?\d[^a-zA-Z]*+(?:[a-zA-Z]{1,7}+(?![a-zA-Z])[^a-zA-Z]*+){0,2}")
_DATE = re.compile(r"[\d.]+/\S*[^\"n]")  # or a unit such as 1/deg, but not 3/4"
_CUT_IN_TWO = re.compile(r"(?:^|,) *-?[1-9]\d{0,2},\d{3}(?:\.\d+)? *(?:,|$)")


@dataclasses.dataclass(frozen=True)
class Table:
    """The columns that were found, in SI units and in the file's order of rows."""

    source: str
    columns: dict[str, Array]
    lines: list[int]  # of each row in the file, for messages
    units: dict[str, str]  # as the file states them, where it does
    others: dict[str, list[str]]  # the cells of the other columns, by header
    empty: tuple[str, ...]  # optional columns with a header but no value, which `columns` leaves out
    blocks: Array  # each row's block, counted from 0; a note or a repeated header begins a new one
    titled: tuple[str, ...]  # the columns that titles gave

    @property
    def ignored(self) -> tuple[str, ...]:
        return tuple(self.others)


def read_table(
    source: Source, columns: Mapping[str, Heading], system: str = "si", watched: Collection[str] = ()
) -> Table:
    """Read a text table or an .xlsx workbook. Columns that state no unit are in the units of `system`.

    Where one of the `watched` columns is absent, a header that nearly names it is not passed over.
    """
    return _read(*_sheet(source, columns), columns, os.fspath(source), system, watched)


def named_columns(source: Source, columns: Mapping[str, Heading]) -> set[str]:
    """Those of some columns that a table's header may name."""
    return {name for _, names, _, _ in _sheet(source, columns)[1].matches for name in names}


def _sheet(source: Source, columns: Mapping[str, Heading]) -> tuple[list[Line], Header]:
    name, found, failures = os.fspath(source), {}, []
    for sheet, lines in sheets(read_bytes(source), source):
        try:
            found[sheet] = lines, find_header(lines, columns, name)
        except InputError as error:
            failures.append(error)
    if not found:
        raise failures[0] if failures else InputError(f"{name}: has no sheet. Is it the right file?")
    first, *others = [sheet for sheet in found if found[sheet][1].filled] or list(found)[:1]
    for other in others:
        if found[other][0] != found[first][0]:
            raise InputError(
                f"{name}: the sheets {shown(first)} and {shown(other)} both hold such a table. "
                "Keep one, or join them on one sheet."
            )
    return found[first]


def parse_table(lines: list[Line], columns: Mapping[str, Heading], source: str) -> Table:
    """A table within another file, from numbered lines that are not blank."""
    return _read(lines, find_header(lines, columns, source), columns, source, "si", ())


def _read(
    lines: list[Line],
    header: Header,
    columns: Mapping[str, Heading],
    source: str,
    system: str,
    watched: Collection[str],
) -> Table:
    places = find_places(header, source)
    rows, asides = _sorted_out(lines, header, places, columns, source)
    if header.separator == "\t":
        rows = _realigned(rows, header.cells)
    rows = without_summaries(rows, [i for name, (i, _) in places.items() if not columns[name].text], source)
    _refuse_ragged(rows, header, dict(lines), source)
    numbered = [number for number, _ in rows]

    def cells_at(place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for _, cells in rows]

    used = {place for place, _ in places.values()}
    unused = {i: cells_at(i) for i, cell in enumerate(header.cells) if cell and i not in used}
    for place in [i for i, cells in unused.items() if any(map(STARTS_NUMBER.match, cells))]:
        absent = {name: columns[name] for name in watched if name not in places}
        if name := _misspelt(header.cells[place], absent, source):
            places[name] = place, "".join(re.findall(r"[(\[](.*)[)\]]", header.cells[place]))
            del unused[place]

    top = lines[header.row][0]
    beside = [*lines[: header.row][-1:], *[line for line in asides if top < line[0] < numbered[0]][:3]]
    split_up = {line: split(line[1].lstrip("# "), header.separator) for line in beside}
    unit_rows = {
        line: row
        for line, row in split_up.items()
        if is_units(row, places, columns) and (line[0] > top or all(_is_unit_cell(c) for c in row))
    }
    head = {text for _, text in (lines[header.row], *unit_rows)}
    remarks = [line for line in asides if line[1] not in head]
    units = notes.noted_units(remarks, {name: columns[name] for name in places}, source)
    units |= stated_units(places, columns, list(unit_rows.values()))
    refuse_doubtful_marks(rows, places, columns, header.separator, source)

    found = {}
    for name, (place, _) in places.items():
        cells = cells_at(place)
        if columns[name].text:
            found[name] = np.array(cells)
        elif columns[name].required or any(cell.lower() not in BLANKS for cell in cells):
            found[name] = numbers(name, columns[name], cells, numbered, units.get(name), source, system)
    blocks = np.unique(np.searchsorted([n for n, _ in asides], numbered), return_inverse=True)[1]
    prose = [line for line in remarks if not _COMMENT.match(line[1])]
    titled = notes.titled_columns(remarks, prose, numbered, columns, places.keys(), source, system)
    others = {header.cells[place]: cells for place, cells in unused.items()}
    empty = tuple(name for name in places if name not in found)
    return Table(source, found | titled, numbered, units, others, empty, blocks, tuple(titled))


def _is_unit_cell(cell: str) -> bool:
    return cell[:1] in "[(-" or bool(UNIT_WORD.fullmatch(cell))


def _sorted_out(
    lines: list[Line], header: Header, places: Places, columns: Mapping[str, Heading], source: str
) -> tuple[list[Row], list[Line]]:
    """The rows of data, and every other line: titles, headers, comments and notes."""
    numeric = [place for name, (place, _) in places.items() if not columns[name].text]
    rows, asides = [], lines[: header.row + 1]
    head = {text for _, text in asides}
    for number, line in lines[header.row + 1 :]:
        cells = split(
            _REMARK.split(line)[0] if '"' not in line else line.partition(" #")[0], header.separator
        )
        if line not in head and not _COMMENT.match(line) and _is_data(cells, numeric, header):
            rows.append((number, cells))
        else:
            asides.append((number, line))
    if not rows:
        raise InputError(f"{source}: there are no numbers under the header. Add rows, separated as it is.")
    if len(rows) > MAX_ROWS:
        raise too_many_rows(source)
    notes.refuse_other_headers(asides, header, lines[header.row], columns, source)
    return rows, asides


def _is_data(cells: list[str], numeric: list[int], header: Header) -> bool:
    values = sum(
        i < len(cells) and bool(_VALUE.fullmatch(cells[i])) and not _DATE.fullmatch(cells[i]) for i in numeric
    )
    if not values or header.separator != SPACES:
        return bool(values)
    # Spaces cut a sentence into cells too.
    wordy = sum(bool(re.match(r"[^\W\d]{2}", cell)) for cell in cells) > 1
    numbered = STARTS_NUMBER.match(cells[0])
    if len(cells) != _width(header):
        return not (wordy and values == 1 if numbered else wordy or values == 1)
    return not (wordy and values == 1 < len(numeric) and (not numbered or cells[0].endswith((".", ")"))))


def _width(header: Header) -> int:
    return max(i for i, cell in enumerate(header.cells) if cell) + 1


def _refuse_ragged(rows: list[Row], header: Header, text: Mapping[int, str], source: str) -> None:
    width, shortest = _width(header), min(len(cells) for _, cells in rows)
    used = max(place for place, *_ in header.matches) + 1
    for number, cells in rows:
        # An unquoted 1,500 pushes its row one cell to the right, where there may be room.
        longer = header.separator == "," and len(cells) > max(shortest, used)
        spills = len(cells) > len(header.cells) or STARTS_NUMBER.match(cells[-1])
        if longer and spills and _CUT_IN_TWO.search(text[number]):
            raise InputError(
                f"{source}: line {number} has {len(cells)} cells where others have {shortest}. "
                "Remove any thousands separator; with decimal commas, separate the cells by semicolons."
            )
        if any(cells[len(header.cells) :]) or (header.separator == SPACES and len(cells) != width):
            raise InputError(
                f"{source}: line {number} has {len(cells)} cells under {width} headers. Give each column one "
                "header and one value; with decimal commas, separate the cells by semicolons."
            )


def _misspelt(cell: str, absent: Mapping[str, Heading], source: str) -> str | None:
    """The column of which a header is a plain misspelling. One that only resembles a column is refused."""
    if (near := resembled(cell, absent)) is None:
        return None
    name, is_slip = near
    if not is_slip:
        raise InputError(
            f"{source}: the column {shown(cell)} is not known, and there is no {name}. "
            f"Rename it {name} if it is that, or else remove it."
        )
    warn(f"{source}: the column {shown(cell)} is not known. Did you mean {name}? It is read as that.")
    return name


def _realigned(rows: list[Row], header: list[str]) -> list[Row]:
    """Where every row has one value for each header, extra tabs only line the columns up."""
    if any(sum(map(bool, cells)) != sum(map(bool, header)) for _, cells in rows):
        return rows
    values = [(number, filter(None, cells)) for number, cells in rows]
    return [(number, [next(cells) if name else "" for name in header]) for number, cells in values]
