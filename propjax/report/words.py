"""Numbers, limits and conditions as words, in the units of the aircraft file."""

import math
import textwrap
from collections.abc import Mapping

from propjax.design.optimize.result import Limit
from propjax.files.text import one_line
from propjax.files.units import from_si, label, with_unit
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.paths import walk

NO_VALUE = "no value"
_MARGINS = ("dCm_dCL", "_margin", "_margin_free", "_damping", "power_shift")


def amount(value: float, unit: str, system: str, digits: int = 4) -> str:
    """An SI value to some significant digits, with its unit."""
    if math.isnan(value):
        return NO_VALUE
    rounded = float(f"{from_si(value, unit, system):.{digits}g}")  # and then written without an exponent
    return f"{rounded:z.12g} {label(unit, system)}".strip()


def decimals(name: str, unit: str, size: float) -> int:
    """As many as the method deserves, for an output of about some size in the unit in which it is shown."""
    if unit == "deg":
        return 1
    if name.endswith(_MARGINS):
        return 3
    digits = 4 if unit == "m" else 3  # a position depends on its origin
    return max(0, digits - 1 - math.floor(math.log10(size))) if 0 < size < math.inf else 0


def estimate(name: str, value: float, unit: str, system: str, error: float | None = None) -> str:
    """An SI output to the digits that the method deserves, with its error if one is given, and its unit."""
    words = fixed(value, unit, system, decimals(name, unit, abs(from_si(value, unit, system))))
    if error is None or math.isnan(value):
        return words
    return f"{words.split()[0]} ± {amount(error, unit, system, 2)}"


def setting_decimals(low: float, high: float, unit: str, system: str) -> int:
    """Enough to place a variable within a hundredth of its range."""
    size = from_si(high - low or abs(high), unit, system)
    return max(0, math.ceil(2 - math.log10(size))) if size else 0


def fixed(value: float, unit: str, system: str, places: int) -> str:
    if math.isnan(value):
        return NO_VALUE
    return f"{from_si(value, unit, system):z.{min(places, 9)}f} {label(unit, system)}".strip()


def span(low: float, high: float, unit: str, system: str) -> str:
    """A range, either end of which may be open."""
    if math.isinf(low) != math.isinf(high):
        side, end = ("at most", high) if math.isinf(low) else ("at least", low)
        return f"{side} {with_unit(end, unit, system)}"
    return f"{from_si(low, unit, system):.6g} to {with_unit(high, unit, system)}"


def demand(limit: Limit, units: Mapping[str, str], system: str) -> str:
    """What one of the optimizer's limits asks for."""
    if limit.kind == "flag":
        return f"no flag {limit.label}"
    ends = (limit.limit, math.inf) if limit.side == "low" else (-math.inf, limit.limit)
    return f"{limit.label} {span(*ends, units.get(limit.name, ''), system)}"


def axis_label(name: str, unit: str, system: str) -> str:
    return f"{short(name)} ({label(unit, system)})" if unit else short(name)


def short(text: str, width: int = 48) -> str:
    """A user's name on one line that fits in a picture."""
    line = one_line(text)
    return line if len(line) <= width else f"{line[: width // 2]}…{line[1 - width // 2 :]}"


def subtitle(plane: Aircraft, condition: Condition, without: tuple[str, ...] = ()) -> str:
    """The airplane's name, and what sets a condition apart."""
    powered = plane.propellers and not condition.propellers_off
    skipped = {*without, *([] if powered else ["Tc", "rpm"])}
    if not powered or condition.Tc is not None or isinstance(condition.climb_angle, float):
        skipped.add("throttle")
    parts = [
        f"{name} {value if isinstance(value, str) else amount(value, spec.unit, plane.units)}"
        for name, spec, value in walk(condition)
        if value is not None and name not in skipped and (value or name not in ("altitude", "flaps"))
    ]
    if condition.failed:
        parts.append(f"{short(condition.failed)} {'feathered' if condition.feathered else 'windmilling'}")
    named = [short(plane.name), ", ".join(parts if powered else [*parts, "propellers off"])]
    return textwrap.fill(": ".join(filter(None, named)), 76)
