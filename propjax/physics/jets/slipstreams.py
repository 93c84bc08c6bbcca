"""Every slipstream at every surface, as far as the airspeed decides it: before alpha is known.

A strip's unknown is its lift. In a jet of speed mu that lift obeys the power-off equations, with the angle
times mu^2 and with the images of all vortices in the jet's edge, of strength r = (mu^2 - 1) / (mu^2 + 1)
(Koning; von Karman and Tsien). If the images return a share g of the strip's own downwash, its angle is
multiplied by m = mu^2 / (1 + r g): by (mu^2 + 1) / 2 in a narrow jet, and by mu^2 in an endless one.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.method import Method
from propjax.numerics.smooth import inverse, ramp, sqrt, step
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import Airframe
from propjax.physics.jets.streams import Stream, behind, stream
from propjax.physics.propeller.operation import Operation

DEFAULTS = Method()  # each of L-761's constants scales its term by its ratio to the report's value


class Jets(NamedTuple):
    """From `at` on, arrays are by disk and surface."""

    point: Operation
    density: Scalar
    at: Stream
    gain: Array  # m - 1
    strip_gain: Array  # the same, mended for how the wing's own lift grows with thrust
    turn: Array  # what the propeller's turn takes from a strip's angle, beyond its doublet's field
    image: Array  # r, of all the jets in this one's place
    own_image: Array  # its part of that
    softness: Array  # of the edge

    def cut(self, depth: Array) -> tuple[Array, Array]:
        """Half the span that a surface has in a jet, and how fully: 1 well inside, and 0 well clear."""
        return self.at.radius * sqrt(ramp(depth, self.softness)), step(depth, self.softness)


def jets(frame: Airframe, points: Operation, density: Scalar) -> Jets:
    assert frame.mounts is not None
    method, closure, mounts, crossing = frame.method, frame.closure, frame.mounts, frame.mounts.crossings
    point = Operation(*(jnp.broadcast_to(value, mounts.hub.x.shape) for value in points))
    disk, distance = mounts.hub.radius[:, None], crossing.distance + closure.rear * crossing.chord
    at = stream(Operation(*(value[:, None] for value in point)), disk, distance, method)
    # Jets in one place add their total pressures, and each takes its part of what the sum does.
    whole = mounts.overlap @ at.excess
    per_excess = inverse(2 + whole)
    image = whole * per_excess
    width = 2 * at.radius * inverse(1e-9 + method.jet_aspect * crossing.chord)
    upright = closure.fin + np.zeros((len(disk), len(frame.mesh.counts) - frame.mesh.pairs))
    spanning = jnp.concatenate([1 - closure.tip * (1 - mounts.covered**3), upright], axis=1)
    returned = closure.narrow * spanning * inverse(1 + closure.wide * width)
    growth = (1 - returned * per_excess) * inverse(1 + image * returned)  # (m - 1) / (mu^2 - 1)
    growth *= 1 + closure.suction * (1 - behind(crossing.distance, disk))
    factor = 1 + growth * whole

    wing = np.arange(len(frame.mesh.counts)) == 0

    def scale(of_wing: str, of_others: str) -> Array:
        own, others = (getattr(method, name) / getattr(DEFAULTS, name) for name in (of_wing, of_others))
        return jnp.where(wing, own, others)

    gain = scale("lambda_wing", "lambda_tail") * growth * at.excess
    mixing = 2 * method.shear_growth * ramp(crossing.distance, disk)
    return Jets(
        point=point,
        density=density,
        at=at,
        gain=gain,
        strip_gain=gain * (1 + wing * (closure.weak - closure.strong * image)),
        turn=(scale("lambda_turn_wing", "lambda_turn") * closure.turn * factor - closure.turn_outside)
        * at.turn,
        image=image,
        own_image=at.excess * per_excess,
        softness=closure.edge + (closure.edge_chord * crossing.chord + mixing) * inverse(disk),
    )
