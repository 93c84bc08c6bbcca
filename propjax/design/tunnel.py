"""Wind-tunnel data reduced to the flow at the tail and the neutral point (RM A54F14, RM L8F21)."""

import math
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from propjax.model.errors import InputError, InputWarning
from propjax.numerics.tree import Array
from propjax.physics.flight.stability import LEAST_DENOMINATOR

SURVEY_REACH = 0.85  # share of the semispan out to which a survey must go


@dataclass(frozen=True)
class ReducedRuns:
    """What force tests say about the tail: one entry for each angle of attack of the tail-off run."""

    alpha: Array
    CL_tail_off: Array
    Cm_tail_setting: Array  # dCm/di_t, per degree
    tail_q_ratio: Array
    tail_downwash: Array
    stabilizer: Array  # the tail setting that trims
    CL: Array  # when trimmed, like the three below
    dCm_dCL: Array
    static_margin: Array  # in chords aft of the moment centre
    neutral_point: Array
    extrapolated: Array  # whether the trim lies outside the settings that were run
    margin_singular: Array
    free_stream: float  # the dCm/di_t that stands for a dynamic-pressure ratio of 1


@dataclass(frozen=True)
class SurveyAverages:
    """The flow at the tail, averaged across its span."""

    tail_q_ratio: float
    tail_downwash: float


def reduce_runs(
    alpha: ArrayLike,
    tail_setting: ArrayLike,
    CL: ArrayLike,
    Cm: ArrayLike,
    *,
    free_stream: float | None = None,
    cg: float = 0.0,
    chord: float = 1.0,
) -> ReducedRuns:
    """Reduce the points of one power setting. `tail_setting` is the tail's incidence, or NaN for tail off.

    `free_stream` is dCm/di_t of the tail in undisturbed air: minus its lift slope times its volume.
    By default it is the value measured nearest zero lift, as in L8F21. `cg` is the x of the moment centre.
    """
    alpha, setting, CL, Cm = _columns(alpha=alpha, tail_setting=tail_setting, CL=CL, Cm=Cm)
    if not np.isfinite([alpha, CL, Cm]).all() or np.isinf(setting).any():
        raise InputError("alpha, CL or Cm holds a value that is not a number. Remove that point.")
    off = np.isnan(setting)
    settings = np.unique(setting[~off])
    if not off.any():
        raise InputError("there is no tail-off run. Add one, with 'off' as its tail_setting.")
    if len(settings) < 2:
        raise InputError("the tail was run at fewer than two settings. Add a run at another tail_setting.")
    forces = np.column_stack([CL, Cm])
    bare = _faired(alpha[off], forces[off], "the tail-off run")
    runs = [_faired(alpha[setting == i], forces[setting == i], f"the run at setting {i:g}") for i in settings]
    at = _common_angles(bare, runs)

    def line(order: int) -> Array:
        """Lines through CL and Cm (or their slopes) against the setting: the rate, then the value at 0."""
        points = np.array([run(at, order).T for run in runs])
        return np.polyfit(settings, points.reshape(len(runs), -1), 1).reshape(2, 2, -1)

    (CL_i, Cm_i), (CL_0, Cm_0) = line(0)
    (dCL_i, dCm_i), (dCL_0, dCm_0) = line(1)
    CL_off, Cm_off = bare(at).T
    if (Cm_i > -1e-9).any():
        raise InputError(
            f"at alpha {at[Cm_i.argmax()]:g} Cm does not fall as tail_setting rises. The setting is positive "
            "with the leading edge up, and Cm with the nose up; leave out points with the tail stalled."
        )
    if free_stream is None:
        free_stream = float(Cm_i[np.abs(CL_off).argmin()])
    elif not free_stream < 0:
        raise InputError(
            f"free_stream is {free_stream:g}, but dCm/di_t of a tail behind the wing is negative."
        )

    trim = -Cm_0 / Cm_i
    lift, lift_slope = CL_0 + trim * CL_i, dCL_0 + trim * dCL_i
    lift_slope = np.where(lift_slope > 0, lift_slope, np.nan)  # past the stall there is no margin
    slope = (dCm_0 + trim * dCm_i) / lift_slope
    denominator = 1 - lift / lift_slope * dCm_i / Cm_i
    margin = -slope / denominator  # A54F14, eq. 19
    return ReducedRuns(
        alpha=at,
        CL_tail_off=CL_off,
        Cm_tail_setting=Cm_i,
        tail_q_ratio=Cm_i / free_stream,  # A54F14, eq. 2
        tail_downwash=at - (Cm_0 - Cm_off) / Cm_i,  # A54F14, eq. 3, at a setting of zero
        stabilizer=trim,
        CL=lift,
        dCm_dCL=slope,
        static_margin=margin,
        neutral_point=cg + margin * chord,
        extrapolated=(trim < settings[0]) | (trim > settings[-1]),
        margin_singular=~(denominator > LEAST_DENOMINATOR),
        free_stream=free_stream,
    )


def effective_span(span: float, area: float, slope_ratio: float, section_slope: float = 0.11) -> float:
    """The span at which the tail alone would have the lift slope that it has on the model (L8F21, eq. 2).

    `slope_ratio` is that lift slope over the isolated tail's; `section_slope` is per degree.
    """
    _positive(span=span, area=area, slope_ratio=slope_ratio, section_slope=section_slope)
    aspect = span**2 / area
    section = math.pi / math.degrees(section_slope)
    inverse_aspect = (section + 1 / aspect) / slope_ratio - section
    if inverse_aspect <= 0:
        raise InputError(
            f"slope_ratio is {slope_ratio:g}, but no span gives so steep a lift slope. "
            "It is the tail's slope on the model over its slope alone, such as 0.9."
        )
    return span / math.sqrt(aspect * inverse_aspect)


