import dataclasses
import re
from pathlib import Path

import jax
import numpy as np
import pytest

import propjax as pj
from propjax.files.text import locate
from propjax.model.flags import flag_names

FIXTURE = Path(__file__).parents[1] / "fixtures" / "aircraft-1.toml"
FOOT = 0.3048
MAIN = "propellers.main."


def assert_same(first, second):
    (leaves, structure), (other_leaves, other_structure) = map(jax.tree.flatten, (first, second))
    assert structure == other_structure
    for leaf, other in zip(leaves, other_leaves, strict=True):
        np.testing.assert_allclose(leaf, other, rtol=1e-14)


def edited(tmp_path, old, new):
    text = FIXTURE.read_text()
    assert old in text
    (tmp_path / "plane.toml").write_text(text.replace(old, new, 1), encoding="utf-8")
    return tmp_path / "plane.toml"


def test_format_1_opens_in_si():
    plane = pj.load(FIXTURE)
    assert (plane.wing.span, plane.wing.area) == pytest.approx((11, 180 * FOOT**2))
    assert (plane.mass, plane.get(MAIN + "power")) == pytest.approx((1814.369, 193882), rel=1e-6)
    assert plane.wing.flaps["inner"].y == pytest.approx((2 * FOOT, 11 * FOOT))
    assert plane.get(MAIN + "nacelle.length") == pytest.approx(3.5 * FOOT)
    assert plane.propeller_names == ["main:right", "main:left"]
    assert plane.method.lambda_turn == 0.7
    assert list(plane.power_off.curves["Cm"].x) == [0, 8]
    assert plane.power_off.curves["CL"](2.0) == pytest.approx(0.375)


@pytest.mark.parametrize("name", ["l761", "a54f14", "l8f21", "tn1146"])
def test_bundled_airplanes_have_the_reports_numbers(shared, name):
    ours, theirs = pj.load(f"example:{name}.toml"), pj.load(shared / "cases" / f"{name}.toml")
    if name == "a54f14":  # ours also has the nacelles and the thrust line of the report's text
        placed = {
            key: dataclasses.replace(p, nacelle=None, z=theirs.propellers[key].z)
            for key, p in ours.propellers.items()
        }
        ours = dataclasses.replace(ours, propellers=type(ours.propellers)(placed))
    assert_same(jax.tree.leaves(ours), jax.tree.leaves(theirs))


@pytest.mark.parametrize(
    "source", [FIXTURE, "example:l761", "example:a54f14", "example:light-single", "example:uav"]
)
@pytest.mark.parametrize("units", ["si", "imperial"])
def test_a_saved_airplane_loads_back(tmp_path, source, units):
    plane = pj.load(source, {"units": units, "name": 'A "quoted" \\ name'})
    plane = plane.set(
        {"cg.x": plane.cg.x + 1 / 77, "wing.reference_chord": plane.wing.area / plane.wing.span}
    )
    pj.save(plane, tmp_path / "saved.toml")
    assert_same(pj.load(tmp_path / "saved.toml"), plane)


def test_saved_paths_are_relative_to_the_new_file(tmp_path):
    (tmp_path / "map.csv").write_bytes(locate("example:l761-propeller").read_bytes())
    plane = pj.load(edited(tmp_path, "example:l761-propeller.csv", "map.csv"))
    pj.save(plane, tmp_path / "out" / "best.toml")
    assert 'map = "../map.csv"' in (tmp_path / "out" / "best.toml").read_text()
    assert_same(pj.load(tmp_path / "out" / "best.toml"), plane)


def test_changes_leave_the_measured_layout_alone():
    changes = {"cg.z": "0", "tail.x": "9 m", "tail.incidence": -2, "wing.flaps.inner.y.1": 10, "fin": "none"}
    plane = pj.load(FIXTURE, changes | {MAIN + "rotation": "Left", "wing.aileron_span": "0.5,0.9"})
    assert (plane.cg.z, plane.tail.x, plane.tail.incidence, plane.fin) == (0, 9, -2, None)
    assert (plane.get(MAIN + "rotation"), plane.wing.aileron_span) == ("left", (0.5, 0.9))
    assert plane.wing.flaps["inner"].y == pytest.approx((2 * FOOT, 10 * FOOT))
    layout = plane.power_off
    assert (layout.cg.x, layout.cg.z, layout.tail.x, layout.tail.incidence) == (
        10 * FOOT,
        FOOT / 2,
        26 * FOOT,
        0,
    )


