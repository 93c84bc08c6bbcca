import numpy as np
import pytest
from scipy import stats

from propjax.design.calibration.estimation import estimate


def solve(design, measured, sd=np.nan, kind=0, low=-np.inf):
    rows, size = design.shape
    bounds = np.full(size, low), np.full(size, np.inf)
    sd, kind = np.zeros(rows) + sd, np.zeros(rows) + kind
    return estimate(lambda x: (design @ x, design), np.zeros(size), np.ones(size), bounds, measured, sd, kind)


T = np.linspace(0, 2, 20)
LINE = np.column_stack([np.ones(20), T])
NOISE = np.random.default_rng(0).normal(size=20)


def test_a_straight_line_has_the_textbook_errors():
    y = 1 + 2 * T + 0.1 * NOISE
    ours, theirs = solve(LINE, y), stats.linregress(T, y)
    assert ours.values == pytest.approx([theirs.intercept, theirs.slope], rel=1e-5)
    assert ours.standard_errors == pytest.approx([theirs.intercept_stderr, theirs.stderr], rel=1e-5)


def test_stated_deviations_hold_unless_the_residuals_are_larger():
    y = 1 + 2 * T + 0.1 * NOISE
    generous, hopeful = solve(LINE, y, 0.5), solve(LINE, y, 0.001)
    assert generous.standard_errors[1] == pytest.approx(0.5 / np.sqrt(20 * T.var()), rel=1e-4)
    assert hopeful.standard_errors[1] == pytest.approx(stats.linregress(T, y).stderr, rel=1e-4)
    assert generous.scatter < 1 < 50 < hopeful.scatter


def test_errors_are_honest_with_two_kinds_of_unstated_noise():
    rng, design, kind = np.random.default_rng(1), np.vstack([LINE, LINE]), np.repeat([0, 1], 20)
    fits = [solve(design, design @ [1, 2] + rng.normal(0, 0.01 + kind), kind=kind) for _ in range(100)]
    errors = np.array([fit.standard_errors for fit in fits])
    assert np.std([fit.values - [1, 2] for fit in fits] / errors) == pytest.approx(1, abs=0.2)
    assert errors[:, 1].mean() == pytest.approx(0.01 / np.sqrt(20 * T.var()), rel=0.1)  # the finer kind's


@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_constants_that_the_data_do_not_fix_spoil_no_other(noise):
    fit = solve(np.column_stack([LINE, 3 * T, 0 * T]), 1 + 2 * T + noise * NOISE)
    assert np.isinf(fit.standard_errors).tolist() == [False, True, True, True]
    assert fit.idle.tolist() == [False, False, False, True] and fit.values[3] == 0
    assert fit.correlation[1, 2] == pytest.approx(-1, abs=1e-4)
    assert [fit.values[0], fit.values[1] + 3 * fit.values[2]] == pytest.approx([1, 2], abs=0.01)


def test_a_start_on_a_bound_leaves_it_or_stays():
    assert solve(LINE, 1 + 2 * T, low=0).values == pytest.approx([1, 2])
    assert solve(LINE, 1 - T, low=0).values[1] == pytest.approx(0, abs=1e-6)
