"""What an AVL model keeps in files beside it: airfoils, the outlines of bodies, and masses."""

import re
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from propjax.files.avl.geometry import (
    MAX_AVL_BYTES,
    Airfoil,
    content_lines,
    has_decimal_commas,
    leading_numbers,
)
from propjax.files.text import Source, beside, locate, read_text, shown
from propjax.files.units import to_si
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

_THETA = (np.arange(200) + 0.5) * np.pi / 200
ALONG_CHORD = (1 - np.cos(_THETA)) / 2  # where a camber line's slope is kept
_EDGES = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2


class Outline(NamedTuple):
    """A closed shape, as its middle line and thickness at stations from nose to tail."""

    x: Array
    middle: Array
    thickness: Array


def _neighbour(name: str, source: Source) -> Path | None:
    """A file of that name in the model's folder, in any case, as on the Windows machine that it came from."""
    with suppress(OSError):
        files = sorted(locate(source).parent.iterdir(), key=lambda file: (file.name != name, file.name))
        return next((file for file in files if file.name.lower() == name.lower()), None)
    return None


def outline(shape: str | Array, source: Source) -> Outline | None:
    """From points that run round the nose, or from a file of them. None if absent or unusable."""
    if isinstance(shape, str):
        try:
            path = Path(beside(shape, source))
            found = path if path.is_file() else _neighbour(PureWindowsPath(shape).name, source)
            lines = content_lines(read_text(found, MAX_AVL_BYTES)) if found and found.is_file() else []
        except (InputError, OSError):
            return None
        rows = (leading_numbers(line) for _, line in lines)
        shape = np.array([row for row in rows if len(row) == 2]).reshape(-1, 2)
    if len(shape) < 5:
        return None
    nose, length = int(shape[:, 0].argmin()), np.ptp(shape[:, 0])
    last_nose = nose + int(nose + 1 < len(shape) and shape[nose + 1, 0] == shape[nose, 0])
    sides = shape[nose::-1], shape[last_nose:]
    if any(
        np.ptp(s[:, 0]) < 0.9 * length + 1e-9 or (np.diff(s[:, 0]) < -0.002 * length).any() for s in sides
    ):
        return None
    x = shape[nose, 0] + _EDGES * (min(side[:, 0].max() for side in sides) - shape[nose, 0])
    first, second = (np.interp(x, np.maximum.accumulate(side[:, 0]), side[:, 1]) for side in sides)
    return Outline(x, (first + second) / 2, np.abs(first - second))


def camber_slope(airfoil: Airfoil, source: Source) -> Array | None:
    """The camber line's slope at `ALONG_CHORD`. None if it is unknown."""
    shape, (start, end) = airfoil
    x = start + (end - start) * ALONG_CHORD
    if not isinstance(shape, int):
        if (found := outline(shape, source)) is not None:
            return np.interp(x, ALONG_CHORD, np.diff(found.middle) / np.diff(found.x))
        digits = re.search(r"(?i)naca[ _-]?(\d{4})(?![\w-])", shape) if isinstance(shape, str) else None
        if digits is None:
            return None
        shape = int(digits[1])
    if shape > 9999:
        return None
    height, crest = shape // 1000 / 100, shape // 100 % 10 / 10
    return 2 * height * (crest - x) / np.where(x < crest, crest, 1 - crest) ** 2


def camber_effects(slope: Array) -> tuple[float, float]:
    """Zero-lift angle in degrees and quarter-chord moment, by thin-airfoil theory (Glauert)."""
    zero_lift = np.mean(slope * (1 - np.cos(_THETA)))
    moment = np.pi / 2 * np.mean(slope * (np.cos(2 * _THETA) - np.cos(_THETA)))
    return float(np.degrees(zero_lift)), float(moment)


class Masses(NamedTuple):
    """What a .mass file says. Lengths are in the geometry's unit, and masses in kilograms."""

    length_unit: float | None = None  # metres
    mass: float | None = None
    centre: Array | None = None
    inertia: dict[str, float] | None = None  # about that centre
    mass_unit_stated: bool = True


def read_masses(geometry: Source) -> Masses:
    """The .mass file that shares a geometry file's name, if there is one."""
    path = _neighbour(f"{locate(geometry).stem}.mass", geometry)
    units: dict[str, float] = {}
    items, factors = [], {"*": np.ones(10), "+": np.zeros(10)}
    for number, line in content_lines(read_text(path, MAX_AVL_BYTES)) if path else []:
        key, equals, value = (text.strip() for text in line.partition("="))
        if equals and (unit := {"lunit": "m", "munit": "kg"}.get(key.lower())):
            units[unit] = to_si(value, unit, "si", f"{path}: {key}")
            if not 1e-6 < units[unit] < 1e6:
                raise InputError(f"{path}: {key} is {shown(value)}. Give the size of one unit, as 0.0254 m.")
        elif has_decimal_commas(line):
            raise InputError(f"{path}: line {number} is {shown(line)}. Write decimals with a point.")
        elif line[0] in factors and not leading_numbers(line):
            given = leading_numbers(line[1:])[:10]
            factors[line[0]][: len(given)] = given
        elif len(item := leading_numbers(line)[:10]) >= 4:
            items.append(np.pad(item, (0, 10 - len(item))) * factors["*"] + factors["+"])
        elif not equals:
            raise InputError(f"{path}: line {number} is {shown(line)}, but AVL expects mass x y z there.")
    rows, kilograms = np.array(items).reshape(-1, 10), units.get("kg", 1.0)
    if (total := rows[:, 0].sum()) < 1e-9:
        return Masses(units.get("m"))
    centre = rows[:, 0] @ rows[:, 1:4] / total
    x, y, z = (rows[:, 1:4] - centre).T
    # The columns are mass x y z Ixx Iyy Izz Ixy Ixz Iyz, each item's inertias about its own centre.
    moments = {"xx": (4, y**2 + z**2), "yy": (5, x**2 + z**2), "zz": (6, x**2 + y**2), "xz": (8, x * z)}
    inertia = {
        key: kilograms * (rows[:, own].sum() + rows[:, 0] @ arm) for key, (own, arm) in moments.items()
    }
    return Masses(units.get("m"), total * kilograms, centre, inertia, "kg" in units)
