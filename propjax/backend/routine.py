"""Functions that the back end differentiates by itself. Everywhere else they are plain JAX.

JAX traces a function again for each kind of derivative, at a fifth of a millisecond an equation, and that was
most of a user's wait. While the back end is tracing, a routine and each derivative of it are one equation.
"""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.flatten_util import ravel_pytree
from jax.interpreters import ad, batching

TRACING = jax.make_user_context(False)  # true while the back end traces; JAX's caches tell the two apart
CALL, SEED, GRADIENTS = Primitive("routine"), Primitive("seed"), Primitive("gradients")

# With these, the derivative of the back end's arithmetic is JAX's own derivative.
_PLAIN = {
    *("add", "add_any", "sub", "mul", "div", "neg", "abs", "min", "max", "square", "integer_pow", "select_n"),
    *("sqrt", "rsqrt", "root", "inverse", "inverse_root", "near_sin", "near_cos", "exp", "log", "sin", "cos"),
    *("lt", "le", "gt", "ge", "eq", "ne", "and", "or", "not", "sign", "convert_element_type", "iota", "copy"),
    *("broadcast_in_dim", "concatenate", "pad", "reshape", "rev", "slice", "split", "squeeze", "transpose"),
    *("stack", "unstack", "tile", "gather", "scatter", "scatter-add"),
    *("dynamic_slice", "dynamic_update_slice"),
    *("dot_general", "reduce_sum", "reduce_prod", "cumsum"),
}


@dataclasses.dataclass(frozen=True)
class Routine:
    """A jaxpr, or a derivative of one: each order takes one more tangent for every operand that it moves."""

    jaxpr: Any
    orders: tuple[tuple[bool, ...], ...] = ()

    @property
    def lower(self) -> "Routine":
        return Routine(self.jaxpr, self.orders[:-1])


def routine(function: Callable[..., Any], static: Sequence[int] = ()) -> Callable[..., Any]:
    """As `jax.jit`, for a function with no loops that is called and differentiated many times."""
    jitted = jax.jit(function, static_argnums=static)

    @functools.lru_cache(maxsize=64)
    def traced(fixed: tuple[Any, ...], structure: Any, types: tuple[Any, ...]) -> tuple[Routine | None, Any]:
        def flat(*leaves: Any) -> Any:
            pairs = zip(fixed, structure.unflatten(leaves), strict=True)
            return function(*(own if place in static else given for place, (own, given) in enumerate(pairs)))

        jaxpr, results = jax.make_jaxpr(flat, return_shape=True)(*(jax.ShapeDtypeStruct(*t) for t in types))
        plain = _is_plain(jaxpr) and all(result.dtype == float for result in jaxpr.out_avals)
        return Routine(jaxpr) if plain else None, jax.tree.structure(results)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if TRACING.value:
            fixed = tuple(x if place in static else None for place, x in enumerate(arguments))
            leaves, structure = jax.tree.flatten(
                [None if p in static else x for p, x in enumerate(arguments)]
            )
            types = tuple((aval.shape, aval.dtype) for aval in map(jax.typeof, leaves))
            own, results = traced(fixed, structure, types)
            if own is not None:
                leaves = [x if isinstance(x, jax.Array) else jnp.asarray(x) for x in leaves]
                return results.unflatten(CALL.bind(*leaves, routine=own))
        return jitted(*arguments)

    return call


def _is_plain(program: Any) -> bool:
    return all(
        _is_plain(equation.params["jaxpr"])
        if equation.primitive.name == "jit"
        else equation.primitive.name in _PLAIN
        for equation in getattr(program, "jaxpr", program).eqns
    )


def _jvp(primals: Sequence[Any], tangents: Sequence[Any], *, routine: Routine) -> tuple[Any, Any]:
    moved = tuple(type(tangent) is not ad.Zero for tangent in tangents)
    given = [tangent for tangent, moves in zip(tangents, moved, strict=True) if moves]
    higher = Routine(routine.jaxpr, (*routine.orders, moved))
    return CALL.bind(*primals, routine=routine), CALL.bind(*primals, *given, routine=higher)


def _one_by_one(operands: Sequence[Any], axes: Sequence[int | None], *, routine: Routine) -> tuple[Any, Any]:
    pairs = list(zip(operands, axes, strict=True))
    count = next(x.shape[axis] for x, axis in pairs if axis is not None)
    columns = [[x] * count if axis is None else jnp.unstack(x, axis=axis) for x, axis in pairs]
    results = zip(*(CALL.bind(*line, routine=routine) for line in zip(*columns, strict=True)), strict=True)
    stacked = list(map(jnp.stack, results))
    return stacked, [0] * len(stacked)


def with_gradients(function: Callable[[Any], tuple[Any, Any]], x: Any) -> tuple[Any, Any, Any]:
    """The two results of a function of a vector, and the gradients of the first, in reverse mode."""
    if not TRACING.value:
        gradients, (values, others) = jax.jacrev(lambda x: ((found := function(x))[0], found), has_aux=True)(
            x
        )
        return values, others, gradients
    # Slopes along an unknown direction are linear in it, and the back end reads off their coefficients.
    direction = SEED.bind(x)
    values, slopes, others = jax.jvp(function, (x,), (direction,), has_aux=True)
    flat, unflatten = ravel_pytree(slopes)
    return values, others, jax.vmap(unflatten, 1, -1)(GRADIENTS.bind(flat, direction))


CALL.multiple_results = True
CALL.def_abstract_eval(lambda *_, routine: [aval.update(weak_type=False) for aval in routine.jaxpr.out_avals])
ad.primitive_jvps[CALL], batching.primitive_batchers[CALL] = _jvp, _one_by_one
SEED.def_abstract_eval(lambda x: x)
GRADIENTS.def_abstract_eval(lambda y, x: jax.core.ShapedArray((*y.shape, *x.shape), np.float64))