def test_changing_units_changes_no_number():
    assert_same(jax.tree.leaves(pj.load(FIXTURE, {"units": "si"})), jax.tree.leaves(pj.load(FIXTURE)))


def test_power_off_curves_from_a_file_in_any_order(tmp_path):
    (tmp_path / "run.csv").write_text("AoA;Cm;CL\n8;-0,08;0,9\n0;0,04;0,19\n4;;0,55\n0;0,04;0,21\n")
    inline = re.search(r"alpha = .*?-0.08\]", FIXTURE.read_text(), re.DOTALL)[0]
    ours, theirs = pj.load(edited(tmp_path, inline, 'table = "run.csv"')), pj.load(FIXTURE)
    for name in ("CL", "Cm"):
        np.testing.assert_allclose(ours.power_off.curves[name].y, theirs.power_off.curves[name].y)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("taper", "tapper", r"wing.tapper is not a known key. Did you mean taper\?"),
        ("[fin]", "[fins]", r"Did you mean fin\?"),
        ("span = 13\n", "", "tail.span is missing"),
        ("cg = { x = 10.2, z = 0.5 }", "", "cg is missing"),
        ("area = 180", "area = nan", "wing.area is nan"),
        ("area = 180", "area = true", "wing.area is true"),
        ("format = 1", "format = 2.0", "Upgrade"),
        ("format = 1", "format = 1.5", "Write format = 1"),
        ("[propellers.main]", "[propellers]", "needs a name"),
        ("[propellers.main]", '[propellers."a.b"]', "the name 'a.b'"),
        ("[0, 4, 8]", "[0, 0.07, 0.14]", "alpha .* radians"),
        ("[0, 4, 8]", "[0, 4, 4]", "CL has values 0.35 apart at alpha = 4"),
        ("[0, 4, 8]", "[0, 4]", "one value for each"),
        ("0.55", "nan", "power_off.CL is nan"),
        ("[0.2, 0.55, 0.9]", "[0.001, 0.002, 0.001]", "rolling moment"),
        ("alpha =", "Cm_elevator = -0.9\nalpha =", "not per radian"),
        ("alpha =", 'tail = "none"\ndownwash = [1, 2, 3]\nalpha =', "downwash needs a tail"),
        ("cg = { x = 10.0 }", 'tail = { on = "fun" }', "power_off.tail.on"),
        ("[tail]", "[wing.flaps.outer]\ny = [10, 12]\nchord = 0.2\n[tail]", "overlap"),
    ],
)
def test_a_bad_file_gets_one_line(tmp_path, old, new, message):
    with pytest.raises(pj.InputError, match=rf"\A.*plane.toml: .*{message}.*\Z"):
        pj.load(edited(tmp_path, old, new))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wing.area": -16}, "wing.area is -16, but it must be above zero"),
        ({"wing.span": "11 kg"}, "must be a length"),
        ({"wing.taper": 2}, "tip chord over root chord"),
        ({"wing.span": 11000}, "wing.span is 11000 m and wing.area is 16.2 m\\^2.*same units"),
        ({"tail.x": 0.5, "method.preset": "l761"}, "canard"),
        ({"cg.x": 2200}, "chords apart"),
        ({"fuselage.diameter": 1250}, "not slender"),
        ({"wing.flaps.main.y": [2, 1]}, "inner end comes first"),
        ({"wing.flaps.main.y.1": 6}, "beyond the tip"),
        ({MAIN + "power": 120}, "120 kW"),
        ({MAIN + "blades": 2.5}, "whole number"),
        ({MAIN + "diameter": 75}, "out of proportion"),
        ({MAIN + "mirror": "same"}, "twin at -y"),
        ({MAIN + "mirror": "same", MAIN + "y": 0.5}, "cut each other"),
        ({MAIN + "rotation": "cw"}, "one of right, left, contra"),
        ({MAIN + "blade_angle": 0.4}, "radians"),
        ({MAIN + "rpm": "none"}, "neither blade_angle nor rpm"),
        ({MAIN + "blades": "none", MAIN + "activity_factor": 90}, "blades is missing"),
        ({MAIN + "map": "a.csv", MAIN + "blade": "b.csv"}, "both map and blade"),
        ({MAIN + "map": "absent.csv"}, "main.map: .*absent.csv: there is no such"),
        ({"propellers.mian.tilt": 1}, r"Did you mean propellers.main.tilt\?"),
    ],
)
def test_an_impossible_airplane_is_refused(changes, message):
    with pytest.raises(pj.InputError, match=rf"\Aexample:light-single: .*{message}.*\Z"):
        pj.load("example:light-single", changes)


