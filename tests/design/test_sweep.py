"""Sweeps in memory and on disk. Most vary mass and ask for speed, which has a closed form."""

import csv
import dataclasses
import shutil
import subprocess
import sys
from pathlib import Path

import h5netcdf
import jax
import numpy as np
import pytest
import xarray as xr

import propjax as pj
from propjax.design.sweep import plan as sweep_plan
from propjax.files.results import sweep as results
from propjax.files.text import EXAMPLES
from propjax.model.flags import BITS
from propjax.model.surface import Fin

FOOT, POUND = 0.3048, 0.45359237
OUTPUTS = ["speed", "elevator", "CL"]
TUNNEL = pj.Condition(alpha=4.0, speed=50.0)
STUDY = """aircraft = "l761.toml"
[variables]
mass = [5000, 7000]
"cg.x" = [8.5, 9.5]
[conditions]
"=climb" = { CL = [0.8, 1.0], points = 2 }
[targets]
"=climb.speed" = [135, inf]
[sweep]
samples = 1000
outputs = ["=climb.speed", "=climb.elevator", "=climb.CL"]
"""


def speed(mass, CL):
    return np.sqrt(2 * mass * 9.80665 / (1.225 * 250 * FOOT**2 * CL))


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:l761")


@pytest.fixture(scope="module")
def twin(plane):
    return plane.set({"propellers.main.y": 3.0, "propellers.main.mirror": "same"})


@pytest.fixture
def file(tmp_path, monkeypatch):
    """A study whose sweep has 16 parts, beside its own copy of the airplane."""
    monkeypatch.setattr(sweep_plan, "_PART_BYTES", 8192)
    for name in ("l761.toml", "l761-propeller.csv"):
        shutil.copy(EXAMPLES / name, tmp_path)
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def stop_at(rows):
    def progress(done, total):
        if done >= rows:
            raise KeyboardInterrupt

    return progress


def test_rows_pair_up_and_single_values_repeat(plane):
    mass = np.linspace(2000, 3000, 5)
    with jax.enable_x64(False):
        data = pj.sweep(plane, {"mass": list(mass), "cg.x": 2.7}, pj.Condition(CL=1.0), OUTPUTS)
    assert list(data.data_vars) == [*OUTPUTS, "flags", "feasible"]
    assert data["speed"].dtype == np.float64
    np.testing.assert_allclose(data["speed"], speed(mass, 1.0), rtol=1e-5)
    np.testing.assert_array_equal(data["cg.x"], [2.7] * 5)
    assert (data["speed"].units, data["mass"].units, data.propjax_version) == ("m/s", "kg", pj.__version__)
    labels = data["flags"].attrs
    assert dict(zip(labels["flag_meanings"].split(), labels["flag_masks"], strict=True)) == BITS


def test_a_conditions_field_may_be_an_array_or_a_key(twin):
    Tc = np.array([0.1, 0.2, 0.3])
    data = pj.sweep(twin, {}, pj.Condition(alpha=4.0, speed=50.0, Tc=Tc), "Tc")
    np.testing.assert_allclose(data["Tc"].T, [Tc, Tc])
    np.testing.assert_array_equal(data["Tc.given"], Tc)
    assert np.shares_memory(pj.sweep(twin, {"Tc": Tc}, TUNNEL, "Tc")["Tc.given"].values, Tc)
    xr.testing.assert_identical(data, pj.sweep(twin, {"Tc": Tc}, TUNNEL, "Tc"))
    named = pj.sweep(twin, {"a.Tc": Tc}, {"a": TUNNEL}, "Tc")
    np.testing.assert_array_equal(named["a.Tc"], data["Tc"])


def test_a_bad_row_has_no_numbers_and_a_stalled_one_keeps_them(plane):
    layouts = {"mass": [2700, -1, np.nan], "cg.x": 2.7}
    data = pj.sweep(plane, layouts, {"a": pj.Condition(CL=1.0), "b": pj.Condition(CL=2.4)}, OUTPUTS)
    assert (data["a.flags"].values & BITS["bad_input"] > 0).tolist() == [False, True, True]
    assert np.isnan(data["a.elevator"].values).tolist() == [False, True, True]
    assert data["b.flags"].values[0] & BITS["stall"]
    assert data["b.speed"].values[0] == pytest.approx(speed(2700, 2.4), rel=1e-5)
    assert not data["feasible"].any()


