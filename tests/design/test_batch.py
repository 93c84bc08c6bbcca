"""The batching layer. Most tests share one form, so that the chain is compiled for it only once."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import workload
from numpy.testing import assert_allclose, assert_array_equal
from numpy_chain import OUTPUTS, PATHS
from workload import CL, layouts

import propjax as pj
from propjax.design.rows import batch as batching
from propjax.design.rows.batch import Batch
from propjax.design.rows.kernel import runner
from propjax.model.flags import flag_names

CLIMB = pj.Condition(CL=CL)
CASES = {
    "plain": pj.Case(CLIMB),
    "loaded": pj.Case(pj.Condition(CL=0.5), changes={"cg.z": 0.1, "mass": 3000.0}, shifts={"cg.x": -0.05}),
}


class Traced(Exception):
    pass


def refuse(*_):
    raise Traced


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:l761")


def points(rows):
    return np.column_stack([*layouts(rows, seed=rows).values()])


def batch(plane, outputs=OUTPUTS):
    return Batch(plane, PATHS, CASES, [f"{case}.{output}" for case in CASES for output in outputs])


@pytest.mark.parametrize("rows", [1, 1000, 16385, 40_000])
def test_a_batch_equals_its_rows_one_by_one(plane, rows):
    table = layouts(rows, seed=rows)
    results = pj.sweep(plane, table, CLIMB, OUTPUTS)
    ends = np.array([0, 759, 760, 36479, 36480, rows - 1])  # of blocks and of calls
    for row in {*ends[ends < rows], *np.random.default_rng(0).integers(rows, size=150)}:
        alone = pj.trim(plane.set({path: column[row] for path, column in table.items()}), CLIMB)
        assert results["flags"].data[row] == alone.flags
        for name in OUTPUTS:
            assert results[name].data[row] == pytest.approx(float(getattr(alone, name)), 1e-9, 1e-9)
    # Every other row is checked by moving it to another place in its block.
    backwards = pj.sweep(plane, {path: column[::-1] for path, column in table.items()}, CLIMB, OUTPUTS)
    for name in OUTPUTS:
        assert_allclose(backwards[name].data[::-1], results[name].data, 1e-11, 1e-11, equal_nan=False)


def sweep_of(plane, condition, rows):
    return pj.sweep(plane, layouts(rows), condition, OUTPUTS)["dCm_dCL"].data[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda plane, condition, _: pj.trim(plane, condition).dCm_dCL,
        sweep_of,
    ],
    ids=["trim", "sweep"],
)
def test_only_a_new_form_is_traced_again(plane, call, store, monkeypatch):
    first = call(plane, CLIMB, 10)
    store(None)
    monkeypatch.setattr("propjax.physics.flight.row.flight", refuse)
    slopes = [
        call(plane.set({"tail.area": kind(5)}), pj.Condition(CL=kind(1), altitude=kind(50)), rows)
        for kind, rows in [(float, 1), (int, 1025), (np.float64, 20_000), (np.int64, 7), (np.float32, 7)]
    ]
    assert np.isfinite(slopes).all() and first not in slopes
    with pytest.raises(Traced):
        call(plane, pj.Condition(CL=CL, speed=50, sideslip=1), 10)


def test_what_was_not_asked_for_is_not_traced(plane, store, monkeypatch):
    store(None)
    monkeypatch.setattr("propjax.physics.l761.model.lateral", refuse)
    monkeypatch.setattr("propjax.physics.flight.stability.Solved.along_path", refuse)
    table = layouts(2)
    assert np.isfinite(pj.sweep(plane, table, CLIMB, ["alpha", "elevator"])["elevator"]).all()
    for output in ("Cl_beta", "static_margin"):
        with pytest.raises(Traced):
            pj.sweep(plane, table, CLIMB, ["alpha", output])


def test_a_case_replaces_and_shifts_values_for_itself_alone(plane):
    X = points(20)
    values, table = batch(plane).values(X), dict(zip(PATHS, X.T, strict=True))
    moved = table | {"cg.z": 0.1, "cg.x": table["cg.x"] - 0.05}
    expected = {
        "plain": pj.sweep(plane, table, CLIMB, OUTPUTS),
        "loaded": pj.sweep(plane.set({"mass": 3000.0}), moved, pj.Condition(CL=0.5), OUTPUTS),
    }
    for case, results in expected.items():
        for name in OUTPUTS:
            assert_allclose(values[f"{case}.{name}"], results[name], 1e-12, equal_nan=False)


def test_reverse_gradients_match_central_differences(plane, monkeypatch):
    modes = set()
    monkeypatch.setattr(batching, "runner", lambda form, leaves: modes.add(form.mode) or runner(form, leaves))
    X, outputs = points(400), ["dCm_dCL"]  # more than a block
    values, gradients = batch(plane, outputs).gradients(X)
    assert modes == {"reverse"}

    def differences(name, step):
        runs = [(plain.values(X + h)[name], plain.values(X - h)[name]) for h in step * np.eye(len(PATHS))]
        return np.column_stack([(high - low) / (2 * step) for high, low in runs])

    plain = batch(plane)
    assert len(gradients) == len(CASES) * len(outputs)
    for name, gradient in gradients.items():
        assert_allclose(values[name], plain.values(X)[name], 1e-9, 1e-9, equal_nan=False)
        fine, coarse = differences(name, 1e-5), differences(name, 2e-5)
        smooth = np.isclose(fine, coarse, 1e-6, 1e-7)  # not so at the slipstream's sharp edge
        assert smooth.mean() > 0.95
        assert_allclose(gradient[smooth], fine[smooth], 1e-5, 1e-6)
        assert gradient[:, PATHS.index("cg.z")].any() == name.startswith("plain")


def test_bad_rows_are_flagged_and_spoil_no_neighbour(plane):
    X = points(1100)
    good = batch(plane).values(X)
    spoilt = {
        0: ("cg.x", np.nan),
        5: ("tail.z", np.inf),
        6: ("propellers.main.tilt", 80.0),
        759: ("tail.x", 0.0),  # ahead of the wing
        760: ("cg.z", 1e300),
        1099: ("propellers.main.z", np.nan),  # the row that fills the last block
    }
    for row, (path, value) in spoilt.items():
        X[row, PATHS.index(path)] = value
    values = batch(plane).values(X)
    for row in spoilt:
        assert {"bad_input", "no_trim"} & {*flag_names(values["plain.flags"][row])}, spoilt[row]
    for name in values:
        assert_array_equal(np.delete(values[name], [*spoilt]), np.delete(good[name], [*spoilt]))


FRESH_PROCESS = """
import os, jax, numpy as np
jax.config.update("jax_compilation_cache_dir", os.environ["PROPJAX_CACHE"])
before = dict(jax.config.values)
import propjax as pj
from numpy_chain import OUTPUTS
from workload import CL, layouts

plane = pj.load("example:l761")
rough, exact = (
    pj.sweep(plane, layouts(5000), pj.Condition(CL=CL), OUTPUTS, precision=p) for p in ("float32", "float64")
)
for name, error in {"alpha": 1e-3, "elevator": 1e-3, "dCm_dCL": 1e-4, "static_margin": 1e-4}.items():
    assert (rough[name].dtype, exact[name].dtype) == (np.float32, np.float64)
    assert np.quantile(abs(rough[name].data - exact[name].data), 0.99) < error, name
assert np.mean(rough["flags"].data != exact["flags"].data) < 0.001
changed = {name for name, value in before.items() if jax.config.values[name] != value}
assert not changed, changed
assert jax.numpy.ones(1).dtype == np.float32
"""


def test_float32_is_close_and_a_sweep_changes_no_setting():
    plain = {name: value for name, value in os.environ.items() if not name.startswith("JAX_")}
    run = subprocess.run(
        [sys.executable, "-c", FRESH_PROCESS],
        env=plain,
        cwd=Path(workload.__file__).parent,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
