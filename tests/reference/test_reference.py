import csv
import dataclasses
import functools

import numpy as np
import panel_method
import pytest
from avl_models import LAYOUTS

import propjax as pj
from propjax.model.airframe import Layout, Point
from propjax.model.surface import Fin, Tail, Wing
from propjax.reference.jet import Disk
from propjax.reference.section import Chord
from propjax.reference.tunnel import Tunnel

COARSE = 0.67
FORWARD = np.array([-1.0, 0.0, 0.0])
PLANE = Layout(
    cg=Point(x=0.0, z=0.0),
    wing=Wing(x=0.0, z=0.0, area=12.0, span=9.0, taper=0.7, dihedral=3.0),
    tail=Tail(x=4.0, z=0.4, area=2.4, span=3.0),
    fin=Fin(on="tail", at=0.0, area=1.2, span=1.3),
)


def disk(y=0.0, Tc=0.6, torque=0.0, x=-2.0, normal=0.08):
    return Disk(np.array([x, y, 0.1]), FORWARD, 0.9, Tc, torque, normal)


@pytest.mark.parametrize("share", [0.13, 0.3, 0.77, 1.0])
def test_a_flap_has_its_thin_airfoil_lift_wherever_the_hinge_lies(share):
    chord = Chord(4)
    strengths = np.linalg.solve(
        1 / (2 * np.pi * (chord.control[:, None] - chord.vortex)), chord.flap(np.array([share]))
    )
    # The effectiveness in the form of Abbott and von Doenhoff.
    exact = 2 / np.pi * (np.sqrt(share * (1 - share)) + np.arcsin(np.sqrt(share)))
    assert strengths.sum() / np.pi == pytest.approx(exact)


@pytest.mark.filterwarnings("ignore::propjax.InputWarning")
@pytest.mark.parametrize("name", ["t-tail", "v-tail", "twin-boom-h", "canard", "flying-wing", "biplane"])
def test_without_propellers_it_agrees_with_avl(name):
    with (LAYOUTS / "avl.csv").open() as file:
        (row,) = (row for row in csv.DictReader(file) if row.pop("name") == name)
    avl = {key: float(value) for key, value in row.items()}
    tunnel = Tunnel(pj.import_avl(LAYOUTS / f"{name}.avl").plane, (), {"elevator": avl["elevator"]}, COARSE)
    point, higher = tunnel.at(avl["alpha"]), tunnel.at(avl["alpha"] + 1)
    CL, Cm = higher.total.CL - point.total.CL, higher.total.Cm - point.total.Cm
    assert (point.total.CL, point.total.Cm) == pytest.approx((avl["CL"], 0), abs=0.012)
    # AVL's wakes do not follow the flow, and its chordwise vortices bear no load.
    assert -Cm / CL == pytest.approx(avl["static_margin"], abs=0.02)
    assert pytest.approx(avl["CY_beta"], rel=0.1) == tunnel.sideslip_slopes(avl["alpha"])["total"].CY
    controls = point.slopes["elevator"].Cm, point.slopes["rudder"].Cn, point.slopes["aileron"].Cl
    assert controls == pytest.approx([avl[k] for k in ("Cm_elevator", "Cn_rudder", "Cl_aileron")], rel=0.08)


@pytest.mark.parametrize("Tc", [0.5, 2.0, -0.2])
def test_a_small_wing_in_a_round_jet_has_konings_boundary_factor(Tc):
    # Its added downwash is CL S / (8 C) (V^2 - 1) / (V^2 + 1), and a few percent more with a finite chord.
    wing = Wing(x=0.0, z=0.0, area=0.08, span=0.8, incidence=1.0)
    tunnel = Tunnel(
        Layout(cg=PLANE.cg, wing=wing), [Disk(np.array([-60.0, 0, 0]), FORWARD, 1.0, Tc, 0.0, 0.0)]
    )
    square, free = 1 + 8 * Tc / np.pi, tunnel.at(0.0, propellers_off=True).total.CL
    inside = tunnel.at(0.0).parts["wing"].CL / square
    area = np.pi * (1 + square**0.5) / (2 * square**0.5)
    factor = np.radians(1.0) * (1 - inside / free) / inside * area / wing.area
    assert factor == pytest.approx((square - 1) / (square + 1) / 8, rel=0.15)


