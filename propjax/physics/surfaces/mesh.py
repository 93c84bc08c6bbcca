"""How the strips and edges of all surfaces are numbered: surface after surface, pairs of panels first."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import inverse
from propjax.numerics.tree import Array
from propjax.physics.surfaces.strips import Strips


@jax.tree_util.register_static
@dataclasses.dataclass(frozen=True)
class Mesh:
    """Its methods work on an array's last axis."""

    counts: tuple[int, ...]  # of each surface's strips; the wing is first
    pairs: int  # how many of the surfaces have a mirror image
    pitch: int | None  # the place of the surface that the `tail_*` outputs describe

    @property
    def symmetric(self) -> int:
        """How many strips carry a symmetric load."""
        return sum(self.counts[: self.pairs])

    @property
    def owner(self) -> Array:
        """The surface of each strip."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    @property
    def inner(self) -> Array:
        """The inner edge of each strip."""
        return np.arange(sum(self.counts)) + self.owner

    def strips_of(self, surface: int) -> slice:
        return slice(sum(self.counts[:surface]), sum(self.counts[: surface + 1]))

    def at_strips(self, by_surface: Array) -> Array:
        return by_surface[..., self.owner]

    def at_edges(self, by_surface: Array) -> Array:
        return by_surface[..., np.repeat(np.arange(len(self.counts)), np.add(self.counts, 1))]

    def slope(self, by_edge: Array, strips: Strips) -> Array:
        return (by_edge[..., self.inner + 1] - by_edge[..., self.inner]) * inverse(strips.width)

    def middle(self, by_edge: Array) -> Array:
        return (by_edge[..., self.inner + 1] + by_edge[..., self.inner]) / 2

    def by_pair(self, by_strip: Array) -> Array:
        """Sums over each surface that has a mirror image."""
        return jnp.stack([by_strip[..., self.strips_of(s)].sum(axis=-1) for s in range(self.pairs)], axis=-1)

    def padded(self, symmetric: Array) -> Array:
        """With zeros for the strips on the centre line."""
        return jnp.concatenate([symmetric, np.zeros(sum(self.counts) - self.symmetric)])
