import numpy as np
import pytest
from owned_misses import unowned_misses

import propjax as pj
from propjax.design.rows.case import Case
from propjax.validation import l761, power_off, propeller
from propjax.validation.comparison import LARGEST, LARGEST_RELATIVE, NO_EFFECT, RMS, RMS_RELATIVE, compare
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
    "Worked example: moment of the tail, as printed": 0.008,
    "Elevator effectiveness lost to fuselage and wake, 1/deg": 0.001,
    "Elevator effectiveness added by power, 1/deg": 0.0024,
    "Typical blade: CT": 0.10,
    "Typical blade: normal-force factor K": 0.15,
    "Typical blade: normal-force slope with 2 to 6 blades": 0.15,
    "Power off: lift slope": 0.03,
    "Power off: neutral point, chords": 0.025,
    "Six pushers, propellers removed: downwash, deg": 0.7,
    "Six pushers, flaps up, added by power: dynamic pressure at the tail": 0.07,
    "Six pushers, flaps 20, zero thrust: downwash, deg": 1.2,
    "Six pushers, flaps 20, added by power: dynamic pressure at the tail": 0.07,
    "Four tractors: lift slope added by thrust, 1/deg": 0.008,
    "Four tractors: angle below which the slipstreams take lift from the wing, deg": 1.5,
    "Four tractors, trimmed at CL 1.1: static margin": 0.2,
    "Engine out: growth of the rolling moment as the nacelles move out": 0.03,
    "Swirl: tail-off rolling moment over the torque": 0.10,
    "Swirl: Cn_beta at trim, 1/deg": 0.0018,
}


def hold(found):
    assert all(np.isfinite([c.error, c.null_error]).all() for c in found)
    judged = [c for c in found if c.tolerance is not None]
    assert {c.title: c.tolerance for c in judged}.items() <= TOLERANCES.items()
    assert [c.title for c in judged if c.null_error <= c.tolerance] == []  # knowing nothing must fail
    assert unowned_misses(found) == {}


@pytest.mark.parametrize("source", [l761, propeller, power_off])
def test_the_quick_comparisons_hold(source):
    hold(source.comparisons(pj.load))


@pytest.mark.slow
def test_every_comparison_holds():
    found = pj.validate()
    hold(found.comparisons)
    assert {c.title for c in found.comparisons} >= TOLERANCES.keys() and "null model" in str(found)


def test_the_printed_tail_column_is_missed_by_as_much_as_its_own_equations_miss_it():
    (printed,) = (c for c in l761.comparisons(pj.load) if c.title.endswith("as printed"))
    assert printed.error == pytest.approx(0.05, abs=0.008)


def test_the_null_model_is_by_default_the_mean():
    assert compare("", "", ("x", [0, 1]), [0, 0], [1, 5]).null_error == 2
    assert compare("", "", ("x", [0, 1]), [0, 0], [1, 5], null=NO_EFFECT).null_error == 5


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
