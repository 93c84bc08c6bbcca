import numpy as np
import pytest

import propjax as pj
from propjax.design.rows.case import Case
from propjax.validation import comparisons
from propjax.validation.comparison import LARGEST, LARGEST_RELATIVE, RMS, RMS_RELATIVE, compare
from propjax.validation.rigs import tunnel

# Stated here again, so that a tolerance cannot be loosened in the package alone.
TOLERANCES = {
    "Worked example: thrust coefficient": 0.005,
    "Worked example: lift of the thrust": 0.001,
    "Worked example: moment of the propeller": 0.001,
    "Worked example: slipstream downwash, deg": 0.1,
    "Worked example: slipstream speed factor": 0.016,
    "Worked example: lift added to the wing": 0.009,
    "Worked example: elevator effectiveness, 1/deg": 0.003,
    "Worked example: moment of the tail, by the printed equations": 0.008,
    "Elevator effectiveness with no propeller, 1/deg, as calculated": 0.001,
    "Elevator effectiveness with power, 1/deg": 0.0024,
    "Typical blade: CT": 0.10,
    "Typical blade: normal-force factor K": 0.15,
    "Typical blade: normal-force slope with 2 to 6 blades": 0.15,
    "Power off: lift slope": 0.03,
    "Power off: neutral point, chords": 0.025,
    "Six pushers, flaps up: downwash, deg": 0.7,
    "Six pushers, flaps up: dynamic pressure at the tail": 0.07,
    "Six pushers, flaps 20: downwash, deg": 1.2,
    "Four tractors: growth of the lift slope with thrust": 0.10,
    "Engine out: growth of the yawing moment as the nacelles move out": 0.04,
    "Engine out: growth of the rolling moment as the nacelles move out": 0.07,
    "Swirl: side force on the fuselage, by the report's theory": 0.01,
    "Swirl: tail-off rolling moment over the torque": 0.10,
}
PRINTED_TAIL = "Worked example: moment of the tail, as printed"


@pytest.fixture(scope="module")
def found():
    return {comparison.title: comparison for comparison in comparisons(pj.load)}


def test_every_comparison_is_within_its_tolerance(found):
    assert {
        title: found[title].error for title in TOLERANCES if not found[title].error <= TOLERANCES[title]
    } == {}
    assert {title: c.tolerance for title, c in found.items() if c.met} == TOLERANCES
    assert all(np.isfinite(c.error) for c in found.values())


def test_the_printed_tail_column_is_shown_as_the_only_miss(found):
    # That column is 0.05 from what the report's own equations give.
    assert [title for title, c in found.items() if c.met is False] == [PRINTED_TAIL]
    assert found[PRINTED_TAIL].error == pytest.approx(0.05, abs=0.008)


def test_the_reports_own_error_in_elevator_effectiveness_is_beaten(found):
    comparison = found["Elevator effectiveness with power, 1/deg"]
    assert comparison.error < comparison.peer_error == pytest.approx(0.0024, abs=5e-5)


def test_fitted_cases_say_so(found):
    fitted = "Typical blade: CT", "effectiveness with power", "dynamic pressure", "Cn_beta"
    assert all(c.calibration for title, c in found.items() if any(words in title for words in fitted))


@pytest.mark.parametrize(
    ("measure", "error"), [(LARGEST, 4), (RMS, 12.5**0.5), (LARGEST_RELATIVE, 2), (RMS_RELATIVE, 2.5**0.5)]
)
def test_measures_of_error(measure, error):
    made = compare("", "", ("x", [0, 1]), [6, 2], [3, -2], measure, tolerance=3, peer=("exact", [3, -2]))
    assert (made.error, made.met, made.peer_error) == (pytest.approx(error), error <= 3, 0)


def test_a_row_that_was_not_solved_is_a_miss():
    plane = pj.load("example:l761", {"propellers.main": "none", "power_off": "none"})
    lift = tunnel(plane, [Case(pj.Condition(CL=CL)) for CL in (0.5, 9.0)], ["CL"])["CL"]
    assert lift[0] == pytest.approx(0.5) and np.isnan(lift[1])
    assert compare("", "", ("x", [0, 1]), lift, [0.5, 9.0], tolerance=100).met is False
