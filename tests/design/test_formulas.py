"""Arithmetic, functions and ties, on closed forms that stand in for the chain."""

import math
import pickle

import jax.numpy as jnp
import numpy as np
import pytest
from closed_forms import PLANE, stand_in

import propjax as pj

FOOT, INF = 0.3048, math.inf
RANGE = [pj.Condition(CL=CL) for CL in (0.4, 0.8, 1.2)]
CONDITIONS = {"take-off": pj.Condition(CL=1.0), "climb": RANGE, "glide": RANGE, "two": RANGE[:2]}


class Chain:
    """In every case, elevator = 10 CL (cg.x - wing.x) and neutral_point = wing.x + tail.area / 10."""

    def __init__(self, plane, paths, cases, outputs, precision):
        self.plane, self.paths, self.cases = plane, paths, cases

    def _numbers(self, X):
        at = {p: self.plane.get(p) + 0 * X.sum(axis=1) for p in ("cg.x", "wing.x", "tail.area")}
        at |= dict(zip(self.paths, X.T, strict=True))
        found = {}
        for name, case in self.cases.items():
            found[f"{name}.elevator"] = 10 * case.condition.CL * (at["cg.x"] - at["wing.x"])
            found[f"{name}.neutral_point"] = at["wing.x"] + at["tail.area"] / 10
            found[f"{name}.limits"] = 1 + 0 * at["cg.x"][:, None]
        return found

    def values(self, X):
        X = np.column_stack(X) if isinstance(X, tuple) else X
        return self._numbers(X) | {f"{name}.flags": np.zeros(len(X), np.int32) for name in self.cases}

    def gradients(self, X):
        steps = [self._numbers(X + 1e-30j * step) for step in np.eye(X.shape[1])]
        return self.values(X), {name: np.stack([s[name].imag * 1e30 for s in steps], -1) for name in steps[0]}

    def limit_names(self, case):
        return ("stall",)


@pytest.fixture(autouse=True)
def _chain(monkeypatch):
    stand_in(monkeypatch, Chain)


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("tail.area * (tail.x - cg.x)", "m^3", 3 * 4.5),
        ("take-off.elevator-climb[0].elevator", "deg", 5 - 2),
        ("climb.elevator - 0.5*glide.elevator", "deg", [1, 2, 3]),
        ("max(climb.elevator) - min(two.elevator)", "deg", 6 - 2),
        ("max(climb.elevator, 3, take-off.elevator)", "deg", [5, 5, 6]),
        ("mass / wing.area", "kg/m^2", 62.5),
        ("-2^2 * sqrt(wing.area) + 1", "m", -15),
        ("cos(12 × take-off.elevator) − pi", "", 0.5 - math.pi),
        ("take-off.elevator + tail.area", "", 8),
        ("tail.x", "m", 7),
    ],
)
def test_arithmetic_has_its_value_and_unit(text, unit, expected):
    study = pj.Study(PLANE, CONDITIONS, sweep={"table": {"cg.x": [2.5]}, "outputs": [text]})
    found = pj.sweep(study)[text]
    np.testing.assert_allclose(found[0], expected, atol=1e-12)
    assert found.units == (unit or "1") and study.spec(study.columns(text)[-1].label).unit == unit


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("open('x') + cg.x", "open is not a function"),
        ("cg.x.real + 1", "not a path"),
        ("[cg.x for x in (1,)]", "not arithmetic"),
        ("(lambda: cg.x)()", "not arithmetic"),
        ("cg.x - 0,5", "not arithmetic"),
        ("cg.x - 300 mm", "not arithmetic"),
        ("cg.x * 2 # + 1", "not arithmetic"),
        ("tail.aera * 2", "Did you mean tail.area"),
        ("take-off.elevater", "Did you mean elevator"),
        ("climb.elevator - two.elevator", "climb.elevator has 3 and two.elevator has 2"),
        ("1 + 1", "names no output"),
        ("-" * 500 + "cg.x", "limit is 400"),
        (lambda v: v["cg.y"], "cg.y is not a path"),
        (lambda v: 1 if v["cg.x"] > 0 else 2, "jnp.where"),
    ],
)
def test_what_is_not_a_formula_is_refused(text, message):
    with pytest.raises(pj.InputError, match=message):
        pj.Study(PLANE, CONDITIONS, targets={text: (0, 1)})


