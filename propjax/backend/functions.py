"""Elementary functions as arithmetic, good to a few units in the last place: a C library takes no vectors."""

import functools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from propjax.backend import bulk
from propjax.backend import graph as g
from propjax.backend.bulk import Operand, each
from propjax.numerics.primitives import COSINE, SINE
from propjax.numerics.spline import polynomial

# Constants in parts whose products with a whole number are exact (Cody and Waite, 1980).
_LN2 = (0.6931471803691238, 1.9082149292705877e-10)
_HALF_PI = (1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21)
_LARGEST_ANGLE = 2.0**40  # beyond it, neighbouring floats are a hundredth of a degree apart
_EXPM1 = [1 / math.factorial(k) for k in range(13, 0, -1)]
_LOG = [2 / (2 * k + 1) for k in range(9, -1, -1)]
_COSINE = [1 / math.factorial(16), *COSINE]
_TAN_EIGHTH = math.tan(math.pi / 8)


class Real:
    """One or more values of a graph, with Python's operators."""

    __slots__ = ("graph", "value")

    def __init__(self, graph: g.Graph, value: Operand) -> None:
        self.graph, self.value = graph, value

    def of(self, other: "Real | float") -> Operand:
        return other.value if isinstance(other, Real) else self.graph.constant(other)

    def numbers(self) -> Any:
        """What it is, or None unless it is constant."""
        return None if bulk.scopes(self.graph, self.value).any() else bulk.numbers(self.graph, self.value)

    def apply(self, operation: int, *others: "Real | float") -> "Real":
        return Real(self.graph, each(self.graph.apply, operation, self.value, *map(self.of, others)))

    def choose(self, yes: "Real | float", no: "Real | float") -> "Real":
        return Real(self.graph, bulk.select(self.graph, self.value, self.of(yes), self.of(no)))

    def clip(self, low: float, high: float) -> "Real":
        raised = each(self.graph.extreme, g.MAX, self.value, self.of(low))
        return Real(self.graph, each(self.graph.extreme, g.MIN, raised, self.of(high)))

    def __add__(self, other: "Real | float") -> "Real":
        return Real(self.graph, bulk.add(self.graph, self.value, self.of(other)))

    def __sub__(self, other: "Real | float") -> "Real":
        return Real(self.graph, bulk.sub(self.graph, self.value, self.of(other)))

    def __rsub__(self, other: float) -> "Real":
        return -self + other

    def __mul__(self, other: "Real | float") -> "Real":
        return Real(self.graph, bulk.mul(self.graph, self.value, self.of(other)))

    def __truediv__(self, other: "Real | float") -> "Real":
        return Real(self.graph, each(self.graph.quotient, self.value, self.of(other)))

    def __rtruediv__(self, other: float) -> "Real":
        return Real(self.graph, each(self.graph.quotient, self.of(other), self.value))

    def __neg__(self) -> "Real":
        return Real(self.graph, bulk.neg(self.value))

    def __abs__(self) -> "Real":
        return Real(self.graph, each(self.graph.absolute, self.value))

    def __lt__(self, other: "Real | float") -> "Real":
        return self.apply(g.LESS, other)

    def __gt__(self, other: "Real | float") -> "Real":
        return Real(self.graph, self.of(other)) < self

    __radd__, __rmul__ = __add__, __mul__


def _folded(exact: Callable[..., Any]) -> Callable[[Callable[..., Real]], Callable[..., Real]]:
    """Constants take NumPy's function."""

    def decorate(formula: Callable[..., Real]) -> Callable[..., Real]:
        @functools.wraps(formula)
        def function(*operands: Real) -> Real:
            graph, numbers = operands[0].graph, [x.numbers() for x in operands]
            if any(x is None for x in numbers):
                return formula(*operands)
            with np.errstate(all="ignore"):
                return Real(graph, bulk.constants(graph, exact(*numbers)))

        return function

    return decorate


def floor(x: Real) -> Real:
    return x.apply(g.FLOOR)


