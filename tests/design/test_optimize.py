"""The optimizer on models with closed forms, which stand in for the chain."""

import math

import closed_forms
import numpy as np
import pytest
from scipy import optimize as scipy_optimize
from scipy import stats

import propjax as pj
from propjax.design.optimize.quadratic import solve_elastic
from propjax.design.study.distribution import Distribution
from propjax.design.study.options import Objective
from propjax.design.study.study import Study
from propjax.model.airframe import Point
from propjax.model.flags import BITS
from propjax.model.surface import Tail, Wing

INF = math.inf
PLANE = pj.Aircraft(
    cg=Point(x=0.0, z=0.0),
    wing=Wing(x=0.0, z=0.0, area=10.0, span=10.0),
    tail=Tail(x=20.0, z=0.0, area=2.0, span=3.0),
)
PATHS = ["cg.x", "cg.z", "wing.x", "tail.z", "wing.z", "wing.incidence"]
NOISE = {"wing.twist": Distribution.normal(0.0, 0.1), "tail.incidence": Distribution.normal(0.0, 0.1)}


class Formulas:
    """A batch of one case `a`. Formulas take the variables and both noises; slopes are by complex steps."""

    def __init__(self, outputs, count, stall, trims):
        self.outputs, self.count, self.stall, self.trims = outputs, count, stall, trims

    def _numbers(self, X):
        x = [*X.T, 0.0, 0.0][: self.count + 2]
        found = {f"a.{name}": formula(*x) + 0 * X[:, 0] for name, formula in self.outputs.items()}
        return found | {"a.limits": (self.stall(*x) + 0 * X[:, 0])[:, None]}

    def values(self, X):
        found, trims = self._numbers(X), self.trims(*X.T) & np.ones(len(X), bool)
        flags = np.where(trims, (found["a.limits"][:, 0] < 0) * BITS["stall"], BITS["no_trim"])
        return {name: np.where(trims, v.T, np.nan).T for name, v in found.items()} | {"a.flags": flags}

    def gradients(self, X):
        steps = [self._numbers(X + 1e-30j * step) for step in np.eye(X.shape[1])]
        return self.values(X), {name: np.stack([s[name].imag * 1e30 for s in steps], -1) for name in steps[0]}

    def limit_names(self, case):
        return ("stall",)


@pytest.fixture
def solve(monkeypatch):
    def run(
        outputs, targets, bounds=((-2, 2), (-2, 2)), stall=lambda *x: 1.0, trims=lambda *x: True, **options
    ):
        closed_forms.stand_in(monkeypatch, Formulas(outputs, len(bounds), stall, trims))
        study = Study(
            PLANE,
            {"a": pj.Condition(CL=0.5)},
            variables=dict(zip(PATHS, bounds, strict=False)),
            uncertain=NOISE,
            targets={f"a.{name}": ends for name, ends in targets.items()},
        )
        return pj.optimize(study, **options)

    return run


def place(result):
    return list(result.variables.values())


def costs(result):
    return {limit.name: limit.cost for limit in result.binding}


SUM = {"Cm": lambda x, z, a, b: x + 2 * z + a}


def test_elastic_programs_meet_their_optimality_conditions():
    random = np.random.default_rng(0)
    root, g = random.normal(size=(200, 4, 4)), random.normal(size=(200, 4))
    H, A, b = root @ root.mT + 0.01 * np.eye(4), random.normal(size=(200, 9, 4)), random.normal(size=(200, 9))
    x, pull = solve_elastic(H, g, A, b, np.full(9, 100.0))
    room = np.einsum("nmd,nd->nm", A, x) + b
    assert (room < -0.01).any(axis=1).sum() > 20
    np.testing.assert_allclose(np.einsum("nij,nj->ni", H, x) + g, np.einsum("nm,nmd->nd", pull, A), atol=1e-4)
    np.testing.assert_allclose(np.where(room > 0, pull, 100 - pull) * room, 0, atol=1e-6)


