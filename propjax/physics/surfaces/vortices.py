"""What horseshoe vortices induce at some points, by Biot and Savart's law. Wakes run along x."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import inverse, rsqrt
from propjax.numerics.tree import Array, Scalar


class Offsets(NamedTuple):
    """Some strips (rows) from some edges (columns), seen from ahead."""

    along: Array  # the strip's own direction
    across: Array  # y and z, for the flow along x
    up: Array
    square: Array
    leg: Array  # the upwash of an endless vortex, times 2 pi


def offsets(y: Array, z: Array, ty: Array, tz: Array, edge_y: Array, edge_z: Array, core4: Array) -> Offsets:
    """`core4` is the fourth power of the vortices' core radius (Vatistas, n = 2)."""
    dy, dz = y[:, None] - edge_y, z[:, None] - edge_z
    along, square = dy * ty[:, None] + dz * tz[:, None], dy * dy + dz * dz
    return Offsets(along, dy, dz, square, along * rsqrt(square * square + core4))


def induced(seen: Offsets, dx: Array, blur2: Scalar, bound: bool = True) -> tuple[Array, Array]:
    """The downwash at each strip and the speed added along x, per unit circulation of each horseshoe.

    `dx` is the points' distance behind the edges, and `blur2` the square of the bound vortex's thickness.
    """
    square = dx * dx + seen.square + blur2
    per_distance = rsqrt(square)
    legs = seen.leg * (1 + dx * per_distance)
    downwash = legs[:, :-1] - legs[:, 1:]
    if not bound:
        return downwash / (4 * jnp.pi), jnp.zeros_like(downwash)
    (x1, x2), (y1, y2), (z1, z2), (r1, r2), (p1, p2), (s1, s2) = (
        (v[:, :-1], v[:, 1:])
        for v in (dx, seen.across, seen.up, square * per_distance, per_distance, seen.along)
    )
    scale = (p1 + p2) * inverse(r1 * r2 + x1 * x2 + y1 * y2 + z1 * z2 + blur2)
    return (downwash + scale * (x2 * s1 - x1 * s2)) / (4 * jnp.pi), scale * (y1 * z2 - z1 * y2) / (4 * jnp.pi)
