import dataclasses

import numpy as np
import pytest
from command import propjax

import propjax as pj
from propjax.api.check import check_study
from propjax.reference.effects import Readings, effects

# A tunnel model with a wing alone keeps the fast model's first wait and the reference's run short.
SINGLE = "example:light-single", "--set", "tail=none", "--set", "fin=none"
POINT = "--alpha", 6, "--speed", 30, "--tc", 0.5


def test_effects_of_straight_lines():
    def readings(slope, tail, Cn_beta):
        alpha, beta = np.array([2.0, 6, 4, 4]), np.array([0.0, 0, -2, 2])
        Cm = slope * 0.1 * alpha
        return Readings(0.1 * alpha, Cm, Cn_beta * beta, Cm - tail, np.full(4, tail))

    found, allowed = effects(readings(-0.1, -0.3, 0.005), readings(-0.15, -0.2, 0.002))
    expected = {"dCm_dCL": 0.05, "dCL": 0, "dCm": 0.02, "dCm_tail": -0.1, "tail_q": 1.5, "dCn_beta": 0.003}
    assert found == pytest.approx(expected | {"dCn": 0})
    assert allowed["dCn_beta"] == pytest.approx(0.3 * 0.002)


def test_check_prints_both_models_and_they_agree_on_a_plain_wing():
    found = propjax("check", *SINGLE, *POINT, "--json").json
    assert found["parted"] == [[]] and "tail_q" not in found["fast"]
    assert found["state"]["Tc"] == [pytest.approx(0.5)]
    # The thrust alone lifts by 2 Tc D^2 sin(alpha) / S.
    assert min(found[model]["dCL"][0] for model in ("fast", "reference")) > 1.9**2 * np.sin(0.1) / 16.2


def test_a_fast_model_that_is_wrong_is_shown_to_part():
    outcome = propjax("check", *SINGLE, *POINT, "--set", "method.lambda_wing=3")
    assert outcome.status == 0 and "PART" in outcome.out
    assert "dCL (" in outcome.out.partition("parts from the reference on")[2]


def test_there_is_nothing_to_check_without_power():
    assert propjax("check", "example:uav", "--propellers-off").refused("no propeller is running")
    assert propjax("check", "example:uav", "--cl", "0.2:1:0.001").refused("801 rows", "200")


@pytest.mark.slow
def test_a_study_is_checked_where_its_thrust_is_greatest_and_warned():
    plane = pj.load("example:light-single")
    conditions = {"cruise": pj.Condition(CL=0.4), "climb": pj.Condition(CL=1.1)}
    conditions["glide"] = pj.Condition(CL=1.2, propellers_off=True)
    study = pj.Study(plane, conditions, targets={"climb.elevator": (-10, 10)})
    found = check_study(study)
    assert found.labels == ("climb",) and found.to_xarray()["tail_q"].min() > 1.2
    wrong = dataclasses.replace(plane, method=pj.Method(lambda_wing=3.0))
    with pytest.warns(pj.InputWarning, match="climb: the fast model parts"):
        check_study(pj.Study(wrong, conditions, targets=study.targets))


@pytest.mark.slow
def test_both_models_yaw_towards_a_failed_engine():
    twin = pj.load("example:light-single", {"propellers.main.y": 1.9, "propellers.main.mirror": "same"})
    found = pj.check(twin, pj.Condition(CL=0.9, failed="main:left", feathered=True))
    thrust_times_arm = 2 * found.state["Tc"] * 1.9**2 * 1.9 / (16.2 * 11)
    assert [found.fast["dCn"], found.reference["dCn"]] == [pytest.approx(-thrust_times_arm, rel=0.5)] * 2
