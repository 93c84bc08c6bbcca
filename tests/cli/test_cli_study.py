"""The commands that read a study, in imperial units so that every conversion shows."""

import dataclasses
import json
import re
from pathlib import Path

import closed_forms
import numpy as np
import pytest
from command import propjax

import propjax as pj
from propjax.design.calibration.calibrate import Calibration, Estimate, Misfit

FOOT = 0.3048
# The tutorial's files have the form of the starter study, so the manual's tests share their compiled code.
TUTORIAL = (Path(__file__).parents[2] / "docs" / "tutorial.md").read_text(encoding="utf-8")
FILES = dict(re.findall(r"cat > (\S+) <<'END'\n(.*?)^END", TUTORIAL, re.DOTALL | re.MULTILINE))


@pytest.fixture(autouse=True)
def _files(empty_folder):
    for name, text in FILES.items():
        Path(name).write_text(text)


def edit(name, old, new):
    assert old in FILES[name]
    Path(name).write_text(FILES[name].replace(old, new))


@pytest.fixture
def linear(monkeypatch):
    """A study whose neutral point is cg.x + 2 cg.z in place of the chain's, with both from 0 to 1 ft."""
    functions = {"a.neutral_point": lambda x: x[0] + 2 * x[1]}
    study = closed_forms.study_of(
        monkeypatch, functions, variables=dict.fromkeys(["cg.x", "cg.z"], (0, FOOT))
    )
    study = dataclasses.replace(study, sobol={"samples": 1024, "second_order": True, "screening": 8})
    monkeypatch.setattr("propjax.cli.study.load_study", lambda *args: study)


def test_the_optimum_meets_its_targets_when_analyzed_afresh():
    outcome = propjax("optimize", "study.toml", "--out", "out", "--json")
    found = outcome.json
    assert outcome.status == 0 and found["feasible"] is True and found["before"]["misses"]
    assert found["before"]["variables"]["tail.area"] == 32 and found["units"]["tail.area"] == "ft^2"
    changes = [f"--set={path}={value}" for path, value in found["variables"].items()]
    for plane in (["out/optimum.toml"], ["aircraft.toml", *changes]):
        words = (
            "--cl",
            "0.6:1.1:0.25",
            "--climb-angle",
            "free",
            "--set",
            "cg.x=7.7",
            "--outputs",
            "static_margin",
        )
        least = min(propjax("analyze", *plane, *words, "--json").json["outputs"]["static_margin"])
        assert least == pytest.approx(found["outputs"]["climb.static_margin"], abs=1e-7) and least >= 0.1
    assert json.loads(Path("out/optimize.json").read_text()).items() <= found.items()


def test_conflicting_targets_exit_with_3_and_are_named():
    edit("study.toml", "[0.1, inf]", "[2, inf]")
    outcome = propjax("optimize")
    assert outcome.status == 3 and Path("results/study/optimum.toml").exists()
    assert re.search(r"static_margin at least 2 +missed by", outcome.out) and "MISSED" in outcome.out
    assert re.search(r"wing.x at most 7.8 ft +met, but in the way", outcome.out)


