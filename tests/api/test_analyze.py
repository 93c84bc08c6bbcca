"""`analyze` as a function."""

import numpy as np
import pytest

import propjax as pj
from propjax.model.method import METHOD_ERROR

PLANE = "example:light-single"


def test_lists_in_a_condition_and_a_list_of_conditions_give_the_same_rows():
    paired = pj.analyze(PLANE, pj.Condition(CL=[0.4, 0.9], flaps=10), "usual")
    listed = pj.analyze(pj.load(PLANE), [pj.Condition(CL=CL, flaps=10) for CL in (0.4, 0.9)], "usual")
    assert paired.to_xarray().identical(listed.to_xarray())
    data = paired.to_xarray()
    assert list(data.CL.values) == [0.4, 0.9] and data.speed.units == "m/s"
    assert paired["speed"][0] / paired["speed"][1] == pytest.approx(1.5)


def test_a_printed_table_is_rounded_and_the_outputs_are_not():
    found = pj.analyze(PLANE, pj.Condition(CL=[0.4125, 0.9]), "usual")
    row = next(line.split() for line in str(found).splitlines() if line.startswith("0.4125"))
    alpha = found["alpha"][0]
    assert float(row[1]) == np.round(alpha, 1) != alpha


def test_the_methods_error_stands_beside_what_was_solved_with_power_on(monkeypatch):
    monkeypatch.setitem(METHOD_ERROR, "static_margin", 0.07)
    monkeypatch.setitem(METHOD_ERROR, "elevator", 2.0)
    found = pj.analyze(PLANE, pj.Condition(CL=[0.4, 0.9]), "usual")
    assert found.method_error["neutral_point"] == pytest.approx(0.07 * found.plane.reference.chord)
    assert "elevator [deg +-2]" in str(found) and "static_margin [+-0.07]" in str(found)
    assert not pj.analyze(PLANE, pj.Condition(CL=0.4, propellers_off=True), "elevator").method_error


@pytest.mark.parametrize(
    ("conditions", "cause"),
    [
        (pj.Condition(CL=[0.4, 0.9], flaps=[0, 10, 20]), "pair up"),
        (pj.Condition(CL=[]), "pair up"),
        ([pj.Condition(CL=0.4), pj.Condition(alpha=4)], "same fields"),
        ([], "one for each row"),
        ({"CL": 0.4}, "must be a Condition"),
    ],
)
def test_conditions_that_make_no_table_are_refused(conditions, cause):
    with pytest.raises(pj.InputError, match=cause):
        pj.analyze(PLANE, conditions)
