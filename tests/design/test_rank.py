"""PAWN and delta from a sweep's rows."""

import numpy as np
import pytest
from closed_forms import PATHS, study_of
from command import propjax

import propjax as pj
from propjax.model.flags import BITS


@pytest.fixture
def study(monkeypatch):
    """cg.z matters most and cg.x a little. tail.x does nothing but make most rows fail."""
    functions = {"a.CD": lambda x: x[0] + 3 * x[1], "a.flags": lambda x: BITS["no_trim"] * (x[2] > 7.3)}
    return study_of(
        monkeypatch, functions, variables=dict(zip(PATHS, [(2, 3), (0, 1), (7, 8)], strict=False))
    )


@pytest.mark.parametrize("method", ["pawn", "delta"])
@pytest.mark.parametrize("rows", [{"samples": 2048}, {"grid": 13}])
def test_inputs_are_ranked_although_most_rows_fail(study, method, rows):
    ranking = pj.rank(pj.sweep(study, outputs="a.CD", **rows), method=method)
    x, z, idle = ranking.to_xarray()[method].sel(output="a.CD", input=PATHS[:3]).values
    assert z > 2 * x > 2 * idle and idle < 2 * ranking.noise["a.CD"]
    assert "of the rows failed" in ranking.notes[0]


def test_pawn_is_salibs(study):
    from SALib.analyze import pawn

    rows = pj.sweep(study, outputs="a.CD", samples=4096).dropna("row")
    X = np.column_stack([rows[path] for path in PATHS[:3]])
    problem = {"num_vars": 3, "names": PATHS[:3], "bounds": [[0, 1]] * 3}
    theirs = pawn.analyze(problem, X, rows["a.CD"].values)["median"]
    np.testing.assert_allclose(pj.rank(rows).outputs["a.CD"], theirs, atol=0.005)


def test_the_command_ranks_what_rules_layouts_out(study, tmp_path):
    pj.write_sweep(study, tmp_path, outputs="a.CD", samples=1024)
    found = propjax("rank", tmp_path, "--outputs", "feasible", "--json").json
    assert found["inputs"][np.argmax(found["outputs"]["feasible"])] == "tail.x"
    assert propjax("rank", tmp_path).out.split("\n")[1].startswith("cg.z")
    assert propjax("rank", tmp_path, "--outputs", "a.CL").refused("a.CD")
