"""What horseshoe vortices induce at some points, by Biot and Savart's law. Wakes run along x."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import inverse, rsqrt
from propjax.numerics.tree import Array, Scalar

# The thickness in chords of another surface's bound vortex, as a control point and a bound vortex feel it.
CONTROL_BLUR, BOUND_BLUR = 0.05, 0.25


class Offsets(NamedTuple):
    """Some strips (rows) from some edges (columns), seen from ahead."""

    along: Array  # the strip's own direction
    across: Array  # y
    up: Array  # z
    square: Array
    leg: Array  # the upwash of a vortex that starts abreast of the strip, per unit circulation


class Induced(NamedTuple):
    """At each strip, per unit circulation of each horseshoe."""

    trailing: Array  # downwash
    bound: Array  # likewise
    speed: Array  # along x

    @property
    def downwash(self) -> Array:
        return self.trailing + self.bound


def offsets(y: Array, z: Array, ty: Array, tz: Array, edge_y: Array, edge_z: Array, core4: Array) -> Offsets:
    """`core4` is the fourth power of the vortices' core radius (Vatistas, n = 2)."""
    dy, dz = y[..., None] - edge_y, z[..., None] - edge_z
    along, square = dy * ty[..., None] + dz * tz[..., None], dy * dy + dz * dz
    return Offsets(along, dy, dz, square, along * rsqrt(square * square + core4) / (4 * jnp.pi))


def induced(seen: Offsets, dx: Array, blur2: Scalar) -> Induced:
    """`dx` is the points' distance behind the edges, and `blur2` the bound vortex's thickness, squared."""
    square = dx * dx + seen.square + blur2
    per_distance = rsqrt(square)
    legs = seen.leg * (1 + dx * per_distance)
    (x1, x2), (y1, y2), (z1, z2), (r1, r2), (p1, p2), (s1, s2) = (
        (v[..., :-1], v[..., 1:])
        for v in (dx, seen.across, seen.up, square * per_distance, per_distance, seen.along)
    )
    scale = (p1 + p2) * inverse(r1 * r2 + x1 * x2 + y1 * y2 + z1 * z2 + blur2) / (4 * jnp.pi)
    return Induced(legs[..., :-1] - legs[..., 1:], scale * (x2 * s1 - x1 * s2), scale * (y1 * z2 - z1 * y2))
