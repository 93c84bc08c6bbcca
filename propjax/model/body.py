"""The outline that a body is assumed to have, for the physics and the pictures alike."""

import math

from propjax.model.airframe import Body
from propjax.numerics.tree import Scalar


def tail_radius(body: Body) -> Scalar:
    return body.diameter / 8 if body.tail_radius is None else body.tail_radius


def width_squared(body: Body, x: Scalar) -> Scalar:
    """Widest at a third of the length, and narrowing to the tail's radius."""
    t = (x - body.x) / body.length
    return 6.75 * t * (1 - t) ** 2 * body.diameter**2 + (2 * tail_radius(body)) ** 2 * t**4


def volume(body: Body) -> Scalar:
    return math.pi / 4 * body.length * (0.5625 * body.diameter**2 + 0.8 * tail_radius(body) ** 2)
