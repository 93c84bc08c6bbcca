"""Between a file's units and SI. Angles are degrees on both sides."""

import functools
import math
import numbers
import re
from typing import Any

from propjax.files.text import shown
from propjax.model.errors import InputError
from propjax.model.fields import Spec
from propjax.physics.atmosphere import GRAVITY

_FOOT, _POUND = 0.3048, 0.45359237
_IMPERIAL = {
    "m": ("ft", _FOOT),
    "m^2": ("ft^2", _FOOT**2),
    "m/s": ("ft/s", _FOOT),
    "kg": ("lb", _POUND),
    "kg m^2": ("slug ft^2", _POUND * GRAVITY * _FOOT),
    "N": ("lbf", _POUND * GRAVITY),
    "W": ("hp", 550 * _FOOT * _POUND * GRAVITY),
}
_KINDS = {
    "m": "a length, in m, mm, ft or in",
    "m^2": "an area, in m^2 or ft^2",
    "m/s": "a speed, in m/s, ft/s, kt, mph or km/h",
    "kg": "a mass, in kg, g or lb",
    "kg m^2": "a moment of inertia, in kg m^2, slug ft^2 or lb in^2",
    "N": "a force, in N or lbf",
    "W": "a power, in W, kW or hp",
    "deg": "an angle, in deg or rad",
    "1/deg": "a slope, in 1/deg or 1/rad",
    "rpm": "a rotational speed, in rpm",
    "rad/s": "a frequency, in rad/s or Hz",
    "1/s": "a rate, in 1/s",
    "s": "a time, in s",
    "": "a plain number",
}
# Spellings that pint lacks, or reads as something else, in lower case.
_SPELLINGS = {
    "°": "deg", "º": "deg", "degs": "deg", "'": "ft", '"': "inch", "in": "inch", "%": "percent",
    "pct": "percent",
    "kt": "knot", "kts": "knot", "kn": "knot", "ktas": "knot", "kmh": "kph", "fps": "foot_per_second",
    "shp": "hp", "bhp": "hp", "ps": "metric_horsepower", "kw": "kW", "w": "W", "hz": "Hz",
    "lbm": "lb", "rev": "revolution", "sqft": "square_foot", "m": "m", "mm": "mm",
    "s": "second", "ms": "millisecond", "cm": "cm", "km": "km", "kg": "kg", "g": "gram",
}  # fmt: skip

IN_THOUSANDS = ("m", "m^2", "kg", "kg m^2", "N", "W", "rpm")  # where 1,500 may well mean 1500
NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_QUANTITY = re.compile(rf"({NUMBER}|[-+]?(?:nan|inf(?:inity)?)\b)\s*(.*)", re.IGNORECASE)
# Only a name with a one-digit power reaches pint, whose own parser would evaluate any arithmetic.
_FACTOR = re.compile(r"""(?i)(sq\.? |square )?([A-Z_]{1,30}|[°º%'"])\.?(?:(?:\^|\*\*)?(-?[1-3]))?""")
_PLAIN_CHARACTERS = str.maketrans("−–²³¹⁻·′’‘″”“⁄", "--231-*'''\"\"\"/") | {
    ord(sign): f" {fraction}"
    for sign, fraction in zip("½¼¾⅛⅜⅝⅞", ("1/2", "1/4", "3/4", "1/8", "3/8", "5/8", "7/8"), strict=True)
}
# As drawings and scales give them: 11 ft 2 in, 11'-2 1/2", 3/4 in, 5 lb 4 oz, 2°30'.
_FRACTION = r"(?:(?P<whole>\d{1,4})[ -])?(?P<over>\d{1,2})/(?P<under>[1-9]\d?)"
_PART = rf"(?:(?P<small>\d{{1,2}}(?:\.\d{{1,9}})?)|{_FRACTION})"
_TWO_UNITS = {
    "m": (r"'|f(?:ee|oo)?t\.?", r"\"|''|in(?:ch|ches|s)?\.?", 12, _FOOT),
    "kg": (r"lbs?\.?", r"oz\.?", 16, _POUND),
    "deg": (r"[°º]|deg", r"'|min", 60, 1.0),
}


def label(unit: str, system: str) -> str:
    """The name of the unit in which a system states a quantity whose SI unit is `unit`."""
    return _in_system(unit, system)[0]


def from_si(value: Any, unit: str, system: str) -> Any:
    """A number or array in a system's units."""
    return value / _in_system(unit, system)[1]


def with_unit(value: float, unit: str, system: str) -> str:
    """An SI value as a message shows it, such as `40 ft`."""
    return f"{from_si(value, unit, system):.6g} {label(unit, system)}".strip()


def check_range(where: str, value: float, spec: Spec, system: str) -> None:
    """Refuse an SI value outside its field's range, in a system's units."""
    if not spec.allows(value):
        show = functools.partial(with_unit, unit=spec.unit, system=system)
        raise InputError(f"{where} is {show(value)}, but {spec.demand(show)}")


