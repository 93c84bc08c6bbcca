"""Several propellers, and the lateral side, on the A54F14 model."""

import dataclasses

import jax
import numpy as np
import pytest

import propjax as pj
from propjax.design.rows.batch import Batch
from propjax.model.flags import flag_names
from propjax.model.planform import station_at, stations
from propjax.numerics.tree import Named
from propjax.physics.flight.row import fly

LATERAL = ["CY", "Cl", "Cn"]
PITCH = ["CL", "Cm", "dCL_wing", "tail_q_ratio", "tail_immersed"]
BARE_OUTBOARD = {"propellers.outboard.nacelle": "none"}
BARE = BARE_OUTBOARD | {"propellers.inboard.nacelle": "none"}


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:a54f14", BARE)


def rows(plane, outputs, failed=None, **columns):
    case = pj.Case(pj.Condition(alpha=8, Tc=0.6, failed=failed))
    batch = Batch(plane, [f"row.{n}" for n in columns], {"row": case}, [f"row.{n}" for n in outputs])
    values = batch.values(np.column_stack(np.broadcast_arrays(*columns.values())))
    return np.array([values[f"row.{name}"] for name in outputs])


def sideways(plane, sideslip=0.0, rudder=0.0, aileron=0.0):
    outputs = LATERAL + [f"{name}_beta" for name in LATERAL]
    return rows(plane, outputs, sideslip=sideslip, rudder=rudder, aileron=aileron)


def with_propellers(plane, **propellers):
    return dataclasses.replace(plane, propellers=Named(propellers))


def test_the_order_of_the_propellers_changes_nothing(plane):
    swapped = with_propellers(
        plane, inboard=plane.propellers["outboard"], outboard=plane.propellers["inboard"]
    )
    assert rows(swapped, PITCH, Tc=[0, 0.8]) == pytest.approx(rows(plane, PITCH, Tc=[0, 0.8]), abs=1e-12)


def test_slipstreams_in_one_place_act_as_one_of_their_whole_thrust(plane):
    inboard = plane.propellers["inboard"]
    plane = plane.set({"method.normal_force": 0.0})
    # Contra-rotating, since swirl follows the torque and not the thrust.
    inboard = dataclasses.replace(inboard, rotation="contra")
    twice = rows(with_propellers(plane, a=inboard, b=inboard), PITCH, Tc=[0.1, 0.5])
    once = rows(with_propellers(plane, a=inboard), PITCH, Tc=[0.2, 1.0])
    assert twice[:, 0] == pytest.approx(once[:, 0], rel=0.06)
    assert twice[:3, 1] == pytest.approx(once[:3, 1], rel=0.06, abs=0.005)  # of a Cm that power moves by 0.11


def test_a_pusher_acts_on_the_wing_less_than_a_tractor(plane):
    def added(x):
        moved = {}
        for name, propeller in plane.propellers.items():
            section = station_at(stations(plane.wing), 2 * propeller.y / plane.wing.span)
            moved |= {
                f"propellers.{name}.x": section.x + x * section.chord,
                f"propellers.{name}.z": section.z,
            }
        return rows(plane.set(moved), PITCH, Tc=[0, 0.8])[2] @ [-1, 1]

    assert added(-1) > 3 * added(1.4) > 30 * abs(added(8))


def test_a_nacelle_ahead_of_the_wing_is_destabilizing(plane):
    nacelle = {"propellers.inboard.nacelle.length": "1.3 ft", "propellers.inboard.nacelle.diameter": "0.4 ft"}
    bare, fitted = (
        rows(p, PITCH, alpha=[0, 4])[1] @ [-1, 1]
        for p in (plane, pj.load("example:a54f14", BARE_OUTBOARD | nacelle))
    )
    # Slender-body theory: twice the base area, on each side, about 1.7 ft ahead of the c.g.
    slender = 2 * 2 * np.pi * 0.2**2 / 13.888 * 1.72 / 1.25 * np.radians(4)
    assert slender < fitted - bare < 2 * slender


def test_opposite_handed_pairs_give_no_lateral_force(plane):
    assert sideways(plane)[:3] == pytest.approx(np.zeros((3, 1)), abs=1e-12)


def test_each_derivative_is_the_slope_of_its_coefficient(plane):
    same = plane.set({f"propellers.{name}.mirror": "same" for name in plane.propellers})
    for sideslip in (0, 7, -20):
        found = sideways(same, sideslip=sideslip + np.array([-1e-3, 0, 1e-3]))
        assert found[3:, 1] == pytest.approx((found[:3, 2] - found[:3, 0]) / 2e-3, rel=1e-5)
    assert sideways(same)[1] < -1e-3  # four right-hand torques roll it to the left


def test_the_trimming_controls_cancel_an_engine_out():
    plane = pj.load("example:a54f14")
    (yaw,), (rudder,), (aileron,) = rows(plane, ["Cn", "rudder", "aileron"], "outboard:left", Tc=[0.2])
    assert yaw < 0 and rudder < 0 < aileron
    trimmed = rows(plane, LATERAL, "outboard:left", Tc=[0.2], rudder=rudder, aileron=aileron)
    # The controls are solved for as linear, and in uneven slipstreams they are not quite.
    assert trimmed[1:] == pytest.approx(np.zeros((2, 1)), abs=1e-4 * abs(yaw))


def near_the_minimum_control_speed(changes, factors):
    twin = {"propellers.main.y": 1.9, "propellers.main.mirror": "same", "propellers.main.x": "1 m"}
    plane = pj.load("example:light-single", twin | changes)
    case = pj.Case(pj.Condition(speed=45, failed="main:left", feathered=True))
    outputs = ["out.minimum_control_speed", "out.rudder"]
    batch = Batch(plane, ["out.speed"], {"out": case}, outputs)
    return batch.values(np.outer(factors, batch.values(np.array([[45.0]]))[outputs[0]]))


def test_at_the_minimum_control_speed_the_rudder_is_at_its_stop():
    assert near_the_minimum_control_speed({"fin.rudder_limit": 25}, [1])["out.rudder"] == pytest.approx(-25)


def test_with_rudder_to_spare_the_minimum_control_speed_is_the_stalls():
    found = near_the_minimum_control_speed(
        {"fin.rudder_limit": 60, "fin.area": 3, "fin.span": 2.4}, [0.999, 1.001]
    )
    assert ["stall" in flag_names(bits) for bits in found["out.flags"]] == [True, False]


def test_tip_propellers_that_turn_inboard_up_lessen_the_drag(plane):
    # Sinnige et al.: their swirl opposes the tip vortex.
    def drag(rotation):
        tip = dataclasses.replace(plane.propellers["outboard"], y=plane.wing.span / 2, rotation=rotation)
        CL, CD = rows(with_propellers(plane, tip=tip), ["CL", "CD"], alpha=[2, 3, 4, 5, 6])
        return np.interp(0.55, CL, CD)

    assert drag("right") + 0.001 < drag("contra") < drag("left") - 0.001


@pytest.mark.slow
def test_fourteen_propellers_make_hardly_more_code_than_two(plane):
    def size(pairs):
        many = {
            f"p{i}": dataclasses.replace(plane.propellers["inboard"], y=0.2 * i + 0.2) for i in range(pairs)
        }
        traced = jax.jit(lambda p: fly(p, pj.Condition(CL=0.6, Tc=0.2), True, ["dCm_dCL"]).dCm_dCL)
        return traced.lower(with_propellers(plane, **many)).as_text().count("\n")

    assert size(7) < 1.5 * size(1)
