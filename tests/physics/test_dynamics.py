"""The modes and the linear model through the whole chain: against AVL, and against flying the airplane."""

import dataclasses
import functools
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.signal
from avl_layouts import avl_rows, modes_of
from nonlinear_flight import Airplane, nearest_mode

import propjax as pj
from propjax.api.analyze import GROUPS
from propjax.design.rows.batch import Batch

SINGLE = pj.load("example:light-single")
FLIGHTS = {"cruise": (55.0, 0.0), "climb": (34.0, 7.0)}
STEP = 0.04  # seconds


def condition(name):
    return pj.Condition(speed=FLIGHTS[name][0], climb_angle=FLIGHTS[name][1])


@functools.cache
def flying(name):
    """The nonlinear airplane, trimmed by its own equations: it, its state and its inputs."""
    speed, climb_angle = FLIGHTS[name]
    airplane = Airplane(SINGLE, pj.Condition(speed=speed, climb_angle=0.0))

    def unpacked(unknowns):
        alpha, bank, *inputs = unknowns
        velocity = speed * np.cos(alpha), 0, speed * np.sin(alpha)
        return np.array([*velocity, 0, 0, 0, bank, alpha + np.radians(climb_angle)]), np.array(inputs)

    found = scipy.optimize.root(lambda x: airplane.rates(*unpacked(x))[:6], [0.1, 0, 0, 0, 0, 0.6], tol=1e-13)
    assert np.abs(found.fun).max() < 1e-9
    return airplane, *unpacked(found.x)


def flown(airplane, state, inputs, seconds):
    """By Runge and Kutta's rule."""
    for _ in range(round(seconds / STEP)):
        slopes = [airplane.rates(state, inputs)]
        for part in (0.5, 0.5, 1.0):
            slopes.append(airplane.rates(state + part * STEP * slopes[-1], inputs))
        state = state + STEP * np.average(slopes, axis=0, weights=[1, 2, 2, 1])
    return state


@pytest.mark.parametrize("name", FLIGHTS)
def test_small_disturbances_flown_with_power_on_have_our_modes(name):
    airplane, state, inputs = flying(name)
    sizes, seconds = 1e-5 * np.array([30, 30, 30, 1, 1, 1, 1, 1]), 0.4
    after = [(flown(airplane, state + push, inputs, seconds) - state) / sizes for push in np.diag(sizes)]
    roots = np.log(np.linalg.eigvals(after).astype(complex)) / seconds

    ours = {key: values[0] for key, values in pj.analyze(SINGLE, condition(name), "modes").outputs.items()}
    for mode in ("short_period", "phugoid", "dutch_roll"):
        pair = ours[f"{mode}_frequency"], ours[f"{mode}_damping"]
        assert pair == pytest.approx(nearest_mode(roots, *pair), rel=0.02)
    roll, spiral = sorted(roots[roots.imag == 0].real)
    assert ours["roll_time_constant"] == pytest.approx(-1 / roll, rel=0.02)
    assert ours["spiral_growth"] == pytest.approx(spiral, rel=0.02)
    assert pj.linear_model(SINGLE, condition(name)).roots[-1] == pytest.approx(spiral, rel=0.002)


@pytest.mark.slow
def test_the_linear_model_answers_each_input_as_the_airplane_does():
    (airplane, state, inputs), model = flying("climb"), pj.linear_model(SINGLE, condition("climb"))
    assert model.inputs == ["elevator", "aileron", "rudder", "throttle"]
    alpha = np.radians(model.trim["alpha"])
    for name, place, unit in (
        ("elevator", 0, 180 / np.pi),
        ("rudder", 1, 180 / np.pi),
        ("aileron", 2, 180 / np.pi),
        ("throttle", 3, 1),
    ):
        later = flown(airplane, state, inputs + 1e-4 * np.eye(4)[place], 1.0)
        (u, v, w, p, q, r, _, _), speed = later - state, model.trim["speed"]
        sin, cos = np.sin(alpha), np.cos(alpha)
        angles = {"alpha": (w * cos - u * sin) / speed, "pitch_rate": q, "sideslip": v / speed}
        angles |= {"roll_rate": p * cos + r * sin, "yaw_rate": r * cos - p * sin}
        step = np.outer([1, 1], 1e-4 * unit * (np.array(model.inputs) == name))
        ours = dict(zip(model.states, scipy.signal.lsim(model.matrices, step, [0, 1])[1][-1], strict=True))
        expected = np.array([u * cos + w * sin, *np.degrees(list(angles.values()))])
        assert [ours[key] for key in ("speed", *angles)] == pytest.approx(
            expected, abs=0.03 * abs(expected).max()
        )