def to_si(value: Any, unit: str, system: str, where: str, *, infinite: bool = False) -> float:
    """A number in a system's units, or text with or without its own unit, in the SI unit `unit`.

    `where` opens any message, as in "plane.toml: wing.span". Infinity passes only if asked for; nan never.
    """
    problem = f"{where} is {shown(value)}, but"
    size: float | None = _in_system(unit, system)[1]
    if isinstance(value, str):
        text = " ".join(value.translate(_PLAIN_CHARACTERS).split())
        if (drawn := _as_drawn(text, unit)) is not None:
            return drawn
        match = _QUANTITY.fullmatch(text)
        if match and re.match(r"[,'._]?\d", match[2]) and "/" not in match[2][:3]:
            raise InputError(f"{problem} that is ambiguous. Use a decimal point and no other separator.")
        if match and match[2]:
            size = unit_size(match[2], unit)
        number = float(match[1]) if match else None
    elif isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = math.inf if isinstance(value, int) and abs(value) > 1e300 else float(value)
    else:
        number = None
    if number is None or size is None:
        example = f', such as 2.5 or "2.5 {label(unit, system)}"' if unit else ", such as 0.5"
        raise InputError(f"{problem} it must be {_KINDS.get(unit, f'in {unit}')}{example}.")
    result = number * size
    if math.isnan(result) or (math.isinf(result) and not infinite):
        raise InputError(f"{problem} it must be a finite number.")
    return result


def _as_drawn(text: str, unit: str) -> float | None:
    """The SI value of feet and inches, pounds and ounces, or degrees and minutes, if the text is such."""
    if unit not in _TWO_UNITS:
        return None
    large, small, per, size = _TWO_UNITS[unit]
    pattern = rf"(?i)(?P<sign>[-+]?)(?:(?P<large>\d{{1,6}}) ?(?:{large}),? ?-? ?)?{_PART} ?(?P<mark>{small})?"
    match = re.fullmatch(pattern, text)
    if match is None or not (match["large"] or (match["over"] and match["mark"])):
        return None
    part = float(match["small"] or int(match["whole"] or 0) + int(match["over"]) / int(match["under"]))
    if match["large"] and part >= per:
        return None
    return (-size if match["sign"] == "-" else size) * (int(match["large"] or 0) + part / per)


def is_bare(value: Any) -> bool:
    """Whether a value is a number with no unit of its own."""
    return re.fullmatch(NUMBER, str(value).strip()) is not None


def unit_size(text: str, unit: str) -> float | None:
    """How many of the SI unit `unit` make the unit that `text` names, or None if it is of another kind."""
    for name, size in (_in_system(unit, "si"), _in_system(unit, "imperial")):
        if text == name:
            return size
    given, wanted = _parse(text, force=unit == "N"), _parse(unit, force=True) if unit else (1.0, {})
    if given is None or wanted is None:
        return None
    if unit == "rpm" and given[1] == {"second": -1}:  # Hz and 1/min count turns, where pint counts radians
        return given[0] * 60
    if unit == "rad/s" and text.lower() == "hz":
        return 2 * math.pi
    return given[0] / wanted[0] if given[1] == wanted[1] else None


def _in_system(unit: str, system: str) -> tuple[str, float]:
    if system != "imperial" or unit in _IMPERIAL:
        return _IMPERIAL[unit] if system == "imperial" else (unit, 1.0)
    # The unit of a study's formula, such as m^3 or W/kg, is converted factor by factor.
    name, size = "", 1.0
    for sign, base, power in re.findall(r"([*/]?)([^*/^]+)(\^\d+)?", unit):
        own, factor = _IMPERIAL.get(base, (base, 1.0))
        name, size = (
            name + sign + own + power,
            size * factor ** (int(power[1:] or 1) * (-1 if sign == "/" else 1)),
        )
    return name, size


def _parse(text: str, force: bool) -> tuple[float, dict[str, int]] | None:
    """A unit's size and its powers of pint's root units, among which the radian keeps angles apart."""
    if len(text) > 60:
        return None
    text = re.sub(r"(?i)\bper ", "/", text.translate(_PLAIN_CHARACTERS)).replace("''", '"').strip()
    text = re.sub(r"(?i)\b(kg|slug|lb)(?=(?:m|ft|in)\^?2)", r"\1*", text)
    # Factors may be joined by a space, a hyphen or a point: slug ft^2, slug-ft^2, kg.m2.
    text = re.sub(r"(?i)(?<=[a-z\d])(?<!\bsq)(?<!\bsquare)[ .-](?=[a-z])", "*", text)
    parts = re.split(r"\s*(/|(?<!\*)\*(?!\*))\s*", re.sub(r"^1?\s*/", "1/", text))
    if len(parts) > 7:
        return None
    registry = _registry()
    product = registry.Quantity(1.0)
    for operator, part in zip(["*", *parts[1::2]], parts[::2], strict=True):
        if part == "1" and len(parts) > 1:
            continue
        match = _FACTOR.fullmatch(part)
        name = _known_name(match[2], force) if match else None
        if match is None or name is None:
            return None
        power = int(match[3] or 1) * (2 if match[1] else 1) * (-1 if operator == "/" else 1)
        product = product * registry.Quantity(1.0, name) ** power
    root = product.to_root_units()
    return root.magnitude, dict(root.unit_items())


def _known_name(name: str, force: bool) -> str | None:
    if force and name in ("lb", "lbs", "kN"):
        return "kN" if name == "kN" else "lbf"
    for spelling in (_SPELLINGS.get(name.lower(), name), name.lower()):
        for prefix, root, _ in _registry().parse_unit_name(spelling):
            # Temperatures and decibels do not multiply, and measure nothing here.
            if not re.search("degree_|decibel|neper|octave|decade", root):
                return prefix + root
    return None


@functools.cache
def _registry() -> Any:
    import pint  # a third of a second, which files without unit strings are spared

    return pint.UnitRegistry()
