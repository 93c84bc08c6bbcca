"""Finding a table's header, and which of its cells name the columns that are wanted."""

import dataclasses
import difflib
import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from propjax.files.tables.sheet import SEPARATORS, SPACES, Line, split
from propjax.files.text import shown, warn
from propjax.model.errors import InputError, suggestion
from propjax.numerics.tree import Array

STARTS_NUMBER = re.compile(r"['(]?[-+−–]?[.,]?\d")
UNIT_WORD = re.compile(
    r"(?i)(1/|per )?(deg(rees?)?|rad(ians?)?)|°|[cmk]?m|ft|feet|in(ch|ches)?|(m|ft)/s|km/h|kts?|knots|mph|rpm"
    r"|kg|lbs?|kW|hp|%|pct|percent"
)
PROPELLERS_OFF = r"(power|prop(eller)?s?|Tc)[ =:-]+(off|removed)|(no|without) prop(eller)?s?"
_HEADER_WITHIN = 200  # lines
_BRACKETED = re.compile(r"(.*?)\s*[(\[{]([^()\[\]{}]*)[)\]}]")
_ANOTHER_PART = re.compile(r"(?i)\b(no|off|without|only|alone|less|wing|body)\b")  # as in Cm (no tail)
# Words of a header that leave a quantity what it is, and words that make it another.
_SAME = r"tot(al)?|corr(ected)?|cg|ac|ref|meas(ured)?|exp|avg|mean|net|trim|[yw]|q?c4?|0?[1-9]\d*c?"
_OTHER = re.compile(
    r"(?i)sd|std|dev|sigma|se|err(or)?|unc\w*|max|min|slope|alpha|a|beta|b|[pqri0]|dot|d\w?|rate|limit"
)
_IN_WORDS = {
    "CL": ("lift", "Cz"),
    "CD": ("drag",),
    "Cm": ("pitching", "pitch moment", "moment", "CPM"),
    "elevator": ("elev", "elevon"),
    "tail_setting": ("stab", "i_h", "incidence"),
    "throttle": ("thr",),
    "altitude": ("alt",),
}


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
    setting: bool = False  # held through a run, so that a title may give it: "flaps 20"
    off_phrase: str = ""  # a pattern for the words of a title that stand for a blank: "tail off"

    def in_radians(self, values: Array) -> bool:
        """Whether angles are too small to be the degrees that they should be."""
        return bool(0 < np.nanmax(np.abs(values), initial=0) < self.radians_below)


class Header(NamedTuple):
    row: int
    separator: str
    cells: list[str]
    matches: list[tuple[int, list[str], str, str]]  # place, possible columns, name as typed, unit
    filled: bool  # whether there are numbers beneath


@functools.lru_cache(maxsize=4096)
def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def spellings(columns: Mapping[str, Heading]) -> dict[str, list[str]]:
    """The columns that each plain spelling may mean."""
    known: dict[str, list[str]] = {}
    for name, column in columns.items():
        for spelling in {plain(alias) for alias in (name, *column.aliases)}:
            known.setdefault(spelling, []).append(name)
    return known


def _match(cell: str, known: Mapping[str, list[str]]) -> tuple[list[str], str, str] | None:
    """The columns that a header may mean, its name, and the unit in `r (ft)`, `r_ft`, `r, ft` or `r/ft`."""
    cell = cell[:80]
    if cell.startswith(("[", "(", "-", "−")):  # a unit such as [K], or a quantity with its sign turned
        return None
    name = cell.partition("=")[0]  # a header may go on to define itself: J=V/nD
    readings = [] if "%" in name else [(name, "")]
    if (bracketed := _BRACKETED.fullmatch(cell)) and not _ANOTHER_PART.search(bracketed[2]):
        readings.append((bracketed[1], bracketed[2].strip()))
    for cut in reversed(list(re.finditer(r"[\s_,/]+|(?=[°%])", cell))):
        unit = cell[cut.end() :].replace("per_", "per ").replace("_s", "/s")
        # Any other ending makes it another quantity, such as CL_tail.
        if UNIT_WORD.fullmatch(unit):
            readings.append((cell[: cut.start()], unit))
    return next(((known[plain(name)], name, unit) for name, unit in readings if plain(name) in known), None)


def _header_cells(line: str, separator: str, known: Mapping[str, list[str]]) -> list[str]:
    cells = split(line.lstrip("#%! "), separator)
    if separator != SPACES:
        return cells
    joined: list[str] = []
    while cells:  # `blade angle (deg)` is one header
        words = next(
            (n for n in (3, 2) if all(map(plain, cells[:n])) and plain("".join(cells[:n])) in known), 1
        )
        if words == 2 and [plain(cell) for cell in cells[1:2]] == ["r"]:  # chord and r, not chord/R
            words = 1
        name, cells = " ".join(cells[:words]), cells[words:]
        if joined and name.startswith(("(", "[")):
            joined[-1] += f" {name}"
        else:
            joined.append(name)
    return joined


def find_header(lines: list[Line], columns: Mapping[str, Heading], source: str) -> Header:
    """The line and separator that name the most columns with numbers beneath them."""
    known = spellings(columns)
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
                sum(i < len(row) and bool(STARTS_NUMBER.match(row[i])) for i, *_ in matches)
                for row in below
                if separator != SPACES or len(row) == len(cells)
            )
            # A title may name the columns too, but it has other words among them.
            score = (max(numbers, default=0), len(matches), len(matches) - sum(map(bool, cells)))
            if best is None or score > best_score:
                best, best_score = Header(index, separator, cells, matches, score[0] > 0), score
    if best is None:
        wanted = ", ".join(needed or list(columns)[:12])
        raise InputError(f"{source}: no header was found. Name the columns: {wanted}.")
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


def find_places(header: Header, source: str) -> dict[str, tuple[int, str]]:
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


def resembled(cell: str, absent: Mapping[str, Heading]) -> tuple[str, bool] | None:
    """The absent column that a header nearly names, and whether it is surely a slip in typing that name."""
    text = cell[:80]
    if (bracketed := _BRACKETED.fullmatch(text)) and not _ANOTHER_PART.search(bracketed[2]):
        text = bracketed[1]
    words, whole = re.findall(r"[^\W_]+", text.casefold()), plain(text)
    runs = [(i, j) for i in range(len(words)) for j in range(i + 1, len(words) + 1)]
    for name, column in absent.items():
        for spelling in map(plain, (name, *column.aliases, *_IN_WORDS.get(name, ()))):
            if len(spelling) > 3 and whole[:2] == spelling[:2]:
                likeness = difflib.SequenceMatcher(None, whole, spelling).ratio()
                if likeness >= 0.8 and not _OTHER.fullmatch(words[-1]):
                    return name, likeness >= 0.85 and text.isalpha() and spelling == name and len(name) > 5
            if len(spelling) > 1 and re.fullmatch(f"{spelling}({spelling[-1]}|{_SAME})", whole):
                return name, False
            for i, j in runs:
                rest = words[:i] + words[j:]
                # After a coefficient, a name is that of a derivative: Cn_rudder is not the rudder.
                other = any(map(_OTHER.fullmatch, rest)) or (i and (len(spelling) < 2 or len(words[0]) < 3))
                if "".join(words[i:j]) == spelling and not other:
                    return name, False
    return None
