"""Ground effect, as the lattice's mirror image."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.tree import Array, Scalar
from propjax.physics.surfaces.strips import Edges, Strips
from propjax.physics.surfaces.vortices import induced, offsets


class Image(NamedTuple):
    """What the image of each strip's circulation induces at every strip."""

    downwash: Array
    drag_wash: Array
    speed: Array


def clearance(x: Array, z: Array, height: Scalar, sin: Scalar, cos: Scalar) -> Array:
    """The height above the ground of points that are given from the c.g."""
    return height + z * cos - x * sin


def image(
    strips: Strips, edges: Edges, inner: Array, height: Scalar, sin: Scalar, cos: Scalar
) -> dict[int, Image]:
    """For symmetric and antisymmetric loads at an attitude. `inner` numbers each strip's inner edge."""
    edge_height = clearance(edges.x, edges.z, height, sin, cos)
    depth = -clearance(strips.x + strips.chord / 4, strips.z, height, sin, cos)
    dx, halves = strips.x[:, None] - edges.x, []
    # The image has the opposite strength, and meets a strip as the real vortices meet the strip's image.
    for side in (1, -1):
        seen = offsets(side * strips.y, depth, strips.ty, -side * strips.tz, edges.y, edge_height, 1e-12)
        control, bound = (induced(seen, dx + part * strips.chord[:, None], 1e-12) for part in (0.5, 0.0))
        halves.append(Image(-control.downwash[:, inner], -bound.downwash[:, inner], bound.speed[:, inner]))
    return {side: Image(*(jnp.add(a, side * b) for a, b in zip(*halves, strict=True))) for side in (1, -1)}
