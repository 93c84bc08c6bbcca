"""Feasible means one thing: the saved airplane loads, raises no flag that counts, and meets the targets."""

import math
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from avl_models import LAYOUTS
from closed_forms import stand_in, study_of
from command import propjax

import propjax as pj
from propjax.model.flags import BITS, FLAGS
from propjax.model.paths import walk
from propjax.model.result import GROUP_OF

pytestmark = pytest.mark.usefixtures("empty_folder")
TWIN = """mass = 1800
cg = { x = 2.55, z = 0.0 }
wing = { x = 2.5, z = -0.2, area = 17, span = 11, flaps.main = { y = [0.6, 3.0], chord = 0.25 } }
tail = { x = 7.4, z = 0.5, area = 3.8, span = 4.0 }
fin = { x = 7.5, z = 1.1, area = 1.8, span = 1.6 }
propellers.main = { x = 1.1, y = 1.9, z = 0, diameter = 1.8, power = "170 kW", rpm = 2500, mirror = "same" }
"""
STUDY = """aircraft = "twin.toml"
variables = { "propellers.main.y" = [0.3, 3.3], "wing.flaps.main.y.1" = [2, 7], "fin.area" = [0.8, 2.4] }
conditions.out = { CL = 0.9, failed = "main:left" }
targets."out.elevator" = [-20, 20]
optimize = { minimize = "fin.area + propellers.main.y - wing.flaps.main.y.1", starts = 4 }
"""


def counted(condition, targets):
    """The manual's rule, written out again."""
    groups = {"", *(GROUP_OF[name] for name in targets)}
    groups |= {"lateral"} if condition.failed or condition.sideslip is not None else set()
    return {name for name, flag in FLAGS.items() if flag.group in groups}


def by_analyze(plane, condition, targets):
    """Whether the airplane is feasible, by way of its file."""
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
        try:
            pj.save(plane, "row.toml")
            plane = pj.load("row.toml")
        except pj.InputError:
            return "refused"
        found = pj.analyze(plane, condition, [*targets, "Cn"])
    if counted(condition, targets) & set(found.flags[0]):
        return "flagged"
    return (
        "feasible"
        if all(low <= found[name][0] <= high for name, (low, high) in targets.items())
        else "missed"
    )


def twin_study():
    Path("twin.toml").write_text(TWIN)
    Path("study.toml").write_text(STUDY)
    with pytest.warns(pj.InputWarning, match="not all of that is possible"):
        return pj.load_study("study.toml")


def test_rows_obey_the_rules_and_the_rudders_limit_whatever_is_written():
    study = twin_study()
    rows = pj.sweep(study, samples=32, outputs="out.elevator")
    every = pj.sweep(study, samples=32, outputs="out.rudder")
    possible = (rows["propellers.main.y"] >= 0.9) & (rows["wing.flaps.main.y.1"] <= 5.5)
    assert (rows["out.elevator"].notnull() == possible).all()
    assert (rows["feasible"] == every["feasible"]).all()
    past = possible & (abs(every["out.rudder"]) > 25)
    assert past.any() and not (past & rows["feasible"]).any()
    verdicts = verdicts_of(study, rows, {"elevator": (-20, 20)})
    assert {"refused", "flagged", "feasible"} <= set(verdicts)


def verdicts_of(study, rows, targets):
    (case,) = study.cases.values()
    points = ({path: rows[path].values[i] for path in study.variables} for i in range(rows.sizes["row"]))
    verdicts = [by_analyze(study.at(point).plane, case.condition, targets) for point in points]
    assert [verdict == "feasible" for verdict in verdicts] == rows["feasible"].values.tolist(), verdicts
    return verdicts


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::propjax.InputWarning")
@pytest.mark.parametrize("file", sorted(LAYOUTS.glob("*.avl")), ids=lambda file: file.stem)
def test_a_random_studys_rows_are_feasible_exactly_when_analyze_agrees(file):
    random = np.random.default_rng(list(file.stem.encode()))
    plane = pj.import_avl(file).plane
    span, wing = float(plane.wing.span), plane.wing
    engines = pj.Propeller(
        x=wing.x - span / 8, y=span / 8, z=wing.z, diameter=span / 7, power=12 * plane.mass, mirror="same",
        rpm=25_000 / span,
    )  # fmt: skip
    plane = plane.with_parts({"propellers.main": engines})
    asymmetry = [{}, {"sideslip": 4.0}, {"failed": "main:left"}][random.integers(3)]
    condition = pj.Condition(CL=random.uniform(0.4, 0.7), **asymmetry)

    # Sizes vary by half and places by a fifth of the span, so that parts meet and leave their ranges.
    variables = {
        "propellers.main.y": (span / 25, span / 5),
        "cg.x": plane.cg.x + np.array([-1, 1]) * span / 60,
    }
    parts = [path for path in plane.every_surface if path != "wing"]
    kinds = (".x", ".z", ".area", ".span", ".chord", ".diameter", ".incidence")
    numbers = {p: v for p, _, v in walk(plane) if p.endswith(kinds) and v is not None and p not in variables}
    for path in random.choice(
        [p for p in numbers if p.startswith((*parts, "wing", "prop"))], 3, replace=False
    ):
        reach = {".x": span / 10, ".z": span / 10, ".incidence": 3}.get(
            path[path.rindex(".") :], numbers[path] / 2
        )
        variables[str(path)] = (numbers[path] - reach, numbers[path] + reach)
    outputs = ["elevator", "dCm_dCL", "Cn_beta"]
    options = {"samples": 48, "seed": random.integers(100), "outputs": [f"a.{name}" for name in outputs]}
    first = pj.sweep(pj.Study(plane, {"a": condition}, variables=variables, sweep=options))
    targets = {
        str(name): np.nanquantile(first[f"a.{name}"], [0.1, 0.85]) + [-1e-7, 1e-7]
        for name in random.choice(outputs, 2, replace=False)
    }
    named = {f"a.{name}": ends for name, ends in targets.items()}
    study = pj.Study(plane, {"a": condition}, variables=variables, targets=named, sweep=options)
    verdicts = verdicts_of(study, pj.sweep(study), targets)
    print(Counter(verdicts))
    assert "refused" in verdicts and len(set(verdicts)) > 2


