"""In place of `jax.jit`, for a long chain of scalar arithmetic that XLA would be slow to compile."""

import functools
import math
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.dtypes import canonicalize_dtype
from jax.extend.core import Primitive
from jax.interpreters import batching, mlir

from propjax.backend.compiled import compiled
from propjax.backend.program import Program, Shape
from propjax.backend.routine import TRACING
from propjax.backend.xla import XlaProgram

_PLAIN = jax.make_user_context(False)


def plain_jax() -> AbstractContextManager[object]:
    """Within this, `trim` and `evaluate` are plain JAX, as `jax.export` needs. XLA takes minutes."""
    return _PLAIN(True)


def quick(
    function: Callable[..., Any], name: str | None = None, suits_xla: Callable[..., bool] = lambda *_: False
) -> Callable[..., Any]:
    """A function of pytrees of floats. A name that tells it from all others lets the cache keep it.

    On a CPU our back end runs it, under any of JAX's transformations. Inside a `jit` that is by a callback,
    unless `suits_xla` says that XLA compiles it quickly for these arguments.
    """
    staged = jax.jit(function)

    @functools.lru_cache(maxsize=64)
    def flat(structure: Any, shapes: tuple[Shape, ...]) -> _Flat:
        return _Flat(lambda *leaves: staged(*structure.unflatten(leaves)), shapes, name and (name, structure))

    def run(*arguments: Any) -> Any:
        plain = _PLAIN.value or TRACING.value or jax.default_backend() != "cpu"
        if plain or (_staging() and suits_xla(*arguments)):
            return staged(*arguments)
        leaves, structure = jax.tree.flatten(arguments)
        return flat(structure, tuple(getattr(leaf, "shape", ()) for leaf in leaves))(*leaves)

    return run


def _staging() -> bool:
    """Whether we are inside a `jit`."""
    return isinstance(jax.device_put(np.float32(0)), jax.core.Tracer)


