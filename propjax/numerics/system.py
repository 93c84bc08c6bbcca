"""Roots of a few equations in as many unknowns, differentiated implicitly."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from propjax.numerics.linear import invert
from propjax.numerics.smooth import ratio
from propjax.numerics.tree import Array

_MOST_STEPS = 30


def solve_system(residual: Callable[[Array], Array], guess: Array, low: Array, high: Array) -> Array:
    """Broyden's method from one exact Jacobian, for unknowns of order one, each of which leads its equation.

    Without a root the search ends at a limit or after its last step, so check the residual.
    """
    # The last step is taken but not evaluated, which leaves about a hundredth of this.
    tolerance = jnp.finfo(jnp.result_type(float)).eps ** 0.58
    low, high = jax.lax.stop_gradient((low, high))

    def search(function: Callable[[Array], Array], start: Array) -> Array:
        def stepped(x: Array, value: Array, inverse: Array) -> Array:
            return jnp.clip(x - inverse @ value, low, high) - x

        def advance(state: Any) -> Any:
            count, x, step, before, inverse = state
            value = function(x + step)
            predicted = inverse @ (value - before)
            inverse += jnp.outer(step - predicted, step @ inverse) * ratio(1.0, step @ predicted)
            return count + 1, x + step, stepped(x + step, value, inverse), value, inverse

        def unsettled(state: Any) -> Any:
            return (state[0] < _MOST_STEPS) & (state[2] @ state[2] > tolerance**2)

        value, jacobian = _with_jacobian(function, start)
        inverse = invert(jacobian)
        first = jnp.zeros(()), start, stepped(start, value, inverse), value, inverse
        _, x, step, *_ = jax.lax.while_loop(unsettled, advance, first)
        return x + step

    def tangent(line: Callable[[Array], Array], y: Array) -> Array:
        return invert(jnp.stack([line(unit) for unit in jnp.eye(len(y))], axis=1)) @ y

    return jax.lax.custom_root(residual, jax.lax.stop_gradient(jnp.clip(guess, low, high)), search, tangent)


def _with_jacobian(function: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
    return jax.vmap(lambda unit: jax.jvp(function, (x,), (unit,)), out_axes=(None, 1))(jnp.eye(len(x)))