def test_a_tail_too_near_for_l761_loads_and_is_flagged():
    with pytest.warns(pj.InputWarning) as warned:
        plane = pj.load("example:l761", {"tail.x": 10, "tail.z": 5})
    assert any("half a chord or more behind" in str(warning.message) for warning in warned)
    assert "bad_input" in flag_names(pj.trim(plane, pj.Condition(CL=0.5)).flags)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wing.sweep": 0.5236}, "looks like radians"),
        ({"cg.x": 4}, "chords apart"),
        ({"mass": "none", MAIN + "power": 120, MAIN + "rpm": "none", MAIN + "blade_angle": 20}, "120 kW"),
        ({MAIN + "rpm": 5800}, "gearbox"),
        ({MAIN + "pitch": "60 in", MAIN + "rpm": "none", MAIN + "blades": "none"}, "three are assumed"),
        ({MAIN + "y": 2}, "add mirror"),
        ({MAIN + "rpm": "none", MAIN + "power": "none"}, "25 degrees is assumed"),
        ({"units": "imperial", "tail.z": 0.3}, "in the file's si units"),
    ],
)
def test_an_odd_airplane_loads_with_a_warning(changes, message):
    with pytest.warns(pj.InputWarning, match=message):
        pj.load("example:light-single", changes)


def test_an_empty_or_misspelt_column_draws_a_warning(tmp_path):
    (tmp_path / "run.csv").write_text("alpha,CL,Cm,downwsh\n0,0.2,,1\n8,0.9,,4\n")
    with pytest.warns(pj.InputWarning, match="Cm has no values"), pytest.warns(match="Did you mean downwash"):
        pj.load("example:light-single", {"power_off.table": tmp_path / "run.csv"})


def test_the_number_of_propellers_is_limited():
    small = {"x": 0, "z": 0, "diameter": 0.12, "blade_angle": 20, "mirror": "same"}
    changes = {f"propellers.p{i}.{k}": v for i in range(32) for k, v in (small | {"y": 1.1 + i / 8}).items()}
    assert len(pj.load("example:light-single", changes | {"propellers.main": "none"}).propeller_names) == 64
    with pytest.raises(pj.InputError, match="65 propellers, but the limit is 64"):
        pj.load("example:light-single", changes)


def test_a_missing_file_names_the_nearest():
    with pytest.raises(pj.InputError, match="no such file. Did you mean aircraft-1.toml"):
        pj.load(FIXTURE.with_name("aircraft1.toml"))
    with pytest.raises(pj.InputError, match="Did you mean light-single"):
        pj.load("example:light_single")


def test_a_canards_measured_elevator_raises_the_nose():
    curves = {"power_off": {"alpha": [0, 8], "Cm_elevator": 0.02}}
    assert pj.load("example:canard", curves).power_off.curves["Cm_elevator"](4.0) == pytest.approx(0.02)
    for name in ("light-single", "flying-wing"):
        with pytest.raises(pj.InputError, match="Cm_elevator has 0.02, but this elevator lowers the nose"):
            pj.load(f"example:{name}", curves)
