import copy

import numpy as np
import pytest
from closed_forms import ISHIGAMI_INPUTS, ISHIGAMI_S1, ISHIGAMI_S13, ISHIGAMI_ST, PATHS, ishigami, study_of
from SALib.analyze import morris as salib_morris
from SALib.analyze import sobol as salib_analysis
from SALib.sample import sobol as salib_sampling
from scipy import special

import propjax as pj
from propjax.design.sensitivity import screening
from propjax.design.sensitivity.analysis import analyze
from propjax.design.sensitivity.sampled import Space
from propjax.design.study.distribution import Distribution
from propjax.design.surrogate.density import poincare_constant
from propjax.model.flags import BITS

FIVE_KINDS = {
    "num_vars": 5,
    "names": PATHS[:5],
    "dists": ["unif", "norm", "truncnorm", "lognorm", "triang"],
    "bounds": [[-1, 2], [0.5, 0.7], [-1, 1.5, 0, 1], [0.1, 0.4], [1, 3, 0.25]],
}
SQUARE = dict.fromkeys(PATHS[:2], (0.0, 1.0))


def test_ishigami_matches_its_closed_form(monkeypatch):
    study = study_of(monkeypatch, {"a.CD": ishigami}, variables=ISHIGAMI_INPUTS)
    result = pj.sobol(study, samples=2**15, second_order=True)
    own = result.outputs["a.CD"]
    assert pytest.approx(ISHIGAMI_S1, abs=2e-3) == own.S1
    assert pytest.approx(ISHIGAMI_ST, abs=2e-3) == own.ST
    assert own.S2[np.triu_indices(3, 1)] == pytest.approx([0, ISHIGAMI_S13, 0], abs=3e-3)
    assert own.mean == pytest.approx(3.5, abs=1e-3)
    assert result.converged and not result.notes


def test_g_function_matches_its_closed_form(monkeypatch):
    a = np.array([0, 1, 4.5, 9, 99, 99])
    g = {"a.CD": lambda x: np.prod((abs(4 * x.T - 2) + a) / (1 + a), axis=1)}
    own = pj.sobol(study_of(monkeypatch, g, variables=dict.fromkeys(PATHS, (0, 1))), samples=2**15).outputs[
        "a.CD"
    ]
    parts = 1 / (3 * (1 + a) ** 2)
    variance = np.prod(1 + parts) - 1
    assert pytest.approx(parts / variance, abs=2e-3) == own.S1
    assert pytest.approx(parts / (1 + parts) * (variance + 1) / variance, abs=2e-3) == own.ST


@pytest.mark.parametrize("second_order", [False, True])
@pytest.mark.parametrize("groups", [{}, {"groups": ["z", "y", "z", "tail.z", "y"]}])
def test_samples_indices_and_intervals_are_salibs(monkeypatch, second_order, groups):
    functions = {"a.CD": lambda x: ishigami(x) * x[3] + x[4], "b.CD": lambda x: 1e3 + x[1] * x[4] - x[2]}
    problem = FIVE_KINDS | groups
    given = copy.deepcopy(problem)
    result = pj.sobol(
        study_of(monkeypatch, functions), problem=given, samples=256, second_order=second_order, seed=5
    )
    assert given == problem == result.problem

    X = salib_sampling.sample(result.problem, 256, calc_second_order=second_order, seed=5)
    np.testing.assert_allclose(result.X, X, rtol=0, atol=1e-12)
    assert result.problem == problem  # though SALib wrote in the dict that it was given
    for name, own in result.outputs.items():
        theirs = salib_analysis.analyze(
            result.problem, result.Y[name], calc_second_order=second_order, seed=5
        )
        for key, expected in theirs.items():
            np.testing.assert_allclose(getattr(own, key), expected, rtol=0, atol=1e-10)


def test_seed_zero_repeats_and_other_seeds_differ(monkeypatch):
    study = study_of(monkeypatch, {"a.CD": ishigami}, variables=ISHIGAMI_INPUTS)
    first, again, other = (
        pj.sobol(study, samples=100, seed=seed).outputs["a.CD"].S1_conf for seed in (0, 0, 1)
    )
    assert (first == again).all() and (first != other).all()


def test_intervals_cover_the_truth_with_random_samples():
    rng, covered = np.random.default_rng(0), []
    for seed in range(100):
        A, B = rng.normal(size=(2, 300, 2))
        y = np.stack([A, [[0, 1]] * A + [[1, 0]] * B, [[1, 0]] * A + [[0, 1]] * B, B], axis=1) @ [1, 2]
        (own,) = analyze(y.ravel(), 2, seed=seed, confidence=0.8)
        covered += [*(abs(own.S1 - [0.2, 0.8]) < own.S1_conf), *(abs(own.ST - [0.2, 0.8]) < own.ST_conf)]
    assert np.mean(covered) == pytest.approx(0.8, abs=0.07)