@pytest.mark.slow
def test_the_optimum_lies_on_two_rules_and_loads():
    study = twin_study()
    found = propjax("optimize", "--out", "out", "--json").json
    assert found["variables"]["propellers.main.y"] == pytest.approx(0.9, abs=1e-4)
    assert found["variables"]["wing.flaps.main.y.1"] == pytest.approx(5.5, abs=2e-4)
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
        plane = pj.load("out/optimum.toml")
    assert by_analyze(plane, study.cases["out"].condition, {"elevator": (-20, 20)}) == "feasible"


class Thrust:
    """In place of the chain: CX = blades * diameter, and nothing is flagged."""

    def __init__(self, plane, paths, cases, *_):
        self.paths = paths

    def values(self, X):
        X = np.column_stack(X) if isinstance(X, tuple) else X
        return {
            "a.CX": X.prod(axis=1),
            "a.limits": np.ones((len(X), 1)),
            "a.flags": np.zeros(len(X), np.int32),
        }

    def gradients(self, X):
        return self.values(X), {"a.CX": X[:, ::-1], "a.limits": np.zeros((len(X), 1, 2))}

    def limit_names(self, case):
        return ("stall",)


@pytest.fixture
def blades(monkeypatch):
    def study(diameters, case=None):
        Path("twin.toml").write_text(TWIN)
        variables = {"propellers.main.blades": (2, 5), "propellers.main.diameter": diameters}
        conditions = {"a": case or pj.Condition(CL=1.0)}
        return pj.Study(
            pj.load("twin.toml"), conditions, variables=variables, targets={"a.CX": (5, math.inf)}
        )

    stand_in(monkeypatch, Thrust)
    return study


@pytest.mark.parametrize(
    ("flag", "output", "other", "condition"),
    [
        ("margin_singular", "static_margin", "dCm_dCL", {}),
        ("modes_coupled", "phugoid_damping", "spiral_growth", {}),
        ("lateral_modes_coupled", "spiral_growth", "phugoid_damping", {}),
        ("rudder_limit", "Cn_beta", "CL", {}),
        ("rudder_limit", "Cn_beta", "CL", {"sideslip": 3.0}),
    ],
)
def test_a_groups_flag_counts_by_the_targets_and_the_condition(monkeypatch, flag, output, other, condition):
    functions = {f"a.{output}": sum, f"a.{other}": sum, "a.flags": lambda x: np.full(x.shape[1], BITS[flag])}
    plane = study_of(monkeypatch, functions).plane
    for target in (f"a.{other}", f"a.{output}", f"2 * a.{output}"):
        study = pj.Study(plane, {"a": pj.Condition(CL=1.0, **condition)}, targets={target: (0, 9)})
        rows = pj.sweep(study, table={"cg.x": [2.0]}, outputs=f"a.{output}")
        counts = target != f"a.{other}" or bool(condition)
        assert rows["a.flags"] == BITS[flag] and rows["feasible"] != counts
        assert (flag in rows["a.flags"].flags_that_count.split()) == counts


def test_blades_come_in_whole_numbers(blades):
    best = pj.optimize(blades((1.0, 2.0)), objective="propellers.main.blades + a.CX", starts=2)
    assert best.feasible and list(best.variables.values()) == pytest.approx([3, 5 / 3], rel=1e-4)
    samples = pj.sweep(blades((2.5, 3.0)), samples=64, outputs="a.CX")
    assert np.bincount(samples["propellers.main.blades"].astype(int)).tolist() == [0, 0, 16, 16, 16, 16]
    grid = pj.sweep(blades((2.5, 3.0)), grid=7, outputs="a.CX")
    assert (grid["feasible"] == (grid["propellers.main.blades"] % 1 == 0)).all()


def test_a_rule_binds_with_its_cost(blades):
    """The disks touch at a diameter of 3.8, where the margin is (3.8 / diameter)^2 - 1."""
    best = pj.optimize(blades((1.0, 9.0)), objective=pj.Objective("propellers.main.diameter", True), starts=2)
    assert best.feasible and 3.7999 < best.objective <= 3.8
    assert "are apart" in best.binding[0].label and best.binding[0].cost == pytest.approx(1.9, rel=0.01)


def test_the_layout_itself_must_be_possible_even_if_no_condition_flies_it(blades):
    study = blades((3.0, 5.0), pj.Case(pj.Condition(CL=1.0), shifts={"propellers.main.y": 1.0}))
    rows = pj.sweep(study, samples=32, outputs="a.CX")
    assert (rows["feasible"] == (rows["propellers.main.diameter"] < 3.8)).all()


def test_an_impossible_airplane_is_never_written(blades):
    study = blades((4.0, 5.0), pj.Case(pj.Condition(CL=1.0), shifts={"cg.x": 0.1}))
    Path("optimum.toml").write_text(TWIN)
    with pytest.warns(pj.InputWarning, match="not written.*cut each other"):
        done = pj.run(study.with_options("optimize", starts=2), ".", jobs="optimize", report=False)
    assert not done.feasible and not Path("optimum.toml").exists()
    assert any("are apart" in limit.label for limit in done.optimum.conflicts)