def test_each_disk_has_its_column(twin, tmp_path):
    table = {"table": {"a.Tc": [0.1, 0.2, 0.3]}, "outputs": "a.Tc"}
    study = pj.Study(twin, {"a": pj.Condition(alpha=4.0, speed=50.0, Tc=0.1)}, sweep=table)
    pj.write_sweep(study, tmp_path)
    with pj.open_result(tmp_path) as data:
        np.testing.assert_allclose(data["a.Tc"].sel(propeller="main:left"), [0.1, 0.2, 0.3])
    assert (tmp_path / "sweep.csv").read_text().startswith("a.Tc.given,a.Tc[main:right],a.Tc[main:left],")


def test_which_outputs_come_unasked(plane):
    def names(plane, **rest):
        return sweep_plan.Plan(pj.Study(plane, {"a": pj.Condition(CL=1.0)}, variables=box, **rest)).names

    box, targets = {"cg.x": (2.6, 2.8)}, {"a.Tc": (0, 1)}
    finned = dataclasses.replace(plane, fin=Fin(x=8.0, z=1.0, area=2.0, span=1.8))
    assert "a.dCm_tail" in names(plane) and "a.Cn" not in names(plane) and "a.Cn" in names(finned)
    assert {"a.Tc", "a.static_margin"} < set(names(finned, targets=targets)) < set(names(plane))
    assert names(finned, targets=targets, sweep={"outputs": "all"}) == names(finned)


@pytest.mark.parametrize(
    ("values", "outputs", "message"),
    [
        ({"cg.x": [1, 2], "cg.z": [1, 2, 3]}, None, "cg.z has 3 values and cg.x has 2"),
        ({"tail.aera": [1]}, None, "Did you mean tail.area"),
        ({"cg.x": np.ones((2, 2))}, None, "one value a row"),
        ({"cg.x": []}, None, "one value a row"),
        ({"cg.x": ["1 m"]}, None, "plain numbers"),
        ({"alpha": [1]}, None, "alpha and CL are both given"),
        ({"cg.x": [1]}, ["margin"], "Did you mean static_margin"),
    ],
)
def test_bad_arguments(plane, values, outputs, message):
    with pytest.raises(pj.InputError, match=message):
        pj.sweep(plane, values, pj.Condition(CL=1.0), outputs)


def test_a_sweep_too_large_for_memory_is_refused_with_its_size(file):
    with pytest.raises(pj.InputError, match=r"200,000,000 rows would take 14.6 GB"):
        pj.sweep(pj.load_study(file), samples=2e8)


def test_a_target_holds_over_the_whole_range(file):
    data = pj.sweep(pj.load_study(file))
    speeds = speed(data["mass"].values[:, None], np.array([0.8, 1.0]))
    np.testing.assert_allclose(data["=climb.speed"], speeds, rtol=1e-5)
    expected = (speeds[:, 1] >= 135 * FOOT) & (data["=climb.flags"].values == 0).all(axis=1)
    assert 100 < expected.sum() < 900
    np.testing.assert_array_equal(data["feasible"], expected)


def test_files_hold_the_sweep_in_the_aircrafts_units(file):
    study, out = pj.load_study(file), file.parent / "out"
    summary, data = pj.write_sweep(study, out), pj.sweep(study)
    assert sorted(out.iterdir()) == sorted(summary.files)
    with pj.open_result(out / "sweep.nc") as stored:
        xr.testing.assert_allclose(stored, data, rtol=1e-14)
        assert stored.attrs == data.attrs and stored.study == STUDY and stored["feasible"].dtype == bool
        assert stored["=climb.speed"].attrs == pytest.approx(data["=climb.speed"].attrs)
    with xr.open_dataset(out / "sweep.nc") as plain:
        assert plain["mass"].units == "lb" and 5000 <= plain["mass"].min() < 5010

    with (out / "sweep.csv").open() as text:
        rows = list(csv.DictReader(text))
    column = [float(row["'=climb[1].speed [ft/s]"]) for row in rows]
    np.testing.assert_allclose(column, speed(data["mass"], 1.0) / FOOT, rtol=1e-5)
    assert summary.feasible == sum(row["feasible"] == "true" for row in rows) == data["feasible"].sum()
    assert summary.targets == {"=climb.speed": sum(value >= 135 for value in column)}
    assert summary.ranges["=climb.CL"] == pytest.approx((0.8, 1.0))


def test_a_csv_names_the_flags_and_leaves_missing_numbers_empty(file):
    table = {"mass": [2700, -1], "cg.x": [2.7, 2.7]}
    summary = pj.write_sweep(pj.load_study(file), file.parent, table=table)
    last = (file.parent / "sweep.csv").read_text().splitlines()[-1].split(",")
    assert last[2:8] == [""] * 6 and last[8].startswith("bad_input") and last[-1] == "false"
    assert summary.flags["bad_input"] == 1


