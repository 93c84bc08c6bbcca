import dataclasses

import numpy as np
import outside_data
import pytest
from owned_misses import unowned_misses

import propjax as pj
from propjax.files.propeller.map import read_map
from propjax.model.propeller import Propeller
from propjax.physics.propeller.table import tabulate_map
from propjax.validation.rigs import stand

APC, VARIABLE_PITCH = "formats/apc/PER3_10x7SF.dat", "formats/jsbsim/propC10v.xml"


def test_the_navy_blade_gives_its_measured_thrust_and_power(shared):
    found = outside_data.navy(shared)
    assert len(found) == 6
    for comparison in found:
        assert len(comparison.x) >= 5 and comparison.error < 0.10, comparison.title


@pytest.mark.parametrize("source", [outside_data.uiuc, outside_data.sinnige_propeller])
def test_small_propellers_give_their_measured_thrust_and_power_from_their_sections(shared, source):
    # Nothing is fitted to them. The manual also reports the APC at UIUC's own blade angle, which misses.
    for comparison in source(shared)[:2]:
        assert len(comparison.x) > 20 and comparison.error < 0.15, comparison.title


def test_a_static_point_sets_a_typical_blade_for_flight(shared):
    rpm, CT, _ = np.loadtxt(shared / "data/uiuc/apcsf_10x7_static_kt0827.txt", skiprows=1)[11]
    given = {"diameter": "10 in", "pitch": "7 in"}
    measured = {"measured": {"thrust": CT * 1.225 * (rpm / 60) ** 2 * 0.254**4, "rpm": rpm}}
    errors = []
    for keys in (given, given | measured):
        plane = pj.load("example:uav", {f"propellers.main.{key}": value for key, value in keys.items()})
        errors.append(outside_data.in_uiuc_runs(shared, "", plane.propellers["main"])[0].error)
    assert errors[1] < 0.15 < errors[0]


def test_a_propeller_adds_the_measured_forces_to_a_wing(shared):
    lift, forward = outside_data.sinnige_wing(shared)
    assert len(lift.x) == 4 * 13  # advance ratios and angles
    assert lift.tolerance == 0.006 and unowned_misses([lift]) == {}
    assert lift.error < 0.010 and forward.error < 0.010


@pytest.mark.slow
def test_the_reference_adds_the_measured_lift(shared):
    (lift,) = outside_data.sinnige_reference(shared)
    assert len(lift.x) == 16 and lift.error < 0.006


def mapped(file, **fields):
    read = read_map([file])
    return read.data, Propeller(x=0.0, z=0.0, diameter=read.diameter, table=tabulate_map(read.data), **fields)


@pytest.mark.parametrize(
    "name", [APC, VARIABLE_PITCH, "formats/jsbsim/prop_75in2f.xml", "formats/jsbsim/prop_Clark_Y7570.xml"]
)
def test_a_map_gives_its_own_coefficients_wherever_it_pulls(shared, name):
    data, propeller = mapped(shared / name)
    for curve in data.curves:
        pulling = (curve.J > 0) & (curve.CT > 0.01)
        if data.varies == "rpm":
            ours = outside_data.at_advance(propeller, curve.J[pulling], curve.setting)
        else:
            fixed = dataclasses.replace(propeller, blade_angle=curve.setting)
            ours = outside_data.at_advance(fixed, curve.J[pulling])
        assert ours["CT"] == pytest.approx(curve.CT[pulling], abs=0.001), curve.setting
        assert ours["CP"] == pytest.approx(curve.CP[pulling], abs=0.001), curve.setting


def test_a_governor_finds_the_thrust_that_the_map_lists_for_its_power(shared):
    # The file's row for J = 0.5 at 19 degrees.
    J, CT, CP, turns, diameter = 0.5, 0.0708, 0.0513, 40.0, 84 * 0.0254
    _, propeller = mapped(shared / VARIABLE_PITCH, rpm=60 * turns, power=CP * 1.225 * turns**3 * diameter**5)
    ours = stand([(propeller, pj.Condition(speed=J * turns * diameter))])
    assert [ours[name][0] for name in ("J", "CT", "CP")] == pytest.approx([J, CT, CP], abs=5e-4)