def test_the_advised_number_of_samples_converges(monkeypatch):
    study = study_of(monkeypatch, {"a.CD": ishigami}, variables=ISHIGAMI_INPUTS)
    few = pj.sobol(study, samples=64)
    assert not few.converged
    assert pj.sobol(study, samples=int(few.notes[0].split("= ")[1].rstrip("."))).converged


def test_failed_rows_are_counted_located_and_confined_to_their_condition(monkeypatch):
    functions = {
        "a.CD": lambda x: np.where(x[1] > 0.9, 1e9, x[0] + 2 * x[1]),
        "a.flags": lambda x: (x[1] > 0.9) * (BITS["no_trim"] | BITS["mach"]),
        "b.CD": lambda x: x[0] + 2 * x[1],
        "b.flags": lambda x: (x[0] < 0.25) * BITS["stall"],
    }
    study = study_of(monkeypatch, functions, variables=SQUARE)
    with pytest.warns(pj.InputWarning) as caught:
        result = pj.sobol(study)
    failure, stall = result.troubles
    assert (failure.flag, failure.count) == ("no_trim", (result.X[:, 1] > 0.9).sum())
    assert [(r.path, round(r.low, 2)) for r in failure.regions] == [("cg.z", 0.91)]
    assert "highest 9% of cg.z" in str(caught[0].message) and "a.CD" in str(caught[1].message)
    assert "lowest 22.5% of cg.x" in str(stall) and str(stall) in result.notes
    assert pytest.approx(np.array([1, 1.8**2]) / (1 + 1.8**2), abs=0.01) == result.outputs["a.CD"].S1
    assert pytest.approx([0.2, 0.8], abs=0.01) == result.outputs["b.CD"].S1
    with pytest.raises(pj.InputError, match="no_trim"):
        pj.sobol(study, failed="refuse")


@pytest.mark.parametrize("driver", ["sobol", "screen"])
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: (x[0] + 0.7) - x[0], "does not vary"),
        (lambda x: 1e-12 * x[0], "does not vary"),
        (lambda x: np.where(x[0].real > 0.3, np.nan, x[0]), "has no indices: only"),
        (lambda x: np.nan * x[0], "has no indices: only 0"),
    ],
)
def test_no_silent_indices(monkeypatch, driver, function, message):
    with pytest.warns(pj.InputWarning) as caught:
        result = getattr(pj, driver)(study_of(monkeypatch, {"a.CD": function}, variables=SQUARE), samples=64)
    assert message in str(caught[-1].message) and str(caught[-1].message) in result.notes
    own = result.outputs["a.CD"]
    assert np.isnan([own.S1, own.ST] if driver == "sobol" else [own.mu_star, own.ST_bound]).all()


def test_one_nan_costs_one_base_sample(monkeypatch):
    spoilt = {"a.CD": lambda x: np.where(np.arange(x.shape[1]) == 7, np.nan, ishigami(x))}
    with pytest.warns(pj.InputWarning):
        own = pj.sobol(study_of(monkeypatch, spoilt, variables=ISHIGAMI_INPUTS), samples=8192).outputs["a.CD"]
    assert own.used == 8191 and pytest.approx(ISHIGAMI_ST, abs=0.01) == own.ST


def test_one_input_explains_everything(monkeypatch):
    study = study_of(monkeypatch, {"a.CD": lambda x: x[0] ** 2}, variables={"cg.x": (0, 1)})
    result = pj.sobol(study, second_order=True, screening=64)
    assert [*result.outputs["a.CD"].S1, *result.outputs["a.CD"].ST] == pytest.approx([1, 1], abs=0.01)
    assert result.screening.outputs["a.CD"].ST_bound > 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": {"all": PATHS[:2]}}, "holds every input"),
        ({"groups": {"cg.x": ["cg.z"]}}, "name of another input"),
        ({"samples": 10**9}, "limit"),
        ({"problem": {"names": ["cg.x"]}}, "bounds"),
        ({"problem": {"names": ["cg.x", "cg.z"], "bounds": [[0, 1]]}}, "unequal length"),
        ({"problem": {"names": ["cg.x"], "bounds": [[1, 2]], "dists": ["weibull"]}}, "weibull"),
        ({"problem": {"names": ["cg.y"], "bounds": [[0, 1]]}}, "cg.y"),
    ],
)
def test_refusals(monkeypatch, options, message):
    with pytest.raises(pj.InputError, match=message):
        pj.sobol(study_of(monkeypatch, {"a.CD": sum}, variables=SQUARE), **options)


