"""What titles and notes say of a table's numbers: "blade angle 25", "tail off", "all lengths in mm"."""

import bisect
import re
from collections.abc import Collection, Mapping

import numpy as np

from propjax.files.tables.header import UNIT_WORD, Header, Heading, plain, spellings
from propjax.files.tables.sheet import Line, split
from propjax.files.text import shown, warn
from propjax.files.units import to_si, unit_size
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

MAX_NOTES = 1000
_UNIT = rf"(?:{UNIT_WORD.pattern.removeprefix('(?i)')}|(?:milli|centi)?met(?:re|er)s?)(?![\w/])"
_KINDS = {"m": "lengths?|dimensions?|distances?|units?", "deg": "angles?", "m/s": "speeds?", "kg": "masses"}
# One number, which begins no range or list, and is no share of a length such as 0.75 R or 25 % chord.
_VALUE = (
    r"(?P<value>[-+−]?(?:\d++(?:[.,]\d++)?+|\.\d++))"
    r"(?![.,]?\d|\s*(?:[-–/%x]|to\b|and\b|or\b|,\s*[-+]?[\d.]+\s*(?:,|and|$)|R\b))"
)
_ON_AS_WELL = re.compile(r"(?i)\bon (and|or)\b|\b(and|or) (\w+[ -])?on\b|on/off")
# A block that is headed by one of these is another configuration, whichever columns the table may have.
_CONFIGURATION = re.compile(
    r"(?i)\b(flaps?|slats?|gear|elevator|stabili[sz]er|tail[ -](on|off)|(power|prop(eller)?s?)[ -](on|off)"
    r"|config\w*|pitch|blades?|rad(ians?)?)\b"
)


def _names(name: str, column: Heading) -> str:
    """A pattern for a column's name and aliases, with any spaces or underscores between their words."""
    forms = []
    for alias in sorted((name, *column.aliases), key=len, reverse=True):
        # A letter alone may be anything, as in "v2", unless a sign or a unit follows.
        sign = r"(?= ?[=:(\[]| in )" if len(alias) == 1 or alias == "de" else ""
        forms.append("[ _-]?".join(map(re.escape, re.split(r"[\s_]+", alias))) + sign)
    return rf"(?<![\w./])(?:{'|'.join(forms)})(?![^\W\d]|/)"


def noted_units(notes: list[Line], columns: Mapping[str, Heading], source: str) -> dict[str, str]:
    """The units that notes give to the columns, as in "altitude in ft" or "all dimensions are in mm"."""
    units: dict[str, str] = {}
    telling = [line for line in notes if re.search(rf"(?i)(\bin|:)\s+{_UNIT}", line[1])][:MAX_NOTES]
    for name, column in columns.items():
        if not (column.unit and telling):
            continue
        kind = _KINDS.get(column.unit, "(?!)")
        for subject in (_names(name, column) + r"(?:(?:,| and) \w+){0,3}", rf"\b(?:{kind})"):
            pattern = rf"(?i){subject}(?: is| are)?(?: given)?(?: in|:)\s+(?P<unit>{_UNIT})"
            given = {m["unit"]: n for n, text in telling for m in re.finditer(pattern, text)}
            sizes = {unit_size(unit, column.unit): unit for unit in given}
            sizes.pop(None, None)
            if len(sizes) > 1:
                first, second, *_ = sizes.values()
                raise InputError(
                    f"{source}: line {given[first]} gives {name} in {first}, and line {given[second]} in "
                    f"{second}. Use one unit, and put it in the header."
                )
            if sizes:
                units.setdefault(name, *sizes.values())
    return units


def refuse_other_headers(
    asides: list[Line], header: Header, own: Line, columns: Mapping[str, Heading], source: str
) -> None:
    """Rows under another header would be passed over, or read in the wrong order."""
    known, ours = spellings(columns), [plain(cell) for cell in header.cells if cell]
    for index, (number, text) in enumerate(asides[:MAX_NOTES]):
        cells = [cell for cell in split(text.lstrip("#%! "), header.separator) if cell]
        named = sum(plain(re.sub(r"[(\[].*", "", cell)) in known for cell in cells)
        if named < 2 or 2 * named <= len(cells) or [plain(cell) for cell in cells] == ours:
            continue
        beneath = [line for n, line in asides[index + 1 : index + 4] if n < own[0]]
        if number > own[0] + 3 or any(re.fullmatch(r"[-+\d.,;|eE\s\"]+", line) for line in beneath):
            raise InputError(
                f"{source}: lines {min(number, own[0])} and {max(number, own[0])} are different headers. "
                "Keep one table in a file, with one header."
            )


