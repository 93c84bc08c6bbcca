"""The airplanes and studies that `init` writes."""

import pytest

import propjax as pj
from propjax.design.optimize.layout import as_drawn

DESIGNS = ["light-single", "uav", "v-tail", "twin-boom", "canard", "flying-wing"]


@pytest.mark.parametrize("name", DESIGNS)
def test_each_study_starts_inside_its_bounds_and_flies_a_real_cruise_and_climb(tmp_path, name):
    study = pj.load_study(pj.init(name, tmp_path)[1])
    assert all(low <= study.start()[path] <= high for path, (low, high) in study.variables.items())
    angles = {case.condition.climb_angle for cases in study.members.values() for case in cases.values()}
    assert angles == {0, "free"}


@pytest.mark.slow
@pytest.mark.parametrize("name", [*DESIGNS, "l761", "l8f21"])
def test_each_trims_and_is_stable_with_no_flag(tmp_path, name):
    drawn = as_drawn(pj.load_study(pj.init(name, tmp_path)[1]))
    print(name, {key: round(value, 4) for key, value in drawn.outputs.items()}, drawn.flags)
    signs = {"static_margin": 1, "Cn_beta": 1, "dCm_dCL": -1}
    stability = [sign * v for key, v in drawn.values.items() for out, sign in signs.items() if out in key]
    assert not drawn.flags and min(stability) > 0
