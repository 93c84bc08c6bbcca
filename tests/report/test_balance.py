"""The roots and the limits on the c.g., against the public functions run on the same airplane."""

import dataclasses

import numpy as np
import pytest
from odd_airplanes import CANARD, FLYING_WING

import propjax as pj
from propjax.report import figures
from propjax.report.cg_limits import FLARE, PITCH_STALL, TRIM, cg_limits
from propjax.report.curves import MARGINS, OFF, ON, Curves
from propjax.report.figures.modes import roots_of

SINGLE, CLIMB = pj.load("example:light-single"), pj.Condition(CL=0.9, throttle=0.8)
WING = dataclasses.replace(FLYING_WING, mass=3.0)
GLIDE = pj.Condition(CL=0.5)


def test_each_margin_is_zero_at_its_limit_and_the_elevator_is_at_its_stop_at_the_others():
    found = cg_limits(Curves(WING, GLIDE), 0.0, None)
    ends = {name: own[0] for name, own in found.ends[OFF].items()}
    limits = [*(ends[words][1] for words in MARGINS.values()), ends[TRIM][0]]
    cg, CL = (values.ravel() for values in np.meshgrid(limits, found.lifts, indexing="ij"))
    rows = pj.sweep(WING, {"cg.x": cg, "CL": CL}, GLIDE, [*MARGINS, "elevator"])
    for place, name in enumerate([*MARGINS, "elevator"]):
        worst = rows[name].values.reshape(4, -1)[place].min()
        assert worst == (pytest.approx(-25, abs=0.3) if name == "elevator" else pytest.approx(0, abs=0.002))
    flare = pj.Condition(CL=found.flare.CL, height=found.flare.height)
    row = pj.sweep(WING, {"cg.x": [ends[FLARE][0]]}, flare, ["elevator"])
    assert row["elevator"].item() == pytest.approx(-25, abs=0.3) and not found.flare.too_low


def test_a_larger_tail_widens_the_range_at_both_ends():
    ends = cg_limits(Curves(SINGLE, CLIMB), 0.0, None).ends
    assert np.all(np.diff(ends[OFF][FLARE][:, 0]) < 0)
    assert np.all(np.diff(ends[ON]["static margin"][:, 1]) > 0)


@pytest.mark.parametrize("aft", [0.0, 0.1], ids=["stable", "divergent"])
def test_the_roots_are_the_linear_models(aft):
    finned = dataclasses.replace(WING, fin=pj.Fin(on="wing", area=0.03, span=0.2))
    plane = finned.set({"cg.x": WING.cg.x + aft})
    curves = Curves(plane, GLIDE)
    modes = roots_of(curves, OFF, curves.point)
    drawn = np.sort_complex(np.concatenate(list(modes.values())))
    assert drawn == pytest.approx(np.sort_complex(pj.linear_model(plane, GLIDE).roots), rel=0.01, abs=0.01)
    assert ("short period" in modes) == (aft == 0)
    (line, *_) = figures.roots(plane, GLIDE).axes[0].lines
    assert np.sort(line.get_xdata()) == pytest.approx(np.sort(drawn.real))


@pytest.mark.slow
def test_a_canard_has_a_range_although_it_stalls_before_its_wing(tmp_path):
    found = cg_limits(Curves(CANARD, GLIDE), 0.0, None)
    forward, aft = found.usable()[2]
    assert CANARD.surfaces["canard"].x < forward < aft < CANARD.wing.x
    assert found.ends[OFF][TRIM][2, 0] < found.ends[OFF][PITCH_STALL][2, 0] <= forward
    assert np.all(np.diff(found.usable()[:, 1]) < 0)  # a larger canard is less stable
    assert len(figures.save_analysis(CANARD, GLIDE, tmp_path)) == 8
