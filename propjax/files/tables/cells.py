"""From a table's cells to numbers: their units, decimal marks and thousands separators."""

import re
from collections.abc import Mapping

import numpy as np

from propjax.files.tables.header import UNIT_WORD, Heading
from propjax.files.tables.sheet import Row
from propjax.files.text import shown
from propjax.files.units import IN_THOUSANDS, NUMBER, label, to_si, unit_size
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

BLANKS = ("", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null")
_NO_UNIT = ("", "-", "--", "–", "—", "1")
_MARKED = re.compile(r"['−–+-]?(\d*)([.,])(\d+)")
_GROUPED = re.compile(r"['−–+-]?[1-9]\d{0,2}([.,])\d{3}(?![\deE])")

Places = Mapping[str, tuple[int, str]]  # each column's place, and the unit in its header


def is_units(row: list[str], places: Places, columns: Mapping[str, Heading]) -> bool:
    """Whether a line beside the header gives units, and is not a note."""
    given = [cell for cell in row if cell]
    if any(len(re.findall(r"[^\W\d]{3,}", cell)) > 2 or cell.count("(") != cell.count(")") for cell in given):
        return False
    under = [(row[i].strip("()[]{} "), columns[name].unit) for name, (i, _) in places.items() if i < len(row)]
    if any(cell in _NO_UNIT[1:] or UNIT_WORD.fullmatch(cell) for cell, _ in under):
        return True
    bracketed = len(given) > 1 and all(cell[0] in "([" for cell in given)
    return bracketed or any(cell and unit and unit_size(cell, unit) for cell, unit in under)


def stated_units(places: Places, columns: Mapping[str, Heading], rows: list[list[str]]) -> dict[str, str]:
    """The unit of each column that states one, in its header or in a row of units beside it."""
    units = {}
    for name, (place, unit) in places.items():
        for row in rows:
            unit = unit or (row[place].strip("()[]{} ") if place < len(row) else "")
        if unit.strip("-=_") and unit not in _NO_UNIT and not columns[name].text:
            units[name] = unit
    return units


def refuse_doubtful_marks(
    rows: list[Row], places: Places, columns: Mapping[str, Heading], separator: str, source: str
) -> None:
    """1,234 or 1.234 may be a thousand times what it seems, unless the rest of the table settles it."""
    cells_of = {
        name: [(line, cells[place]) for line, cells in rows if place < len(cells)]
        for name, (place, _) in places.items()
        if not columns[name].text
    }
    used = [pair for cells in cells_of.values() for pair in cells]
    first = {mark: next((f"line {n} has {shown(c)}" for n, c in used if mark in c), None) for mark in ",."}
    if all(first.values()):
        raise InputError(
            f"{source}: {first[',']} and {first['.']}, so the decimal mark is ambiguous. "
            "Use one mark throughout, and no thousands separator."
        )
    large = [name for name in cells_of if columns[name].unit in IN_THOUSANDS]
    doubtful = {name: [(n, m) for n, c in cells_of[name] if (m := _GROUPED.match(c))] for name in large}
    if not any(doubtful.values()):
        return
    in_doubt = {places[name][0] for name in large}
    decimal = {
        match[2]
        for _, cells in rows
        for place, cell in enumerate(cells)
        if (match := _MARKED.fullmatch(cell)) and not (place in in_doubt and _GROUPED.match(cell))
    }
    for name, found in doubtful.items():
        hundreds = any(re.match(r"-?\d{3}(?![\d.,])", cell) for _, cell in cells_of[name])
        for line, match in found[:1]:
            usual = match[1] == "." and separator != ";" and "," not in decimal
            if not (match[1] in decimal or usual) or (hundreds and _all_grouped(cells_of[name], found)):
                raise InputError(
                    f"{source}: line {line}, {name} is {shown(match.string)}, which is ambiguous: its mark "
                    "may separate thousands. Write it without one, or with more or fewer than three decimals."
                )


def _all_grouped(cells: list[tuple[int, str]], grouped: list[tuple[int, re.Match[str]]]) -> bool:
    return sum(bool(_MARKED.match(cell)) for _, cell in cells) == len(grouped)


def numbers(
    name: str, column: Heading, cells: list[str], lines: list[int], unit: str | None, source: str, system: str
) -> Array:
    """A column's values in SI. `unit` is the one that the table states for it."""
    size = unit_size(label(column.unit, system), column.unit)
    # Under a coefficient, a bracket may hold a mere description.
    if unit is not None and (column.unit or re.search(r"[%\d]|count", unit) or UNIT_WORD.fullmatch(unit)):
        size = unit_size(unit, column.unit)
    if size is None:
        wanted = label(column.unit, system) or "plain numbers"
        raise InputError(f"{source}: the unit of {name} is {shown(unit)}, which does not fit. Give {wanted}.")
    values, bare = [], unit is None
    for line, cell in zip(lines, cells, strict=True):
        text = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", cell.lstrip("'").replace(",", ".").replace("−", "-"))
        if (cell.lower() in BLANKS and column.blanks) or cell.lower() in column.blank_words:
            values.append(np.nan)
        elif not cell:
            raise InputError(f"{source}: line {line} has no {name}. Fill it in, or remove the row.")
        elif re.fullmatch(NUMBER, text) and abs(float(text)) < 1e100:
            values.append(float(text) * size)
        else:  # a value with its own unit, or else a refusal
            values.append(to_si(text, column.unit, system, f"{source}: line {line}, {name}"))
            bare = False
            if abs(values[-1]) > 1e100:
                raise InputError(f"{source}: line {line}, {name} is {shown(cell)}, which is huge. Mend it.")
    if bare and column.in_radians(np.array(values)):
        raise InputError(
            f"{source}: {name} is at most {np.nanmax(np.abs(values)):.3g}, which looks like radians. "
            f"Give degrees, or head the column '{name} (rad)' or '{name} (deg)'."
        )
    return np.array(values)
