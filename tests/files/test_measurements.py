import dataclasses

import numpy as np
import pytest
from closed_forms import PLANE

import propjax as pj
from propjax.model.propeller import Propeller
from propjax.numerics.tree import Named

SINGLE = dataclasses.replace(
    PLANE, propellers=Named({"main": Propeller(x=0.0, z=0.0, diameter=2.0, blade_angle=25.0)})
)


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "runs.csv").write_text(text)
        return pj.read_measurements(tmp_path / "runs.csv", SINGLE)

    return read


def test_tunnel_points(read):
    data = read("AoA,V,Tc,elevator,CL,Cm,Cm_sd\n2,100,0.3,-5,0.4,0.01,0.002\n6,100,off,0,,-0.03,\n")
    assert data.conditions == [
        pj.Condition(alpha=2, speed=30.48, Tc=0.3, elevator=-5),
        pj.Condition(alpha=6, speed=30.48, elevator=0, propellers_off=True),
    ]
    np.testing.assert_equal(data.values, {"CL": [0.4, np.nan], "Cm": [0.01, -0.03]})
    np.testing.assert_equal(data.sd, {"CL": [np.nan, np.nan], "Cm": [0.002, np.nan]})


def test_flight_points_measure_the_elevator(read):
    data = read("speed (m/s),throttle,elevator,measured_alpha\n40,0.5,-3,6\n")
    assert data.conditions == [pj.Condition(speed=40, throttle=0.5)] and data.conditions[0].trimmed
    np.testing.assert_equal(data.values, {"elevator": [-3], "alpha": [6]})


def test_cl_in_lower_case_is_lift_unless_the_table_is_lateral(read):
    assert list(read("alpha,tc,cl,cm\n2,0.1,0.4,0\n").values) == ["CL", "Cm"]
    with pytest.raises(pj.InputError, match="ambiguous"):
        read("alpha,tc,cl,cn\n2,0.1,0.4,0\n")


def test_advance_ratio_sets_the_rpm(read):
    assert read("alpha,speed (m/s),J,CL\n2,40,0.5,0.4\n").conditions[0].rpm == pytest.approx(2400)


@pytest.mark.parametrize(
    ("text", "message"),
    [("alpha,Tc,elevtr,Cm\n2,0.1,5,0\n", "'elevtr'"), ("alpha,Cm\n2,0\n", "full throttle is assumed")],
)
def test_a_condition_is_never_dropped_silently(read, text, message):
    with pytest.warns(pj.InputWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Tc,Cm\n0.1,0\n", "no column alpha, CL or speed"),
        ("alpha,speed,Tc,elevator\n2,90,0.1,0\n", "measured_alpha"),
        ("alpha,measured_alpha,Tc\n2,2,0.1\n", "both alpha and measured_alpha"),
        ("alpha,Tc,Cm\n2,0.1,0\n,0.1,0\n", "line 3: alpha is empty"),
        ("alpha,Tc,Cm\n2,,0\n4,0.1,0\n", "line 2 has no Tc"),
        ("alpha,Tc,Cm\n0.05,0.1,0\n", "radians"),
        ("alpha,speed,Tc,Cm\n2,-10,0.1,0\n", "line 2: speed is -10 ft/s"),
        ("alpha,J,Cm\n2,0.5,0\n", "Give Tc or rpm"),
        ("alpha,Tc,Cm,Cm_sd\n2,0.1,0,0\n", "line 2: Cm .* above zero"),
        ("alpha,Tc,Cm,CL_sd\n2,0.1,0,0.1\n", "CL has a standard deviation but no values"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(pj.InputError, match=f"runs.csv.*{message}"):
        read(text)
