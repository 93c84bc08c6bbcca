"""The chain compiled for blocks of rows that fit the cache, on every device that JAX sees."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from propjax.numerics.compiled import compiled
from propjax.numerics.program import rewritten
from propjax.numerics.tree import Array
from propjax.physics.flight.limits import flag_unless
from propjax.physics.flight.row import fly, with_inputs

# Rows in a block, and blocks in one call on one device. A call with fewer rows stops early.
# Arrays whose size is a power of two would all compete for the same lines of the cache.
_SIZES = {"single": (1, 16), "values": (760, 48), "reverse": (376, 32), "forward": (120, 16)}


class Form(NamedTuple):
    """All that decides which code is compiled. No number is part of it."""

    structure: Any  # of the airplane and the condition
    shapes: tuple[tuple[int, ...], ...]
    inputs: tuple[str, ...]  # paths of the airplane, and fields of the condition
    outputs: tuple[str, ...]
    gradients: bool
    precision: str
    few_rows: bool
    disks: int

    @property
    def mode(self) -> str:
        if not self.gradients:
            return "single" if self.few_rows else "values"
        return (
            "reverse"
            if 3 * len(self.outputs) <= len(self.inputs) and "limits" not in self.outputs
            else "forward"
        )

    @property
    def rows(self) -> int:
        rows = _SIZES[self.mode][0]
        # Each disk has its own copy of most arrays, and all of them should fit the cache.
        return rows if rows == 1 else max(2 * rows // (1 + self.disks) // 8 | 1, 9) * 8

    @property
    def blocks(self) -> int:
        return math.prod(_SIZES[self.mode]) // self.rows

    def empty_blocks(self) -> Array:
        """Room for the inputs of one call, by block, input and row."""
        return np.empty((jax.device_count() * self.blocks, len(self.inputs), self.rows), self.precision)


def pack(leaves: Sequence[Any], precision: str) -> list[Array]:
    """The single numbers as one array, then the other arrays: a call costs time for each argument."""
    numbers = [leaf for leaf in leaves if not np.ndim(leaf)]
    return [np.asarray(array, precision) for array in (numbers, *(leaf for leaf in leaves if np.ndim(leaf)))]


def _row(form: Form, packed: Sequence[Array], values: Sequence[Array]) -> tuple[dict[str, Array], Array]:
    """The outputs of one row, and its flags."""
    numbers, arrays = iter(jnp.unstack(packed[0])), iter(packed[1:])
    plane, condition = form.structure.unflatten([next(arrays if shape else numbers) for shape in form.shapes])
    plane, condition, good = with_inputs(plane, condition, zip(form.inputs, values, strict=True))
    names = [name for name in form.outputs if name != "limits"]
    result = fly(plane, condition, condition.trimmed, names)
    outputs = {name: getattr(result, name) for name in names}
    good &= jnp.isfinite(sum(jnp.sum(value) for value in outputs.values()))
    if "limits" in form.outputs:
        outputs |= {f"limits.{name}": room for name, room in result.limits.items()}
    return outputs, result.flags | flag_unless(good, "bad_input")


def _block(form: Form, packed: Sequence[Array], columns: Sequence[Array]) -> tuple[Any, Any, Any]:
    """Values, flags and gradients, with the rows as the last axis."""

    def rows(columns: Sequence[Array]) -> tuple[dict[str, Array], Array]:
        return jax.vmap(functools.partial(_row, form, packed), out_axes=-1, axis_size=form.rows)(columns)

    if form.mode == "single":
        values, flags = jax.tree.map(lambda v: v[..., None], _row(form, packed, [c[0] for c in columns]))
        return values, flags, {}
    if form.mode == "values":
        return *rows(columns), {}
    simpler = rewritten(rows, lambda program: program, differentiable=True)
    if form.mode == "reverse":
        values, back, flags = jax.vjp(simpler, columns, has_aux=True)
        zeros = jax.tree.map(jnp.zeros_like, values)

        def gradient(name: str) -> Array:
            seeds = np.eye(values[name].size // form.rows).reshape(-1, *values[name].shape[:-1], 1)
            pulls = [back(zeros | {name: zeros[name] + seed})[0] for seed in seeds]
            return jnp.stack(
                [jnp.stack(by_input).reshape(zeros[name].shape) for by_input in zip(*pulls, strict=True)]
            )

        return values, flags, {name: gradient(name) for name in values}

    def along(direction: Array) -> Any:
        return jax.jvp(
            simpler, (list(columns),), ([jnp.full(form.rows, d) for d in direction],), has_aux=True
        )

    values, gradients, flags = jax.vmap(along, out_axes=(None, 0, None))(jnp.eye(len(columns)))
    return values, flags, gradients


def _blocks(form: Form, packed: Sequence[Array], columns: Array, count: Array) -> Any:
    """The first `count` blocks of one device. What every row shares is computed once, before them."""
    block = jax.jit(functools.partial(_block, form))
    shapes = block.eval_shape(packed, jnp.unstack(columns[0]))

    def advance(index: Array, done: Any) -> Any:
        results = block(packed, jnp.unstack(columns[index]))
        return jax.tree.map(lambda d, r: jax.lax.dynamic_update_index_in_dim(d, r, index, 0), done, results)

    empty = jax.tree.map(lambda leaf: jax.lax.empty((form.blocks, *leaf.shape), leaf.dtype), shapes)
    return jax.lax.fori_loop(0, count[0], advance, empty)


@functools.lru_cache(maxsize=64)
def kernel(form: Form) -> Callable[[list[Array], Array, int], Any]:
    """A function of packed constants, blocks of columns and the number of blocks in use.

    It takes `form.blocks` blocks for each device, and returns NumPy arrays that have the block as first axis.
    """
    devices = jax.device_count()
    mesh, whole, by_block = Mesh(jax.devices(), "rows"), PartitionSpec(), PartitionSpec("rows")

    def spread(function: Callable[..., Any]) -> Callable[..., Any]:
        if devices == 1:
            return function
        shares = jax.shard_map(
            function, mesh=mesh, in_specs=(whole, by_block, by_block), out_specs=by_block, check_vma=False
        )
        # Every process of a cluster needs every result.
        gathered = NamedSharding(mesh, whole if jax.process_count() > 1 else by_block)
        return lambda *arguments: jax.lax.with_sharding_constraint(shares(*arguments), gathered)

    def placed(array: Array, spec: PartitionSpec) -> Array:
        if devices == 1:
            return array
        return jax.make_array_from_callback(array.shape, NamedSharding(mesh, spec), array.__getitem__)

    def arguments(packed: list[Array], columns: Array, used: int) -> Any:
        counts = np.clip(used - form.blocks * np.arange(devices), 0, form.blocks).astype(np.int32)
        return [placed(array, whole) for array in packed], placed(columns, by_block), placed(counts, by_block)

    precise = form.precision == "float64"
    blank = pack([np.zeros(shape) for shape in form.shapes], form.precision)
    with jax.enable_x64(precise):
        examples = arguments(blank, form.empty_blocks(), 0)
        executable = compiled(functools.partial(_blocks, form), examples, form, spread)

    def run(packed: list[Array], columns: Array, used: int) -> Any:
        with jax.enable_x64(precise):
            return jax.tree.map(np.asarray, executable(*arguments(packed, columns, used)))

    return run