def average_survey(
    y: ArrayLike,
    q_ratio: ArrayLike,
    downwash: ArrayLike,
    *,
    span: float,
    taper: float = 1.0,
    outer_span: float | None = None,
) -> SurveyAverages:
    """Weight dynamic pressure by the chord, and downwash by both (L8F21, eq. 1).

    Points are joined by straight lines, and a survey of one side stands for both. With `outer_span`, such as
    the effective span, only that much of the tail counts, from the tips inward.
    """
    y, q_ratio, downwash = _columns(y=y, q_ratio=q_ratio, downwash=downwash)
    _positive(span=span, outer_span=span if outer_span is None else outer_span)
    if not 0 <= taper <= 1.5:
        raise InputError(
            f"taper is {taper:g}, but it is tip chord over root chord: for a 2:1 tail write 0.5."
        )
    if not np.isfinite([y, q_ratio, downwash]).all() or (q_ratio < 0).any() or not q_ratio.any():
        raise InputError("the survey holds a negative q_ratio, only zeros, or a value that is not a number.")
    eta, flow = _merged(2 * y / span, np.column_stack([q_ratio, downwash]), 1e-9, (0.1, 1.0), "the survey")
    if len(eta) < 2:
        raise InputError("the survey has one station. Give at least two across the span.")
    one_sided = min(-eta[0], eta[-1]) < 0.1
    if one_sided and -eta[0] > eta[-1]:
        eta, flow = -eta[::-1], flow[::-1]
    reach = eta[-1] if one_sided else min(-eta[0], eta[-1])
    if reach < SURVEY_REACH or np.count_nonzero(np.abs(eta) <= 1.01) < 2:
        raise InputError(
            f"the survey's y runs from {y.min():g} to {y.max():g}, but the tail's tips are at {span / 2:g} "
            "either side of zero. Give y and the span in the same unit, with stations out to the tips."
        )
    if reach > 2:
        warnings.warn("The survey reaches far beyond the tips. Is y in the span's unit?", InputWarning, 2)
    inner = 0.0 if outer_span is None else max(0.0, 1 - outer_span / span)
    if outer_span is not None and outer_span > span * (1 + 1e-9):
        warnings.warn("The effective span exceeds the tail's, so all of the tail counts.", InputWarning, 2)

    # Between stations the integrands are cubics, for which two Gauss points are exact.
    edges = np.unique(np.clip([inner, 1.0, *np.abs(eta)], inner, 1.0))
    half = np.diff(edges) / 2
    nodes = (edges[:-1] + half + half * np.array([[-1.0], [1.0]]) / math.sqrt(3)).ravel()
    weight = np.tile(half, 2) * (1 - (1 - taper) * nodes)
    if not one_sided:
        nodes, weight = np.concatenate([nodes, -nodes]), np.tile(weight, 2)
    q, angle = (np.interp(nodes, eta, column) for column in flow.T)
    return SurveyAverages(float(weight @ q / weight.sum()), float(weight @ (q * angle) / (weight @ q)))


def _columns(**columns: ArrayLike) -> list[Array]:
    arrays = [np.asarray(column, dtype=float) for column in columns.values()]
    if any(a.ndim != 1 or not a.size or a.shape != arrays[0].shape for a in arrays):
        raise InputError(f"{', '.join(columns)} must be lists of equal length, one entry a point.")
    return arrays


def _positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name} is {value:g}, but it must be above zero.")


def _merged(
    x: Array, values: Array, gap: float, scatter: tuple[float, float], name: str
) -> tuple[Array, Array]:
    """Points in rising order, with the mean of those that repeat within `gap`."""
    order = np.argsort(x)
    starts = np.flatnonzero(np.diff(x[order], prepend=-np.inf) > gap)
    sums = np.add.reduceat(np.column_stack([x, values])[order], starts)
    spread = np.maximum.reduceat(values[order], starts) - np.minimum.reduceat(values[order], starts)
    if (spread > scatter).any():
        message = f"Repeated points of {name} disagree, and are averaged. Are two configurations mixed?"
        warnings.warn(message, InputWarning, 3)
    means = sums / np.diff(starts, append=len(x))[:, None]
    return means[:, 0], means[:, 1:]


def _faired(alpha: Array, forces: Array, name: str) -> Any:
    """A spline through one run. Repeats at nearly the same angle are averaged, or they would bend it."""
    from scipy.interpolate import CubicSpline

    alpha, forces = _merged(alpha, forces, min(0.3, 0.2 * np.ptp(alpha) / len(alpha)), (0.1, 0.03), name)
    if len(alpha) < 2:
        raise InputError(f"{name} has one angle of attack, but slopes need at least two. Add points.")
    return CubicSpline(alpha, forces)


def _common_angles(bare: Any, runs: list[Any]) -> Array:
    """The tail-off run's angles that every other run covers, within the scatter of setting an angle."""
    low, high = max(run.x[0] for run in runs), min(run.x[-1] for run in runs)
    at = bare.x[(bare.x >= low - 0.3) & (bare.x <= high + 0.3)]
    if not len(at):
        raise InputError("the runs share no range of alpha. Run each setting over the tail-off run's angles.")
    return at