class _Flat:
    """A function of leaves with these shapes."""

    def __init__(self, function: Callable[..., Any], shapes: tuple[Shape, ...], name: object) -> None:
        self.function, self.shapes, self.name = function, shapes, name
        self.structure: Any = None  # of the results, once there have been any
        self._programs: dict[tuple[bool, ...], Program | XlaProgram] = {}
        self._differentiable = jax.custom_jvp(self._bind)
        self._differentiable.defjvp(self._slopes, symbolic_zeros=True)

    def __call__(self, *leaves: Any) -> Any:
        if _staging():
            if isinstance(self.program((False,) * len(leaves)), XlaProgram):
                return self.function(*leaves)
        elif not any(isinstance(leaf, jax.core.Tracer) for leaf in leaves):
            results = _on_device(self.rows(*leaves))
            return self.structure.unflatten(results)
        return self._differentiable(*leaves)

    def _bind(self, *leaves: Any) -> Any:
        results = _ROWS.bind(*leaves, flat=self)
        return self.structure.unflatten(results)

    def program(self, varying: tuple[bool, ...]) -> Any:
        if varying not in self._programs:
            self._programs[varying] = compiled(self.function, self.shapes, varying, self.name)
        return self._programs[varying]

    def types(self, *leaves: Any) -> list[Any]:
        """Of the results, inside a `jit`."""
        program, shape = self.program((False,) * len(leaves)), np.broadcast_shapes(*self.leading(leaves))
        self.structure = program.structure
        return [jax.core.ShapedArray(shape + own, canonicalize_dtype(kind)) for own, kind in program.outputs]

    def called_back(self, *leaves: Any) -> list[Any]:
        """Numbers pass as their bits, since the thread that is called need not have float64 turned on."""
        types, shapes, kind = self.types(*leaves), [x.shape for x in leaves], np.dtype(jnp.result_type(float))
        self.program(tuple(map(bool, self.leading(leaves))))  # traced now, and not in the callback
        ends = np.cumsum(list(map(math.prod, shapes)))[:-1]

        def compute(bits: Any) -> list[Any]:
            numbers = np.split(np.asarray(bits).ravel().view(kind), ends)
            results = zip(self.rows(*map(np.reshape, numbers, shapes)), types, strict=True)
            with np.errstate(over="ignore"):
                return [x.astype(own.dtype).ravel().view(np.uint8) for x, own in results]

        numbers = jnp.concatenate([x.astype(kind).ravel() for x in leaves])
        sizes = [jax.ShapeDtypeStruct((own.size * own.dtype.itemsize,), np.uint8) for own in types]
        found = zip(jax.pure_callback(compute, sizes, numbers.view(np.uint8)), types, strict=True)
        return [bits.view(own.dtype).reshape(own.shape) for bits, own in found]

    def leading(self, leaves: Sequence[Any]) -> list[Shape]:
        """The axes that each leaf has ahead of its own."""
        shapes = [getattr(leaf, "shape", ()) for leaf in leaves]
        return [shape[: len(shape) - len(own)] for shape, own in zip(shapes, self.shapes, strict=True)]

    def rows(self, *leaves: Any) -> list[Any]:
        """The results' leaves, with the leading axes of the arguments paired as NumPy would."""
        leading = self.leading(leaves)
        varying, shape = tuple(map(bool, leading)), np.broadcast_shapes(*set(leading))
        program, count = self.program(varying), math.prod(shape)
        shared, columns = [], []
        for leaf, own, varies in zip(leaves, self.shapes, varying, strict=True):
            if varies:
                columns += list(np.broadcast_to(leaf, shape + own).reshape(count, math.prod(own)).T)
            else:
                shared.append(leaf)
        results = program.run(program.share(shared), columns, count)
        found, self.structure = jax.tree.flatten(results)
        return [x.reshape(shape + x.shape[1:]) for x in found]

    @functools.cached_property
    def _directional(self) -> "_Flat":
        """The slopes of the float results, by their place, along a direction in the single numbers."""

        def slopes(direction: Any, *leaves: Any) -> dict[int, Any]:
            def of_numbers(*numbers: Any) -> dict[int, Any]:
                given, pairs = iter(numbers), zip(leaves, self.shapes, strict=True)
                results = jax.tree.leaves(self.function(*[x if shape else next(given) for x, shape in pairs]))
                return {place: leaf for place, leaf in enumerate(results) if leaf.dtype.kind == "f"}

            numbers = tuple(jnp.asarray(leaf, float) for leaf in leaves if not np.ndim(leaf))
            return jax.jvp(of_numbers, numbers, jnp.unstack(direction))[1]

        return _Flat(slopes, ((self.shapes.count(()),), *self.shapes), self.name and (self.name, "slopes"))

    def _slopes(self, primals: Any, tangents: Any) -> Any:
        """One program gives the slope in any direction, so no choice of inputs is traced anew."""
        if any(t.shape and not isinstance(t, SymbolicZero) for t in tangents):  # by a table
            dense = [np.zeros(t.shape, t.dtype) if isinstance(t, SymbolicZero) else t for t in tangents]
            return jax.jvp(self.function, list(primals), dense)
        values, numbers = self(*primals), [t for t in tangents if not t.shape]
        leaves, structure = jax.tree.flatten(values)
        sums: dict[int, Any] = {}
        for unit, tangent in zip(np.eye(len(numbers)), numbers, strict=True):
            if not isinstance(tangent, SymbolicZero):
                for place, slope in self._directional(unit, *primals).items():
                    sums[place] = sums[place] + slope * tangent if place in sums else slope * tangent
        zeros = (SymbolicZero(jax.typeof(leaf).to_tangent_aval()) for leaf in leaves)
        return values, jax.tree.unflatten(structure, [sums.get(*pair) for pair in enumerate(zeros)])


@jax.jit
def _on_device(arrays: list[Any]) -> list[Any]:
    """Several times as fast as `jax.device_put`."""
    return arrays


def _with_axis(leaves: Sequence[Any], axes: Sequence[int | None], *, flat: _Flat) -> tuple[Any, Any]:
    """Under `vmap`, the new axis goes ahead of all other leading axes."""
    moved = [x if axis is None else jnp.moveaxis(x, axis, 0) for x, axis in zip(leaves, axes, strict=True)]
    others = [len(shape) - (axis is not None) for shape, axis in zip(flat.leading(moved), axes, strict=True)]
    padded = [
        x if axis is None else jnp.expand_dims(x, range(1, 1 + max(others) - own))
        for x, axis, own in zip(moved, axes, others, strict=True)
    ]
    results = _ROWS.bind(*padded, flat=flat)
    return results, [0] * len(results)


_ROWS = Primitive("rows")
_ROWS.multiple_results = True
_ROWS.def_impl(lambda *leaves, flat: _on_device(flat.rows(*leaves)))
_ROWS.def_abstract_eval(lambda *leaves, flat: flat.types(*leaves))
mlir.register_lowering(
    _ROWS, mlir.lower_fun(lambda *leaves, flat: flat.called_back(*leaves)), cacheable=False
)
batching.primitive_batchers[_ROWS] = _with_axis
