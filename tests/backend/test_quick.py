"""`quick` under JAX's transformations, beside the plain function."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from propjax.backend.quick import plain_jax, quick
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
    "jit of vmap": lambda f: jax.jit(jax.vmap(lambda x: f(x, 1, TABLE)))(X),
    "vmap of jit": lambda f: jax.vmap(jax.jit(lambda x: f(x, 0.2, TABLE)))(jnp.asarray(X)),
    "grad of jit": lambda f: jax.grad(jax.jit(lambda x: f(x, x, TABLE)["a"]))(0.4),
    "jit of jacfwd": lambda f: jax.jit(jax.jacfwd(lambda v: f(*v, TABLE)["b"]))(Y),
    "jit of hessian": lambda f: jax.jit(jax.hessian(lambda v: f(*v, TABLE)["a"]))(Y),
    "jit by a table": lambda f: jax.jit(jax.grad(lambda table: f(0.4, 0.2, table)["a"]))(TABLE),
    "grad of scan": lambda f: jax.grad(
        lambda y: jax.lax.scan(lambda c, x: (f(x, c, TABLE)["a"] / 9, c), y, X)[0]
    )(0.2),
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


def test_inside_jit_it_is_a_callback_unless_xla_is_asked_for():
    def calls_back(f):
        return "callback" in jax.jit(lambda x: f(x, 0.2, TABLE)).lower(0.4).as_text()

    assert calls_back(QUICK)
    assert not calls_back(quick(awkward, suits_xla=lambda *_: True))
    with plain_jax():
        exported = jax.export.export(jax.jit(lambda x: QUICK(x, 0.2, TABLE)["a"]))(0.4)
    assert_allclose(exported.call(0.4), QUICK(0.4, 0.2, TABLE)["a"], 1e-12)


def test_the_callback_keeps_its_precision_when_that_is_set_for_one_thread():
    with jax.enable_x64(False):
        rough = WAYS["jit of vmap"](QUICK)["a"]
    assert rough.dtype == np.float32
    assert_allclose(rough, WAYS["jit of vmap"](QUICK)["a"], 1e-6)
