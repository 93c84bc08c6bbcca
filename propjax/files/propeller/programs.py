"""The blades of QPROP, XROTOR and APC's geometry files, read as those programs define them."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from propjax.files.propeller import sections
from propjax.files.text import shown, warn
from propjax.files.units import NUMBER
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

MAX_STATIONS = 1000
_INCH = 0.0254
_USUAL_SLOPE, _USUAL_MOST_LIFT = (4.4, 6.9), (0.8, 1.8)


class Stations(NamedTuple):
    """A blade as its file gives it, before any check."""

    r: Array  # over the tip radius, like the chord
    chord: Array
    beta: Array
    zero_lift: Array | None = None
    diameter: float | None = None
    blades: float | None = None
    unknown_section: str | None = None  # a name that kept `zero_lift` from being found


def read_program(text: str, source: str) -> Stations | None:
    """The blade of one of these programs, or None for any other text."""
    if re.search(r"(?im)^\W*XROTOR\W+VERSION", text[:2000]):
        return _xrotor(_Lines(text, source))
    if re.search(r"(?im)^\s*STATION\s+CHORD\s+PITCH.*TWIST", text[:20_000]):
        return _apc(text, source)
    lines = _Lines(text, source)
    return _qprop(lines) if _opens_as_qprop(lines) else None


class _Lines:
    """Lines as Fortran reads them: numbers up to the first word, with `!` and `#` beginning comments."""

    def __init__(self, text: str, source: str) -> None:
        numbered = enumerate(text.split("\n", 10 * MAX_STATIONS), start=1)
        self.lines = [
            (n, data) for n, line in numbered if (data := re.split("[!#]", line[:500])[0].strip(" \t,"))
        ]
        self.source, self.place = source, 0

    def __iter__(self) -> Iterator[list[float]]:
        return (_leading_numbers(text) for _, text in self.lines)

    def take(self, names: str, optional: int = 0) -> list[float]:
        """The next line's numbers, which must be as many as `names` has words."""
        if self.place >= len(self.lines):
            raise InputError(f"{self.source}: ends before its line of {names}. Is the file complete?")
        (line, text), count = self.lines[self.place], len(names.split())
        self.place += 1
        numbers = _leading_numbers(text)
        if not count <= len(numbers) <= count + optional or any(abs(number) > 1e12 for number in numbers):
            raise InputError(
                f"{self.source}: line {line} is {shown(text)}, but it must give {names}. Mend it."
            )
        return numbers


def _leading_numbers(text: str) -> list[float]:
    words = [re.sub("[dD]", "e", word) for word in re.split(r"[\s,]+", text)]
    count = next((i for i, word in enumerate(words) if not re.fullmatch(NUMBER, word)), len(words))
    return [float(word) for word in words[:count]]


def _opens_as_qprop(lines: _Lines) -> bool:
    """QPROP's file has no mark, but no table has these counts of numbers. The lines are left at the first."""
    counts = [len(numbers) for numbers, _ in zip(lines, range(12), strict=False)]
    for start in range(len(counts) - 5):
        if counts[start] in (1, 2) and counts[start + 1 : start + 5] in ([2, 2, 4, 2], [2, 2, 3, 2]):
            lines.place = start
            return True
    return False


def _qprop(lines: _Lines) -> Stations:
    """A propeller file of QPROP or QMIL. Each column is scaled and then offset, to metres and degrees."""
    blades, *stated = lines.take("Nblades", optional=1)
    section = lines.take("CL0 CL_a") + lines.take("CLmin CLmax")
    section += [*lines.take("CD0 CD2u CD2l", optional=1), 0.0][:4] + lines.take("REref REexp")
    factors, offsets = np.array(lines.take("Rfac Cfac Bfac")), np.array(lines.take("Radd Cadd Badd"))
    rows: list[list[float]] = []
    while lines.place < len(lines.lines) or not rows:
        if lines.place < len(lines.lines) and re.match(r"(?i)r\W+chord\W+beta", lines.lines[lines.place][1]):
            lines.place += 1
            continue
        row = lines.take("r chord beta", optional=len(section))
        rows.append(row + section[len(row) - 3 :])  # a station may give its own section
    table = np.array(rows)
    r, chord, beta = (table[:, :3] * factors + offsets).T
    lift, slope, _, most = table[:, 3:7].T
    if r.max() < 1e-6 or slope.min() < 0.1:
        raise InputError(f"{lines.source}: the radius or CL_a is not above zero. Check them, and Rfac.")
    tip = r.max()
    if stated and stated[0]:
        # The manual's sample has R in the unit of r, and the program takes it in metres.
        fitting = [R for R in (stated[0] * factors[0] + offsets[0], stated[0]) if 0.999 <= R / tip < 1.5]
        if not fitting:
            raise InputError(
                f"{lines.source}: R is {stated[0]:g}, which is not near the last station. Mend it."
            )
        tip = max(tip, fitting[0])
    _warn_of_unusual_sections(slope, most, lines.source)
    angles = [
        sections.at_high_reynolds(*pair) for pair in zip(-np.degrees(lift / slope), table[:, 11], strict=True)
    ]
    return Stations(r / tip, chord / tip, beta, np.array(angles), 2 * float(tip), blades)


