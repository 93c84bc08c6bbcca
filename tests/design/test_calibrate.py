import dataclasses

import numpy as np
import pytest

import propjax as pj
from propjax.design.rows.batch import Batch

PLANTED = {"method.lambda_wing": 1.2, "method.downwash_offset": -0.6, "method.lambda_turn": 0.8}
POINTS = [pj.Condition(alpha=a, speed=22.0, Tc=Tc) for a in (0, 3, 6, 9) for Tc in (0.0, 0.2, 0.5, 0.9)]
NOISE = {"CL": 0.005, "Cm": 0.002}


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:light-single")


@pytest.fixture(scope="module")
def truth(plane):
    cases = {str(i): pj.Case(point) for i, point in enumerate(POINTS)}
    batch = Batch(plane, list(PLANTED), cases, [f"{case}.{name}" for case in cases for name in NOISE])
    values, _ = batch.gradients(np.array([list(PLANTED.values())]))
    return {name: np.array([values[f"{case}.{name}"][0] for case in cases]) for name in NOISE}


def noisy(truth, seed, sd=None):
    rng = np.random.default_rng(seed)
    return pj.Measurements(POINTS, {n: rng.normal(y, NOISE[n]) for n, y in truth.items()}, sd or {})


def test_planted_constants_are_recovered_within_their_standard_errors(plane, truth):
    scores = []
    for seed in range(12):
        result = pj.calibrate(plane, noisy(truth, seed, NOISE if seed % 2 else None), list(PLANTED))
        scores += [(own.value - PLANTED[path]) / own.standard_error for path, own in result.constants.items()]
    assert np.abs(scores).max() < 3.5
    assert np.sqrt(np.mean(np.square(scores))) == pytest.approx(1, abs=0.35)
    for name, misfit in result.errors.items():
        assert misfit.after == pytest.approx(NOISE[name], rel=0.5) and misfit.before > 2 * misfit.after


def test_exact_data_give_the_planted_airplane(plane, truth):
    result = pj.calibrate(plane, pj.Measurements(POINTS, truth), list(PLANTED))
    assert {path: result.plane.get(path) for path in PLANTED} == pytest.approx(PLANTED, abs=1e-6)
    assert abs(result.residuals["Cm"]).max() < 1e-8


def test_one_repeated_point_cannot_tell_constants_apart(plane, truth):
    repeats = pj.Measurements(
        [POINTS[-1]] * len(POINTS), {n: np.full(len(POINTS), y[-1]) for n, y in truth.items()}, NOISE
    )
    with pytest.warns(pj.InputWarning) as caught:
        result = pj.calibrate(plane, repeats, list(PLANTED))
    assert any("cannot tell method.downwash_offset from method.lambda_turn" in str(w.message) for w in caught)
    assert result.constants["method.lambda_turn"].standard_error == np.inf


def test_a_constant_without_effect_keeps_its_value(plane, truth):
    idle = [dataclasses.replace(point, Tc=0.0) for point in POINTS]
    with pytest.warns(pj.InputWarning) as caught:
        result = pj.calibrate(plane, pj.Measurements(idle, truth), list(PLANTED))
    assert any("method.lambda_wing has no effect" in str(w.message) for w in caught)
    assert result.plane.method.lambda_wing == plane.method.lambda_wing


@pytest.mark.parametrize(
    ("values", "constants", "message"),
    [
        ({"Cm": [0.0]}, ["lambda_trun"], "lambda_turn"),
        ({"Cm": [0.0]}, ["preset"], "word"),
        ({"cm": [0.0]}, None, "Did you mean Cm"),
        ({"Cm": [0.0, 0.1]}, None, "one for each condition"),
        ({"Cm": [np.nan]}, None, "empty"),
        ({"Cm": [0.0], "CL": [0.3]}, list(PLANTED), "too few"),
        ({"minimum_control_speed": [30.0]}, None, "row 1: minimum_control_speed does not exist"),
    ],
)
def test_refusals(plane, values, constants, message):
    with pytest.raises(pj.InputError, match=message):
        pj.calibrate(plane, pj.Measurements(POINTS[:1], values), constants)
