"""A rule for a possible airplane, and its usual forms."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from propjax.model.planform import array_module
from propjax.numerics.tree import Scalar

TOUCHING = 1e-5  # parts may touch, to the rounding of single precision
_ANY = (-math.inf, math.inf)


class Rule(NamedTuple):
    """Its message is the values at `paths`, and then the `reason`."""

    name: str
    margin: Scalar
    paths: tuple[str, ...]
    reason: str  # may hold {value}, {prefix}, and {length} or {power} for advice on units
    value: Scalar = 0.0
    usual: tuple[float, float] = _ANY  # outside it, `value` is possible but draws a warning
    prefix: str = ""
    refuses: bool = True  # or else the airplane loads with a warning, and its rows are flagged

    def under(self, prefix: str) -> "Rule":
        """For the layout of `[power_off]`, whose oddities are the airplane's own."""
        paths = tuple(prefix + path for path in self.paths)
        return self._replace(name=prefix + self.name, paths=paths, usual=_ANY, prefix=prefix)


def either(margin: Scalar, other: Scalar) -> Scalar:
    """The margin of two rules of which one is enough."""
    return array_module(margin, other).maximum(margin, other)


def required(name: str, met: Scalar, paths: Sequence[str], reason: str) -> Rule:
    """A rule that is met or not, with nothing between."""
    return Rule(name, 2.0 * met - 1.0, tuple(paths), reason)


def near(name: str, value: Scalar, usual: float, most: float, paths: Sequence[str], reason: str) -> Rule:
    """A value whose size has a limit."""
    size = abs(value)
    return Rule(name, 1 - size * (1 / most), tuple(paths), reason, size, (0, usual))


def proportion(
    name: str,
    value: Scalar,
    usual: tuple[float, float],
    possible: tuple[float, float],
    paths: Sequence[str],
    reason: str,
) -> Rule:
    """A ratio of sizes, which betrays a wrong unit."""
    margin = 1 - value * (1 / possible[1])
    if possible[0]:
        margin = array_module(value).minimum(margin, value * (1 / possible[0]) - 1)
    return Rule(name, margin, tuple(paths), reason, value, usual)