def test_an_idle_disk_changes_nothing():
    tunnel = Tunnel(PLANE, [disk(Tc=0.0, normal=0.0)], fineness=COARSE)
    assert tunnel.at(5.0, 3.0).total == pytest.approx(tunnel.at(5.0, 3.0, True).total, abs=2e-4)


def test_the_mirror_image_of_an_engine_out_has_the_mirror_image_of_its_loads():
    def flown(side):
        disks = [disk(1.6 * side, torque=0.05 * side), disk(-1.6 * side, Tc=-0.03)]
        return Tunnel(PLANE, disks, {"rudder": 5.0 * side, "aileron": 2.0 * side}, COARSE).at(4.0, 3.0 * side)

    right, left = flown(1).total, flown(-1).total
    assert right == pytest.approx(np.multiply(left, [1, 1, -1, -1, 1, -1]), abs=2e-4)
    assert right.Cn < -0.03  # the thrust on the right yaws it left


def test_a_right_hand_propeller_yaws_left_and_its_swirl_rolls_the_wing_against_its_torque():
    point = Tunnel(PLANE, [disk(torque=0.05)], fineness=COARSE).at(0.0)
    torque = 2 * 0.05 * 1.8**3 / (12 * 9)
    assert point.parts["propellers"].Cl == pytest.approx(-torque, rel=1e-3)
    assert point.parts["wing"].Cl > 0.5 * torque and point.parts["fin"].Cn < 0


def test_two_disks_in_line_blow_the_tail_like_one_with_their_thrust():
    def gain(*disks):
        tunnel = Tunnel(PLANE, disks, fineness=COARSE)
        return (
            np.divide(*(tunnel.at(0.0, propellers_off=off).slopes["elevator"].Cm for off in (False, True)))
            - 1
        )

    assert gain(disk(Tc=0.3), disk(Tc=0.3, x=1.5)) == pytest.approx(gain(disk(Tc=0.6)), rel=0.15)


def test_a_pusher_draws_lift_onto_the_wing_ahead_of_it_less_than_a_tractor_blows():
    wing = dataclasses.replace(PLANE, tail=None, fin=None)
    lifts = [
        Tunnel(wing, [disk(x=x)], fineness=COARSE).at(6.0).parts["wing"].CL for x in (30.0, 3.0, 1.5, -2.0)
    ]
    assert lifts[0] == pytest.approx(Tunnel(wing, fineness=COARSE).at(6.0).total.CL, rel=0.003)
    assert (np.diff(lifts) > 0).all()


ONE_RUN, EVERY_RUN = (1, 2), (0, None)


@functools.cache
def beside_the_panel_method(kept):
    return panel_method.both(slice(*kept))


@pytest.mark.parametrize("kept", [ONE_RUN, pytest.param(EVERY_RUN, marks=pytest.mark.slow)])
def test_it_agrees_with_the_panel_method(kept):
    # The limits are what 1.5 times the panels change in that program's own answers.
    ours, theirs = beside_the_panel_method(kept)
    assert ours["dCL_wing"] == pytest.approx(theirs["dCL_wing"], rel=0.08, abs=0.007)
    assert np.sqrt(np.mean((ours["dCm_tail"] / theirs["dCm_tail"] - 1) ** 2)) < 0.10
    assert ours["tail_above_jet"] == pytest.approx(theirs["tail_above_jet"], abs=0.025)
    assert ours["tail_downwash_off"] == pytest.approx(theirs["tail_downwash_off"], abs=0.25)


GRAZED = pytest.mark.xfail(reason="0.031: the twin's tail at the jet's edge, flaps down, differs by 0.09")


@pytest.mark.parametrize("kept", [ONE_RUN, pytest.param(EVERY_RUN, marks=[pytest.mark.slow, GRAZED])])
def test_the_tails_dynamic_pressure_is_the_panel_methods(kept):
    ours, theirs = beside_the_panel_method(kept)
    assert np.sqrt(np.mean((ours["tail_q_on_off"] - theirs["tail_q_on_off"]) ** 2)) < 0.03
