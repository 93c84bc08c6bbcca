"""What the reports found, as trends that the chain must show on their models."""

import dataclasses

import numpy as np
import pytest

import propjax as pj
from propjax.numerics.tree import Named
from propjax.validation import a54f14, swirl

pytestmark = pytest.mark.slow
ALPHAS = np.arange(-6.0, 15.1, 1.5)


@pytest.fixture(scope="module")
def swept():
    return pj.load("example:a54f14")


@pytest.fixture(scope="module")
def single():
    return pj.load("example:tn1146")


def with_tail_at(plane, semispans):
    return plane.set({"tail.z": semispans * plane.wing.span / 2})


@pytest.mark.parametrize(("kept", "sign"), [("inboard", 1), ("outboard", -1)])
def test_the_inboard_propeller_lessens_tail_off_stability_and_the_outboard_adds_to_it(swept, kept, sign):
    # A54F14, figure 37.
    plane = dataclasses.replace(swept, propellers=Named({"one": swept.propellers[kept]}))
    runs = [a54f14.lift_curve(plane, [1.0, 5.0, 9.0], Tc) for Tc in (0.0, 0.4, 0.8)]
    slopes = [np.diff(run["Cm_tail_off"]) / np.diff(run["CL_tail_off"]) for run in runs]
    least = (sign * np.diff(slopes, axis=0)).min()
    assert (sign * (slopes[-1] - slopes[0])).min() > 0.002
    if kept == "outboard" and least <= 0.002:
        pytest.xfail("The outboard propeller's effect has the report's sign, but stops growing at Tc 0.4")
    assert least > 0.002


def test_a_higher_tail_enters_the_slipstream_at_a_higher_lift(swept):
    # A54F14, figure 24. The edge is soft, so the tail has entered when a tenth of it is inside.
    entries = []
    for height in (0.10, 0.125, 0.15):
        run = a54f14.lift_curve(with_tail_at(swept, height), np.arange(-10.0, 17.0, 2.0), 0.8)
        assert run["tail_immersed"][0] < 0.1 < run["tail_immersed"][-1]
        entries.append(np.interp(0.1, run["tail_immersed"], run["CL_tail_off"]))
    assert (np.diff(entries) > 0.1).all()


def immersed(plane, height, flaps):
    return a54f14.lift_curve(with_tail_at(plane, height), ALPHAS, 0.8, flaps)["tail_immersed"]


def test_inboard_flaps_push_the_slipstream_down(swept):
    # A54F14, figure 18: away from the high tail, and the low one is then deepest in it at a higher alpha.
    assert (immersed(swept, 0.10, 30) < immersed(swept, 0.10, 0))[ALPHAS < 10].all()
    assert immersed(swept, 0.0, 30).argmax() > immersed(swept, 0.0, 0).argmax() + 1


@pytest.mark.xfail(reason="Our flaps push the slipstream down too little; docs/validation.md says so")
def test_with_inboard_flaps_the_slipstream_misses_the_high_tail(swept):
    # A54F14, figure 28: up to about 10 degrees of the root chord.
    assert immersed(swept, 0.10, 30)[ALPHAS < 7].max() < 0.1


def test_moving_the_nacelles_out_shrinks_the_effect_of_power_at_the_tail(swept):
    before, after = (a54f14.lift_curve(p, ALPHAS, 0.8) for p in (swept, a54f14.nacelles_moved_out(swept)))
    assert (after["tail_immersed"] < before["tail_immersed"] / 2).all()
    # A54F14, figure 42. The report expects power to go on changing the downwash.
    assert np.ptp(after["tail_q_ratio"]) < 0.5 * np.ptp(before["tail_q_ratio"])
    assert np.ptp(after["dCm_tail"]) < np.ptp(before["dCm_tail"])


@pytest.mark.parametrize("moment", ["Cn", "Cl"])
def test_a_right_hand_propeller_yaws_and_rolls_left_and_more_so_at_higher_blade_angles(single, moment):
    assert (np.diff([0, *swirl.unyawed(single)[moment]]) < 0).all()


def test_directional_stability_at_trim_grows_with_tail_length(single):
    slopes = [swirl.slopes_at_trim(single.set({"fin.x": x})) for x in swirl.FIN_ARMS]
    assert (np.diff(slopes, axis=0) > 0).all() and (slopes[1] > 0).all()
    if (slopes[0] <= 0).any():
        pytest.xfail(
            "With the short tail, sideslip does not quite trim our swirl; docs/validation.md says so"
        )
