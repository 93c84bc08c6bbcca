"""The inverse of a small matrix whose diagonal leads, as a lattice's does."""

import jax
import jax.numpy as jnp

from propjax.numerics.tree import Array


@jax.custom_jvp
def invert(matrix: Array) -> Array:
    """Gauss-Jordan elimination without pivoting, so that every row of a batch takes the same steps."""
    places = jnp.arange(matrix.shape[0])

    def eliminate(k: Array, now: Array) -> Array:
        here = places == k
        column = jax.lax.dynamic_index_in_dim(now, k, 1, keepdims=False)
        row = jax.lax.dynamic_index_in_dim(now, k, 0, keepdims=False)
        row = jnp.where(here, 1, row) / jax.lax.dynamic_index_in_dim(row, k, 0, keepdims=False)
        return jnp.where(here[:, None], row, jnp.where(here, 0, now) - column[:, None] * row)

    return jax.lax.fori_loop(0, matrix.shape[0], eliminate, matrix)


@invert.defjvp
def _slope(primals: tuple[Array], tangents: tuple[Array]) -> tuple[Array, Array]:
    inverse = invert(primals[0])
    return inverse, -inverse @ tangents[0] @ inverse
