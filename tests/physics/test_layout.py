"""What moving the parts of the L-761 airplane does."""

import copy
import dataclasses

import jax
import numpy as np
import pytest
from rows import FOOT, one, with_differences

import propjax as pj
from propjax.design.rows.batch import Batch
from propjax.numerics.spline import through
from propjax.numerics.tree import Named

LAYOUT = ["propellers.main.z", "propellers.main.tilt", "cg.x", "cg.z", "tail.x", "tail.z"]
SMOOTH = ["dCm_dCL", "elevator", "static_margin"]
CHORD = 6.25 * FOOT


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:l761", {"method.preset": "general"})


def moved(plane, **by):
    paths = {name.replace("__", "."): step for name, step in by.items()}
    return plane.set({path: plane.get(path) + step for path, step in paths.items()})


def test_measured_curves_are_reproduced_at_their_own_layout(plane):
    curves = plane.power_off.curves
    for place, alpha in enumerate(curves["CL"].x):
        row = one(plane, trimmed=False, alpha=alpha, speed=50, propellers_off=True)
        for name, curve in curves.items():
            assert getattr(row, name.replace("downwash", "tail_downwash")) == pytest.approx(curve.y[place])


@pytest.mark.parametrize(
    "kept", [("CL",), ("CL", "CD", "Cm"), ("CD", "Cm", "downwash"), ("Cm_tail_off", "Cm_elevator")]
)
def test_any_measured_column_may_be_missing(plane, kept):
    every = {**plane.power_off.curves, "CD": through([1, 8, 14], [0.03, 0.06, 0.12])}
    curves = Named((name, every[name]) for name in kept)
    partial = dataclasses.replace(plane, power_off=dataclasses.replace(plane.power_off, curves=curves))
    names = {name: "row." + name.replace("downwash", "tail_downwash") for name in kept}
    case = pj.Case(pj.Condition(alpha=0, speed=50, propellers_off=True))
    batch = Batch(partial, ["row.alpha"], {"row": case}, list(names.values()))
    for name, output in names.items():
        assert batch.values(curves[name].x[:, None])[output] == pytest.approx(curves[name].y)


@pytest.mark.parametrize("measured", [True, False])
def test_the_power_off_margin_follows_cg_and_tail(plane, measured):
    plane = plane if measured else dataclasses.replace(plane, power_off=None)

    def margin(**by):
        return one(moved(plane, **by), CL=0.5, propellers_off=True).static_margin

    assert margin() - margin(cg__x=0.1 * CHORD) == pytest.approx(0.1, abs=0.01)
    assert margin(tail__x=2 * FOOT) > margin() + 0.01
    assert margin(tail__area=1.0, tail__span=0.4) > margin() + 0.01


def test_raising_the_thrust_line_pitches_the_nose_down(plane):
    low, high = one(plane, CL=1), one(moved(plane, propellers__main__z=FOOT), CL=1)
    assert high.dCm_thrust - low.dCm_thrust == pytest.approx(-low.Tc * 2 * 9**2 / 250 / 6.25)  # L-761, eq. 7
    assert high.elevator < low.elevator


@pytest.mark.parametrize("CL", [0.3, 0.6, 1.0])
def test_the_airplane_is_neutral_at_its_neutral_point(plane, CL):
    forward = moved(plane, cg__x=-0.08 * CHORD)
    row = one(forward, CL=CL)
    assert row.Cm == pytest.approx(0, abs=1e-12) and pytest.approx(CL) == row.CL and row.dCm_dCL < -0.04
    assert one(forward.set({"cg.x": float(row.neutral_point)}), CL=CL).dCm_dCL == pytest.approx(0, abs=0.01)


def test_the_slope_follows_steady_flight_with_the_elevator_fixed(plane):
    row = one(plane, CL=0.9)
    case = pj.Case(pj.Condition(alpha=0, elevator=float(row.elevator)))
    batch = Batch(plane, ["row.alpha"], {"row": case}, ["row.CL", "row.Cm", "row.speed"])
    near = batch.values(float(row.alpha) + np.array([[-1e-3], [0], [1e-3]]))
    assert near["row.speed"][1] == pytest.approx(row.speed)
    assert np.ptp(near["row.Cm"]) / np.ptp(near["row.CL"]) == pytest.approx(abs(row.dCm_dCL), rel=1e-4)


