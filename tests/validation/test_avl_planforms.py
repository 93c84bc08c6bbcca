import avl_planforms
import pytest

CONTROLS = ["Cm_elevator", "Cn_rudder", "Cl_aileron"]
LIMITS = {
    "lift slope": 0.03,
    "neutral point, chords": 0.025,
    "Cl_beta, 1/deg": 2e-4,
    **dict.fromkeys([*CONTROLS, "CY_beta", "Cn_beta"], 0.15),
}


def misses(found, limits):
    errors = {comparison.title.partition(": ")[2]: comparison.error for comparison in found}
    return {title: errors[title] for title, limit in limits.items() if not errors[title] < limit}


def test_random_airplanes_agree_with_avl():
    found = avl_planforms.planforms()
    assert {len(comparison.x) for comparison in found} == {40}
    assert misses(found, LIMITS | {"CL at zero alpha": 0.01, "Cm at zero alpha": 0.01}) == {}
    # No control is overrated, however its hinge is swept. AVL's 12 panels along the chord give 0.95 of
    # the power to which 24 and 48 of them converge.
    ratios = {c.title: (c.ours / c.published).max() for c in found if c.title.endswith(tuple(CONTROLS))}
    assert len(ratios) == 3 and 0.95 * max(ratios.values()) < 1.05, ratios


@pytest.mark.slow
def test_ten_layouts_agree_with_avl():
    assert misses(avl_planforms.layouts(), LIMITS | dict.fromkeys(avl_planforms.RATES, 0.15)) == {}