def _xrotor(lines: _Lines) -> Stations:
    """A rotor saved by XROTOR 6.9 or later. Its angles are the chord's, and its sections blend."""
    start = next((i for i, (_, text) in enumerate(lines.lines) if "XROTOR" in text.upper()), 0)
    counts = [len(numbers) for numbers in lines][start + 1 : start + 4]
    lines.place = start + (1 if counts == [4, 4, 2] else 2)  # past the title, which may be blank
    lines.take("Rho Vso Rmu Alt")
    radius = lines.take("Rad Vel Adv", optional=1)[0]
    lines.take("XI0 XIW")
    polars = []
    for _ in range(_count(lines.take("Naero")[0], "Naero", lines.source)):
        (at,), (angle, slope, most, _) = lines.take("Xisection"), lines.take("A0deg dCLdA CLmax CLmin")
        lines.take("dCLdAstall dCLstall Cmconst", optional=1)
        lines.take("CDmin CLCDmin dCDdCL^2", optional=1)
        polars.append(
            (at, sections.at_high_reynolds(angle, lines.take("REref REexp", optional=2)[0]), slope, most)
        )
    flags = re.findall(r"(?i)\b[TF]", "".join(text for _, text in lines.lines[lines.place : lines.place + 1]))
    lines.place += 1
    if [flag.upper() for flag in flags[1:2]] == ["T"]:
        raise InputError(f"{lines.source}: is a ducted rotor, which is outside the method. Give a map of it.")
    count, blades = lines.take("II Nblds")
    rows = [lines.take("r/R C/R Beta0deg", optional=1) for _ in range(_count(count, "II", lines.source))]
    r, chord, beta = np.array([row[:3] for row in rows]).T
    if any(abs(speed) > 1e-6 for row in rows for speed in row[3:]) or len(lines.lines) > lines.place + 2:
        warn(f"{lines.source}: the flow that a body or another rotor adds is not used. Give a map.")
    places, angles, slopes, mosts = np.array(sorted(polars)).T
    _warn_of_unusual_sections(slopes, mosts, lines.source)
    if radius <= 0:
        raise InputError(f"{lines.source}: Rad is {radius:g}, but it must be above zero.")
    return Stations(r, chord, beta, np.interp(r, places, angles), 2 * radius, blades)


def _count(value: float, name: str, source: str) -> int:
    if value not in range(1, MAX_STATIONS + 1):
        raise InputError(f"{source}: {name} is {value:g}, but it must be a count from 1 to {MAX_STATIONS}.")
    return int(value)


def _warn_of_unusual_sections(slope: Array, most: Array, source: str) -> None:
    for name, values, (low, high) in (("lift slope", slope, _USUAL_SLOPE), ("CLmax", most, _USUAL_MOST_LIFT)):
        if not low <= (value := np.median(values)) <= high:
            warn(
                f"{source}: its {name} of {value:g} is unusual, and only the zero-lift angle is used. "
                "Give that program's results as a map."
            )


def _apc(text: str, source: str) -> Stations:
    """A PE0 file, in inches. The section blends from the first to the second between their two radii."""
    lines = text.split("\n", 10 * MAX_STATIONS)
    top = next(i for i, line in enumerate(lines) if re.match(r"(?i)\s*STATION\s+CHORD\s+PITCH.*TWIST", line))
    names = lines[top].upper().split()
    rows = [row for line in lines[top:] if len(row := _leading_numbers(line[:500].strip())) > 3]
    if (
        not rows
        or "TWIST" not in names
        or any(len(row) != len(names) or max(map(abs, row)) > 1e6 for row in rows)
    ):
        raise InputError(f"{source}: needs rows of {len(names)} numbers under STATION. Is the file complete?")
    r, chord, beta = (np.array(rows)[:, names.index(name)] for name in ("STATION", "CHORD", "TWIST"))
    tip = max(float(r.max()), 1e-6)
    blades = re.search(r"(?im)^ *BLADES: *(\d{1,2})\b", text)
    stations = Stations(
        r / tip, chord / tip, beta, None, 2 * tip * _INCH, float(blades[1]) if blades else None
    )
    named = re.findall(r"(?im)^ *AIRFOIL\d: *(\d{1,3}(?:\.\d{1,6})?), *([^(\n]{1,60})", text)[:9]
    angles = [sections.of_name(name.strip(), source) for _, name in named]
    if not named or None in angles:
        return stations._replace(unknown_section=named[angles.index(None)][1].strip() if named else None)
    return stations._replace(zero_lift=np.interp(r, [float(at) for at, _ in named], np.array(angles)))
