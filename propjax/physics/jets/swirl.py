"""Forces on a fuselage that lies at an angle in a swirling slipstream (NACA TN 1210)."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.airframe import Body
from propjax.numerics.smooth import inverse, ramp, step
from propjax.numerics.tree import Scalar
from propjax.physics.bodies import within
from propjax.physics.propeller.disks import Hub
from propjax.physics.propeller.operation import Operation


class Vortex(NamedTuple):
    """A length of the slipstream's central vortex, bound in the fuselage."""

    slope: Scalar  # force over q, per radian; leftward in pitch, downward in sideslip
    x: Scalar


def force_per_torque(length: Scalar, diameter: Scalar, a: Scalar) -> Scalar:
    """Force over torque, per sine of the angle to the flow (eq. 1 and 2)."""
    return 8 * length * (1 + 2 * a) * inverse((1 + a) * diameter**2)


def on_axis(hub: Hub, y: Scalar, z: Scalar, radius: Scalar) -> Scalar:
    """1 where a slipstream's axis runs through a body of this radius, and 0 where it passes clear."""
    return step(1 - ((hub.y - y) ** 2 + (hub.z - z) ** 2) * inverse(radius + hub.radius / 4) ** 2, 0.25)


def bound_vortex(
    body: Body, hub: Hub, point: Operation, wing_x: Scalar, straightened: Scalar
) -> list[Vortex]:
    """The parts ahead of the wing and behind it, where the wing has removed some of the swirl."""
    torque = on_axis(hub, 0.0, body.z, body.diameter / 2) * hub.hand * point.torque * 16 * hub.radius**3
    start, end = within(body, hub.x), body.x + body.length
    wing = start + ramp(within(body, wing_x) - start, 0.01 * body.length)
    return [
        Vortex(left * torque * force_per_torque(last - first, 2 * hub.radius, point.a), (first + last) / 2)
        for first, last, left in ((start, wing, jnp.ones_like(straightened)), (wing, end, 1 - straightened))
    ]
