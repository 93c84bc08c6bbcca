"""What the first release promised: its names and arguments work, and its files open whole.

The fixtures were written by that release. names-1.json lists its signatures, outputs, flags and paths.
"""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from closed_forms import study_of

import propjax as pj
from propjax.model.flags import FLAGS

FIXTURES = Path(__file__).parent / "fixtures"
NAMES = json.loads((FIXTURES / "names-1.json").read_text())
FOOT = 0.3048


@pytest.mark.parametrize("name", sorted(set(NAMES["signatures"]) - {"InputError", "InputWarning"}))
def test_arguments_keep_their_names_and_places(name):
    positional, keywords = NAMES["signatures"][name]
    signature = inspect.signature(getattr(pj, name))
    assert list(signature.parameters)[: len(positional)] == positional
    signature.bind(*positional, **dict.fromkeys(keywords))


def test_flags_keep_their_bits_and_paths_their_meaning():
    assert list(FLAGS)[: len(NAMES["flags"])] == NAMES["flags"]
    plane = pj.load(FIXTURES / "aircraft-1.toml")
    given = {path: value for path in NAMES["paths"] if (value := plane.get(path)) is not None}
    assert plane.set(given) == plane


def test_a_saved_airplane_opens_whole():
    def entries(table, prefix=""):
        for key, value in table.items():
            yield from (
                entries(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
            )

    plane = pj.load(FIXTURES / "saved-1.toml")
    stored = dict(entries(tomllib.loads((FIXTURES / "saved-1.toml").read_text())))
    assert (stored.pop("format"), stored.pop("name")) == (1, plane.name)
    assert {path: plane.get(path) for path in stored} == stored


def test_results_of_the_old_physics_open_whole_with_a_warning(tmp_path):
    with pytest.warns(pj.InputWarning, match="0.1.0.*out of date"):
        rows = pj.open_result(FIXTURES / "sweep-general-1.nc")
    with rows:
        np.testing.assert_allclose(rows["cg.z"], [-0.1 * FOOT, 0.1 * FOOT])
        np.testing.assert_allclose(rows["tunnel.speed"], np.full((2, 2), 100 * FOOT))
        np.testing.assert_allclose(rows["tunnel.Tc"], np.full((2, 2, 4), 0.3))
        assert rows["feasible"].all() and rows["tunnel.CL"].target_high == 2
    with pj.open_result(FIXTURES / "sweep-1.nc") as rows:  # of the l761 preset, whose numbers stand
        assert rows.propjax_version == "0.1.0"
    with pytest.warns(pj.InputWarning, match="Unless it used l761"):
        pj.save_surrogate(pj.load_surrogate(FIXTURES / "surrogate-1.json"), tmp_path / "again.json")
    with pytest.warns(pj.InputWarning, match="0.1.0"):  # saving it again does not make it new
        pj.load_surrogate(tmp_path / "again.json")


class Sum:
    """In place of the chain: every output is the sum of the inputs."""

    def __init__(self, plane, paths, cases, outputs, **_):
        self.cases, self.outputs = cases, outputs

    def values(self, X):
        flags = {f"{case}.flags": np.zeros(len(X), int) for case in self.cases}
        return flags | dict.fromkeys(self.outputs, X.sum(axis=1))

    def gradients(self, X):
        return self.values(X), dict.fromkeys(self.outputs, np.ones_like(X))


def test_a_program_of_the_first_release_runs(empty_folder, monkeypatch):
    plane = dataclasses.replace(pj.load("example:l761", {"mass": 6000}), method=pj.Method(preset="l761"))
    pj.save(plane, "plane.toml")
    assert isinstance(pj.load("plane.toml"), pj.Aircraft)
    climb = pj.Condition(CL=1.0, throttle=1.0)
    trimmed = pj.trim(plane, climb)
    held = pj.evaluate(plane, dataclasses.replace(climb, elevator=float(trimmed.elevator)))
    assert isinstance(held, pj.Result) and held.flag_names == [] and held.Cm == pytest.approx(0, abs=1e-8)
    assert all(hasattr(held, name) for name in NAMES["outputs"])
    assert "static_margin" in str(held) and held.to_xarray()["CL"] == pytest.approx(1.0)
    rows = pj.sweep(plane, {"cg.x": [plane.cg.x]}, pj.Case(climb), outputs=["elevator"])
    assert rows["elevator"].item() == pytest.approx(trimmed.elevator)

    monkeypatch.setattr("propjax.design.rows.batch.Batch", Sum)
    band = pj.bands(plane, climb, ["elevator"], {"cg.z": pj.Distribution.uniform(-1, 1)}, seed=1)
    np.testing.assert_allclose([band.low["elevator"], band.high["elevator"]], [[-0.95], [0.95]], atol=0.01)
    Path("runs.csv").write_text("CL,throttle,elevator\n" + "1.0,1.0,0.25\n" * 3)
    runs = pj.read_measurements("runs.csv", plane)
    runs = pj.Measurements(runs.conditions, runs.values, {"elevator": 0.01})
    fitted = pj.calibrate(plane, runs, ["downwash_offset"])
    assert fitted.constants["method.downwash_offset"].value == pytest.approx(0.25, abs=1e-3)
    assert pj.load_study(FIXTURES / "study-1.toml").optimize.tradeoff == pj.Objective("cg.x", maximize=True)

    functions = {"a.CD": lambda x: x[0] + 2 * x[1]}
    uncertain = {"cg.z": pj.Distribution.uniform(0, 1)}
    study = study_of(monkeypatch, functions, variables={"cg.x": (2, 3)}, uncertain=uncertain)
    indices = pj.sobol(study, samples=256)
    np.testing.assert_allclose(indices.outputs["a.CD"].ST, [0.2, 0.8], atol=0.02)
    np.testing.assert_allclose(indices.X @ [1, 2], indices.Y["a.CD"])
    screening = pj.screen(study, samples=8)
    np.testing.assert_allclose(screening.outputs["a.CD"].mu_star, [1, 2])
    surrogate = pj.fit(study, degree=1, samples=16)
    assert surrogate([2.5, 0.5])["a.CD"] == pytest.approx(3.5)
    study = study_of(monkeypatch, functions, variables={"cg.x": (2, 3), "cg.z": (0, 1)})
    summary = pj.write_sweep(study, "out", grid=2, outputs=["a.CD"])
    assert summary.ranges["a.CD"] == (2, 5)
    best = pj.optimize(pj.Study(plane, {"a": climb}, variables=study.variables), objective="cg.x", starts=1)
    assert best.variables["cg.x"] == 2
    for result in (band, fitted, indices, screening, surrogate, summary, best):
        assert len(repr(result).splitlines()) < 15 and "<table" in result._repr_html_()
        assert len(result.to_xarray().data_vars) > 0

    assert pj.effective_span(3.0, 2.0, 1.0) == pytest.approx(3.0)
    assert pj.average_survey([0, 1], [1.2, 1.2], [3, 3], span=2).tail_downwash == pytest.approx(3)
    alpha, setting = (grid.ravel() for grid in np.meshgrid([0.0, 2, 4, 6], [np.nan, -2, 2]))
    tail = np.nan_to_num(0.01 * (alpha / 2 + setting))
    reduced = pj.reduce_runs(alpha, setting, 0.1 * alpha + tail, 0.005 * alpha - 3 * tail)
    np.testing.assert_allclose(reduced.tail_downwash, reduced.alpha / 2, atol=1e-9)
    assert issubclass(pj.InputError, ValueError) and issubclass(pj.InputWarning, UserWarning)
