"""The surfaces and bodies of an AVL geometry file."""

import dataclasses
import re
from typing import NamedTuple

import numpy as np

from propjax.files.text import Source, one_line, read_text, shown
from propjax.files.units import NUMBER
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

MAX_AVL_BYTES = 1_000_000
MAX_SECTIONS = 1000
MAX_PARTS = 100
# Keywords that do not change the geometry, and whether a line of values follows each.
_PASSED_OVER = dict.fromkeys(("COMP", "INDE", "CDCL", "CLAF", "DESI", "CORE"), True)
_PASSED_OVER |= dict.fromkeys(("NOWA", "NOAL", "NOLO"), False)


class Control(NamedTuple):
    hinge: float  # over the chord; negative for a leading-edge surface
    opposed: bool  # the two sides move opposite ways


@dataclasses.dataclass
class Section:
    edge: Array  # x, y and z of the leading edge
    chord: float
    angle: float
    airfoil: str | Array | None = None  # "NACA 2412", a file's name, or coordinates
    controls: dict[str, Control] = dataclasses.field(default_factory=dict)


@dataclasses.dataclass
class Part:
    """A surface or a body."""

    name: str
    is_body: bool
    scale: Array = dataclasses.field(default_factory=lambda: np.ones(3))
    shift: Array = dataclasses.field(default_factory=lambda: np.zeros(3))
    angle: float = 0.0
    mirror_y: float | None = None
    sections: list[Section] = dataclasses.field(default_factory=list)
    outline: str | None = None  # a body's file


class Geometry(NamedTuple):
    title: str
    mach: float
    ground_effect: bool
    reference: list[float]  # Sref, Cref, Bref
    moment_point: list[float]
    profile_drag: float
    parts: list[Part]
    unused: set[str]  # keywords that were passed over
    text: str


def leading_numbers(line: str) -> list[float]:
    """The numbers that open a line, read as Fortran does: whatever follows them is a remark."""
    numbers = []
    for word in re.split(r"[\s,]+", line.strip().lower().replace("d", "e"), maxsplit=20):
        if not re.fullmatch(NUMBER, word) or abs(float(word)) > 1e9:
            break
        numbers.append(float(word))
    return numbers


def content_lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines without comments and blanks."""
    lines = (line.partition("#")[0].partition("!")[0].strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(lines, start=1) if line]


class _Lines:
    def __init__(self, text: str, source: Source) -> None:
        self.source, self.rest, self.number = source, content_lines(text)[::-1], 0

    def take(self, what: str) -> str:
        if not self.rest:
            raise InputError(f"{self.source}: ends where {what} should follow. Is it a whole AVL file?")
        self.number, line = self.rest.pop()
        return line

    def numbers(self, names: str) -> list[float]:
        line, count = self.take(names), len(names.split())
        if len(numbers := leading_numbers(line)) < count or re.search(r"\d,\d+\s+-?\d+,\d", line[:200]):
            raise self.refusal(f"is {shown(line)}, but AVL expects {names} there, with decimal points.")
        return numbers[:count]

    def numbers_follow(self) -> bool:
        return bool(self.rest and leading_numbers(self.rest[-1][1]))

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.source}: line {self.number} {message}")


def read_geometry(source: Source) -> Geometry:
    """Read a .avl file. Sections are returned in place: scaled, moved and turned."""
    text = read_text(source, MAX_AVL_BYTES)
    lines = _Lines(text, source)
    title, (mach,) = one_line(lines.take("a title")[:100]), lines.numbers("Mach")
    y_symmetry, z_symmetry, _ = lines.numbers("iYsym iZsym Zsym")
    reference, moment_point = lines.numbers("Sref Cref Bref"), lines.numbers("Xref Yref Zref")
    drag = lines.numbers("CDp")[0] if lines.numbers_follow() else 0.0
    parts: list[Part] = []
    unused = set()
    while lines.rest:
        line = lines.take("a keyword")
        keyword = line[:4].upper()
        if keyword in ("SURF", "BODY"):
            parts.append(Part(one_line(lines.take("a name")[:60]), keyword == "BODY"))
            lines.numbers("Nbody" if keyword == "BODY" else "Nchord")
        elif keyword in _PASSED_OVER:
            values = leading_numbers(lines.take(f"the values of {keyword}")) if _PASSED_OVER[keyword] else []
            if (keyword, values) != ("CLAF", [1.0]):
                unused.add(keyword)
        elif not parts or not _read_keyword(keyword, parts[-1], lines):
            raise lines.refusal(f"is {shown(line)}, which is no keyword of AVL there. Mend or remove it.")
        if len(parts) > MAX_PARTS or (
            keyword == "SECT" and sum(len(p.sections) for p in parts) > MAX_SECTIONS
        ):
            raise lines.refusal(
                f"passes the limit of {MAX_PARTS} parts or {MAX_SECTIONS} sections. Drop some."
            )
    for part in parts:
        if y_symmetry and part.mirror_y is None:
            part.mirror_y = 0.0
        for section in part.sections:
            section.edge = section.edge * part.scale + part.shift
            section.chord *= part.scale[0]
            section.angle += part.angle
            if section.chord < 0:
                raise InputError(f"{source}: {shown(part.name)} has a negative chord. Check Chord and SCALE.")
    return Geometry(title, mach, bool(z_symmetry), reference, moment_point, drag, parts, unused, text)


def _read_keyword(keyword: str, part: Part, lines: _Lines) -> bool:
    """Read what follows a keyword into a part, and say whether it is a keyword that belongs there."""
    if keyword == "YDUP":
        (part.mirror_y,) = lines.numbers("Ydupl")
    elif keyword == "SCAL":
        part.scale = np.array(lines.numbers("Xscale Yscale Zscale"))
    elif keyword == "TRAN":
        part.shift = np.array(lines.numbers("dX dY dZ"))
    elif keyword in ("ANGL", "AINC"):
        (part.angle,) = lines.numbers("dAinc")
    elif keyword == "BFIL":
        part.outline = lines.take("a file's name").strip('"')
    elif keyword == "SECT":
        *edge, chord, angle = lines.numbers("Xle Yle Zle Chord Ainc")
        part.sections.append(Section(np.array(edge), chord, angle))
    elif not part.sections:
        return False
    elif keyword == "NACA":
        part.sections[-1].airfoil = f"NACA {lines.numbers('digits')[0]:04.0f}"
    elif keyword == "AFIL":
        part.sections[-1].airfoil = lines.take("a file's name").strip('"')
    elif keyword == "AIRF":
        points = []
        while lines.numbers_follow():
            points.append(lines.numbers("x y"))
        part.sections[-1].airfoil = np.array(points).reshape(-1, 2)
    elif keyword == "CONT":
        name, *rest = lines.take("a control").split(maxsplit=1)
        if len(values := leading_numbers("".join(rest))) < 2:
            raise lines.refusal("is not a control. AVL expects name, gain, Xhinge, XYZhvec and SgnDup there.")
        part.sections[-1].controls[one_line(name[:40])] = Control(
            values[1], len(values) > 5 and values[5] < 0
        )
    else:
        return False
    return True
