"""Fused loops against plain JAX, on random programs."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

from propjax.numerics import compiled, smooth
from propjax.numerics.roots import solve

ROWS = 72
SHAPES = [(), (1,), (ROWS,), (3, 1), (1, ROWS), (3, ROWS)]
STEPS = [
    lambda a, b: a * b - 0.3,
    lambda a, b: jnp.clip(a + b, -2.0, b * b),
    lambda a, b: smooth.ratio(a, 1 + b**2),
    lambda a, b: smooth.sign(a, 0.5) + smooth.sincos(jnp.tanh(b))[0],
    lambda a, b: jnp.where((a > b) | (b < -1), a, -b),
    lambda a, b: jnp.floor(3 * a).astype(jnp.int32) * 0.25 + jnp.cos(b),
    lambda a, b: a.sum() / (1 + a.size) * b,
    lambda a, b: (a.T * 2 + 1).T / (2 + jnp.abs(b)),
    lambda a, b: (jnp.unstack(a, axis=-1)[-1].mean() if a.ndim else a) + b,
    lambda a, b: (jnp.unstack(a)[0] if a.ndim else a) * 1.0 + 0.0 * b,
    lambda a, b: (np.ones((4, 3)) @ ((a + b) * np.ones((3, ROWS))).T[:, :, None].repeat(12, 2)).mean((1, 2)),
    lambda a, b: jax.lax.map(lambda t: t * b.max() + 1, a) if a.ndim else a + b,
    lambda a, b: jnp.vectorize(lambda c: solve(lambda x: x**3 + x - c, 0.0, -9.0, 9.0, 1.0))(a) + b,
]


@pytest.mark.parametrize("seed", range(3))
def test_fusing_changes_no_result(seed, monkeypatch):
    random = np.random.default_rng(seed)
    arguments = [np.asarray(random.normal(size=shape)) for shape in SHAPES]
    draws = random.random((40, 3))

    def program(*values):
        values = list(values)
        for step, a, b in draws:
            operands = (values[int(share * len(values))] for share in (a, b))
            values.append(STEPS[int(step * len(STEPS))](*operands))
        return values[-15:], values[-1] > 0

    if jax.lib.__version__ in compiled._TAKES_FUSED_LOOPS:
        monkeypatch.delattr(compiled, "kept")  # so that a refusal cannot pass
    monkeypatch.setattr("propjax.numerics.fusion._LONGEST", 5 + 20 * seed)
    found = compiled._compile(program, arguments, lambda f: f)(*arguments)
    for ours, plain in zip(*map(jax.tree.leaves, (found, jax.jit(program)(*arguments))), strict=True):
        np.testing.assert_allclose(ours, plain, rtol=1e-9, atol=1e-9)
