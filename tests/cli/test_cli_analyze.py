"""`propjax analyze`, and `reduce` on runs that it generates."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from command import propjax

import propjax as pj
from propjax.files.text import EXAMPLES
from propjax.model.result import OUTPUTS
from propjax.physics.l761.power_off.surfaces import span_loading

pytestmark = pytest.mark.usefixtures("empty_folder")
PLANE = "example:light-single"
# As in a tunnel: with a governor, a slope at constant Tc would still depend on how the speed changes.
FIXED_PITCH = "--set", "propellers.main.blade_angle=20"


def analyze(*words):
    outcome = propjax("analyze", *words, "--json")
    assert outcome.status == 0, outcome.err
    return outcome.json


def test_without_flags_the_lift_range_is_trimmed():
    found = analyze(PLANE)
    outputs = found["outputs"]
    assert list(outputs) == list(found["units"]) == list(OUTPUTS)
    assert outputs["CL"] == pytest.approx(np.arange(2, 14) / 10)
    assert outputs["Cm"] == pytest.approx([0] * 12, abs=1e-8)
    lift = 0.5 * 1.225 * np.square(outputs["speed"]) * 16.2 * outputs["CL"]
    assert lift == pytest.approx([1100 * 9.80665] * 12, rel=1e-4)
    assert outputs["minimum_control_speed"] == [None] * 12 and len(found["flags"]) == 12


def test_numbers_are_in_the_files_units_unless_they_carry_their_own():
    pj.save(pj.load(PLANE).set({"units": "imperial"}), "imperial.toml")
    rest = *FIXED_PITCH, "--alpha", "-4:4:4", "--tc", "-0.01,0,0.2"
    found = analyze("imperial.toml", "--speed", 150, *rest)
    outputs, metric = found["outputs"], analyze(PLANE, "--speed", "150 ft/s", *rest)["outputs"]
    assert (found["units"]["speed"], found["units"]["power"]) == ("ft/s", "hp")
    assert outputs["alpha"] == [-4, 0, 4] and outputs["speed"] == [150] * 3
    assert outputs["Tc"] == pytest.approx([-0.01, 0, 0.2], abs=1e-6)
    assert outputs["J"][2] == pytest.approx(45.72 / (outputs["rpm"][2] / 60 * 1.9))
    assert outputs["Cm"] == pytest.approx(metric["Cm"])
    assert 0.3048 * np.array(outputs["neutral_point"]) == pytest.approx(metric["neutral_point"])


def test_a_row_that_does_not_trim_has_no_numbers():
    found = analyze(PLANE, "--cl", "0.8,-0.5")
    assert found["flags"][1] == ["no_trim"] and "no_trim" not in found["flags"][0]
    assert {values[1] for values in found["outputs"].values()} == {None}
    table = propjax("analyze", PLANE, "--cl", "0.8,-0.5").out
    assert "no_trim (1 of 2 rows): No steady flight was found." in table
    assert [line.split()[:3] for line in table.splitlines() if "-0.5 " in line][0] == ["!", "-0.5", "-"]


def test_set_changes_the_airplane_and_csv_says_what_json_does():
    words = PLANE, "--cl", "0.5,1", "--set", "cg.x=2300 mm"
    outputs = analyze(*words)["outputs"]
    rows = list(csv.DictReader(io.StringIO(propjax("analyze", *words, "--csv").out)))
    assert [float(row["neutral_point [m]"]) for row in rows] == outputs["neutral_point"]
    chord = 2 / 3 * (2 * 16.2 / 11 / 1.7) * (1 + 0.7 + 0.49) / 1.7
    assert outputs["neutral_point"] == pytest.approx(2.3 + chord * np.array(outputs["static_margin"]))


def test_the_table_fits_the_terminal_and_a_name_stays_text(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = (EXAMPLES / "light-single.toml").read_text()
    Path("plane.toml").write_text(text.replace('"Light single"', '"[red]<script>"'))
    table = propjax("analyze", "plane.toml", "--outputs", "all").out
    assert table.startswith("[red]<script>") and max(map(len, table.splitlines())) <= 80
    assert set(OUTPUTS) <= set(table.split())


def test_several_propellers_give_a_list_in_each_row():
    twin = "--set", "propellers.main.y=2", "--set", "propellers.main.mirror=same"
    words = PLANE, *twin, "--alpha", 4, "--speed", 45, "--rpm", "2400,0", "--outputs", "J,Tc"
    found = analyze(*words)
    assert found["propellers"] == ["main:right", "main:left"] and list(found["outputs"]) == ["J", "Tc"]
    assert found["outputs"]["J"] == [pytest.approx([45 / (40 * 1.9)] * 2), [None, None]]
    assert max(found["outputs"]["Tc"][1]) < 0  # a stopped propeller drags
    assert "J[main:left]" in propjax("analyze", *words, "--csv").out


def test_bands_hold_the_value():
    found = analyze(PLANE, "--cl", "0.5,1", "--outputs", "elevator", "--uncertainty")
    band, values = found["bands"]["elevator"], found["outputs"]["elevator"]
    assert np.less(band["low"], values).all() and np.less(values, band["high"]).all()


@pytest.mark.parametrize(
    ("words", "causes"),
    [
        ("--alpha 1,2,3 --speed 50,60", ["--alpha has 3", "--speed has 2"]),
        ("--speed 50,0", ["--speed is 0 m/s", "above zero"]),
        ("--speed -50", ["--speed is -50 m/s"]),
        ("--throttle 75", ["--throttle is 75", "0.75"]),
        ("--alpha 2 --cl 0.5", ["--alpha and --cl"]),
        ("--altitude 0:9999:1", ["120,000 rows"]),
        ("--outputs static_margn", ["static_margin?"]),
        ("--failed port", ["port", "main"]),
        ("--feathered", ["failed"]),
        ("--set tail.hieght=1", ["tail.hieght"]),
        ("--set cg.x=nan", ["cg.x", "finite"]),
        ("--set mass=none --speed 50", ["mass"]),
    ],
)
def test_bad_flags_are_refused_by_name(words, causes):
    assert propjax("analyze", PLANE, *words.split()).refused(*causes)


@pytest.mark.parametrize(
    ("old", "new", "causes"),
    [
        ("span = 11.0", "spam = 11.0", ["wing.spam", "span"]),
        ("span = 11.0", "", ["wing.span", "missing"]),
        ("span = 11.0", 'span = "11 kg"', ["wing.span", "length"]),
        ("span = 11.0", "span = 11000", ["wing.span", "mm"]),
        ("area = 16.2", "area = -16.2", ["wing.area", "above zero"]),
        ("taper = 0.7", "taper = 2", ["wing.taper", "0.5"]),
        ("power = 120_000", "power = 120", ["power", "kW"]),
        ("mass = 1100", "mass = nan", ["mass", "nan"]),
    ],
)
def test_a_bad_file_gets_one_line(old, new, causes):
    Path("plane.toml").write_text((EXAMPLES / "light-single.toml").read_text().replace(old, new))
    assert propjax("analyze", "plane.toml").refused("plane.toml", *causes)


def test_odd_input_gets_a_warning_and_an_answer():
    outcome = propjax("analyze", PLANE, "--set", "propellers.main.power=5000", "--json")
    assert outcome.status == 0 and outcome.json["outputs"]
    lines = outcome.err.splitlines()
    assert lines and all(line.startswith("warning: ") and "power is 5000 W" in line for line in lines)


def test_a_wing_without_flaps_says_so_and_a_propeller_that_is_off_has_no_J():
    words = ["--alpha", "4", "--flaps", "0,20", "--propellers-off", "--outputs", "J", "--json"]
    outcome = propjax("analyze", "example:l761", "--set", "mass=none", *words)
    assert outcome.json["outputs"]["J"] == [None, None] and "flaps is given, but has no effect" in outcome.err


def test_reduce_recovers_the_chains_own_flow_and_neutral_point():
    def run(incidence, Tc, alpha="-2:10:1"):
        words = "--alpha", alpha, "--speed", 35, "--tc", Tc, "--set", f"tail.incidence={incidence}"
        # That preset's tail is exactly linear, and its neutral point is the reduction's own formula.
        words += "--set", "method.preset=l761"
        return analyze(PLANE, *FIXED_PITCH, *words)["outputs"]

    lines, chain = ["Tc,alpha,i_t,CL,Cm"], {}
    for Tc in (0, 0.3):
        for setting in (-4, -2, 0):
            chain[Tc] = found = run(setting, Tc)
            for alpha, CL, Cm in zip(found["alpha"], found["CL"], found["Cm"], strict=True):
                lines.append(f"{Tc},{alpha},{setting},{CL},{Cm}")
        for alpha, CL, Cm in zip(found["alpha"], found["CL_tail_off"], found["Cm_tail_off"], strict=True):
            lines.append(f"{Tc},{alpha},off,{CL},{Cm}")
    Path("runs.csv").write_text("\n".join(lines))
    reduced = propjax("reduce", "runs.csv", "--aircraft", PLANE, "--json").json["outputs"]

    downwash, q_ratio = (
        np.r_[chain[0][name], chain[0.3][name]] for name in ("tail_downwash", "tail_q_ratio")
    )
    assert reduced["tail_downwash"] == pytest.approx(downwash, abs=1e-6)
    # A force test cannot tell a change of pressure from one of the tail's arm along the wind.
    alphas = np.radians(reduced["alpha"])
    plane = pj.load(PLANE)
    behind, above = float(span_loading(plane.tail).centre) - plane.cg.x, plane.tail.z - plane.cg.z
    q_ratio *= behind * np.cos(alphas) + above * np.sin(alphas)
    assert reduced["tail_q_ratio"] == pytest.approx(q_ratio / q_ratio[0], abs=1e-6)
    for row in (4, 17, 22):
        Tc, alpha, setting = (reduced[name][row] for name in ("Tc", "alpha", "stabilizer"))
        trimmed = run(setting, Tc, alpha)
        assert trimmed["Cm"] == pytest.approx([0], abs=1e-4)
        assert trimmed["neutral_point"] == pytest.approx([reduced["neutral_point"][row]], abs=1e-5)


def test_reduce_reads_separate_files_and_surveys():
    Path("off.txt").write_text("alpha CL Cm\n0 0 0\n4 0.4 0.04\n")
    Path("on.csv").write_text("AoA;i_t;CL;Cm\n0;0;0;0,03\n4;0;0,4;-0,02\n0;2;0;-0,03\n4;2;0,4;-0,08\n")
    found = propjax("reduce", "on.csv", "off.txt", "--tail-slope", 0.05, "--tail-volume", 0.5, "--json").json
    assert found["outputs"]["tail_q_ratio"] == pytest.approx([1.2, 1.2])
    assert found["outputs"]["tail_downwash"] == pytest.approx([1, 2])
    assert found["outputs"]["static_margin"] == pytest.approx([0.125, 0.125])
    assert found["flags"] == [[], ["extrapolated"]]
    assert propjax("reduce", "on.csv").refused("on.csv", "no tail-off run")
    assert propjax("reduce", "on.csv", "--tail-slope", 3.4).refused("--tail-slope", "per degree")

    Path("survey.csv").write_text("alpha,y (in),q_t/q,eps\n2,0,1,4\n2,24,1,2\n6,0,1,6\n6,24,1,6\n")
    found = propjax("reduce", "survey.csv", "--units", "imperial", "--tail-span", 4, "--json").json
    assert found["outputs"] == {"alpha": [2, 6], "tail_q_ratio": [1, 1], "tail_downwash": [3, 6]}
    assert propjax("reduce", "survey.csv").refused("--tail-span")