def sqrt(x: Real) -> Real:
    return x.apply(g.SQRT)


def with_sign(size: Real, x: Real) -> Real:
    return (x < 0).choose(-size, size)


def truncate(x: Real) -> Real:
    return with_sign(floor(abs(x)), x)


def sign(x: Real) -> Real:
    return (x > 0).choose(1, (x < 0).choose(-1, x))


def is_odd(whole: Real) -> Real:
    return floor(whole * 0.5) < whole * 0.5


def rounded(x: Real, to_even: bool) -> Real:
    below = floor(abs(x))
    rest = abs(x) - below
    tie = is_odd(below).choose(1, 0) if to_even else 1
    return with_sign(below + (rest > 0.5).choose(1, (rest < 0.5).choose(0, tie)), x)


def remainder(x: Real, y: Real) -> Real:
    return (abs(x) < abs(y)).choose(x, x - y * truncate(x / y))


def whole_power(x: Real, n: int) -> Real:
    if n < 0:
        return whole_power(1 / x, -n)
    if n < 2:
        return x if n else Real(x.graph, g.ONE)
    half = whole_power(x, n // 2)
    return half * half * x if n % 2 else half * half


@_folded(np.exp)
def exp(x: Real) -> Real:
    x = x.clip(-746, 710)
    twos = floor(x * (1 / math.log(2)) + 0.5)
    rest = x - twos * _LN2[0] - twos * _LN2[1]
    half = floor(twos * 0.5)  # in two factors, so that overflow and underflow come by themselves
    near = 1 + rest * polynomial(_EXPM1, rest)
    return near * half.apply(g.POWER_OF_TWO) * (twos - half).apply(g.POWER_OF_TWO)


def expm1(x: Real) -> Real:
    return (abs(x) < 0.35).choose(x * polynomial(_EXPM1, x), exp(x) - 1)


@_folded(np.log)
def log(x: Real) -> Real:
    mantissa = x.apply(g.MANTISSA)
    high = mantissa > math.sqrt(2)
    mantissa, twos = high.choose(mantissa * 0.5, mantissa), x.apply(g.EXPONENT) + high.choose(1, 0)
    s = (mantissa - 1) / (mantissa + 1)
    found = (x < math.inf).choose(s * polynomial(_LOG, s * s) + twos * math.log(2), x)
    return (x < sys.float_info.min).choose((x < 0).choose(math.nan, -math.inf), found)


def log1p(x: Real) -> Real:
    """The rounding of 1 + x is taken out again (Goldberg, 1991, theorem 4)."""
    u = 1 + x
    return u.apply(g.EQUAL, 1).choose(x, (x < math.inf).choose(log(u) * (x / (u - 1)), x))


@_folded(np.power)
def power(x: Real, y: Real) -> Real:
    if (n := y.numbers()) is not None and n.size == 1 and n.item() in range(-64, 65):
        return whole_power(x, int(n.item()))
    size = abs(x).apply(g.EQUAL, 1).choose(1, exp(y * log(abs(x))))
    whole = floor(y).apply(g.EQUAL, y)
    negative = whole.choose(is_odd(y).choose(-size, size), (x > -math.inf).choose(math.nan, size))
    return y.apply(g.EQUAL, 0).choose(1, (x < 0).choose(negative, size))


def _quarter_turns(x: Real) -> tuple[Real, Real, Real]:
    """The nearest whole number of right angles, and the sine and cosine of the rest."""
    turns = floor(x * (2 / math.pi) + 0.5)
    rest = x - turns * _HALF_PI[0] - turns * _HALF_PI[1] - turns * _HALF_PI[2]
    rest = (abs(x) < _LARGEST_ANGLE).choose(rest, math.nan)
    return turns, rest * polynomial(SINE, rest * rest), polynomial(_COSINE, rest * rest)


def _sine(turns: Real, sine: Real, cosine: Real) -> Real:
    size = is_odd(turns).choose(cosine, sine)
    return is_odd(floor(turns * 0.5)).choose(-size, size)


@_folded(np.sin)
def sin(x: Real) -> Real:
    return _sine(*_quarter_turns(x))


@_folded(np.cos)
def cos(x: Real) -> Real:
    turns, sine, cosine = _quarter_turns(x)
    return _sine(turns + 1, sine, cosine)


@_folded(np.tan)
def tan(x: Real) -> Real:
    turns, sine, cosine = _quarter_turns(x)
    return is_odd(turns).choose(-cosine, sine) / is_odd(turns).choose(sine, cosine)


@functools.cache
def _arctangent_series() -> list[float]:
    """atan(t) / t in powers of t^2, up to t = tan(pi / 8): Gregory's series, economized."""
    series = np.polynomial.Polynomial([(-1) ** k / (2 * k + 1) for k in range(24)])
    short = series.convert(domain=[0, _TAN_EIGHTH**2], kind=np.polynomial.Chebyshev).truncate(11)
    return [*short.convert(kind=np.polynomial.Polynomial).coef[:0:-1].tolist(), 1.0]


@_folded(np.arctan2)
def atan2(y: Real, x: Real) -> Real:
    infinite = abs(x).apply(g.EQUAL, math.inf).choose(abs(y), 0).apply(g.EQUAL, math.inf)
    up, along = infinite.choose(1, abs(y)), infinite.choose(1, abs(x))
    steep = up > along
    low, high = steep.choose(along, up), steep.choose(up, along)
    wide = low > high * _TAN_EIGHTH
    t = wide.choose(low - high, low) / wide.choose(low + high, high.apply(g.EQUAL, 0).choose(1, high))
    angle = t * polynomial(_arctangent_series(), t * t) + wide.choose(math.pi / 4, 0)
    angle = steep.choose(math.pi / 2 - angle, angle)
    return with_sign((x < 0).choose(math.pi - angle, angle), y)


def tanh(x: Real) -> Real:
    grown = expm1(2 * x.clip(-20, 20))
    return grown / (grown + 2)


def asinh(x: Real) -> Real:
    size = abs(x)
    huge = size > 1e150
    found = log1p(huge.choose(size, size + x * x / (1 + sqrt(1 + x * x))))
    return with_sign(found + huge.choose(math.log(2), 0), x)


# By the name of JAX's primitive.
FUNCTIONS: dict[str, Callable[..., Real]] = {
    "acos": lambda x: atan2(sqrt((1 - x) * (1 + x)), x),
    "asin": lambda x: atan2(x, sqrt((1 - x) * (1 + x))),
    "asinh": asinh,
    "atan": lambda x: atan2(x, Real(x.graph, g.ONE)),
    "atan2": atan2,
    "atanh": lambda x: 0.5 * (log1p(x) - log1p(-x)),
    "cbrt": lambda x: with_sign(exp(log(abs(x)) * (1 / 3)), x),
    "ceil": lambda x: -floor(-x),
    "cos": cos,
    "cosh": lambda x: 0.5 * (exp(x) + exp(-x)),
    "exp": exp,
    "exp2": lambda x: exp(x * math.log(2)),
    "expm1": expm1,
    "floor": floor,
    "fmuladd": lambda a, b, c: a * b + c,
    "is_finite": lambda x: abs(x) < math.inf,
    "log": log,
    "log1p": log1p,
    "log2": lambda x: log(x) * (1 / math.log(2)),
    "logistic": lambda x: 1 / (1 + exp(-x)),
    "one_minus_square": lambda x: (1 - x) * (1 + x),
    "polynomial": lambda x, *rising: polynomial(rising[::-1], x),
    "pow": power,
    "rem": remainder,
    "rsqrt": lambda x: 1 / sqrt(x),
    "sign": sign,
    "sin": sin,
    "sinh": lambda x: 0.5 * (expm1(x) - expm1(-x)),
    "sqrt": sqrt,
    "square": lambda x: x * x,
    "tan": tan,
    "tanh": tanh,
}