def test_smallest_change_is_the_projection_in_units_of_the_bounds(solve):
    result = solve(SUM, {"Cm": (1, INF)}, bounds=((-1, 1), (-2, 2)))
    # With widths w, the step along a is b w^2 a / sum(w^2 a^2), and the objective b^2 / sum(w^2 a^2).
    assert result.feasible and result.converged
    assert place(result) == pytest.approx([4 / 68, 32 / 68], rel=1e-4)
    assert result.objective == pytest.approx(1 / 68, rel=1e-4)
    assert costs(result) == pytest.approx({"a.Cm": 2 / 68}, rel=1e-3)
    assert result.before.misses == {"a.Cm": 1.0} and result.before.objective == 0
    assert result.plane.cg.z == result.variables["cg.z"]


def test_seven_digits_of_the_answer_still_meet_the_target(solve):
    for low in np.random.default_rng(1).uniform(1, 4, 10):
        x, z = (float(f"{value:.7g}") for value in place(solve(SUM, {"Cm": (low, INF)}, starts=2)))
        assert low <= x + 2 * z < low + 1e-3


def test_a_layout_that_meets_its_targets_is_left_alone(solve):
    result = solve(SUM, {"Cm": (-1, 1)}, bounds=((-0.3, 0.7), (-1.1, 2.3)))
    assert place(result) == [0, 0] and result.binding == ()


def test_a_start_outside_the_bounds_moves_inside(solve):
    result = solve(SUM, {"Cm": (-9, 9)}, bounds=((1, 3), (-2, 2)))
    assert place(result) == [1, 0] and result.before.variables["cg.x"] == 0
    assert costs(result) == pytest.approx({"cg.x": 0.5}, rel=1e-4)


def test_a_target_of_one_number_is_met(solve):
    result = solve({"Cm": lambda x, z, a, b: np.exp(x) + z**2}, {"Cm": (3, 3)})
    assert result.feasible and result.outputs["a.Cm"] == pytest.approx(3, abs=1e-5)


def test_hock_schittkowski_71(solve):
    outputs = {
        "CD": lambda p, q, r, s, *_: p * s * (p + q + r) + r,
        "Cm": lambda p, q, r, s, *_: p * q * r * s,
        "CL": lambda p, q, r, s, *_: p**2 + q**2 + r**2 + s**2,
    }
    result = solve(outputs, {"Cm": (25, INF), "CL": (40, 40)}, bounds=[(1, 5)] * 4, objective="a.CD")
    assert result.objective == pytest.approx(17.0140173, rel=1e-4)
    assert place(result) == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=2e-3)
    assert set(costs(result)) == {"a.Cm", "a.CL", "cg.x"}


def test_costs_agree_with_solving_again(solve):
    outputs = {"Cm": lambda x, z, *_: x**2 + z**2, "CL": lambda x, z, *_: 3 * x + z}
    best = Objective("a.CL", maximize=True)

    def solved(radius=4.0, reach=1.5):
        return solve(outputs, {"Cm": (-INF, radius)}, bounds=((-2, reach), (-2, 2)), objective=best)

    result = solved()
    gains = {"a.Cm": solved(radius=4.01), "cg.x": solved(reach=1.51)}
    expected = {name: (eased.objective - result.objective) / 0.01 for name, eased in gains.items()}
    assert costs(result) == pytest.approx(expected, rel=0.01)


def test_a_variable_that_does_not_matter_stays_put(solve):
    result = solve({"Cm": lambda x, z, *_: x**3}, {"Cm": (-1, INF)}, objective="cg.x")
    assert place(result) == pytest.approx([-1, 0], abs=5e-3)


def test_of_many_equally_good_layouts_on_a_curve_the_nearest_is_chosen(solve):
    result = solve(
        {"Cm": lambda x, z, *_: (x - 1) ** 2 + (z - 1) ** 2}, {"Cm": (0.5, INF)}, objective="a.Cm", starts=4
    )
    assert result.converged and place(result) == pytest.approx([0.5, 0.5], abs=0.01)


