"""The back end's own derivatives, beside JAX's."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from propjax.backend import routine as routines
from propjax.backend.program import Program
from propjax.backend.routine import routine, with_gradients
from propjax.numerics import smooth
from propjax.numerics.system import solve_system

MATRIX = np.array([[2.0, 0, 1], [0, 1, 0], [-1, 0.5, 3]])


def plain(x, scale, power):
    sin, cos = smooth.sincos(0.3 * x)
    y = MATRIX @ x + scale * smooth.step(x, 0.5) - jnp.cumsum(sin * cos)[::-1] / (9 + x @ x)
    y += 0.1 * (
        jnp.log(2 + x**power) * jnp.exp(-x * x) + jnp.sin(x) * jnp.cos(scale) + smooth.hypot(x, scale)
    )
    y += 0.1 * (jnp.maximum(x, 0) + jnp.minimum(x, scale) * abs(x) + jnp.where(x > 0.2, x, -x * x))
    return {
        "y": y.at[np.array([0, 0])].add(0.01 * x[np.array([2, 1])]),
        "norm": smooth.rsqrt(1 + (y * y).prod()),
    }


def with_a_hidden_slope(x, scale, power):
    return plain(x + 0.1 * jax.lax.stop_gradient(x), scale, power)


def margin(function, scale, target):
    """A slope at a root, as the static margin is."""
    limit = np.full(3, 9.0)
    x = solve_system(lambda x: function(x, scale, 2)["y"] - target, np.zeros(3), -limit, limit)
    slope = jax.jvp(lambda x: function(x, scale * target[0], 2), (x,), (jnp.ones(3),))[1]
    at_ties = jax.jvp(lambda x: function(x, scale, 4)["y"], (0 * target,), (target,))[1]
    return slope | {"ties": at_ties}, x


@pytest.mark.parametrize("function", [plain, pytest.param(with_a_hidden_slope, marks=pytest.mark.slow)])
def test_slopes_and_their_gradients_are_jaxs(function):
    own = routine(function, static=(2,))

    def everything(scale, target):
        found = with_gradients(lambda target: margin(own, scale, target), target)
        return found, jax.jvp(lambda scale: margin(own, scale, target), (scale,), (1.0,))[1]

    targets = np.random.default_rng(0).normal(size=(20, 3))
    program = Program(everything, [(), (3,)], [False, True])
    ours = program.run(program.share([0.7]), targets.T, len(targets))
    theirs = jax.jit(jax.vmap(everything, (None, 0)))(0.7, targets)
    jax.tree.map(lambda a, b: assert_allclose(a, b, 1e-9, 1e-9, equal_nan=False), ours, theirs)


def test_only_plain_arithmetic_is_taken_from_jax_and_only_for_the_back_end():
    def equations(function):
        jaxpr = jax.make_jaxpr(lambda x: routine(function, static=(2,))(x, x[0], 2))(np.ones(3))
        return {equation.primitive.name for equation in jaxpr.eqns}

    assert "routine" not in equations(plain)
    with routines.TRACING(True):
        assert "routine" in equations(plain)
        assert "routine" not in equations(with_a_hidden_slope)
