import json
import re
from pathlib import Path

import jax
import numpy as np
import pytest
from closed_forms import (
    ISHIGAMI_INPUTS,
    ISHIGAMI_S1,
    ISHIGAMI_S13,
    ISHIGAMI_ST,
    ISHIGAMI_VARIANCE,
    PATHS,
    ishigami,
    study_of,
)

import propjax as pj
from propjax.design.study.distribution import Distribution
from propjax.files.results.surrogate import load_surrogate, save_surrogate
from propjax.model.flags import BITS

ROOT = Path(__file__).resolve().parents[2]
FIXTURE = ROOT / "tests/fixtures/surrogate-1.json"  # of `formula`, over TWO_INPUTS
TWO_INPUTS = {"cg.x": Distribution.uniform(1, 3), "tail.x": Distribution.lognormal(7, 0.1)}
FOOT = 0.3048


def formula(x):
    return x[0] ** 2 + x[0] * np.log(x[1])


def test_ishigami_indices_from_the_coefficients(monkeypatch):
    surrogate = pj.fit(study_of(monkeypatch, {"a.CD": ishigami}, variables=ISHIGAMI_INPUTS), samples=512)
    own = surrogate.outputs["a.CD"]
    assert pytest.approx(ISHIGAMI_S1, abs=1e-3) == own.S1
    assert pytest.approx(ISHIGAMI_ST, abs=1e-3) == own.ST
    assert [own.S2[0, 2], own.mean, own.sd**2] == pytest.approx(
        [ISHIGAMI_S13, 3.5, ISHIGAMI_VARIANCE], rel=2e-3
    )
    assert own.error < 0.005 and not surrogate.notes


def test_moments_and_indices_for_every_distribution(monkeypatch):
    dists = [
        Distribution.uniform(-1, 2),
        Distribution.normal(3, 0.5),
        Distribution.truncated_normal(0, 1, -0.5),
        Distribution.lognormal(2, 0.3),
        Distribution.triangular(1, 1.5, 4),
    ]
    study = study_of(
        monkeypatch, {"a.CD": lambda x: sum(x**2)}, uncertain=dict(zip(PATHS, dists, strict=False))
    )
    own = pj.fit(study, degree=5, samples=512).outputs["a.CD"]
    means = np.array([d.scipy.moment(2) for d in dists])
    variances = np.array([d.scipy.moment(4) for d in dists]) - means**2
    assert [own.mean, own.sd**2] == pytest.approx([means.sum(), variances.sum()], rel=2e-3)
    assert pytest.approx(variances / variances.sum(), abs=1e-3) == own.S1


def test_gradients_fix_more_terms_than_there_are_points(monkeypatch):
    cubic = {"a.CD": lambda x: (x[0] + 2 * x[1] - x[2]) ** 3}
    own = pj.fit(study_of(monkeypatch, cubic, variables=ISHIGAMI_INPUTS), degree=3, samples=12).outputs[
        "a.CD"
    ]
    assert len(own.terms) == 20 and own.error < 1e-6


def test_a_poor_fit_states_its_true_error(monkeypatch):
    study = study_of(monkeypatch, {"a.CD": ishigami}, variables=ISHIGAMI_INPUTS)
    with pytest.warns(pj.InputWarning, match="error on fresh points"):
        surrogate = pj.fit(study, degree=4, samples=40)
    X = np.random.default_rng(0).uniform(-np.pi, np.pi, (20000, 3))
    miss = surrogate(X)["a.CD"] - ishigami(X.T)
    assert surrogate.outputs["a.CD"].error == pytest.approx(
        np.sqrt(np.mean(miss**2) / ISHIGAMI_VARIANCE), rel=0.05
    )


def test_failed_rows_and_constant_outputs(monkeypatch, tmp_path):
    functions = {
        "a.CD": lambda x: np.where(x[0].real > 2.8, 1e9, formula(x)),
        "a.flags": lambda x: (x[0] > 2.8) * BITS["no_trim"],
        "b.CD": formula,
        "b.CL": lambda x: 0 * x[0] + 1,
    }
    with pytest.warns(pj.InputWarning):
        fitted = pj.fit(study_of(monkeypatch, functions, uncertain=TWO_INPUTS), samples=256)
    save_surrogate(fitted, tmp_path / "s.json")
    surrogate = load_surrogate(tmp_path / "s.json")
    assert re.search(
        "highest 9.*% of cg.x.*where the airplane has none.*b.CL does not vary", str(surrogate.notes)
    )
    assert [bool(np.isnan(own.ST).all()) for own in surrogate.outputs.values()] == [True, False, True]
    assert list(surrogate([2, 7]).values()) == pytest.approx([formula([2, 7]), formula([2, 7]), 1])

    functions["a.flags"] = lambda x: (x[0] > 1.5) * BITS["no_trim"]
    with pytest.raises(pj.InputError, match="most rows fail"):
        pj.fit(study_of(monkeypatch, functions, uncertain=TWO_INPUTS), samples=256)


