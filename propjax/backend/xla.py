"""The rows run by XLA instead: on accelerators, on several devices, and for what we cannot compile."""

from collections.abc import Callable, Sequence
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, PartitionSpec

from propjax.backend.program import Shape

# Rows on a device in one call. Each size is compiled apart, so there are only two.
_FEW, _MANY = 16, 2**12
_MANY_ON_ACCELERATOR = 2**16


class XlaProgram:
    """Used as a `Program` is, but on all of this process's devices, and in the precision asked for."""

    def __init__(
        self, function: Callable[..., Any], shapes: Sequence[Shape], varying: Sequence[bool], precision: str
    ) -> None:
        def row(shared: Sequence[Any], numbers: Any) -> Any:
            leaves, given, start = [], iter(shared), 0
            for shape, varies in zip(shapes, varying, strict=True):
                stop = start + varies * int(np.prod(shape))
                leaves.append(numbers[start:stop].reshape(shape) if varies else next(given))
                start = stop
            return function(*leaves)

        rows = jax.vmap(row, (None, 0))
        self._devices, self._precision = jax.local_device_count(), precision
        if self._devices > 1:
            mesh, split = Mesh(jax.local_devices(), "rows"), PartitionSpec("rows")
            rows = jax.shard_map(
                rows, mesh=mesh, in_specs=(PartitionSpec(), split), out_specs=split, check_vma=False
            )
        self._rows = jax.jit(rows)

    def share(self, leaves: Sequence[Any]) -> Any:
        return [np.asarray(leaf, self._precision) for leaf in leaves]

    def run(self, shared: Any, columns: Sequence[Any], count: int) -> Any:
        many = _MANY if jax.default_backend() == "cpu" else _MANY_ON_ACCELERATOR
        size, parts = self._devices * (_FEW if count <= 16 * _FEW else many), []
        for start in range(0, max(count, 1), size):
            rows = np.minimum(np.arange(start, start + size), count - 1)  # spare places repeat the last row
            numbers = np.ones((size, len(columns)), self._precision)
            for place, column in enumerate(columns if count else ()):
                numbers[:, place] = column[rows]
            with jax.enable_x64(self._precision == "float64"):
                parts.append(jax.tree.map(np.asarray, self._rows(shared, numbers)))
        return jax.tree.map(lambda *blocks: np.concatenate(blocks)[:count], *parts)
