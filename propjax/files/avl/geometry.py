"""The surfaces and bodies of an AVL geometry file, as its manual (avl_doc.txt) describes them."""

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
MAX_CONTROLS = 20  # on one section
# Each is followed by one line. They shape AVL's own mesh or its sensitivities, and not the airplane.
_PASSED_OVER = ("COMP", "INDE", "CORE", "DESI")


class Control(NamedTuple):
    gain: float
    hinge: float  # over the chord; negative for a leading-edge surface
    axis: Array  # zero for the hinge line
    duplicate: float  # the mirror image's deflection over this one's


class Airfoil(NamedTuple):
    shape: int | str | Array  # NACA digits, a file's name, or coordinates
    extent: tuple[float, float]  # the part of its chord that is used


@dataclasses.dataclass
class Section:
    edge: Array  # x, y and z of the leading edge
    chord: float
    angle: float
    airfoil: Airfoil | None = None
    lift_slope: float = 1.0
    least_drag: float = 0.0  # of its polar, if it has one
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
    switches: set[str] = dataclasses.field(default_factory=set)  # NOWAKE, NOALBE and NOLOAD
    lift_slope: float = 1.0  # these two stand for every section's, if they come before the first
    least_drag: float = 0.0
    sections: list[Section] = dataclasses.field(default_factory=list)
    outline: str | None = None  # a body's file


class Geometry(NamedTuple):
    title: str
    mach: float
    ground: float | None  # the height of a plane of symmetry
    reference: list[float]  # Sref, Cref, Bref
    moment_point: list[float]
    profile_drag: float
    parts: list[Part]
    ignored: list[tuple[int, str]]  # lines that are no keyword, which AVL skips too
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


def has_decimal_commas(line: str) -> bool:
    """Fortran would read `0,5 1,2` as four numbers."""
    return bool(re.search(r"\d,\d+\s+[-+]?\d|\d\s+[-+]?\d+,\d", line[:200])) and "." not in line[:200]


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
        if len(numbers := leading_numbers(line)) < count or has_decimal_commas(line):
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
    y_symmetry, z_symmetry, ground = lines.numbers("iYsym iZsym Zsym")
    reference, moment_point = lines.numbers("Sref Cref Bref"), lines.numbers("Xref Yref Zref")
    drag = lines.numbers("CDp")[0] if lines.numbers_follow() else 0.0
    parts: list[Part] = []
    ignored = []
    while lines.rest and (line := lines.take("a keyword")).split()[0].upper() != "EOF":
        keyword = line[:4].upper()
        if keyword in ("SURF", "BODY"):
            parts.append(Part(one_line(lines.take("a name")[:60]), keyword == "BODY"))
            lines.numbers("Nbody" if keyword == "BODY" else "Nchord")
        elif keyword in _PASSED_OVER:
            lines.take(f"the values of {keyword}")
        elif not parts or not _read_keyword(line, parts[-1], lines):
            ignored.append((lines.number, line))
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
    floor = ground if z_symmetry else None
    return Geometry(title, mach, floor, reference, moment_point, drag, parts, ignored, text)


def _read_keyword(line: str, part: Part, lines: _Lines) -> bool:
    """Read what follows a keyword into a part, and say whether it is a keyword that belongs there."""
    keyword, latest = line[:4].upper(), part.sections[-1] if part.sections else part
    if keyword == "YDUP":
        (part.mirror_y,) = lines.numbers("Ydupl")
    elif keyword == "SCAL":
        part.scale = np.array(lines.numbers("Xscale Yscale Zscale"))
    elif keyword == "TRAN":
        part.shift = np.array(lines.numbers("dX dY dZ"))
    elif keyword in ("ANGL", "AINC"):
        (part.angle,) = lines.numbers("dAinc")
    elif switch := {"NOWA": "NOWAKE", "NOAL": "NOALBE", "NOLO": "NOLOAD"}.get(keyword):
        part.switches.add(switch)
    elif keyword == "BFIL":
        part.outline = _file_name(lines)[0]
    elif keyword == "CLAF":
        (factor,) = lines.numbers("CLaf")
        latest.lift_slope = factor if 0 < factor < 2 else 1.0  # as AVL does
    elif keyword == "CDCL":
        latest.least_drag = min(lines.numbers("CL1 CD1 CL2 CD2 CL3 CD3")[1::2])
    elif keyword == "SECT" and not part.is_body:
        *edge, chord, angle = lines.numbers("Xle Yle Zle Chord Ainc")
        part.sections.append(Section(np.array(edge), chord, angle, None, part.lift_slope, part.least_drag))
    elif not isinstance(latest, Section):
        return False
    elif keyword in ("NACA", "AFIL", "AIRF"):
        latest.airfoil = _airfoil(line, lines)
    elif keyword == "CONT":
        name, *rest = lines.take("a control").split(maxsplit=1)
        values = leading_numbers("".join(rest))
        if len(values) < 2 or has_decimal_commas("".join(rest)):
            raise lines.refusal("is not a control. AVL expects name, gain, Xhinge, XYZhvec and SgnDup there.")
        axis = np.array(values[2:5] if len(values) >= 5 else [0, 0, 0]) * 1.0
        latest.controls[one_line(name[:40])] = Control(values[0], values[1], axis, [*values[5:], 1.0][0])
        if len(latest.controls) > MAX_CONTROLS:
            raise lines.refusal(f"passes the limit of {MAX_CONTROLS} controls on a section. Drop some.")
    else:
        return False
    return True


def _file_name(lines: _Lines) -> tuple[str, str]:
    """A name, in quotes if it has blanks, and the rest of its line."""
    line = lines.take("a file's name")[:500]
    found = re.fullmatch(r'"([^"]*)"(.*)', line) or re.fullmatch(r"(.*?\.[A-Za-z]\w*)(\s.*)", line)
    return (found[1], found[2]) if found else (line, "")


def _airfoil(line: str, lines: _Lines) -> Airfoil:
    """The range X1 X2 follows the keyword, or in older files the digits or the name."""
    keyword, extent = line[:4].upper(), leading_numbers(" ".join(line.split()[1:]))
    shape: int | str | Array
    if keyword == "NACA":
        if not (numbers := leading_numbers(lines.take("four digits"))) or numbers[0] < 0:
            raise lines.refusal("is not a NACA section. AVL expects four digits there, such as 2412.")
        shape, extent = int(numbers[0]), extent or numbers[1:]
    elif keyword == "AFIL":
        shape, rest = _file_name(lines)
        extent = extent or leading_numbers(rest)
    else:
        points = []
        while lines.numbers_follow():
            points.append(lines.numbers("x y"))
        shape = np.array(points).reshape(-1, 2)
    start, end = extent[:2] if len(extent) >= 2 else (0.0, 1.0)
    if not 0 <= start < end <= 1:
        raise lines.refusal(f"has an airfoil from x/c = {start:g} to {end:g}. Give a range within 0 to 1.")
    return Airfoil(shape, (start, end))
