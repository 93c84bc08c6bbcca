"""A small JAX function of one row of numbers, applied to many rows."""

from collections.abc import Callable

import jax
import numpy as np

from propjax.numerics.tree import Array

_FEW, _MANY = 64, 8192  # rows in one call. Each count compiles anew, so calls are padded to one of these


class Rowwise:
    """`function` takes a vector and gives a vector."""

    def __init__(self, function: Callable[[Array], Array]) -> None:
        self._values = jax.jit(jax.vmap(function))
        self._jacobians = jax.jit(jax.vmap(jax.jacfwd(function)))

    def values(self, X: Array) -> Array:
        return _in_blocks(self._values, X)

    def jacobians(self, X: Array) -> Array:
        """By row, result and input."""
        return _in_blocks(self._jacobians, X)


def _in_blocks(compiled: Callable[[Array], Array], X: Array) -> Array:
    size = _FEW if len(X) <= 4 * _FEW else _MANY
    padded = np.pad(np.asarray(X, float), [(0, -len(X) % size if len(X) else size), (0, 0)])
    with jax.enable_x64(True):
        blocks = [compiled(padded[start : start + size]) for start in range(0, len(padded), size)]
    return np.concatenate(blocks)[: len(X)]