def test_the_optimizer_takes_formulas_and_ties_with_their_slopes():
    """The margin is 0.1 + area / 10 - cg.x / 5, so the least area keeps cg.x at 1.5, and is 4."""

    def volume(v):
        return v["tail.area"] * (v["tail.x"] - v["wing.x"])

    study = pj.Study(
        PLANE,
        CONDITIONS,
        variables={"cg.x": (1.5, 2.5), "tail.area": (1, 6)},
        tied={"wing.x": "0.8 * cg.x + 0.1", "tail.x": lambda v: v["wing.x"] + 5},
        targets={"take-off.neutral_point - cg.x": (0.2, INF), lambda v: jnp.abs(v["climb.elevator"]): (0, 9)},
    )
    best = pj.optimize(study, objective=volume, starts=2)
    assert best.feasible and best.objective == pytest.approx(20, rel=1e-4)
    assert (best.plane.wing.x, best.plane.tail.x) == pytest.approx((1.3, 6.3))
    assert best.binding[0].cost == pytest.approx(50, rel=1e-2)
    assert best.to_xarray()["volume"].values == pytest.approx([15, 20], rel=1e-4)
    assert "take-off.neutral_point - cg.x" in str(best) and "<table" in best._repr_html_()


def test_sobol_indices_of_arithmetic():
    study = pj.Study(PLANE, CONDITIONS, variables={"cg.x": (2, 3), "tail.area": (2, 3)})
    (indices,) = pj.sobol(study, outputs="cg.x + 20 * take-off.neutral_point", samples=512).outputs.values()
    np.testing.assert_allclose(indices.ST, [0.2, 0.8], atol=0.01)


@pytest.mark.parametrize(
    ("tied", "message"),
    [
        ({"cg.x": "wing.x"}, "cannot also vary"),
        ({"wing.x": "tail.x - 5", "tail.x": "wing.x + 5"}, "not settled"),
        ({"wing.x": "take-off.neutral_point"}, "only follow paths"),
        ({"tail.area": "-cg.x"}, "above zero"),
        ({"wing.x": 2}, "arithmetic in quotes"),
    ],
)
def test_a_bad_tie_is_refused(tied, message):
    with pytest.raises(pj.InputError, match=message):
        pj.Study(PLANE, CONDITIONS, variables={"cg.x": (2, 3)}, tied=tied)


@pytest.mark.parametrize("shown", ["imperial", "si"])
def test_a_files_arithmetic_is_in_the_files_units_whatever_is_shown(empty_folder, shown):
    pj.save(PLANE.set({"cg.x": 6 * FOOT, "wing.x": 7 * FOOT, "tail.area": 30 * FOOT**2}), "plane.toml")
    (empty_folder / "study.toml").write_text("""aircraft = "plane.toml"
        variables."cg.x" = [6, 8]
        tied."wing.x" = "cg.x + 1"
        formulas.mixed = "a.elevator * 0 + tail.area"
        conditions.a = { CL = 1.0 }
        targets."tail.area * (wing.x - 2)" = [170, inf]
        targets."tail.area / cg.x" = [0, "2 m"]
        targets.mixed = [29, 31]
        sweep = { grid = 3, outputs = ["a.elevator"] }""")
    pj.write_sweep(pj.load_study("study.toml", {"units": shown}), "out")
    with pj.open_result("out") as rows:
        np.testing.assert_allclose(rows["wing.x"], np.array([7, 8, 9]) * FOOT)
        np.testing.assert_allclose(rows["tail.area * (wing.x - 2)"], np.array([150, 180, 210]) * FOOT**3)
        np.testing.assert_allclose(rows["tail.area / cg.x"], 30 / np.array([6, 7, 8]) * FOOT)
        assert rows["feasible"].values.tolist() == [False, True, True]
    assert ("(wing.x - 2) [ft^3]" in (empty_folder / "out/sweep.csv").read_text()) == (shown == "imperial")


def test_any_text_is_a_formula_or_refused_in_one_line():
    words = ["cg.x", "climb.elevator", "two.elevator", "max(", "sqrt(", "1e400", "2", *"+-*/^(),.[]'_ \0"]
    random, taken = np.random.default_rng(0), 0
    study = pj.Study(PLANE, CONDITIONS)
    for _ in range(1500):
        text = "".join(words[i] for i in random.integers(len(words), size=random.integers(1, 6)))
        try:
            taken += bool(study.columns(text))
        except pj.InputError as error:
            assert "\n" not in str(error)
    assert taken > 20


def test_a_function_cannot_take_a_name_that_means_something_else():
    def change(v):
        return v["cg.x"]

    with pytest.raises(pj.InputError, match="name is taken"):
        pj.Study(PLANE, CONDITIONS, targets={change: (0, 1)})
    with pytest.raises(pj.InputError, match="name is taken"):
        pj.Objective(change)


def test_a_study_with_formulas_can_be_pickled():
    study = pj.Study(PLANE, CONDITIONS, targets={"2 * cg.x": (0, 1)}, tied={"wing.x": "cg.x - 1"})
    assert pickle.loads(pickle.dumps(study)).at({"cg.x": 2.5}).plane.wing.x == 1.5