def test_many_starts_find_what_one_cannot(solve):
    bump = {"Cm": lambda x, z, *_: np.exp(-4 * (x - 1.5) ** 2 - 4 * z**2) + 0.3 * np.exp(-4 * (x + 0.2) ** 2)}
    assert not solve(bump, {"Cm": (0.9, INF)}, starts=1).feasible
    result = solve(bump, {"Cm": (0.9, INF)})
    assert place(result) == pytest.approx([1.5 - math.sqrt(-math.log(0.9) / 4), 0], abs=1e-3)
    assert result.variables == solve(bump, {"Cm": (0.9, INF)}).variables


def test_a_flag_is_a_constraint_with_a_cost(solve):
    result = solve(SUM, {"Cm": (1, INF)}, stall=lambda x, z, *_: 0.25 - z)
    assert result.feasible and place(result) == pytest.approx([0.5, 0.25], abs=1e-3)
    assert {limit.label for limit in result.binding} == {"a.Cm", "a.stall"}


def test_a_flag_that_cannot_be_cleared_is_never_feasible(solve):
    result = solve(SUM, {"Cm": (1, INF)}, stall=lambda *x: -0.1)
    assert not result.feasible and result.after.flags == {"a": ("stall",)} and not result.after.misses
    assert [limit.label for limit in result.conflicts] == ["a.stall"]


@pytest.mark.parametrize("starts", [1, 64])
def test_layouts_that_do_not_trim_derail_nothing(solve, starts):
    result = solve(SUM, {"Cm": (3, INF)}, trims=lambda x, z: (x > 0.4) & (z > 0.6), starts=starts)
    assert result.feasible and place(result) == pytest.approx([0.6, 1.2], abs=1e-3)
    assert math.isnan(result.before.outputs["a.Cm"]) and result.before.flags == {"a": ("no_trim",)}


def test_nothing_trims(solve):
    result = solve(SUM, {"Cm": (1, INF)}, trims=lambda *x: False, probability=0.9)
    assert not result.feasible and result.robustness.achieved == 0
    assert "a.no_trim" in [limit.label for limit in result.conflicts]


def test_conflicts_name_the_targets_at_odds_and_no_others(solve):
    outputs = {"Cm": lambda x, z, *_: x, "CL": lambda x, z, *_: x, "CD": lambda x, z, *_: z}
    result = solve(outputs, {"Cm": (1, INF), "CL": (-INF, 0.25), "CD": (0.5, 1)})
    assert not result.feasible and result.binding == ()
    assert {limit.name for limit in result.conflicts} == {"a.Cm", "a.CL"}
    assert sum(limit.miss for limit in result.conflicts) == pytest.approx(0.75, abs=1e-3)
    assert result.variables["cg.z"] == pytest.approx(0.5, abs=1e-3)


def test_a_target_out_of_reach_blames_the_bounds(solve):
    result = solve(SUM, {"Cm": (7, 8)})
    assert place(result) == [2, 2] and result.after.misses == {"a.Cm": 1.0}
    assert [(c.name, c.side, c.miss) for c in result.conflicts] == [
        ("a.Cm", "low", 1.0),
        ("cg.x", "high", 0.0),
        ("cg.z", "high", 0.0),
    ]


