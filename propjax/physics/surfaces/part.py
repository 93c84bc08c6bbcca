"""One surface in the lattice, and where others lie from it."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import inverse, ramp
from propjax.numerics.tree import Array, Scalar
from propjax.physics.surfaces.strips import Edges, Strips
from propjax.physics.surfaces.vortices import Offsets, offsets

_SHEET_CORE = 0.5  # of the strips' width


class Part(NamedTuple):
    """Its edges and strips are about its own x and z."""

    edges: Edges
    strips: Strips
    x: Scalar
    z: Scalar
    paired: bool
    slope: Array  # of the sections, over 2 pi

    def mean(self, values: Array) -> Scalar:
        return self.strips.area @ values / self.strips.area.sum()

    @property
    def sides(self) -> tuple[int, ...]:
        """The loads that it can carry: 1 is symmetric and -1 antisymmetric."""
        return (1, -1) if self.paired else (-1,)


class Following(NamedTuple):
    """One surface, from the part of another that lies ahead of it."""

    weights: Array  # of the other's strips
    behind: Scalar  # its trailing edge; zero if ahead of that
    above: Scalar
    chord: Scalar  # of the other


def following(target: Part, source: Part) -> Following:
    y = target.mean(target.strips.y)
    reach2 = target.mean((target.strips.y - y) ** 2) * 3 + (source.edges.along[-1] / 8) ** 2
    weights = source.strips.width * inverse(reach2 + (source.strips.y - y) ** 2) ** 3
    weights *= inverse(weights.sum())
    chord = weights @ source.strips.chord
    x = target.x - source.x + (target.mean(target.strips.x) - weights @ source.strips.x - 0.75 * chord)
    z = target.z - source.z + (target.mean(target.strips.z) - weights @ source.strips.z)
    return Following(weights, ramp(x, 0.05 * chord), z, chord)


def seen(target: Part, source: Part) -> Offsets:
    """A surface's strips from another's edges. The first axis has, if both are pairs, the strips' images too.

    Another surface's few vortices are blurred into the sheet that they stand for.
    """
    at, edges = target.strips, source.edges
    z, core4 = at.z, np.zeros(())
    if target is not source:
        z, core4 = z + (target.z - source.z), _SHEET_CORE**4 * (at.width[:, None] ** 4 + edges.spacing**4)
    side = np.array([[1.0], [-1.0]] if target.paired and source.paired else [[1.0]])
    return offsets(
        side * at.y, jnp.broadcast_to(z, (len(side), len(z))), at.ty, side * at.tz, edges.y, edges.z, core4
    )


def with_image(halves: Array, side: int) -> Array:
    """For a symmetric or an antisymmetric load. On the centre line a strip and its image are one."""
    return 2 * halves[0] if len(halves) == 1 else halves[0] + side * halves[1]
