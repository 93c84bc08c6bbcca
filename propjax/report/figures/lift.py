"""Moments and trim against the lift."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError
from propjax.report.canvas import COLOURS, GREY, INK, canvas, finish, say
from propjax.report.curves import BEYOND, EFFECTS, ON, Curves, curves_of
from propjax.report.figures.common import COLOUR, family, flag_words, trimming
from propjax.report.flights import Rows, sized_surface
from propjax.report.words import short

_FLAGGED: dict[str, Any] = {"linestyle": ":", "linewidth": 1.2}


def moment_curves(plane: Aircraft, condition: Condition) -> Figure:
    """Cm against CL with the elevator held where the condition has it, power on and propellers off."""
    curves = curves_of(plane, condition)
    held = f", elevator held at {curves.elevator:z.1f} deg" if curves.trims else ""
    axes = _against_lift(curves, "Pitching moment", f"Cm{held}")
    _by_power(axes, curves.along_held, "Cm")
    if not curves.trims or curves.point["elevator"] == curves.elevator:
        _mark(axes, curves.point, "Cm")
    return finish(axes)


def power_effects(plane: Aircraft, condition: Condition) -> Figure:
    """The moment that each effect of power adds at the same alpha and elevator, against CL."""
    curves = curves_of(plane, condition)
    if ON not in curves.powers:
        raise InputError("the effects of power need a propeller that is on. Choose a powered condition.")
    rows = _near_good(curves.along_held[ON])
    axes = _against_lift(curves, "What each effect of power adds", "added Cm, nose up")
    effects = [name for name in EFFECTS if name in rows]
    if sized_surface(plane) is None and "dCm_tail" in effects and not np.nan_to_num(rows["dCm_tail"]).any():
        effects.remove("dCm_tail")
    names = EFFECTS | {"dCm_tail": short((sized_surface(plane) or "tail").removeprefix("surfaces."), 24)}
    for name, colour in zip(effects, COLOURS[2:], strict=False):
        _curve(axes, rows, rows[name], names[name], colour)
    _curve(axes, rows, sum(rows[name] for name in effects), "all together", INK, 2.4)
    _explain_flags(axes, [rows])
    return finish(axes)


def elevator_to_trim(plane: Aircraft, condition: Condition) -> Figure:
    """The elevator that trims each lift, power on and propellers off."""
    curves = trimming(plane, condition)
    stop = curves.elevator_stop
    axes = _against_lift(curves, "Elevator to trim", "elevator, down (deg)")
    _by_power(axes, curves.along_trimmed, "elevator")
    if condition.trimmed:
        _mark(axes, curves.point, "elevator")
    low, high = axes.get_ylim()
    for end in (-stop, stop):
        if low < end < high:
            axes.axhline(end, color=INK, linestyle="--", linewidth=1, label="stop")
    return finish(axes)


def _against_lift(curves: Curves, title: str, y: str) -> Axes:
    axes = canvas(title, family(curves), "CL", y)
    axes.axhline(0, color=GREY, linewidth=0.8)
    return axes


def _by_power(axes: Axes, found: dict[str, Rows], output: str) -> None:
    each = []
    for power, rows in found.items():
        each.append(_near_good(rows))
        _curve(axes, each[-1], each[-1][output], power, COLOUR[power])
    _explain_flags(axes, each)


def _near_good(rows: Rows) -> Rows:
    """Without the rows far past the last good one, which would set the scale."""
    good = np.flatnonzero(rows["flags"] == 0)
    return {name: values[: good[-1] + BEYOND + 1] for name, values in rows.items()} if len(good) else rows


def _curve(axes: Axes, rows: Rows, y: Any, name: str, colour: str, width: float = 1.8) -> None:
    """Solid between points that have no flag, dotted to those that have, and absent where a row failed."""
    flagged = rows["flags"] != 0
    axes.plot(rows["CL"], np.where(flagged, np.nan, y), color=colour, linewidth=width, label=name)
    beside = np.convolve(flagged, np.ones(3))[1:-1] > 0
    axes.plot(rows["CL"], np.where(beside, y, np.nan), color=colour, **_FLAGGED)


def _explain_flags(axes: Axes, each: list[Rows]) -> None:
    drawn = np.concatenate([rows["flags"][np.isfinite(rows["Cm"])] for rows in each])
    if not len(drawn):
        say(axes, "No steady flight was found at any lift.")
    elif drawn.any():
        axes.plot([], [], color=INK, label=textwrap.fill(flag_words(drawn), 28), **_FLAGGED)


def _mark(axes: Axes, point: Rows, output: str) -> None:
    if np.isfinite(point[output]):
        marker, name = ("x", "this condition, flagged") if point["flags"] else ("o", "this condition")
        axes.plot(point["CL"], point[output], marker, color=INK, label=name, zorder=5)
