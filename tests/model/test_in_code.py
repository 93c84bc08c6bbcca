"""Airplanes built and changed in Python."""

import dataclasses
import json
import tomllib

import jax
import numpy as np
import pytest

import propjax as pj
from propjax.files.text import read_text

PLANE = pj.load("example:light-single")
CANARD = pj.Surface(x=-0.5, z=0.3, area=2, span=4, elevator_chord=0.3)
TABLES = {
    "cg": {"x": 0.3, "z": 0},
    "wing": {
        "sections": [{"x": 0, "y": 0, "z": 0, "chord": 1.2}, {"x": 0.2, "y": 4, "z": 0.2, "chord": 0.8}],
        "flaps": {"main": {"y": [0.5, 2], "chord": 0.25}},
    },
    "tail": {"x": 4, "z": 0.5, "area": 2, "span": 2.6, "dihedral": 35, "rudder_chord": 0.35},
    "bodies": {"boom": {"x": 0.5, "y": 1.2, "z": 0, "length": 3.8, "diameter": 0.15}},
    "propellers": {
        "main": {"x": 1.6, "z": 0.1, "diameter": 1.5, "rpm": 2500, "map": "example:l761-propeller.csv"}
    },
}


def test_classes_and_a_dict_build_the_same_airplane():
    sections = [pj.Section(**keys) for keys in TABLES["wing"]["sections"]]
    plane = pj.Aircraft(
        cg=pj.Point(x=0.3, z=0),
        wing=pj.Wing(sections=sections, flaps={"main": pj.Flap(y=[0.5, 2], chord=0.25)}),
        tail=pj.Surface(**TABLES["tail"]),
        bodies={"boom": pj.Body(**TABLES["bodies"]["boom"])},
        propellers={"main": pj.Propeller(**TABLES["propellers"]["main"])},
    )
    assert plane == pj.Aircraft.from_dict(TABLES)


@pytest.mark.parametrize("name", ["light-single", "a54f14"])
def test_a_dict_is_the_file(tmp_path, name):
    plane = pj.load(f"example:{name}")
    pj.save(plane, tmp_path / "saved.toml")
    assert plane.to_dict() == tomllib.loads((tmp_path / "saved.toml").read_text())
    assert pj.Aircraft.from_dict(json.loads(json.dumps(plane.to_dict()))) == pj.load(tmp_path / "saved.toml")
    assert pj.Aircraft.from_dict(tomllib.loads(read_text(f"example:{name}"))) == plane


def test_a_dict_takes_units_and_numpy_and_is_checked_as_a_file_is():
    assert pj.Aircraft.from_dict(TABLES | {"cg": {"x": "300 mm", "z": np.float32(0)}}).cg == pj.Point(
        x=0.3, z=0
    )
    with pytest.raises(pj.InputError, match=r"tial is not a known key. Did you mean tail\?"):
        pj.Aircraft.from_dict(TABLES | {"tial": {}})
    with pytest.warns(pj.InputWarning, match="chords apart"):
        pj.Aircraft.from_dict(TABLES | {"cg": {"x": 2, "z": 0}})


def test_parts_come_and_go_as_they_would_in_the_file():
    pusher = pj.Propeller(x=4, y=1.5, z=0.7, diameter=1.4, blade_angle=22, power=6e4, mirror="Opposite")
    changes = {"surfaces.canard": CANARD, "tail": None, "propellers.main": None, "propellers.aft": pusher}
    plane = PLANE.with_parts(changes | {"wing.controls.flaperon": pj.Control(chord=0.2, aileron=1, flaps=1)})
    assert (plane.pitch_surface, plane.propeller_names) == ("surfaces.canard", ["aft:right", "aft:left"])
    assert plane.wing.aileron_chord is None and plane == pj.Aircraft.from_dict(plane.to_dict())
    back = {"tail": PLANE.tail, "propellers.main": PLANE.propellers["main"], "wing.controls.flaperon": None}
    assert plane.with_parts(back | {"surfaces.canard": None, "propellers.aft": None}) == PLANE


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"surfaces.canard": None}, "has no canard"),
        ({"surface.canard": CANARD}, "Did you mean surfaces.NAME"),
        ({"tail.x": 3.0}, "use set"),
        ({"wing": None}, "must be a Wing"),
        ({"tail": pj.Point(x=0, z=0)}, "must be a Tail"),
        ({"surfaces.twin": pj.Surface(x=6.6, z=0.15, area=3, span=3)}, "surfaces.twin coincides with tail"),
        ({"propellers.other": PLANE.propellers["main"]}, "cut each other"),
        ({"propellers.main": pj.Propeller(x=0, z=0, diameter=2, power=1e5)}, "neither blade_angle"),
    ],
)
def test_a_bad_part_gets_one_line(changes, message):
    with pytest.raises(pj.InputError, match=rf"\A.*{message}.*\Z"):
        PLANE.with_parts(changes)


def test_words_are_read_as_in_a_file():
    assert (
        pj.Method(preset="L761") == pj.Method(preset="l761") == PLANE.set({"method.preset": " L761"}).method
    )
    for make in (
        lambda: pj.Method(preset="nonsense"),
        lambda: dataclasses.replace(PLANE, units="metric"),
        lambda: dataclasses.replace(PLANE.propellers["main"], rotation="cw"),
        lambda: dataclasses.replace(PLANE.wing.flaps["main"], kind="fowler"),
    ):
        with pytest.raises(pj.InputError, match="must be one of"):
            make()


def test_plain_numbers_are_checked_and_traced_ones_pass():
    with pytest.raises(pj.InputError, match="Wing.area is -16, but it must be above zero"):
        pj.Wing(x=0, z=0, area=-16, span=10)
    with pytest.raises(pj.InputError, match="Body.length is '3 ft', but it must be a number"):
        pj.Body(x=0, z=0, length="3 ft", diameter=1)

    def chord(area):
        return pj.Aircraft(cg=PLANE.cg, wing=pj.Wing(x=0, z=0, area=area, span=10)).reference.chord

    assert jax.grad(chord)(16.0) == pytest.approx(1 / 10)
