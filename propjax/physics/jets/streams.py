"""A slipstream's speed, size and turn at some distance behind its disk, before any surface acts on it."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.method import Method
from propjax.numerics.smooth import hypot, inverse, ramp, rsqrt, sign, sqrt
from propjax.numerics.tree import Array, Scalar
from propjax.physics.propeller.operation import Operation


class Stream(NamedTuple):
    """Speeds are over the airspeed."""

    speed: Array
    excess: Array  # of dynamic pressure, over the free stream's
    radius: Array
    turn: Array  # the share of the cross flow at the disk that has been removed
    turned: Array  # the integral of that from the disk
    squeeze: Array  # the flow's slope away from the axis, per distance from it
    swirl: Array  # the mean of radius times angle, for right-hand rotation


def growth(distance: Scalar, radius: Scalar) -> Scalar:
    """Added speed on the axis over that at the disk: 0 far ahead, 2 far behind."""
    return 1 + sign(distance, radius)


def contraction(a: Scalar, grown: Scalar) -> Scalar:
    """The slipstream's radius over the disk's (L-761, eq. 24)."""
    return sqrt((1 + a) * inverse(1 + a * grown))


def behind(distance: Scalar, radius: Scalar) -> Scalar:
    """1 behind a disk and 0 ahead of it."""
    return (1 + sign(distance, 0.1 * radius)) / 2


def deflection(point: Operation) -> Scalar:
    """L-761, eq. 15, with a k from eq. 16 and 13 as one term, so that zero thrust is ordinary."""
    a = point.a
    ak = 2 / jnp.pi * point.normal * inverse(1 + a)
    return 2 * (1 + a) * (a + ak) * inverse((1 + 2 * a) * (1 + a + ak))


def far_turn(point: Operation) -> Scalar:
    """The thrust's and the normal force's cross force turns the jet, and as much air again around it."""
    speed = 1 + 2 * point.a
    return (
        speed * (2 * point.a + 4 / jnp.pi * point.normal * inverse(1 + point.a)) * inverse(speed * speed + 1)
    )


def stream(point: Operation, radius: Array, distance: Array, method: Method) -> Stream:
    a, grown = point.a, growth(distance, radius)
    speed = 1 + a * grown
    # Mixing spreads the same momentum over more air.
    spread = 1 + method.jet_spreading * (ramp(distance, 0.1 * radius) * inverse(2 * radius)) ** 2
    excess, turn = (speed * speed - 1) * inverse(spread), far_turn(point)
    mixed = sqrt(1 + excess)
    # The cross momentum is kept too.
    thinned = (1 + speed * speed) * inverse(spread * (2 + excess))
    return Stream(
        speed=mixed,
        excess=excess,
        radius=radius * contraction(a, grown) * sqrt(spread),
        turn=turn * grown / 2 * thinned,
        turned=turn * (distance + hypot(distance, radius) - radius) / 4 * (1 + thinned),
        squeeze=-a * radius**2 * rsqrt(radius**2 + distance**2) ** 3 * inverse(2 * speed),
        swirl=8
        / jnp.pi
        * radius
        * point.torque
        * behind(distance, radius)
        * inverse((1 + a) * mixed * spread),
    )
