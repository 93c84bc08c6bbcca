"""The modes from given derivatives: against AVL, against the matrices' own roots, and through instability."""

import jax
import numpy as np
import pytest
from avl_layouts import avl_rows, modes_of, steady_of

from propjax.numerics.quartic import Quadratic
from propjax.physics.flight.modes import frequency_and_damping, lateral_modes, longitudinal_modes

STEPS = 2001
MODES = jax.jit(jax.vmap(lambda steady: (longitudinal_modes(steady), lateral_modes(steady))))


def modes_along(row, key, end):
    """As one derivative goes from AVL's value to another."""
    steady = steady_of(row | {key: np.linspace(row[key], end, STEPS)})
    return jax.tree.map(np.asarray, MODES(jax.tree.map(lambda v: v + np.zeros(STEPS), steady)))


def test_avls_derivatives_give_avls_roots(shared):
    for name, row in avl_rows(shared).items():
        pitching, lateral = modes_along(row, "Cm_alpha", 0.0)
        ours = {key: values[0] for key, values in (pitching._asdict() | lateral._asdict()).items()}
        for key, value in modes_of(row).items():
            assert ours[key] == pytest.approx(value, rel=5e-4), (name, key)  # AVL's g is 9.81
        assert min(pitching.margin[0], lateral.margin[0]) > 0.6


@pytest.mark.parametrize(
    ("key", "end", "side"),
    [
        ("Cm_alpha", 0.02, 0),
        ("Cm_q", 0.0, 0),
        ("Cn_beta", -0.002, 1),
        ("Cl_p", 0.0, 1),
        ("Cl_beta", -0.02, 1),
    ],
)
def test_roots_change_names_only_under_the_flag(shared, key, end, side):
    for name, row in avl_rows(shared).items():
        found = modes_along(row, key, end)[side]
        assert np.isfinite(found).all()
        stiffness = found[0] * np.abs(found[0])
        steps = np.abs(np.diff(stiffness)) / np.ptp(stiffness)
        assert steps[(found.margin[1:] > 0) | (found.margin[:-1] > 0)].max() < 0.004, name


def test_a_mode_that_diverges_keeps_its_name(shared):
    for row in avl_rows(shared).values():
        tail_heavy = modes_along(row, "Cm_alpha", 0.03)[0]
        assert tail_heavy.short_period_damping[tail_heavy.margin > 0].max() > 1
        assert tail_heavy.short_period_frequency[-1] < 0 < tail_heavy.phugoid_frequency[-1]
        assert tail_heavy.short_period_damping[-1] < -1

        finless = modes_along(row, "Cn_beta", -0.002)[1]
        assert finless.dutch_roll_frequency[-1] < 0 and finless.dutch_roll_damping[-1] < -1
        assert finless.roll_time_constant[-1] == pytest.approx(finless.roll_time_constant[0], rel=0.1)


def test_roll_and_spiral_in_one_oscillation_are_flagged(shared):
    row = avl_rows(shared)["conventional"] | {"Cl_beta": -0.004, "Cn_p": 0.05, "Cl_r": 0.0}
    found = modes_along(row, "Cl_p", -0.02)[1]
    assert found.margin[0] > 0 > found.margin[-1]
    assert -1 / found.roll_time_constant[-1] == pytest.approx(found.spiral_growth[-1], rel=0.1)


def test_damping_is_positive_exactly_when_both_roots_are_stable():
    linear, constant = np.random.default_rng(1).normal(size=(2, 1000))
    frequency, damping = map(np.asarray, frequency_and_damping(Quadratic(linear, constant), 1e-4))
    assert np.array_equal(damping > 0, (linear > 0) & (constant > 0))
    assert frequency * np.abs(frequency) == pytest.approx(constant)
    assert (2 * damping * frequency)[constant > 0] == pytest.approx(linear[constant > 0])
    neutral = jax.jacfwd(lambda k: frequency_and_damping(Quadratic(3.0, k), 1e-3))(0.0)
    assert np.isfinite(neutral).all()