@pytest.mark.slow
def test_run_does_every_job_and_a_name_stays_text():
    edit("aircraft.toml", "Tourer", "<script>=1+1 $x^$")
    edit("study.toml", "[targets]", "[optimize]\n[sobol]\n[sweep]\nsamples = 64\n[targets]")
    outcome = propjax("run")
    assert outcome.status == 0, outcome.err
    for phrase in ("All targets are met.", "of 64 layouts", "share of the variance", "report.html"):
        assert phrase in outcome.out
    page = Path("results/study/report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;=1+1" in page and "<script>=1+1" not in page
    assert list(Path("results/study/plots").iterdir())
    sweep = propjax("sweep", "--out", "alone", "--json").json
    assert json.loads(Path("results/study/sweep.json").read_text()).items() <= sweep.items()
    assert (sweep["format"], sweep["rows"]) == (1, 64)


def test_sobol_gives_the_closed_form_and_repeats_with_its_seed(linear):
    first, again, other = (propjax("sobol", "--seed", seed, "--json").json for seed in (1, 1, 2))
    assert first == again != other
    indices = first["outputs"]["a.neutral_point"]
    assert first["inputs"] == ["cg.x", "cg.z"] and {"S1_conf", "ST_conf", "S2"} <= indices.keys()
    assert [*indices["S1"], *indices["ST"], indices["mean"]] == pytest.approx(
        [0.2, 0.8, 0.2, 0.8, 1.5], abs=0.01
    )
    assert first["screening"]["a.neutral_point"]["mu_star"] == pytest.approx([1, 2])
    assert re.search(r"cg.z +0.80 .*\ncg.x +0.20", propjax("sobol").out)


def test_fit_saves_a_surrogate(linear):
    found = propjax("fit", "--out", "out", "--json").json["outputs"]["a.neutral_point"]
    assert (found["mean"], found["sd"]) == pytest.approx((1.5, np.sqrt(5 / 12)))
    assert pj.load_surrogate("out/surrogate.json")({"cg.x": 0.1, "cg.z": 0.1})[
        "a.neutral_point"
    ] == pytest.approx(0.3)
    assert re.search(r"a.neutral_point .* ft +cg.z", propjax("fit").out)


@pytest.mark.parametrize(("high", "flag", "status"), [(4, 0, 0), (2, 0, 3), (4, 4, 3)])
def test_a_study_without_variables_checks_its_targets(monkeypatch, high, flag, status):
    functions = {"a.neutral_point": lambda x: np.array([3 * FOOT]), "b.flags": lambda x: np.array([flag])}
    study = closed_forms.study_of(monkeypatch, functions)
    study = dataclasses.replace(study, targets={"a.neutral_point": (0, high * FOOT)})
    monkeypatch.setattr("propjax.cli.study.load_study", lambda *args: study)
    monkeypatch.setattr("propjax.api.run._report", lambda *args: None)
    outcome = propjax("run")
    assert outcome.status == status and ("stall" in outcome.out) == bool(flag)
    assert re.search(rf"a.neutral_point +ft +0 to {high} +3 +{'met' if high > 3 else 'MISSED'}", outcome.out)


def test_calibrate_reads_its_table_and_saves_the_airplane(monkeypatch):
    def calibrate(study, measurements, progress):
        assert measurements.conditions[0].speed == pytest.approx(150 * FOOT)
        constants = {"method.lambda_wing": Estimate(1.0, 1.2, np.inf)}
        errors = {"neutral_point": Misfit(2 * FOOT, FOOT, 1)}
        return Calibration(constants, errors, ("A note.",), np.eye(1), {}, study.plane.set({"cg.z": 1.0}))

    assert propjax("calibrate").refused("study.toml", "measurements")
    monkeypatch.setattr("propjax.api.run.calibrate", calibrate)
    Path("runs.csv").write_text("alpha,speed,neutral_point\n4,150,8\n")
    edit(
        "study.toml",
        "[targets]",
        '[calibrate]\nmeasurements = "runs.csv"\nconstants = ["lambda_wing"]\n[targets]',
    )
    found = propjax("calibrate", "--out", "out", "--json").json
    assert found["constants"] == {"method.lambda_wing": {"before": 1, "value": 1.2, "standard_error": None}}
    assert found["errors"] == {"neutral_point": {"before": 2, "after": 1, "points": 1}}
    assert pj.load("out/calibrated.toml").cg.z == pytest.approx(1.0)
    assert "A note." in propjax("calibrate").out


def test_a_bad_place_is_refused_before_computing(monkeypatch):
    monkeypatch.setattr("propjax.api.run.optimize", lambda *args, **rest: pytest.fail("computed"))
    assert propjax("optimize", "--out", "aircraft.toml/results").refused("cannot be written", "--out")
    Path("aircraft.toml").rename("optimum.toml")
    edit("study.toml", "aircraft.toml", "optimum.toml")
    assert propjax("run", "--out", ".").refused("optimum.toml is an input")


def test_a_table_of_power_off_curves_is_an_input_too():
    Path("sweep.csv").write_text("alpha,CL\n0,0.2\n10,1.1\n")
    Path("aircraft.toml").write_text(FILES["aircraft.toml"] + '[power_off]\ntable = "sweep.csv"\n')
    assert propjax("sweep", "--out", ".").refused("sweep.csv is an input")


@pytest.mark.parametrize(
    ("old", "new", "causes"),
    [
        ("[6.6, 7.8]", "[7.8, 6.6]", ["wing.x", "7.8"]),
        ('"tail.z"', '"tial.z"', ["tial.z", "tail.z"]),
        ("aircraft.toml", "lost.toml", ["lost.toml"]),
    ],
)
def test_a_bad_study_gets_one_line(old, new, causes):
    edit("study.toml", old, new)
    assert propjax("run").refused("study.toml", *causes)
    assert not Path("results").exists()


def test_ctrl_c_is_quiet_and_leaves_nothing_half_written(linear, monkeypatch):
    def interrupt(*args):
        raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupt)
    assert propjax("fit", "--out", "out") == (130, "", "")
    assert not list(Path("out").iterdir())


def test_validate_shows_a_miss_as_a_miss(monkeypatch):
    from propjax.validation import Comparison

    points = dict.fromkeys(["x", "ours", "published"], np.array([1.0, np.nan]))
    rest = {"source": "TN 1", "measure": "RMS error", "peer_error": 0.3, "peer": "DATCOM", "x_label": "alpha"}
    rest |= {"null": "their mean", "null_error": 0.7}
    made = [
        Comparison(title="Lift", error=0.1, tolerance=0.2, calibration=True, met=True, **rest, **points),
        Comparison(title="Drag", error=0.4, tolerance=0.2, calibration=False, met=False, **rest, **points),
    ]
    monkeypatch.setattr("propjax.api.validate.comparisons", lambda load, progress: made)
    outcome = propjax("validate")
    assert outcome.status == 0 and "MISSED  Drag (TN 1)" in outcome.out and "1 met, 1 missed" in outcome.out
    assert outcome.out.count("used in a fit") == 1 and "DATCOM 0.3" in outcome.out
    assert "null model (their mean) 0.7" in outcome.out
    assert [c["ours"] for c in propjax("validate", "--json").json["comparisons"]] == [[1, None]] * 2
