import jax
import jax.numpy as jnp
import numpy as np
import pytest

from propjax.numerics import grid, smooth
from propjax.numerics.fairing import fair
from propjax.numerics.roots import solve
from propjax.numerics.spline import through
from propjax.physics.atmosphere import air_at
from propjax.physics.surfaces.controls import thin_airfoil


@pytest.mark.parametrize(
    ("ours", "theirs", "x"),
    [
        (smooth.inverse, lambda x: 1 / x, -0.7),
        (smooth.rsqrt, lambda x: x**-0.5, 2.3),
        (lambda x: smooth.sincos(x)[0], jnp.sin, 1.5),
        (lambda x: smooth.sincos(x)[1], jnp.cos, -1.2),
    ],
)
def test_functions_and_three_derivatives_match_jax(ours, theirs, x):
    for _ in range(4):
        assert float(ours(x)) == pytest.approx(float(theirs(x)), abs=1e-9)
        ours, theirs = jax.grad(ours), jax.grad(theirs)


@pytest.mark.parametrize("count", [2, 5, 30])
def test_a_spline_meets_its_points_and_never_overshoots(count):
    random = np.random.default_rng(count)
    x, y = np.cumsum(random.uniform(0.2, 2, count)), random.normal(size=count).round()
    spline, fine = through(x, y), np.linspace(x[0], x[-1], 999)
    values, piece = jax.vmap(spline)(fine), np.clip(np.searchsorted(x, fine) - 1, 0, count - 2)
    assert jax.vmap(spline)(x) == pytest.approx(y, abs=1e-12)
    assert np.all(values <= np.maximum(y[piece], y[piece + 1]) + 1e-6)
    assert np.all(values >= np.minimum(y[piece], y[piece + 1]) - 1e-6)
    curvature = jax.vmap(jax.grad(jax.grad(spline)))
    assert np.allclose(curvature(x - 1e-9), curvature(x + 1e-9), rtol=0, atol=1e-4)


def test_a_grid_spline_is_exact_for_parabolas():
    def surface(x, y):
        return (1 + x - 2 * x**2) * (y**2 - 0.3)

    table = grid.coefficients(grid.coefficients(surface(*np.ogrid[0:1:7j, 0:1:5j]), 0), 1)
    x, y = np.random.default_rng(0).random((2, 20))
    assert jax.vmap(grid.lookup, (None, 0, 0))(table, x, y) == pytest.approx(surface(x, y))


def test_fairing_finds_the_curve_under_repeated_noisy_points():
    x, at = np.repeat(np.linspace(0.1, 0.9, 20), 3), np.linspace(0.1, 0.9, 50)
    faired = fair(x, np.cos(2 * x) + np.random.default_rng(1).normal(0, 0.01, 60), at)
    assert faired == pytest.approx(np.cos(2 * at), abs=0.01)
    assert np.all(np.diff(faired) < 0)


@pytest.mark.parametrize("slope", [None, 3.0])
def test_a_root_and_its_derivatives_match_the_closed_form(slope):
    def cube_root(c):
        return solve(lambda x: x**3 - c, 0.1, 0.0, 9.0, slope)

    assert cube_root(8.0) == pytest.approx(2, abs=1e-11)
    assert jax.grad(cube_root)(8.0) == pytest.approx(1 / 12)
    assert jax.grad(jax.grad(cube_root))(8.0) == pytest.approx(-1 / 144)
    assert cube_root(1000.0) == pytest.approx(9)  # no root: it ends at the limit


@pytest.mark.parametrize(
    ("altitude", "density", "sound"),
    [(0, 1.225, 340.29), (5e3, 0.73612, 320.53), (11e3, 0.36392, 295.07), (32e3, 0.013225, 303.13)],
)
def test_the_standard_atmosphere(altitude, density, sound):
    assert tuple(air_at(float(altitude))) == pytest.approx((density, sound), rel=1e-4)


def test_the_series_for_a_flap_is_glauerts_formula():
    chord = np.linspace(0.05, 1, 20)
    angle = np.arccos(2 * chord - 1)
    assert thin_airfoil(chord) == pytest.approx(1 - (angle - np.sin(angle)) / np.pi, rel=0.005)
