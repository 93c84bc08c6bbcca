"""Elementwise functions whose derivatives reuse their value, since divisions and roots are slow."""

import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

from propjax.numerics.spline import polynomial
from propjax.numerics.tree import Scalar

SINE = [(-1) ** k / math.factorial(2 * k + 1) for k in range(7, -1, -1)]
COSINE = [(-1) ** k / math.factorial(2 * k) for k in range(7, -1, -1)]
# Within 1e-10 up to a right angle either way.
POLYNOMIALS: dict[str, Callable[[Scalar], Scalar]] = {
    "near_sin": lambda x: x * polynomial(SINE, x * x),
    "near_cos": lambda x: polynomial(COSINE, x * x),
}


def _with_slope(
    name: str, value: Callable[[Scalar], Scalar], slope: Callable[[Scalar, Scalar], Scalar]
) -> Callable[[Scalar], Scalar]:
    """A primitive, which traces faster than a `custom_jvp`. The slope is a function of x and its value y."""
    primitive = Primitive(name)
    primitive.def_impl(value)
    primitive.def_abstract_eval(lambda x: x)
    batching.primitive_batchers[primitive] = lambda values, axes: (primitive.bind(*values), axes[0])
    mlir.register_lowering(primitive, mlir.lower_fun(value, multiple_results=False))

    def tangent(values: tuple[Scalar], tangents: tuple[Scalar]) -> tuple[Scalar, Scalar]:
        y = primitive.bind(*values)
        return y, slope(*values, y) * tangents[0]

    ad.primitive_jvps[primitive] = tangent
    return lambda x: primitive.bind(x if isinstance(x, jax.Array) else jnp.asarray(x, float))


inverse = _with_slope("inverse", lambda x: 1 / x, lambda _, y: -y * y)
rsqrt = _with_slope("inverse_root", lambda x: 1 / jnp.sqrt(x), lambda _, y: -0.5 * y * y * y)
sqrt = _with_slope("root", jnp.sqrt, lambda x, _: 0.5 * rsqrt(x))
sin: Callable[[Scalar], Scalar] = _with_slope("near_sin", POLYNOMIALS["near_sin"], lambda x, _: cos(x))
cos: Callable[[Scalar], Scalar] = _with_slope("near_cos", POLYNOMIALS["near_cos"], lambda x, _: -sin(x))
