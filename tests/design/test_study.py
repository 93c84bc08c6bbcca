import math

import numpy as np
import pytest
from closed_forms import stand_in
from SALib.util import scale_samples

import propjax as pj
from propjax.design.study.checks import sweep_rows
from propjax.design.sweep.layouts import layouts

DISTRIBUTIONS = [
    pj.Distribution.uniform(1, 3),
    pj.Distribution.normal(2, 0.5),
    pj.Distribution.truncated_normal(2, 0.5, 1.5, 4),
    pj.Distribution.lognormal(2, 0.3),
    pj.Distribution.triangular(1, 1.5, 3),
]
BOX = {"cg.x": (2.5, 3.0), "tail.z": (-1.0, 1.0), "mass": (2000.0, 3000.0)}


@pytest.fixture(scope="module")
def plane():
    return pj.load("example:l761")


@pytest.mark.parametrize("dist", DISTRIBUTIONS, ids=lambda dist: dist.dist)
def test_a_distribution_means_to_salib_what_it_means_here(dist):
    shares = np.linspace(0.01, 0.99, 9)[:, None]
    problem = {"num_vars": 1, "names": ["x"], "dists": [dist.dist], "bounds": [list(dist.bounds)]}
    np.testing.assert_allclose(dist.ppf(shares), scale_samples(shares.copy(), problem))


def test_a_target_stands_for_every_case_and_disk(plane):
    twin = plane.set({"propellers.main.y": 3.0, "propellers.main.mirror": "same"})
    study = pj.Study(twin, {"climb": pj.Condition(CL=np.array([0.5, 1.0]))})
    columns = study.columns("climb.Tc")
    labels = [f"climb[{i}].Tc[main:{side}]" for i in (0, 1) for side in ("right", "left")]
    assert [column.label for column in columns] == labels
    values = {"climb[0].Tc": np.array([[1, 2]]), "climb[1].Tc": np.array([[3, 4]])}
    assert [column.pick(values)[0] for column in columns] == [1, 2, 3, 4]
    assert study.spec("climb[1].power[main:left]").unit == "W"


def test_a_field_of_a_range_is_one_input_of_all_its_cases(plane, monkeypatch):
    climb = [pj.Condition(CL=0.5), pj.Condition(CL=1.0)]
    study = pj.Study(plane, {"climb": climb}, variables={"climb.throttle": (0.5, 1), "cg.x": (2.5, 3)})
    assert study.batch_paths("climb.throttle") == ["climb[0].throttle", "climb[1].throttle"]
    moved = study.at({"climb.throttle": 0.7, "cg.x": 2.6})
    assert [case.condition for case in moved.cases.values()] == [
        pj.Condition(CL=CL, throttle=0.7) for CL in (0.5, 1.0)
    ]
    assert moved.plane.cg.x == 2.6

    class Linear:
        def gradients(self, X):
            return {"y": X @ [1, 10, 100]}, {"y": np.array([[1, 10, 100]])}

    stand_in(monkeypatch, Linear())
    values, slopes = study.batch(study.variables, []).gradients(np.array([[2, 3]]))
    assert (values["y"].tolist(), slopes["y"].tolist()) == ([322], [[11, 100]])


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"variables": {"cg.x": (3, 2)}}, "wrong way round"),
        ({"variables": {"cg.x": 3}}, "two numbers"),
        ({"targets": {"a.CL": (math.nan, 1)}}, "holds no number"),
        ({"uncertain": {"mass": (1, 2)}}, "must be a Distribution"),
        ({"sweep": {"grids": 3}}, "Did you mean grid"),
        ({"sweep": {"table": {"cg.x": [1, 2], "cg.z": [1]}}}, "one length"),
    ],
)
def test_a_study_from_python_is_checked(plane, given, message):
    with pytest.raises(pj.InputError, match=message):
        pj.Study(plane, {"a": pj.Condition(CL=1.0)}, **given)


def rows(plane, start=0, step=10**6, **options):
    study = pj.Study(plane, variables=BOX, sweep=options)
    low, high = np.array(list(BOX.values())).T
    stretches = [range(sweep_rows(study))[a : a + step] for a in range(start, sweep_rows(study), step)]
    return (np.hstack(list(layouts(study, stretches))).T - low) / (high - low)


@pytest.mark.parametrize("options", [{"grid": 10}, {"samples": 1000}, {"samples": 1000, "method": "lhs"}])
def test_any_stretch_of_layouts_can_be_made_alone(plane, options):
    np.testing.assert_array_equal(rows(plane, 192, 64, **options), rows(plane, **options)[192:])


@pytest.mark.parametrize(("method", "n"), [("lhs", 1), ("lhs", 7), ("lhs", 1025), ("sobol", 1024)])
def test_samples_fill_each_stratum_once(plane, method, n):
    strata = np.sort(np.floor(rows(plane, samples=n, method=method) * n), axis=0)
    np.testing.assert_array_equal(strata.T, [np.arange(n)] * 3)


def test_a_latin_hypercubes_columns_are_independent(plane):
    n, found = 1000, []
    for seed in range(40):
        table = np.column_stack([rows(plane, samples=n, method="lhs", seed=seed), np.arange(n)])
        found += list(np.corrcoef(table.T)[np.triu_indices(4, 1)])
    assert np.std(found) == pytest.approx(1 / math.sqrt(n - 1), rel=0.2)  # that of random permutations


def test_a_grid_has_every_combination(plane):
    expected = [(a, b, c) for a in (0, 1) for b in (0, 0.5, 1) for c in (0, 1)]
    np.testing.assert_allclose(rows(plane, grid={"mass": 2, "tail.z": 3, "cg.x": 2}), expected)
