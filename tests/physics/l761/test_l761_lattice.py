import jax
import numpy as np
import pytest

from propjax.physics.l761.power_off import lattice


def test_the_series_follows_the_lattice_for_any_trapezoid():
    random = np.random.default_rng(0)
    planforms = random.uniform(0, 1.5, 200), random.uniform(-60, 60, 200), 0.5 * 120 ** random.random(200)
    exact, incidence = lattice.solve(*planforms), random.uniform(-1, 1, lattice.PANELS)

    @jax.jit
    @jax.vmap
    def series(taper, sweep, aspect):
        basis = lattice.basis(taper, sweep, aspect)
        return [basis.response(n, incidence if n == "each" else None) for n in exact._fields]

    slope = exact.lift.sum(axis=1, keepdims=True)
    for found, expected in zip(series(*planforms), exact._replace(each=exact.each @ incidence), strict=True):
        assert np.abs((found - expected) / slope).max() < 0.002


def test_the_lattice_meets_thin_airfoil_and_slender_wing_theory():
    long, slender = lattice.solve(1.0, 0.0, 1e4), lattice.solve(1.0, 0.0, 0.01)
    assert long.lift.sum() == pytest.approx(2 * np.pi, rel=0.002)
    assert long.behind[0] == pytest.approx(0, abs=0.002)
    assert long.roll.sum() == pytest.approx(2 * np.pi / 4, rel=0.005)  # at half of the semispan
    assert lattice.solve(1.0, 45.0, 1e4).lift.sum() == pytest.approx(2 * np.pi / np.sqrt(2), rel=0.005)
    assert slender.lift.sum() == pytest.approx(np.pi * 0.01 / 2, rel=0.01)