def test_the_halves_keep_their_own_states_and_inputs():
    model = pj.linear_model(SINGLE, condition("cruise"))
    pitching, lateral = model.longitudinal, model.lateral
    assert (pitching.states[0], pitching.inputs) == ("speed", ["elevator", "throttle"])
    assert (lateral.states[0], lateral.inputs) == ("sideslip", ["aileron", "rudder"])
    assert lateral.to_xarray().B.sel(rate_of="roll_rate", input="aileron") == model.B[5, 1] > 0
    assert np.array_equal(pitching.A, model.A[:4, :4]) and "estimated" in str(lateral)


@pytest.mark.parametrize(
    ("changes", "given", "cause"),
    [
        ({"mass": None}, {"CL": 0.5, "speed": 40}, "mass"),
        ({"method": pj.Method(preset="l761")}, {"CL": 0.5}, "l761"),
        ({}, {"alpha": 4}, "trimmed"),
        ({}, {"CL": [0.4, 0.5]}, "one flight"),
        ({}, {}, "no CL"),
    ],
)
def test_a_flight_without_a_linear_model_is_refused(changes, given, cause):
    with pytest.raises(pj.InputError, match=cause):
        pj.linear_model(dataclasses.replace(SINGLE, **changes), pj.Condition(**given))


@pytest.mark.slow
def test_gradients_of_the_dynamic_outputs_agree_with_differences():
    start = {"cg.x": 2.2, "fin.area": 1.7, "propellers.main.tilt": -1.0, "row.speed": 36.0, "row.height": 4.0}
    names = [
        *GROUPS["modes"],
        *GROUPS["rates"],
        "maneuver_margin",
        "elevator_per_g",
        "static_margin_free",
        "throttle",
    ]
    case = pj.Case(pj.Condition(speed=36, climb_angle=5, load_factor=1.2, height=4))
    batch = Batch(SINGLE, list(start), {"row": case}, [f"row.{name}" for name in names])
    steps = 1e-4 * np.eye(len(start))
    values, slopes = batch.gradients(
        np.array(list(start.values())) + np.vstack([0 * steps[0], steps, -steps])
    )
    for name in (f"row.{name}" for name in names):
        up, down = np.split(values[name][1:], 2)
        assert slopes[name][0] == pytest.approx((up - down) / 2e-4, rel=1e-3, abs=1e-6), name


@pytest.mark.slow
def test_the_layouts_have_avls_modes(shared):
    errors = []
    for name, row in avl_rows(shared).items():
        plane = pj.import_avl(shared / "layouts" / f"{name}.avl").plane.set({"method.preset": "avl"})
        found = pj.analyze(plane, pj.Condition(CL=0.5), "modes")
        assert found.flags == [[]], name
        relative = {key: found[key][0] / value - 1 for key, value in modes_of(row).items()}
        errors.append(
            relative
            | {"dutch_roll_damping": found["dutch_roll_damping"][0] - modes_of(row)["dutch_roll_damping"]}
        )
    rms = {key: np.sqrt(np.mean([error[key] ** 2 for error in errors])) for key in errors[0]}
    assert rms["dutch_roll_damping"] < 0.02
    for key in (
        "short_period_frequency",
        "short_period_damping",
        "phugoid_frequency",
        "dutch_roll_frequency",
        "roll_time_constant",
    ):
        assert rms[key] < 0.08, rms


@pytest.mark.slow
def test_the_tail_sizing_study_meets_its_targets_with_less_area():
    study = pj.load_study(Path(__file__).parents[2] / "studies" / "twin-tail-sizing.toml")
    optimum = pj.optimize(study)
    assert optimum.feasible
    assert optimum.plane.tail.area + optimum.plane.fin.area < study.plane.tail.area + study.plane.fin.area
