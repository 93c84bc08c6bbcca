"""A blade section's zero-lift angle, from its name, its camber or a file of its outline."""

import math
import re

from propjax.files.avl.geometry import Airfoil
from propjax.files.avl.side_files import camber_effects, camber_slope
from propjax.files.text import Source
from propjax.model.method import Method
from propjax.model.propeller import Propeller
from propjax.numerics.tree import Scalar

# Degrees from the chord, from NeuralFoil 0.3 at Re = 1,000,000 and cl = 0.7, along a slope of 2 pi.
_NAMED = {
    "e63": -7.3, "e193": -3.7, "e205": -2.9, "e214": -5.4, "e387": -3.7, "sd7037": -3.3, "s1223": -10.9,
    "arad6": -5.6, "arad10": -4.1, "arad13": -3.4, "arad20": -3.7,
    "mh113": -8.1, "mh114": -7.9, "mh115": -6.7, "mh116": -4.7, "mh117": -3.0,
    "clarky": Propeller.zero_lift_angle,  # as fitted to the Navy 5868-9
    "flat": 0.0, "flatplate": 0.0, "symmetric": 0.0, "cylinder": 0.0, "circle": 0.0,
}  # fmt: skip
_PER_CAMBER = -103.9  # degrees: thin-airfoil theory for a NACA four-digit mean line with its crest at 0.4
_PER_DESIGN_LIFT = -math.degrees(1 / (2 * math.pi))  # the uniformly loaded mean line of the 16 and 6 series
_NACA_230 = -1.09  # thin-airfoil theory for the mean line of the NACA 23012


def of_camber(camber: Scalar) -> Scalar:
    """From the greatest height of the mean line over the chord."""
    return _PER_CAMBER * camber


def of_design_lift(lift: Scalar) -> Scalar:
    return _PER_DESIGN_LIFT * lift


def of_name(name: str, source: Source) -> float | None:
    """From a known name, or a file of coordinates beside `source`. None if it is neither."""
    if "." in name and (angle := _thin_airfoil(name, source)) is not None:
        return angle
    key = re.sub(r"\.(dat|txt|csv)$|airfoil|[\s_%]", "", name.lower())
    key = key.replace("eppler", "e").replace("apc12", "naca4412")  # as APC's files say
    if series := re.fullmatch(r"(?:naca)?-?(?:16|6[3-7]\(?\d?\)?)[-a](\d)\d\d", key):
        return of_design_lift(int(series[1]) / 10)
    key = re.sub("^ee", "e", key.replace("-", ""))
    if five := re.fullmatch(r"(?:naca)?([1-6])30\d\d", key):
        return _NACA_230 * int(five[1]) / 2
    if four := re.fullmatch(r"(?:naca)?(\d{4})", key):
        return _thin_airfoil(int(four[1]), source)
    return _NAMED.get(key)


def _thin_airfoil(shape: str | int, source: Source) -> float | None:
    slope = camber_slope(Airfoil(shape, (0.0, 1.0)), source)
    return None if slope is None else camber_effects(slope)[0]


def at_high_reynolds(angle: float, reynolds: float) -> float:
    """Undo the loss of camber in a polar that was taken at some Reynolds number, or it would count twice."""
    half = Method.blade_reynolds
    return angle * (1 + (half / max(reynolds, 2 * half)) ** 2) if 0 < reynolds < 10 * half else angle
