"""Sections, controls, standing surfaces, bodies and inertias: read, changed and written back."""

import tomllib

import pytest

import propjax as pj
from propjax.model.planform import stations

PLANE = """
mass = 900
cd = 0.03
cg = { x = 0.5, z = 0 }
inertia = { xx = 1200, yy = 1800, zz = 2700, xz = 40 }

[wing]
sections = [
  { x = 0.0, y = 0.0, z = 0.0, chord = 1.8, incidence = 2 },
  { x = 0.05, y = 2.2, z = 0.05, chord = 1.6, incidence = 2, cm0 = -0.05 },
  { x = 0.4, y = 5.2, z = 0.4, chord = "900 mm", incidence = -1 },
]
controls.flaperon = { span = [0.5, 0.95], chord = 0.25, aileron = 1, flaps = 0.5 }

[fin]
x = 5
z = 0.9
area = 1.5
span = 1.5
sweep = 25

[tail]
on = "fin"
offset = 0.1
area = 3
span = 3.4

[surfaces.winglet]
on = "wing"
sections = [{ x = 0.5, y = 5.2, z = 0.4, chord = 0.8 }, { x = 0.9, y = 5.3, z = 1.1, chord = 0.4 }]

[bodies.pod]
x = -0.5
y = 2
z = -0.3
length = 2
diameter = 0.3

[power_off]
alpha = [0, 8]
CL = [0.2, 0.9]
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "plane.toml").write_text(PLANE)
    return tmp_path / "plane.toml"


def test_sections_fly_where_they_were_typed(file):
    plane = pj.load(file)
    assert plane.wing.area == pytest.approx(2.2 * 3.4 + 3 * 2.5)
    assert stations(plane.wing)[2][1:6] == pytest.approx((0.4, 5.2, 0.4, 0.9, -1))
    assert stations(plane.surfaces["winglet"])[1][1:5] == pytest.approx((0.9, 5.3, 1.1, 0.4))
    assert (plane.tail.z, plane.wing.aileron_chord) == (pytest.approx(0.9 + 0.75), None)
    assert plane.power_off.surfaces == plane.surfaces


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"wing.sections.1.chord": 1.5, "wing.controls.flaperon.span.0": 0.4},
        {"wing.span": 11, "wing.x": 0.6, "wing.dihedral": 2},
        {"tail.x": 5.6, "tail.at": 1, "inertia.xz": 0, "bodies.pod.y": 2.5},
        {"fin.x": 5.5, "fin.rudder_chord": 0.2, "surfaces.winglet.span": 1},
        {"fin.y": 1.5, "tail.measure": "both"},
    ],
)
def test_changes_agree_with_set_and_are_saved_whole(file, tmp_path, changes):
    plane, typed = pj.load(file).set(changes), pj.load(file, changes)
    for name in ("wing", "tail", "fin"):
        for ours, theirs in zip(stations(getattr(plane, name)), stations(getattr(typed, name)), strict=True):
            assert ours == pytest.approx(theirs)
    pj.save(plane, tmp_path / "saved.toml")
    assert pj.load(tmp_path / "saved.toml") == plane


def test_what_follows_by_default_is_not_written(file, tmp_path):
    pj.save(pj.load(file).set({"wing.sections.2.y": 5.3, "wing.incidence": 3}), tmp_path / "saved.toml")
    saved = tomllib.loads((tmp_path / "saved.toml").read_text())
    assert set(saved["wing"]) == {"incidence", "sections", "controls"}
    assert saved["tail"] == tomllib.loads(PLANE)["tail"]
    assert saved["fin"] == tomllib.loads(PLANE)["fin"]


def test_a_new_surface_stays_out_of_the_measured_layout(file, tmp_path):
    canard = {f"surfaces.canard.{key}": v for key, v in {"x": -2, "z": 0, "area": 1, "span": 3}.items()}
    plane = pj.load(file, canard)
    assert list(plane.power_off.surfaces) == ["winglet"]
    pj.save(plane, tmp_path / "saved.toml")
    assert pj.load(tmp_path / "saved.toml") == plane


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wing.sections.3.chord": 1}, "not a path"),
        ({"surfaces.winglte.span": 1}, "Did you mean surfaces.winglet.span"),
        ({"wing.sections": 3}, "list of tables"),
        ({"wing.sections.1.chord": "none"}, "wing.sections.1.chord is missing"),
        ({"tail.on": "fun"}, "Did you mean fin"),
        ({"tail.on": 3}, "must name a surface"),
        ({"fin.on": "tail"}, "carry itself"),
        ({"fin.at": 0.5}, "needs fin.on"),
    ],
)
def test_a_slip_gets_one_line(file, changes, message):
    with pytest.raises(pj.InputError, match=rf"\A.*plane.toml: .*{message}.*\Z"):
        pj.load(file, changes)


def test_a_height_that_the_carrier_overrules_is_warned_of(file):
    assert pj.load(file, {"tail.z": 1.65}) == pj.load(file)
    with pytest.warns(pj.InputWarning, match="tail.z is 1 m, but standing on fin puts it at 1.65 m"):
        pj.load(file, {"tail.z": 1})