def test_neither_origin_nor_units_matter(plane):
    parts = ["cg", "wing", "tail", "fuselage"]
    parts += [f"power_off.{part}" for part in parts] + ["propellers.main"]
    shifted = moved(plane, **{f"{part}__{axis}": by for part in parts for axis, by in (("x", -7), ("z", 3))})
    before, after = one(plane, CL=0.8), one(shifted.set({"units": "si"}), CL=0.8)
    after = dataclasses.replace(after, neutral_point=after.neutral_point + 7)
    assert jax.tree.leaves(after) == pytest.approx(jax.tree.leaves(before), rel=1e-8, abs=1e-10)


def test_gradients_are_exact_and_smooth_as_the_tail_crosses_the_slipstream(plane):
    X = np.tile([plane.get(path) for path in LAYOUT], (241, 1))
    X[:, -1] = np.linspace(-15, 15, 241) * FOOT
    values, exact, differences = with_differences(plane, LAYOUT, pj.Condition(CL=1), SMOOTH, X, [2e-5] * 6)
    assert not values["flags"].any()
    for name in SMOOTH:
        assert exact[name] == pytest.approx(differences[name], rel=1e-5, abs=1e-5)
        size = np.abs(exact[name]).max(axis=0)
        assert np.all(np.abs(np.diff(exact[name], 2, axis=0)) < 0.1 * size)  # no spike
        # Two edges, each with a rise and a fall, and the wakes: a ripple would turn many more times.
        steps = np.diff(exact[name][:, -1])
        assert np.count_nonzero(np.diff(np.sign(steps[np.abs(steps) > 1e-3 * size[-1]]))) <= 10


def test_arrays_are_broadcast(plane):
    xs, lifts = plane.cg.x + np.array([0, 0.1]), np.array([[0.6], [1.0], [11.0]])
    found = pj.trim(plane.set({"cg.x": xs}), pj.Condition(CL=lifts))
    alone = one(plane.set({"cg.x": xs[1]}), CL=0.6)
    assert found.elevator.shape == (3, 2) and found.elevator[0, 1] == pytest.approx(alone.elevator)
    assert found.flag_names[0][1] == alone.flag_names and "bad_input" in found.flag_names[2][0]
    with pytest.raises(pj.InputError, match="do not pair up"):
        pj.trim(plane.set({"cg.x": xs}), pj.Condition(CL=lifts.ravel()))


def test_a_control_that_is_not_there_gets_a_warning(plane):
    with pytest.warns(pj.InputWarning, match="flaps is given, but has no effect"):
        assert one(plane, CL=1, flaps=20).elevator == one(plane, CL=1).elevator
    with pytest.warns(pj.InputWarning, match=r"rudder .* without \[fin\]"):
        pj.Study(plane, {"climb": pj.Condition(CL=1, rudder=5)})


def test_airplanes_are_equal_if_all_their_numbers_are(plane):
    assert copy.deepcopy(plane) == plane != moved(plane, cg__x=0.1)


def test_trim_works_under_grad(plane):
    def slope(z):
        return pj.trim(plane.set({"propellers.main.z": z}), pj.Condition(CL=1)).dCm_dCL

    assert np.isclose(jax.grad(slope)(0.1), (slope(0.1001) - slope(0.0999)) / 2e-4, rtol=1e-5, atol=0)


@pytest.mark.parametrize(
    ("changes", "CL", "flag"),
    [
        ({}, 2.6, "stall"),
        ({}, 0.12, "off_map"),
        ({}, 0.12, "off_curves"),
        ({}, -0.5, "no_trim"),
        ({"cg.x": 1.0}, 1.0, "elevator_limit"),
        ({"fuselage.diameter": 10.0}, 1.0, "bad_input"),
        ({"propellers.main.power": 4e5}, 0.6, "off_map"),
    ],
)
def test_a_bad_row_is_flagged(plane, changes, CL, flag):
    assert one(plane, CL=0.6).flag_names == []
    assert flag in one(plane.set(changes), CL=CL).flag_names


@pytest.mark.parametrize(
    ("condition", "words"),
    [
        ({"speed": 0}, "speed is 0"),
        ({"speed": -3}, "speed is -3"),
        ({}, "no CL, speed or alpha"),
        ({"CL": 1, "elevator": 2}, "trim solves"),
        ({"CL": 1, "failed": "mian"}, "Did you mean main"),
        ({"CL": 1, "Tc": 0.2, "rpm": 2000}, "both given"),
    ],
)
def test_an_impossible_condition_is_refused_by_name(plane, condition, words):
    with pytest.raises(pj.InputError, match=words):
        one(plane, **condition)
