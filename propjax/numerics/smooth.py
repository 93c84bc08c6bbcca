"""Smooth stand-ins for steps and limits."""

import math

import jax.numpy as jnp

from propjax.numerics.primitives import cos, sin
from propjax.numerics.primitives import inverse as inverse
from propjax.numerics.primitives import rsqrt as rsqrt
from propjax.numerics.primitives import sqrt as sqrt
from propjax.numerics.tree import Scalar

DEGREE = math.pi / 180


def sincos(angle: Scalar) -> tuple[Scalar, Scalar]:
    return sin(angle), cos(angle)


def hypot(x: Scalar, width: Scalar) -> Scalar:
    """|x|, rounded to `width` at zero."""
    return sqrt(x * x + width * width)


def rounded_abs(x: Scalar, width: Scalar) -> Scalar:
    """Exactly |x| beyond `width`, and rounded within it with three continuous derivatives."""
    u = (x * inverse(width)) ** 2
    return jnp.where(u < 1, width * (5 / 16 + u * (15 / 16 + u * (u / 16 - 5 / 16))), jnp.abs(x))


def sign(x: Scalar, width: Scalar) -> Scalar:
    """From -1 to 1, with a slope of 1 / width at zero."""
    return x * rsqrt(x * x + width * width)


def ramp(x: Scalar, width: Scalar) -> Scalar:
    """max(x, 0), rounded over `width`."""
    return (x + hypot(x, width)) / 2


def step(x: Scalar, width: Scalar) -> Scalar:
    """From 0 to 1 within about `width` of zero. What remains falls as the fourth power of x."""
    t = sign(x, width)
    return 0.5 + t * (0.75 - 0.25 * t * t)


def floor(x: Scalar, knee: float, limit: float) -> Scalar:
    """Exactly x above the knee; below it, bending towards a limit with continuous curvature."""
    below = jnp.minimum(x - knee, 0)
    return x - below + (knee - limit) * sign(below, knee - limit)


def bump(square: Scalar) -> Scalar:
    """(1 - x^2)^4 of a given x^2, and zero beyond |x| = 1, with three continuous derivatives."""
    return jnp.square(jnp.square(jnp.maximum(1 - square, 0)))


def ratio(top: Scalar, bottom: Scalar) -> Scalar:
    """top / bottom, and zero with a zero gradient where there is nothing to divide by."""
    empty = bottom == 0
    return jnp.where(empty, 0, top) * inverse(jnp.where(empty, 1, bottom))
