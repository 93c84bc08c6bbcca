import numpy as np
import pytest

import propjax as pj
from propjax.design.rows.batch import Batch
from propjax.design.sensitivity.uncertainty import stated_ranges

ROWS = [pj.Condition(CL=0.5), pj.Condition(CL=1.0)]
OUTPUTS = ["elevator", "Tc"]


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:light-single")


def elevators(plane, paths, X):
    cases = {str(i): pj.Case(row) for i, row in enumerate(ROWS)}
    values = Batch(plane, paths, cases, [f"{case}.{name}" for case in cases for name in OUTPUTS]).values(X)
    return np.column_stack([values[f"{case}.elevator"] for case in cases])


def test_ranges_follow_the_airplanes_own_values(plane):
    assert list(stated_ranges(plane).values()) == [(0.9, 1.1), (-1, 1), (0.6, 0.9)]
    moved = stated_ranges(plane.set({"method.downwash_offset": 3, "method.lambda_turn": 0.1}))
    assert np.array(list(moved.values())) == pytest.approx(np.array([(0.9, 1.1), (2, 4), (0, 0.25)]))


def test_a_band_holds_fresh_samples_and_little_more(plane):
    band = pj.bands(plane, ROWS, OUTPUTS)
    X = np.random.default_rng(1).uniform(*np.transpose(list(band.ranges.values())), (2000, 3))
    y, low, high = elevators(plane, list(band.ranges), X), band.low["elevator"], band.high["elevator"]
    assert ((low <= y) & (y <= high)).all()
    assert (np.ptp(y, axis=0) > 0.85 * (high - low)).all()


def test_a_band_over_distributions_holds_95_percent(plane):
    means = {path: plane.get(path) for path in stated_ranges(plane)}
    band = pj.bands(
        plane, ROWS, OUTPUTS, {path: pj.Distribution.normal(m, 0.05) for path, m in means.items()}
    )
    y = elevators(plane, list(means), np.random.default_rng(1).normal(list(means.values()), 0.05, (4000, 3)))
    assert ((band.low["elevator"] <= y) & (y <= band.high["elevator"])).mean() == pytest.approx(
        0.95, abs=0.015
    )


def test_a_row_that_does_not_trim_has_no_band(plane):
    band = pj.bands(plane, [ROWS[0], pj.Condition(CL=-3.0)], OUTPUTS)
    assert np.isnan(band.low["elevator"]).tolist() == [False, True]