def titled_columns(
    notes: list[Line],
    prose: list[Line],
    rows: list[int],
    columns: Mapping[str, Heading],
    present: Collection[str],
    source: str,
    system: str,
) -> dict[str, Array]:
    """Columns that the table lacks, but whose values stand above it or above each of its blocks.

    `prose` are those notes that are not marked as comments, and `rows` are the lines of the data.
    """
    above = [line for line in notes if line[0] < rows[0]]
    between = [line for line in notes if rows[0] < line[0] < rows[-1]]
    if len(between) > MAX_NOTES:
        raise InputError(f"{source}: has over {MAX_NOTES} notes among its rows. Remove them.")
    absent = {name: column for name, column in columns.items() if name not in present and not column.text}
    found, read = {}, set()
    for name, column in absent.items():
        values = _values(between, name, column, source, system)
        if values or column.setting:
            values = _values(above, name, column, source, system) | values
        if not values:
            continue
        lines = sorted(values)
        if lines[0] > rows[0]:
            raise InputError(
                f"{source}: line {lines[0]} gives {name} for the rows below it, but nothing does for those "
                f"above. Give {name} as a column, or remove the line."
            )
        if len({repr(values[n]) for n in lines if n < rows[0]}) > 1:  # a list of runs, not a title
            if lines[-1] < rows[0]:
                continue
            lines = [n for n in lines if n > rows[0] or n == max(k for k in lines if k < rows[0])]
        found[name] = np.array([values[n] for n in lines])[np.searchsorted(lines, rows) - 1]
        read |= set(lines)
        text = dict(above).get(lines[-1], "")
        if (
            len(re.findall(r"[^\W\d]{2,}", text)) > (1 if column.unit == "m" else 4)
            and abs(found[name][0]) > 0
        ):
            warn(f"{source}: {name} is taken from line {lines[-1]}, {shown(text)}. Give it as a column.")

    understood = {bisect.bisect(rows, number) for number in read if number > rows[0]}
    settings = "|".join(_names(name, column) for name, column in absent.items() if column.setting) or "(?!)"
    titles, unmarked = {text for _, text in above}, set(prose)
    for number, text in between:
        if bisect.bisect(rows, number) in understood or text in titles:
            continue
        words = re.search(r"[^\W\d]{2}", text)
        telling = re.search(settings, text, re.IGNORECASE) or (
            (match := _CONFIGURATION.search(text))
            and not any(plain(match[0])[:4] in plain(name) for name in present)
            and "series" not in present
        )
        if (number, text) in unmarked or telling or (words and understood):
            raise InputError(
                f"{source}: line {number}, {shown(text.strip())}, stands among the rows, and may change what "
                "those below it mean. Give what it says as a column, or remove it."
            )
    return found


def _values(notes: list[Line], name: str, column: Heading, source: str, system: str) -> dict[int, float]:
    """A column's value on each line that gives exactly one."""
    if not notes:
        return {}
    link = r"(?: (?:angle|setting|deflection))?(?: at [\d.]+ ?R)?(?: ?[(\[](?P<own>[^)\]]{1,9})[)\]])?"
    forms = [rf"{_names(name, column)}{link}[\s=:,;\"]*+(?:of |is )?{_VALUE} ?(?P<unit>{_UNIT})?"]
    if column.unit in ("rpm", "deg"):  # 5000 rpm, or 20 deg flap
        unit = "(?P<unit>deg(?:rees?)?|°) (?:of )?" if column.unit == "deg" else "(?P<unit>)"
        forms.append(rf"(?<![\w.,–-])(?<!to )(?<!and ){_VALUE} ?{unit}{_names(name, column)}(?P<own>)")
    values = {}
    for number, text in notes:
        matches = next(filter(None, (list(re.finditer(f, text[:300], re.IGNORECASE)) for f in forms)), [])
        if len(matches) == 1:
            value, unit = matches[0]["value"], matches[0]["unit"] or matches[0]["own"] or ""
            unit = unit.strip("-")
            if not unit or unit_size(unit, column.unit):
                typed = value if re.fullmatch(r"[1-9]\d*,\d{3}", value) else value.replace(",", ".")
                values[number] = to_si(
                    f"{typed} {unit}", column.unit, system, f"{source}: line {number}, {name}"
                )
        elif not matches and re.search(rf"(?i)\b({column.off_phrase or '(?!)'})\b", text):
            values |= {} if _ON_AS_WELL.search(text) else {number: np.nan}
    return values