def test_a_large_sweep_has_no_csv_unless_asked_and_leaves_no_stale_one(file, monkeypatch):
    monkeypatch.setattr(results, "CSV_UP_TO", 10)
    study, out = pj.load_study(file), file.parent / "out"
    assert pj.write_sweep(study, out, samples=11, csv=True).files[1].exists()
    pj.write_sweep(study, out, samples=12)
    assert [path.name for path in out.iterdir()] == ["sweep.nc"]


@pytest.mark.slow
def test_a_killed_sweep_resumes_and_ends_identical(file):
    script = (
        "import sys, propjax as pj, propjax.design.sweep.plan as plan; plan._PART_BYTES = 8192\n"
        "def progress(done, total): print(done, flush=True); done > 800 and input()\n"
        "pj.write_sweep(pj.load_study('study.toml'), 'killed', progress=progress)"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=file.parent, **pipes) as child:
        while int(child.stdout.readline()) < 200:
            pass
        child.kill()
    killed, whole, study = file.parent / "killed", file.parent / "whole", pj.load_study(file)
    assert not list(killed.glob("sweep*"))
    assert 200 <= pj.write_sweep(study, killed).resumed < 1000
    assert pj.write_sweep(study, whole).resumed == 0
    for name in ("sweep.nc", "sweep.csv"):
        assert (killed / name).read_bytes() == (whole / name).read_bytes()


@pytest.mark.parametrize("change", ["none", "study", "aircraft", "map", "set", "seed", "cut short"])
def test_only_the_same_sweep_resumes(file, change):
    out = file.parent / "out"
    pj.write_sweep(pj.load_study(file), out, samples=3)
    before = (out / "sweep.nc").read_bytes()
    with pytest.raises(KeyboardInterrupt):
        pj.write_sweep(pj.load_study(file), out, progress=stop_at(128))
    assert (out / "sweep.nc").read_bytes() == before

    edits = {"study": (file.name, "7000", "7001"), "aircraft": ("l761.toml", "span = 40", "span = 41")}
    if change in edits:
        edited, old, new = file.parent / edits[change][0], *edits[change][1:]
        edited.write_text(edited.read_text().replace(old, new))
    if change == "map":
        edited = file.parent / "l761-propeller.csv"
        edited.write_text("\n".join(edited.read_text().strip().splitlines()[:-1]))
    if change == "cut short":
        (partial,) = out.glob(".sweep*/sweep.nc")
        partial.write_bytes(partial.read_bytes()[:-100])
    study = pj.load_study(file)
    if change == "set":
        study = dataclasses.replace(study, plane=study.plane.set({"tail.z": 0.1}))
    summary = pj.write_sweep(study, out, seed=1 if change == "seed" else None)
    assert summary.resumed == (128 if change == "none" else 0)
    kept = set(out.iterdir()) - set(summary.files)
    assert len(kept) == len(summary.notes) == (change not in ("none", "cut short"))


def test_a_bad_folder_is_refused_before_any_computing(file):
    with pytest.raises(pj.InputError, match="cannot be written"):
        pj.write_sweep(pj.load_study(file), file / "out", progress=stop_at(0))
    (file.parent / "sweep.csv").write_text("mass\n6000\n")
    file.write_text(STUDY.replace("samples = 1000", "table = 'sweep.csv'"))
    with pytest.raises(pj.InputError, match="is an input of the study"):
        pj.write_sweep(pj.load_study(file), file.parent, progress=stop_at(0))


def test_format_1_opens_and_a_newer_one_is_refused(tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures/sweep-1.nc"
    with pj.open_result(fixture) as data:  # of the l761 preset, whose numbers stand
        np.testing.assert_allclose(data["glide.speed"], speed(5000 * POUND, 1.0), rtol=1e-5)
        assert data["climb.elevator"].dims == ("row", "climb.point")
        assert (data["cg.x"] >= 8 * FOOT).all() and (data["cg.x"] <= 10 * FOOT).all()
    newer = shutil.copy(fixture, tmp_path)
    with h5netcdf.File(newer, "r+") as stored:
        stored.attrs["propjax_format"] = 2
    with pytest.raises(pj.InputError, match="Upgrade propjax"):
        pj.open_result(newer)
    for content in (b"", b"cg.x\n1\n", fixture.read_bytes()[:3000]):
        (tmp_path / "other.nc").write_bytes(content)
        with pytest.raises(pj.InputError, match="not a netCDF file, or is damaged"):
            pj.open_result(tmp_path / "other.nc")
