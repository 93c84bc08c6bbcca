"""`quick` under JAX's transformations, beside the plain function."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from propjax.backend.quick import quick
from propjax.numerics.roots import solve

TABLE, X, Y = np.arange(3.0), np.linspace(0.1, 0.9, 4), np.array([0.2, -0.5])


def awkward(x, y, table):
    root = solve(lambda r: r**3 + r * jnp.exp(y) - x, 0.0, -5.0, 5.0)
    return {"a": root * y + (table * jnp.sin(x)).sum(), "b": table * y, "count": jnp.int32(3)}


QUICK = quick(awkward)
WAYS = {
    "as it is": lambda f: f(0.4, 1, TABLE),
    "grad": lambda f: jax.grad(lambda x, y: f(x, y, TABLE)["a"], (0, 1))(0.4, 0.2),
    "hessian": lambda f: jax.hessian(lambda x: f(x, x * x, TABLE)["a"])(0.4),
    "vmap": lambda f: jax.vmap(jax.vmap(f, (0, None, None)), (None, 0, 1))(
        *map(jnp.asarray, (X, Y, np.outer(TABLE, Y)))
    ),
    "grad of vmap": lambda f: jax.grad(lambda x: jax.vmap(f, (0, None, None))(x, 0.2, TABLE)["a"].sum())(X),
    "vmap of grad": lambda f: jax.vmap(jax.grad(lambda x: f(x, 0.2, TABLE)["a"]))(jnp.asarray(X)),
    "by a table": lambda f: jax.grad(lambda table: f(0.4, 0.2, table)["a"])(TABLE),
    "jit": lambda f: jax.jit(jax.grad(lambda y: f(0.4, y, TABLE)["a"]))(0.2),
    "scan": lambda f: jax.lax.map(lambda x: f(x, 0.2, TABLE), X),
}


@pytest.mark.parametrize("way", WAYS)
def test_it_is_the_plain_function(way):
    ours, plain = WAYS[way](QUICK), jax.jit(lambda: WAYS[way](awkward))()
    jax.tree.map(lambda a, b: assert_allclose(a, b, 1e-11, 1e-13), ours, plain)
    assert all(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(ours))


def test_without_x64_the_results_are_float32():
    with jax.enable_x64(False):
        found, slope = WAYS["as it is"](QUICK), WAYS["vmap of grad"](QUICK)
    assert (found["a"].dtype, found["count"].dtype, slope.dtype) == (np.float32, np.int32, np.float32)
    assert_allclose(slope, WAYS["vmap of grad"](QUICK), 1e-6)
