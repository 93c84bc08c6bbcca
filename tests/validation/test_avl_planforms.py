import avl_planforms
import pytest

LIMITS = {
    "Lift slope": 0.03,
    "Neutral point, chords": 0.025,
    "CL at zero alpha": 0.01,
    "Cm at zero alpha": 0.01,
    "Cl_beta, 1/deg": 2e-4,
    **dict.fromkeys(["Cm_elevator", "CY_beta", "Cn_beta", "Yaw of the rudder", "Roll of the ailerons"], 0.15),
}


@pytest.fixture(scope="module")
def found():
    return {comparison.title: comparison for comparison in avl_planforms.comparisons()}


@pytest.mark.parametrize("title", LIMITS)
def test_random_airplanes_agree_with_avl(found, title):
    assert len(found[title].x) == 40 and found[title].error < LIMITS[title]


@pytest.mark.parametrize("title", ["Cm_elevator", "Yaw of the rudder", "Roll of the ailerons"])
def test_no_control_is_overrated_however_its_hinge_is_swept(found, title):
    assert (found[title].ours / found[title].published).max() < 1.05
