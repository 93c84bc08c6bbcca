"""Climbs, pull-ups, the ground, and the c.g. positions at which each margin vanishes."""

import dataclasses

import numpy as np
import pytest
from rows import some

import propjax as pj
from propjax.model.flags import flag_names
from propjax.model.surface import Control
from propjax.numerics.tree import Named

GRAVITY = 9.80665
MARGINS = ["static_margin", "neutral_point"]
PULLING = ["elevator", "elevator_per_g", "maneuver_margin", "static_margin", "Cm_q", "CL_q"]


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:light-single")


def weight(plane, speed):
    """As a coefficient, at sea level."""
    return 2 * plane.mass * GRAVITY / (1.225 * speed**2 * plane.wing.area)


@pytest.mark.parametrize(
    "name",
    [
        "light-single",
        "uav",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("v-tail", "twin-boom", "canard", "flying-wing", "l761", "l8f21")
        ),
    ],
)
def test_with_the_cg_at_the_neutral_point_no_margin_is_left(name):
    plane = pj.load(f"example:{name}", {"method.preset": "general"})
    for CL in (0.3, 0.8, 1.2):
        moved = plane.set({"cg.x": float(some(plane, MARGINS, CL=CL).neutral_point)})
        assert some(moved, MARGINS, CL=CL).static_margin == pytest.approx(0, abs=0.002)


@pytest.mark.slow
def test_a_drag_that_follows_the_cg_leaves_no_margin_there_either():
    plane = pj.load("example:light-single", {"cd": 0.1})
    moved = plane.set({"cg.x": float(some(plane, MARGINS, CL=0.8).neutral_point)})
    assert some(moved, MARGINS, CL=0.8).static_margin == pytest.approx(0, abs=0.002)


def test_at_the_neutral_point_the_trim_elevator_does_not_change_with_lift(plane):
    def per_lift(plane):
        return (
            np.diff(some(plane, ["elevator", *MARGINS], CL=[0.99, 1.01], climb_angle="free").elevator)[0]
            / 0.02
        )

    neutral = some(plane, ["elevator", *MARGINS], CL=[1.0], climb_angle="free").neutral_point[0]
    assert per_lift(plane) < -3 and abs(per_lift(plane.set({"cg.x": float(neutral)}))) < 0.05


def test_a_free_climb_is_as_steep_as_the_net_force_allows(plane):
    outputs = ["CL", "CX", "speed", "climb_angle", "throttle"]
    free = some(plane, outputs, speed=40, climb_angle="free", throttle=0.8)
    path = np.radians(free.climb_angle)
    assert 2 < free.climb_angle < 10 and not free.flags
    assert pytest.approx(weight(plane, 40) * np.array([np.cos(path), np.sin(path)])) == (free.CL, free.CX)

    held = some(plane, outputs, speed=40, climb_angle=[free.climb_angle, 0, 25, -30])
    assert held.throttle[0] == pytest.approx(0.8) and held.CX[1] == pytest.approx(0, abs=1e-9)
    assert ["no_climb" in flag_names(bits) for bits in held.flags] == [False, False, True, True]

    rocket = plane.set({"mass": 100.0})
    assert some(rocket, outputs, speed=40, climb_angle="free", throttle=0.8).flags


def test_a_pull_up_needs_the_elevator_per_g_and_none_at_the_maneuver_point(plane):
    def pulled(plane):
        rows = some(plane, PULLING, speed=55, load_factor=[1.0, 0.99, 1.01])
        return rows, (rows.elevator[2] - rows.elevator[1]) / 0.02

    rows, per_g = pulled(plane)
    assert per_g == pytest.approx(rows.elevator_per_g[0], rel=1e-4) and per_g < 0
    aft = plane.set({"cg.x": plane.cg.x + rows.maneuver_margin[0] * plane.reference.chord})
    assert abs(pulled(aft)[1]) < 0.03 * abs(per_g)


def test_the_maneuver_point_follows_from_the_damping_and_the_relative_density(plane):
    row = some(plane, PULLING, speed=55, propellers_off=True)
    density = 2 * plane.mass / (1.225 * plane.wing.area * plane.reference.chord)
    expected = row.static_margin * (1 - row.CL_q / (2 * density)) - row.Cm_q / (2 * density)
    assert row.maneuver_margin == pytest.approx(expected, abs=0.003) and expected > row.static_margin + 0.05


def test_an_elevator_that_does_not_float_leaves_the_margin_alone(plane):
    hinged = Named({"main": Control(chord=0.4, elevator=1.0, hinge_alpha=0.0, hinge_deflection=-0.01)})
    plane = dataclasses.replace(
        plane, tail=dataclasses.replace(plane.tail, elevator_chord=None, controls=hinged)
    )
    fixed, trailing, leading = (
        some(
            plane.set({"tail.controls.main.hinge_alpha": slope}),
            ["static_margin", "static_margin_free"],
            CL=0.7,
        )
        for slope in (0.0, -0.004, 0.002)
    )
    assert fixed.static_margin_free == pytest.approx(fixed.static_margin, abs=1e-10)
    assert trailing.static_margin_free + 0.03 < fixed.static_margin < leading.static_margin_free


def test_the_ground_adds_lift_and_calls_for_more_elevator(plane):
    low = plane.set({"wing.z": -0.5, "tail.z": 0.3})
    outputs, span = ["alpha", "elevator", "CD"], plane.wing.span
    near = some(low, outputs, CL=1.0, propellers_off=True, height=[0.6, 1.6, span / 2, 1000 * span])
    free = some(low, outputs, CL=1.0, propellers_off=True)
    assert near.elevator[-1] == pytest.approx(free.elevator, abs=1e-4)
    assert all(np.all(np.diff(getattr(near, name)[1:]) > 0) for name in outputs)
    assert ["ground" in flag_names(bits) for bits in near.flags] == [True, False, False, False]


@pytest.mark.parametrize(
    ("changes", "condition", "words"),
    [
        ({}, {"CL": 1, "climb_angle": 3, "Tc": 0.2}, "both set the thrust"),
        ({}, {"alpha": 4, "speed": 40, "climb_angle": "free"}, "tunnel point"),
        ({}, {"CL": 1, "climb_angle": "steep"}, "must be a number"),
        ({"method.preset": "l761"}, {"CL": 1, "height": 2}, "l761"),
    ],
)
def test_a_path_that_cannot_be_flown_is_refused(plane, changes, condition, words):
    with pytest.raises(pj.InputError, match=words):
        pj.trim(plane.set(changes), pj.Condition(**condition))
