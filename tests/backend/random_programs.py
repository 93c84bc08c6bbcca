"""Seeded random programs over every primitive that the back end takes."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from propjax.numerics import grid, smooth
from propjax.numerics.linear import invert
from propjax.numerics.roots import solve

SIZE = 7  # of every value; its square is enough for the graph to be built in bulk
TABLE = (9, 8)
MASK = np.tril(np.ones((SIZE, SIZE))) - 2 * np.eye(SIZE)


def _whole(x, scale=3):
    return (scale * x + 0.123).astype(jnp.int32)


def _halvings(x):
    """Rows finish at different passes."""
    return lax.while_loop(lambda s: (s[0] > 0.01) & (s[1] < 40), lambda s: (s[0] / 2, s[1] + 1), (abs(x), 0))


def _nested(a, b):
    def outer(state):
        count, total = state
        return count + 1, 0.5 * total + _halvings(total[0] + b[1])[0] + _halvings(b[2])[1] * a

    return lax.while_loop(lambda state: state[0] < jnp.clip(2 + 2 * a[0], 0, 5), outer, (0.0, b))[1] / 20


def _swapped(a, b):
    return lax.fori_loop(0, _whole(jnp.tanh(a[0]) + 1), lambda _, pair: (pair[1], -pair[0]), (a, b))[0]


def _matrix(a, b):
    return 0.1 * jnp.outer(jnp.tanh(a), jnp.tanh(b)) + np.eye(SIZE)


def _root(a, b):
    return jax.vmap(lambda c: solve(lambda x: x**3 + x - c, 0.0, -9.0, 9.0, 1.0))(jnp.tanh(a)) + b


def _bits(a, b):
    i, j = _whole(jnp.tanh(a), 40), _whole(jnp.tanh(b), 40)
    return ((i & j) + 2 * (i | 5) - (i ^ j) + i // 3 + j % 4).astype(float) / 50


# Each takes two vectors and a table, and gives a vector.
STEPS = {
    "arithmetic": lambda a, b, t: a * b - 0.3 * a + t[0, :SIZE] * (t[1, 1] * -b) / (2 + a * a),
    "powers": lambda a, b, t: (1 + a**2) ** -2 + jnp.square(b) + (1.5 + jnp.tanh(a)) ** jnp.tanh(b) + b**3.0,
    "polynomial": lambda a, b, t: jnp.polyval(t[3, :4], jnp.tanh(a)) + jnp.log2(1 + b * b),
    "roots": lambda a, b, t: jnp.sqrt(1 + a * a) - lax.rsqrt(2 + abs(b)) + jnp.cbrt(3 + jnp.tanh(a)),
    "exponentials": lambda a, b, t: jnp.exp(-a * a) + jnp.expm1(-abs(b)) + lax.logistic(a) + jnp.exp2(-b * b),
    "logarithms": lambda a, b, t: jnp.log(0.1 + a * a) + jnp.log1p(b * b) + jnp.arcsinh(a),
    "circular": lambda a, b, t: jnp.sin(5 * jnp.tanh(a)) * jnp.cos(9 * jnp.tanh(b)) + jnp.tan(jnp.tanh(a)),
    "arcs": lambda a, b, t: jnp.arctan2(a + 0.1, b) + jnp.arctan(a) + jnp.arcsin(0.9 * jnp.tanh(b)),
    "more arcs": lambda a, b, t: jnp.arccos(0.9 * jnp.tanh(a)) + jnp.arctanh(0.5 * jnp.tanh(b)),
    "hyperbolic": lambda a, b, t: jnp.sinh(jnp.tanh(a)) + jnp.cosh(jnp.tanh(b)),
    "smooth": lambda a, b, t: smooth.ratio(a, 1 + b**2) + smooth.step(a, 0.5) + smooth.hypot(b, 0.1),
    "near sines": lambda a, b, t: smooth.sincos(jnp.tanh(a))[0] * smooth.sincos(jnp.tanh(b))[1],
    "extremes": lambda a, b, t: jnp.maximum(a, -b) + jnp.minimum(b, 0.3) + lax.clamp(-0.7, a, 0.9),
    "rounding": lambda a, b, t: (
        jnp.floor(a + 0.13) + jnp.ceil(b + 0.17) - jnp.round(1.1 * a) + jnp.sign(b + 0.1)
    ),
    "remainders": lambda a, b, t: jnp.tanh(a) % 0.37 + lax.round(b + 0.11),
    "logic": lambda a, b, t: jnp.where((a > 0.1) ^ (b <= 0.2) | ~jnp.isfinite(a) & (b != 7), a, -b),
    "truths": lambda a, b, t: ((a < 0.1) == (b >= 0.2)) * 0.5 + (a > 1.1).any() - (b < 2.1).all() * 1.0,
    "integers": lambda a, b, t: _bits(a, b),
    "choices": lambda a, b, t: lax.select_n(jnp.clip(_whole(a), 0, 2), a, b, t[2, :SIZE]),
    "reductions": lambda a, b, t: a.sum() / 7 * b + a.max() - b.min() + jnp.tanh(a).prod(),
    "places": lambda a, b, t: (
        b[jnp.argmax(a + MASK[:, 0] * np.arange(SIZE) / 99)] + jnp.argmin(a > 0.1) * a / 7
    ),
    "running": lambda a, b, t: jnp.cumsum(a) / 3 + lax.cummax(b, reverse=True) + jnp.cumprod(jnp.tanh(b)),
    "moves": lambda a, b, t: (
        jnp.roll(a, 2)[::-1] + jnp.concatenate(jnp.split(b, [3])[::-1]) + jnp.arange(7.0)
    ),
    "pads": lambda a, b, t: lax.pad(a, b[0], [(-3, -3, 1)]) + jnp.tile(b[:6:2], 3)[:SIZE],
    "stacks": lambda a, b, t: (
        jnp.stack([a, b], 1).T.reshape(SIZE, 2).sum(1) + jnp.unstack(b[:, None], axis=1)[0]
    ),
    "products": lambda a, b, t: (MASK @ jnp.outer(a, b) @ t[:SIZE, :SIZE]).mean(1) / (7 + a @ a),
    "batched": lambda a, b, t: jnp.einsum("ij,jik->j", t[:SIZE, :SIZE] * a, b * t[1:8, :SIZE, None]) / 20,
    "inverse": lambda a, b, t: invert(_matrix(a, b)) @ b,
    "solve": lambda a, b, t: jnp.linalg.solve(_matrix(a, b)[::-1], b),
    "sort": lambda a, b, t: jnp.sort(a) + b[jnp.argsort(a + np.arange(SIZE) / 97)],
    "fixed gather": lambda a, b, t: a[np.array([3, 3, 0, 6, 1, 2, 5])] + t[np.arange(SIZE), 1] * b,
    "gather": lambda a, b, t: t.at[_whole(a, 9), _whole(b, 9)].get(mode="clip"),
    "filled gather": lambda a, b, t: a.at[_whole(b, 9)].get(mode="fill", fill_value=0.5),
    "along": lambda a, b, t: jnp.take_along_axis(t[:SIZE], _whole(a)[:, None], 1, mode="clip")[:, 0] + b,
    "windows": lambda a, b, t: lax.dynamic_slice(t, (_whole(a[0]), _whole(b[0])), (2, SIZE)).sum(0),
    "spline": lambda a, b, t: a + grid.lookup(t, lax.logistic(a[0]), lax.logistic(b[1])),
    "search": lambda a, b, t: jnp.interp(a, jnp.cumsum(1 + t[0] ** 2) - 5, t[1]) + b,
    "update": lambda a, b, t: (
        lax.dynamic_update_slice(a, b[:2], (_whole(b[2]),)).at[np.array([1, 4])].set(0.2)
    ),
    "scatter": lambda a, b, t: a.at[_whole(b, 6)].add(b, mode="drop").at[np.array([0, 0, 5])].max(b[:3]),
    "scan": lambda a, b, t: lax.scan(lambda c, x: (0.5 * c + x * b[0], c), t[0, 0], a, reverse=True)[1],
    "branches": lambda a, b, t: lax.switch(_whole(a[0]), [jnp.tanh, lambda x: x * b, lambda x: -b], a),
    "loop": lambda a, b, t: jax.vmap(_halvings)(a)[1] / 9 + b * _halvings(t[0, 0])[1] / 9,
    "nested loops": lambda a, b, t: _nested(a, b),
    "swaps": lambda a, b, t: _swapped(a, b),
    "root": lambda a, b, t: _root(a, b),
    "slope": lambda a, b, t: jax.grad(lambda x: (jnp.tanh(x * b)[1:] * lax.stop_gradient(b)[:-1]).sum())(a),
    "slope of a root": lambda a, b, t: jax.jvp(lambda x: _root(x, b), (a,), (b,))[1],
}


def random_program(seed, share=4):
    """A function of a table, a vector that rows share and two of their own. `share` seeds use every step."""
    random = np.random.default_rng(seed)
    names = random.permutation(
        np.random.default_rng(seed // share).permutation([*STEPS])[seed % share :: share]
    )
    picks = [random.choice(3 + place, 2, replace=False) for place in range(len(names))]

    def program(table, *values):
        table, *values = map(jnp.asarray, (table, *values))
        for name, (a, b) in zip(names, picks, strict=True):
            values.append(STEPS[name](values[a], values[b], table))
        return dict(zip(map(str, names), values[3:], strict=True))

    return program
