"""Reduction of tunnel data, against closed forms."""

import numpy as np
import pytest

from propjax import InputError, InputWarning, reduce_tunnel
from propjax.design.tunnel import average_survey, effective_span, reduce_runs

ALPHA = np.arange(-2.0, 13.0, 2.0)
TAIL = 0.06 * 0.5  # lift slope times volume


def q_ratio(alpha):
    return 1 + 0.02 * alpha


def downwash(alpha):
    return 1 + 0.4 * alpha


def moment(alpha, setting):
    """A54F14, eq. 1, behind a wing with CL = 0.1 alpha."""
    tail = -TAIL * (alpha + setting - downwash(alpha)) * q_ratio(alpha)
    return 0.02 + 0.008 * alpha + np.nan_to_num(tail)


def runs(angles=None, settings=(np.nan, -4.0, 0.0, 2.0)):
    angles = angles or [ALPHA] * len(settings)
    alpha = np.concatenate(angles)
    setting = np.repeat(settings, list(map(len, angles)))
    return alpha, setting, 0.1 * alpha, moment(alpha, setting)


def test_the_flow_at_the_tail_is_recovered():
    found = reduce_runs(*runs(), free_stream=-TAIL)
    assert found.tail_downwash == pytest.approx(downwash(ALPHA))
    assert found.tail_q_ratio == pytest.approx(q_ratio(ALPHA))
    assert moment(ALPHA, found.stabilizer) == pytest.approx(0, abs=1e-12)
    assert list(found.extrapolated) == [not -4 <= i <= 2 for i in found.stabilizer]


def test_without_a_reference_the_ratio_is_one_at_zero_lift():
    assert reduce_runs(*runs()).tail_q_ratio == pytest.approx(q_ratio(ALPHA))


def test_trimmed_about_the_neutral_point_the_slope_is_zero():
    found = reduce_runs(*runs(), cg=3.0, chord=2.0)
    assert np.abs(found.static_margin + found.dCm_dCL).max() > 0.01  # the margin is not just minus the slope
    for alpha, x in zip(ALPHA, found.neutral_point, strict=True):

        def moved(a, setting, x=x):
            return moment(a, setting) + (x - 3.0) / 2.0 * 0.1 * a  # eq. 11

        trim = moved(alpha, 0) / (moved(alpha, 0) - moved(alpha, 1))
        assert moved(alpha + 1e-3, trim) == pytest.approx(moved(alpha - 1e-3, trim), abs=1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_order_repeats_and_scatter_in_alpha_change_nothing(seed):
    rng = np.random.default_rng(seed)
    angles = [ALPHA, *(np.tile(ALPHA, 2) + rng.normal(0, 0.02, 2 * len(ALPHA)) for _ in range(3))]
    points = rng.permutation(np.column_stack(runs(angles)))
    found = reduce_runs(*points.T, free_stream=-TAIL)
    assert found.tail_downwash == pytest.approx(downwash(ALPHA), abs=1e-3)
    assert found.static_margin == pytest.approx(reduce_runs(*runs()).static_margin, abs=1e-3)


def test_past_the_stall_there_is_no_margin():
    alpha, setting, _, Cm = runs()
    found = reduce_runs(alpha, setting, 0.1 * alpha - 0.0055 * alpha**2, Cm)
    assert list(np.isnan(found.static_margin)) == list(ALPHA > 0.1 / 0.011)
    assert found.margin_singular[-1]


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (runs(settings=(0.0, 2.0)), "no tail-off run"),
        (runs(settings=(np.nan, 2.0)), "fewer than two settings"),
        (runs([ALPHA, ALPHA, ALPHA[:1], ALPHA]), "setting 0 has one angle"),
        (runs([ALPHA + 30, ALPHA, ALPHA, ALPHA]), "share no range"),
        ((runs()[0], -runs()[1], *runs()[2:]), "leading edge up"),
        ((ALPHA, *runs()[1:]), "equal length"),
    ],
)
def test_runs_that_cannot_be_reduced_are_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        reduce_runs(*points)


def test_survey_averages_match_their_integrals():
    # With c = 1 - eta / 2, q = 1 + eta and downwash = 6 eta, the integrals are 3/4, 13/12 and 13/4.
    eta = np.array([0, 0.3, 1.0])
    for y, side in [(2 * eta, eta), (-2 * eta, eta), (np.r_[-2 * eta, 2 * eta], np.r_[eta, eta])]:
        found = average_survey(y, 1 + side, 6 * side, span=4, taper=0.5)
        assert found.tail_q_ratio == pytest.approx(13 / 9)
        assert found.tail_downwash == pytest.approx(13 / 4 / (13 / 12))


def test_swirl_cancels_unless_one_side_has_more_pressure():
    y = np.linspace(-1, 1, 5)
    assert average_survey(y, 1 + 0 * y, 3 + 5 * y, span=2).tail_downwash == pytest.approx(3)
    assert average_survey(y, 1 + 0.3 * y, 3 + 5 * y, span=2).tail_downwash == pytest.approx(3 + 0.3 * 5 / 3)


def test_the_effective_span_counts_from_the_tips():
    found = average_survey([0, 1], [1, 1], [8, 0], span=2, outer_span=1)
    assert (found.tail_q_ratio, found.tail_downwash) == pytest.approx((1, 2))
    with pytest.warns(InputWarning, match="exceeds"):
        assert average_survey([0, 1], [1, 1], [8, 0], span=2, outer_span=3).tail_downwash == pytest.approx(4)


def test_the_effective_span_has_the_measured_lift_slope():
    def slope(span):  # lifting line
        return 0.1 / (1 + np.degrees(0.1) / (np.pi * span**2 / 5))

    assert effective_span(5.2, 5, slope(4.4) / slope(5.2), 0.1) == pytest.approx(4.4)
    with pytest.raises(InputError, match="no span"):
        effective_span(5.2, 5, 2.0)


@pytest.mark.parametrize("y", [[0, 0.1, 0.2], [0, 300, 600], [-0.5, 0, 1]])
def test_a_survey_that_does_not_fit_the_tail_is_refused(y):
    with pytest.raises(InputError, match="same unit"):
        average_survey(y, [1, 1, 1], [2, 2, 2], span=2)


def test_a_file_of_runs_gives_its_downwash_and_dynamic_pressure(tmp_path):
    np.savetxt(file := tmp_path / "runs.txt", np.column_stack(runs()), header="alpha i_t CL Cm")
    found = reduce_tunnel(file, tail_slope=0.06, tail_volume=0.5).to_xarray()
    np.testing.assert_allclose(found.tail_downwash, downwash(ALPHA))
    np.testing.assert_allclose(found.tail_q_ratio, q_ratio(found.alpha))
    with pytest.raises(InputError, match="tail_slope is of no use without tail_volume"):
        reduce_tunnel(file, tail_slope=0.06)