def test_targets_that_nearly_conflict_are_met(solve):
    outputs = {"Cm": lambda x, z, *_: x + 1e-4 * z, "CL": lambda x, z, *_: x}
    result = solve(outputs, {"Cm": (1e-4, INF), "CL": (-INF, 0)})
    assert result.feasible and place(result) == pytest.approx([0, 1], abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_random_narrow_targets_against_slsqp(solve, seed):
    random = np.random.default_rng(seed)
    names, inside = ["Cm", "CL", "CD", "alpha"], random.uniform(-1, 1, 6)
    weights = dict(zip(names, random.normal(size=(4, 2, 6)), strict=True))
    outputs = {
        n: lambda *x, w=w: w[0] @ np.array(x[:6]) + np.sin(w[1] @ np.array(x[:6])) for n, w in weights.items()
    }
    targets = {name: (f(*inside) - 0.01, f(*inside) + 0.01) for name, f in outputs.items()}
    result = solve(outputs, targets, bounds=[(-1, 1)] * 6)
    rules = [scipy_optimize.NonlinearConstraint(lambda x, n=n: outputs[n](*x), *targets[n]) for n in names]
    runs = [
        scipy_optimize.minimize(
            lambda x: x @ x / 4, x, method="SLSQP", bounds=[(-1, 1)] * 6, constraints=rules
        )
        for x in random.uniform(-1, 1, (12, 6))
    ]
    assert result.feasible and result.objective < 1.01 * min(run.fun for run in runs if run.success)


@pytest.mark.parametrize("probability", [0.6, 0.95, 0.99])
def test_robust_optimum_backs_off_by_the_normal_quantile(solve, probability):
    result = solve(SUM, {"Cm": (1, INF)}, probability=probability)
    x, z = place(result)
    true = stats.norm.cdf(x + 2 * z, 1, 0.1)
    assert result.feasible and probability <= true <= probability + 6 * result.robustness.error
    assert result.robustness.achieved == pytest.approx(true, abs=4 * result.robustness.error)
    slope = 2 * (x + 2 * z) / 80
    expected = {"a.Cm": slope, "probability": slope / stats.norm.pdf(x + 2 * z, 1, 0.1)}
    assert costs(result) == pytest.approx(expected, rel=0.1)


def test_robust_targets_hold_together_with_the_risk_where_it_is_cheapest(solve):
    outputs = {"Cm": lambda x, z, a, b: x + a, "CL": lambda x, z, a, b: 3 * z + b}
    result = solve(outputs, {"Cm": (1, INF), "CL": (1, INF)}, probability=0.9)

    def chance(x):
        return stats.norm.cdf(x[0], 1, 0.1) * stats.norm.cdf(3 * x[1], 1, 0.1)

    rule = scipy_optimize.NonlinearConstraint(chance, 0.9, 1)
    exact = scipy_optimize.minimize(lambda x: x @ x, [1.2, 0.4], method="SLSQP", constraints=rule)
    assert result.feasible and chance(place(result)) >= 0.9
    assert result.objective == pytest.approx(exact.fun / 16, rel=0.01)
    assert result.robustness.by_target["a.CL"] > result.robustness.by_target["a.Cm"]


def test_a_probability_out_of_reach_is_reported_with_the_best_that_can_be_had(solve):
    result = solve(SUM, {"Cm": (0.9, 1.1)}, probability=0.95)
    assert not result.feasible and result.after.meets_targets
    assert result.robustness.achieved == pytest.approx(2 * stats.norm.cdf(1) - 1, abs=0.01)
    assert [limit.name for limit in result.conflicts] == ["probability", "a.Cm", "a.Cm"]


def test_certain_targets_need_no_backing_off(solve):
    result = solve({"Cm": lambda x, z, *_: x}, {"Cm": (1, INF)}, probability=0.99)
    assert result.robustness.achieved == 1 and place(result) == pytest.approx([1, 0], abs=1e-4)


def test_tradeoff_follows_a_hollow_front(solve):
    calls = []
    result = solve(
        {"Cm": lambda x, z, *_: x**2 + z**2},
        {"Cm": (1, INF)},
        bounds=((0.1, 2), (0.1, 2)),
        objective="cg.x",
        tradeoff="cg.z",
        points=5,
        progress=lambda done, total: calls.append(done / total),
    )
    x, z = np.array([(point.objective, point.second_objective) for point in result.tradeoff]).T
    np.testing.assert_allclose(z, np.linspace(math.sqrt(0.99), 0.1, 5), atol=1e-3)
    np.testing.assert_allclose(np.hypot(x, z), 1, atol=1e-4)
    assert calls == sorted(calls) and calls[-1] == 1


def test_objectives_that_agree_have_a_curve_of_one_point(solve):
    result = solve({"Cm": lambda x, z, *_: x**3 + x}, {}, objective="cg.x", tradeoff="a.Cm")
    assert [point.second_objective for point in result.tradeoff] == [-10]


def test_a_study_with_nothing_to_do_is_refused(solve):
    with pytest.raises(pj.InputError, match=r"nothing to aim for. Add \[targets\]"):
        solve(SUM, {})
    with pytest.raises(pj.InputError, match=r"nothing to vary. Add \[variables\]"):
        solve(SUM, {"Cm": (0, 1)}, bounds=())
