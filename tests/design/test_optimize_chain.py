"""The optimizer on the chain. Every study here has the demo's form, so that it is compiled once."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from optimizer import model, seeded_problem, slsqp

import propjax as pj

STUDIES = Path(__file__).resolve().parents[2] / "studies"


@pytest.fixture(scope="module")
def demo():
    return pj.load_study(STUDIES / "l761-layout.toml")


def afresh(study):
    """The targets' outputs at the study's own layout, from the code that gives values without gradients."""
    outputs = [f"{case}.{output}" for case in study.cases for output in ("dCm_dCL", "elevator")]
    return model(study, outputs).values([list(study.start().values())])


def test_the_demo_misses_its_targets_and_its_saved_optimum_meets_them(demo, tmp_path):
    result = pj.optimize(demo)
    assert result.before.misses and result.feasible and result.converged
    pj.save(result.plane, tmp_path / "optimum.toml")
    values = afresh(dataclasses.replace(demo, plane=pj.load(tmp_path / "optimum.toml")))
    for name, (low, high) in demo.targets.items():
        assert low < values[name][0] < high
    assert not any(values[f"{case}.flags"][0] for case in demo.cases)


@pytest.mark.parametrize("seed", range(3))
def test_narrow_targets_are_met_as_cheaply_as_by_slsqp(demo, seed):
    study = seeded_problem(demo.plane, seed)
    result = pj.optimize(study)
    assert result.feasible and result.objective == pytest.approx(slsqp(study, 2)[0], rel=0.01)


def test_the_cost_of_a_target_is_what_easing_it_gains(demo):
    result = pj.optimize(demo, starts=4)
    limit = next(limit for limit in result.binding if limit.kind == "target")
    low, high = demo.targets[limit.name]
    step = 0.002 * (high - low)
    eased = dataclasses.replace(demo, targets={**demo.targets, limit.name: (low - step, high + step)})
    assert (result.objective - pj.optimize(eased, starts=4).objective) / step == pytest.approx(
        limit.cost, rel=0.03
    )


def test_targets_hold_over_a_range_and_at_a_shifted_cg(demo):
    climb = [pj.Case(pj.Condition(CL=CL), shifts={"cg.x": 0.03}) for CL in (0.6, 0.8, 1.0)]
    targets = {"climb.dCm_dCL": (-np.inf, -0.08), "glide.elevator": (-12, 12)}
    study = dataclasses.replace(
        demo, conditions={**demo.conditions, "climb": climb}, targets=targets, sobol={}
    )
    result = pj.optimize(study, starts=8)
    slopes = [afresh(result.study)[f"climb[{i}].dCm_dCL"][0] for i in range(3)]
    assert result.feasible and max(slopes) == pytest.approx(-0.08, abs=1e-4) and min(slopes) < -0.081
    assert result.outputs["climb.dCm_dCL"] == pytest.approx(max(slopes))


@pytest.mark.parametrize("named", [(), ("climb.dCm_dCL", "glide.dCm_dCL")])
def test_power_shift_is_the_gap_to_the_same_lift_without_propellers(demo, named):
    conditions = {"climb": pj.Condition(CL=0.9), "glide": pj.Condition(CL=0.9, propellers_off=True)}
    targets = {"climb.dCm_dCL": (-1, 0), "glide.dCm_dCL": (-1, 0), "climb.elevator": (-10, 10)}
    study = pj.Study(demo.plane, conditions, variables=demo.variables, targets=targets)
    result = pj.optimize(study, objective="power_shift", power_shift=named, starts=8)
    before = afresh(study)
    assert result.before.objective == pytest.approx(abs(before["climb.dCm_dCL"] - before["glide.dCm_dCL"])[0])
    assert result.feasible and result.objective < 0.2 * result.before.objective


@pytest.mark.parametrize(
    "name", [STUDIES / "a54f14-layout.toml", "example:light-single-study", "example:uav-study"]
)
def test_the_other_studies_start_inside_their_bounds(name):
    study = pj.load_study(name)
    assert all(low <= study.start()[path] <= high for path, (low, high) in study.variables.items())
