"""The preset against release 0.1, and what it does with the keys that have come since.

released.json holds airplanes and conditions, and all that `trim` or `evaluate` gave for them at commit
50becdb, to twelve digits. It is never regenerated.
"""

import dataclasses
import functools
import json
import warnings
from pathlib import Path

import jax
import numpy as np
import pytest

import propjax as pj
from propjax.model.flags import BITS

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
TUNNEL = "four propellers in a tunnel"
QUICK = "measured curves", "flaps and sideslip", TUNNEL


@functools.cache
def airplane(name):
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):  # some are odd on purpose
        return pj.Aircraft.from_dict(RELEASED[name]["aircraft"])


@pytest.mark.filterwarnings("ignore::propjax.InputWarning")
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in RELEASED]
)
def test_every_output_limit_and_flag_is_the_release_s(name):
    run = pj.trim if RELEASED[name]["trimmed"] else pj.evaluate
    for row in RELEASED[name]["rows"]:
        result = run(airplane(name).set(row["set"]), pj.Condition(**row["condition"]))
        for key, value in row["outputs"].items():
            assert np.asarray(getattr(result, key)) == pytest.approx(value, rel=1e-9, abs=1e-9), key
        for key, value in row["limits"].items():
            assert float(result.limits[key]) == pytest.approx(value, rel=1e-9, abs=1e-9), key
        assert {flag for flag, bit in BITS.items() if int(result.flags) & bit} == set(row["flags"])


def in_tunnel(changes, **condition):
    given = RELEASED[TUNNEL]["rows"][0]["condition"] | condition
    return jax.tree.map(np.asarray, pj.evaluate(airplane(TUNNEL).set(changes), pj.Condition(**given)))


def test_without_its_loss_a_flap_lifts_in_proportion():
    up, half, down = (
        in_tunnel({"method.flap_loss": 0.0}, Tc=0.0, sideslip=0.0, flaps=flaps) for flaps in (0.0, 25.0, 50.0)
    )
    lifts = [row.CL_tail_off - row.dCL_wing for row in (up, half, down)]
    assert lifts[2] - lifts[1] == pytest.approx(lifts[1] - lifts[0], rel=1e-9)


def test_the_wake_s_loss_of_pressure_scales_with_its_factor():
    level = {"tail.z": -0.03, "method.lambda_tail": 0.0, "method.boundary_layer": 0.0}
    none, half, whole = (
        float(in_tunnel(level | {"method.wake_loss": factor}, alpha=0.0, flaps=20.0).tail_q_ratio)
        for factor in (0.0, 0.5, 1.0)
    )
    assert none == 1 and whole < 0.995
    assert 1 - half == pytest.approx((1 - whole) / 2, rel=0.05)  # a speed is the root of a pressure


def test_without_blowing_on_its_nacelle_a_propeller_lifts_by_its_thrust_alone():
    plane, row = airplane(TUNNEL), in_tunnel({"method.body_blowing": 0.0}, alpha=8.0)
    tilts = np.repeat([p.tilt for p in plane.propellers.values()], 2)
    scale = 2 * plane.propellers["inboard"].diameter ** 2 / plane.wing.area
    assert row.dCL_propeller == pytest.approx(scale * row.Tc @ np.sin(np.radians(8 + tilts)), rel=1e-9)


def test_side_thrust_turns_the_propeller_s_forces():
    plane = pj.load("example:tn1146", {"method.preset": "l761", "propellers.main.z": 0.2})
    angles, unit = np.array([0.0, 4.0, -7.0]), plane.propellers["main"]
    outputs = ["CX", "CY", "Cl", "Cn", "K", "J"]
    rows = pj.sweep(plane, {"propellers.main.side_thrust": angles}, pj.Condition(alpha=0, Tc=0.6), outputs)
    CX, CY, Cl, Cn, K, J = (rows[name].data.ravel() for name in outputs)
    scale, sin, cos = (
        2 * unit.diameter**2 / plane.wing.area,
        *(f(np.radians(angles)) for f in (np.sin, np.cos)),
    )
    force = scale * (0.6 + K / J**2) * sin
    assert CX - CX[0] == pytest.approx(scale * 0.6 * (cos - 1), abs=1e-12)
    assert CY - CY[0] == pytest.approx(force, abs=1e-12)
    assert Cl - Cl[0] == pytest.approx(force * (unit.z - plane.cg.z) / plane.wing.span, abs=1e-12)
    assert Cn - Cn[0] == pytest.approx(force * (plane.cg.x - unit.x) / plane.wing.span, abs=1e-12)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("cd", 0.03),
        ("wing.reference_area", 15),
        ("wing.reference_span", 10),
        ("wing.lift_slope", 0.9),
        ("wing.y", 0.5),
        ("wing.loft", "ruled"),
        ("wing.elevator_chord", 0.2),
        ("wing.sweep", 65),
        ("tail.cm0", -0.02),
        ("tail.twist", 2),
        ("tail.cl_max", 1),
        ("tail.measure", "each"),
        ("fin.dihedral", -90),
        ("fin.zero_lift_angle", -1),
        ("fin.sweep", 70),
        ("fuselage.y", 2),
    ],
)
def test_a_key_without_a_term_is_refused_by_name(path, value):
    with pytest.raises(pj.InputError, match=f"{path}.*l761 preset"):
        pj.load("example:light-single", {"method.preset": "l761", path: value})


def test_so_is_one_in_the_layout_of_the_measured_curves():
    tables = json.loads(json.dumps(RELEASED["measured curves"]["aircraft"]))
    tables["power_off"]["tail"]["dihedral"] = 20
    with pytest.raises(pj.InputError, match="power_off.tail.dihedral.*l761 preset"):
        pj.Aircraft.from_dict(tables)


def test_a_preset_set_in_python_refuses_other_controls():
    plane = pj.load("example:light-single")
    tail = dataclasses.replace(
        plane.tail, elevator_chord=None, controls={"all": pj.Control(chord=1, elevator=1)}
    )
    plane = plane.with_parts({"tail": tail}).set({"method.preset": "l761"})
    with pytest.raises(pj.InputError, match="has tail.controls, but the l761 preset"):
        pj.trim(plane, pj.Condition(CL=0.5))
