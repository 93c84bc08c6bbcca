"""In place of `jax.jit`, for a long chain of scalar arithmetic that XLA would be slow to compile."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jax.extend.core import Primitive
from jax.interpreters import batching

from propjax.backend.compiled import compiled
from propjax.backend.program import Program, Shape
from propjax.backend.xla import XlaProgram


def quick(function: Callable[..., Any], name: str | None = None) -> Callable[..., Any]:
    """A function of pytrees of floats. A name that tells it from all others lets the cache keep it.

    Inside a caller's `jit`, or on an accelerator, it is plain JAX. Otherwise our back end runs it,
    under `vmap` and `grad` too.
    """
    staged = jax.jit(function)

    @functools.lru_cache(maxsize=64)
    def flat(structure: Any, shapes: tuple[Shape, ...]) -> _Flat:
        return _Flat(lambda *leaves: staged(*structure.unflatten(leaves)), shapes, name and (name, structure))

    def run(*arguments: Any) -> Any:
        if _staging() or jax.default_backend() != "cpu":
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
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in leaves)
        return self._differentiable(*leaves) if traced else self._bind(*leaves, concrete=True)

    def _bind(self, *leaves: Any, concrete: bool = False) -> Any:
        if not concrete and _staging():
            return self.function(*leaves)
        results = self.rows(*leaves) if concrete else _ROWS.bind(*leaves, flat=self)
        return self.structure.unflatten(results)

    def leading(self, leaves: Sequence[Any]) -> list[Shape]:
        """The axes that each leaf has ahead of its own."""
        shapes = [getattr(leaf, "shape", ()) for leaf in leaves]
        return [shape[: len(shape) - len(own)] for shape, own in zip(shapes, self.shapes, strict=True)]

    def rows(self, *leaves: Any) -> list[Any]:
        """The results' leaves, with the leading axes of the arguments paired as NumPy would."""
        leading = self.leading(leaves)
        varying, shape = tuple(map(bool, leading)), np.broadcast_shapes(*set(leading))
        if varying not in self._programs:
            self._programs[varying] = compiled(self.function, self.shapes, varying, self.name)
        program, count = self._programs[varying], math.prod(shape)
        shared, columns = [], []
        for leaf, own, varies in zip(leaves, self.shapes, varying, strict=True):
            if varies:
                columns += list(np.broadcast_to(leaf, shape + own).reshape(count, math.prod(own)).T)
            else:
                shared.append(leaf)
        results = program.run(program.share(shared), columns, count)
        found, self.structure = jax.tree.flatten(results)
        return _on_device([x.reshape(shape + x.shape[1:]) for x in found])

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
        if _staging() or any(t.shape and not isinstance(t, SymbolicZero) for t in tangents):  # by a table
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
_ROWS.def_impl(lambda *leaves, flat: flat.rows(*leaves))
batching.primitive_batchers[_ROWS] = _with_axis
