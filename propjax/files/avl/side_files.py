"""What an AVL model keeps in files beside it: airfoils, the outlines of bodies, and masses."""

import os
import re
from typing import NamedTuple

import numpy as np

from propjax.files.avl.geometry import MAX_AVL_BYTES, content_lines, leading_numbers
from propjax.files.text import Source, beside, locate, read_text, shown
from propjax.files.units import to_si
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

_THETA = np.linspace(0, np.pi, 201)
_X = (1 - np.cos(_THETA)) / 2


class Outline(NamedTuple):
    """A closed shape, as its middle line and thickness at stations from nose to tail."""

    x: Array
    middle: Array
    thickness: Array


def outline(shape: str | Array, source: Source) -> Outline | None:
    """From points that run round the nose, or from a file of them. None if absent or unusable."""
    if isinstance(shape, str):
        try:
            text = read_text(beside(shape, source), MAX_AVL_BYTES)
        except InputError:
            return None
        rows = (leading_numbers(line) for _, line in content_lines(text))
        shape = np.array([row for row in rows if len(row) == 2]).reshape(-1, 2)
    if len(shape) < 5:
        return None
    nose = int(shape[:, 0].argmin())
    last_nose = nose + int(nose + 1 < len(shape) and shape[nose + 1, 0] == shape[nose, 0])
    sides = shape[nose::-1], shape[last_nose:]
    if any(len(side) < 2 or np.ptp(side[:, 0]) < 1e-9 or (np.diff(side[:, 0]) < 0).any() for side in sides):
        return None
    x = shape[nose, 0] + _X * np.ptp(shape[:, 0])
    first, second = (np.interp(x, *side.T) for side in sides)
    return Outline(x, (first + second) / 2, np.abs(first - second))


def camber_effects(airfoil: str | Array, source: Source) -> tuple[float, float] | None:
    """Zero-lift angle in degrees and quarter-chord moment, by thin-airfoil theory. None if unknown."""
    if (shape := outline(airfoil, source)) is not None:
        camber = shape.middle / np.ptp(shape.x)
    elif isinstance(airfoil, str) and (digits := re.search(r"(?i)naca[ _-]?(\d)(\d)\d\d(?![\w-])", airfoil)):
        height, crest = int(digits[1]) / 100, int(digits[2]) / 10
        camber = height * (1 - ((_X - crest) / np.where(crest > _X, crest, 1 - crest)) ** 2) * (crest > 0)
    else:
        return None
    slope, theta = np.diff(camber) / np.diff(_X), (_THETA[1:] + _THETA[:-1]) / 2
    zero_lift = np.mean(slope * (1 - np.cos(theta)))
    moment = np.pi / 2 * np.mean(slope * (np.cos(2 * theta) - np.cos(theta)))
    return float(np.degrees(zero_lift)), float(moment)


class Masses(NamedTuple):
    """What a .mass file says."""

    length_unit: float | None  # metres
    mass: float | None  # kilograms
    centre: Array | None  # in the geometry's units


def read_masses(geometry: Source) -> Masses:
    """The .mass file that shares a geometry file's name, if there is one."""
    path = locate(geometry).with_suffix(".mass")
    units: dict[str, float] = {}
    items, factors = [], {"*": np.ones(4), "+": np.zeros(4)}
    for number, line in content_lines(read_text(path, MAX_AVL_BYTES)) if os.access(path, os.F_OK) else []:
        key, equals, value = (text.strip() for text in line.partition("="))
        if equals and (unit := {"lunit": "m", "munit": "kg"}.get(key.lower())):
            units[unit] = to_si(value, unit, "si", f"{path}: {key}")
            if not 1e-6 < units[unit] < 1e6:
                raise InputError(f"{path}: {key} is {shown(value)}. Give the size of one unit, as 0.0254 m.")
        elif line[0] in factors and not leading_numbers(line):
            given = leading_numbers(line[1:])[:4]
            factors[line[0]][: len(given)] = given
        elif not equals:
            if len(item := leading_numbers(line)) < 4:
                raise InputError(f"{path}: line {number} is {shown(line)}, but AVL expects mass x y z there.")
            items.append(item[:4] * factors["*"] + factors["+"])
    rows = np.array(items).reshape(-1, 4)
    if (total := rows[:, 0].sum()) < 1e-9:
        return Masses(units.get("m"), None, None)
    return Masses(units.get("m"), total * units.get("kg", 1.0), rows[:, 0] @ rows[:, 1:] / total)