@pytest.mark.parametrize(
    ("dist", "constant"),
    [
        (Distribution.uniform(1, 4), 9 / np.pi**2),
        (Distribution.normal(5, 0.3), 0.09),
        (Distribution.lognormal(2, 0.4), 0.16),
        (Distribution.triangular(-1, 0, 1), 1 / special.jn_zeros(0, 1)[0] ** 2),  # u = J0(k r)
        (Distribution.triangular(0, 1, 1), 1 / special.jn_zeros(1, 1)[0] ** 2),
        (Distribution.truncated_normal(0, 1, -1, 1), 1 / 3),  # u = x^3 - 3x has no slope at the ends
        (Distribution.truncated_normal(0, 1, 0), 1 / 2),  # u = x^2 - 1
    ],
)
def test_poincare_constants(dist, constant):
    assert poincare_constant(dist) == pytest.approx(constant, rel=1e-5)


def test_derivative_bounds_are_tight_for_the_extremal_functions(monkeypatch):
    inputs = [Distribution.uniform(0, 1), Distribution.normal(1, 2), Distribution.lognormal(3, 0.5)]
    function = {"a.CD": lambda x: 2 * np.cos(np.pi * x[0]) + x[1] + 2 * np.log(x[2])}  # variances 2, 4 and 1
    study = study_of(monkeypatch, function, uncertain=dict(zip(PATHS, inputs, strict=False)))
    assert pj.screen(study, samples=1024).outputs["a.CD"].ST_bound == pytest.approx(
        [2 / 7, 4 / 7, 1 / 7], rel=0.02
    )
    grouped = pj.screen(study, samples=1024, groups={"ends": ["cg.x", "tail.x"]})
    assert grouped.outputs["a.CD"].ST_bound == pytest.approx([3 / 7, 4 / 7], rel=0.02)


@pytest.mark.parametrize("groups", [{}, {"pair": ("cg.x", "tail.x")}])
def test_morris_effects_are_salibs(monkeypatch, groups):
    study = study_of(monkeypatch, {"a.CD": ishigami}, variables=ISHIGAMI_INPUTS)
    own = pj.screen(study, samples=50, groups=groups, seed=3).outputs["a.CD"]
    space = Space(study.inputs, groups)
    X = space.scale(screening.trajectories(space, 50, 3))
    theirs = salib_morris.analyze(space.problem, X, ishigami(X.T), num_resamples=2000, seed=1)
    for key in ("mu_star", "sigma") if groups else ("mu", "mu_star", "sigma"):
        np.testing.assert_allclose(getattr(own, key), theirs[key], atol=1e-10)
    np.testing.assert_allclose(own.mu_star_conf, theirs["mu_star_conf"], rtol=0.25, atol=1e-10)
    assert groups or (own.ST_bound > ISHIGAMI_ST).all()


@pytest.mark.parametrize("second_order", [False, True])
def test_blocks_add_up_to_the_whole(monkeypatch, second_order):
    """With an offset that would cost a careless sum of squares its digits, and rows that fail."""
    functions = {"a.CD": lambda x: 1e6 + ishigami(x), "a.flags": lambda x: BITS["no_trim"] * (x[1] > 3.1)}
    study = study_of(monkeypatch, functions, variables=ISHIGAMI_INPUTS)
    with pytest.warns(pj.InputWarning):
        whole = pj.sobol(study, samples=5000, second_order=second_order)
        monkeypatch.setattr("propjax.design.sensitivity.sobol._BLOCK_NUMBERS", 200_000)
        monkeypatch.setattr("propjax.design.sensitivity.sobol._KEPT_NUMBERS", 0)
        summed = pj.sobol(study, samples=5000, second_order=second_order)
    first, second = (result.to_xarray() for result in (whole, summed))
    for name in first:
        np.testing.assert_allclose(second[name], first[name], rtol=0.4 * ("conf" in name), atol=1e-8)
    assert summed.troubles[0].count == whole.troubles[0].count == np.isnan(summed.Y["a.CD"]).sum()
    np.testing.assert_array_equal(summed.Y["a.CD"], whole.Y["a.CD"])
    np.testing.assert_allclose(ishigami(summed.X[:3].T), summed.Y["a.CD"][:3] - 1e6, atol=1e-8)