@pytest.mark.parametrize(
    ("options", "message"), [({"degree": 12}, "18,564 terms"), ({"degree": 3, "samples": 9}, "24")]
)
def test_impossible_fits_are_refused(monkeypatch, options, message):
    with pytest.raises(pj.InputError, match=message):
        pj.fit(study_of(monkeypatch, {"a.CD": sum}, variables=dict.fromkeys(PATHS, (0, 1))), **options)


def test_format_1_opens_and_guards_its_inputs():
    with pytest.warns(pj.InputWarning, match="made by propjax 0.1.0"):
        surrogate = load_surrogate(FIXTURE)
    x = np.linspace(1, 3, 5)
    assert surrogate({"tail.x": 7.5, "cg.x": x})["a.neutral_point"] == pytest.approx(formula([x, 7.5]))
    with pytest.warns(pj.InputWarning, match="1 of 2 points are outside the surrogate's box in cg.x. "):
        surrogate([[2, 7], [3.01, 7]])
    for bad in (
        {"cg.x": 2},
        {"cg.x": 2, "tail.x": 7, "cg.z": 0},
        [1, 2, 3],
        {"cg.x": [1, 2], "tail.x": [7] * 3},
        "x",
    ):
        with pytest.raises(pj.InputError, match="each of cg.x, tail.x"):
            surrogate(bad)


def test_the_manuals_numpy_lines_evaluate_a_file_in_its_own_units(monkeypatch, tmp_path):
    study = study_of(monkeypatch, {"a.neutral_point": formula}, uncertain=TWO_INPUTS)
    save_surrogate(pj.fit(study, samples=64), tmp_path / "s.json")
    manual = (ROOT / "docs/surrogates.md").read_text(encoding="utf-8")
    (code,) = [
        block for block in re.findall("```python\n(.*?)```", manual, re.DOTALL) if "def predict" in block
    ]
    assert "propjax" not in code
    scope = {}
    exec(code, scope)
    X = np.array([[1.5, 7.0], [2.5, 6.5]])
    for path in (tmp_path / "s.json", FIXTURE):
        assert scope["predict"](path, X / FOOT)["a.neutral_point"] == pytest.approx(formula(X.T) / FOOT)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.update(format=2), "Upgrade"),
        (lambda d: d.pop("kind"), "not a surrogate"),
        (lambda d: d.update(units="si"), "unit of 'cg.x'"),
        (lambda d: d.update(inputs=3), "wrong kind"),
        (lambda d: d["inputs"].pop(), "terms of"),
        (lambda d: d["inputs"][0].pop("scale"), "'scale' is missing"),
        (lambda d: d["inputs"][0].update(scale=0), "no valid input"),
        (lambda d: d["outputs"][0]["terms"][0].__setitem__(0, -1), "terms of"),
        (lambda d: d["outputs"][0]["coefficients"].__setitem__(0, np.nan), "not all finite"),
    ],
)
def test_damaged_files_are_refused(tmp_path, damage, message):
    data = json.loads(FIXTURE.read_text())
    damage(data)
    (tmp_path / "s.json").write_text(json.dumps(data))
    with pytest.raises(pj.InputError, match=f"s.json: .*{message}"):
        load_surrogate(tmp_path / "s.json")


def test_a_surrogate_works_under_jit_grad_and_vmap(monkeypatch):
    uncertain = {"cg.z": pj.Distribution.lognormal(1.0, 0.2)}
    functions = {"a.CD": lambda x: x[0] ** 2 * np.log(x[1])}
    surrogate = pj.fit(
        study_of(monkeypatch, functions, variables={"cg.x": (-1, 1)}, uncertain=uncertain), degree=3
    )

    def drag(x, z):
        return surrogate({"cg.x": x, "cg.z": z})["a.CD"]

    x = np.array([-0.5, 0.0, 0.5])
    np.testing.assert_allclose(jax.jit(drag)(x, 1.1), x**2 * np.log(1.1), atol=1e-7)
    slopes = jax.vmap(jax.grad(drag, (0, 1)), (0, None))(x, 1.1)
    np.testing.assert_allclose(slopes, [2 * x * np.log(1.1), x**2 / 1.1], atol=1e-7)
