from pathlib import Path

import numpy as np
import pytest
from SALib.analyze import sobol as salib

import propjax as pj

ELEVATOR = "climb.elevator"


@pytest.fixture(scope="module")
def study():
    return pj.load_study(Path(__file__).resolve().parents[2] / "studies/l761-layout.toml")


@pytest.fixture(scope="module")
def sampled(study):
    return pj.sobol(study, seed=1)


def test_the_demos_indices_are_salibs(sampled):
    for name, own in sampled.outputs.items():
        theirs = salib.analyze(sampled.problem, sampled.Y[name], calc_second_order=False, seed=1)
        for key, expected in theirs.items():
            np.testing.assert_allclose(getattr(own, key), expected, rtol=0, atol=1e-10)


def test_the_surrogate_of_the_trimmed_elevator_is_within_2_percent(study, sampled):
    surrogate = pj.fit(study, outputs=ELEVATOR)
    miss = surrogate(sampled.X)[ELEVATOR] - sampled.Y[ELEVATOR]
    error, own = np.sqrt(np.mean(miss**2)) / sampled.outputs[ELEVATOR].sd, surrogate.outputs[ELEVATOR]
    assert error < 0.02
    assert own.error == pytest.approx(error, rel=0.2)
    np.testing.assert_allclose(own.ST, sampled.outputs[ELEVATOR].ST, atol=0.01)


def test_derivative_bounds_lie_above_the_total_indices(study, sampled):
    bounds = pj.screen(study, outputs=ELEVATOR).outputs[ELEVATOR].ST_bound
    assert (bounds > sampled.outputs[ELEVATOR].ST).all()
