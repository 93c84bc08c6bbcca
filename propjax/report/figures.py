"""Pictures of one airplane in one condition. Each is a matplotlib Figure, in the aircraft file's units."""

import dataclasses
import os
import textwrap
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from propjax.files.units import from_si
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError
from propjax.model.flags import flag_names
from propjax.physics import sketch
from propjax.report import outline, views
from propjax.report.canvas import BLUE, COLOURS, GREY, INK, ORANGE, canvas, finish, png, say
from propjax.report.curves import BEYOND, EFFECTS, OFF, ON, Curves, Rows, curves_of
from propjax.report.words import amount, axis_label, short, subtitle

_COLOUR = {ON: ORANGE, OFF: BLUE}
_FLAGGED: dict[str, Any] = {"linestyle": ":", "linewidth": 1.2}


def three_view(plane: Aircraft, condition: Condition | None = None, before: Aircraft | None = None) -> Figure:
    """Plan, front and side at one scale. A condition adds the flow and the neutral point.

    Without one, nothing is compiled. What has moved since `before` is drawn in dashes.
    """
    shapes, state, flagged = _scene(plane, condition, before)
    area, span, chord = plane.reference
    sizes = {"area": (area, "m^2"), "span": (span, "m"), "chord": (chord, "m")}
    lines = [f"reference {name} {amount(*size, plane.units)}" for name, size in sizes.items()]
    title = short(plane.name) if condition is None else subtitle(plane, condition)
    notes = "\n".join([*lines, *textwrap.wrap(state, 32)])
    return views.three_views(shapes, plane.units, title, notes, flagged)


def side_view(plane: Aircraft, condition: Condition, before: Aircraft | None = None) -> Figure:
    """The slipstreams and the wing's wake as they pass the tail. `before` is drawn in dashes."""
    shapes, state, flagged = _scene(plane, condition, before)
    axes = canvas("Side view", subtitle(plane, condition), *(axis_label(n, "m", plane.units) for n in "xz"))
    axes.set_aspect("equal", adjustable="datalim")
    views.draw(axes, shapes, "side", plane.units, flagged)
    axes.text(0.02, 0.98, textwrap.fill(state, 64), transform=axes.transAxes, va="top", fontsize=9, color=INK)
    return finish(axes)


def _scene(
    plane: Aircraft, condition: Condition | None, before: Aircraft | None
) -> tuple[list[outline.Shape], str, bool]:
    """What to draw, the state of flight in words, and whether that is flagged."""
    shapes = outline.airplane(plane)
    shapes += [] if before is None else views.moved(outline.airplane(before), shapes)
    if condition is None:
        return shapes, "", False
    point = curves_of(plane, condition).point
    if np.isnan(point["alpha"]):
        return shapes, "No steady flight was found here, so no flow is drawn.", True
    shapes = flow_at(plane, condition, point) + shapes
    if not point["flags"] and abs(point["static_margin"]) < 2:
        shapes += outline.neutral_point(plane, point["neutral_point"])
    state = f"alpha {point['alpha']:z.1f} deg" + (f"; {_flagged(point['flags'])}" if point["flags"] else "")
    return shapes, state, bool(point["flags"])


def flow_at(plane: Aircraft, condition: Condition, row: Mapping[str, Any]) -> list[outline.Shape]:
    """Slipstreams and wake in a row that has been solved. They compile in half the time of a trimmed row."""
    solved = {name: float(row[name]) for name in ("alpha", "speed", "elevator") if name in row}
    given: dict[str, Any] = {"CL": None, "speed": None, "elevator": 0.0} | solved
    flow = sketch.side_view(plane, dataclasses.replace(condition, **given))
    sides = {"none": [1], "same": [1, -1], "opposite": [1, -1]}
    ys = [
        p.y if p.mirror == "none" else abs(p.y) * s
        for p in plane.propellers.values()
        for s in sides[p.mirror]
    ]
    flow["slipstreams"] = [
        (x, y + 0 * x, z, r) for (x, z, r), y in zip(flow["slipstreams"], ys, strict=False)
    ]
    return outline.flow(plane, flow)


def moment_curves(plane: Aircraft, condition: Condition) -> Figure:
    """Cm against CL with the elevator held where the condition has it, power on and propellers off."""
    curves = curves_of(plane, condition)
    held = f", elevator held at {curves.elevator:z.1f} deg" if plane.tail else ""
    axes = _against_lift(curves, "Pitching moment", f"Cm{held}")
    _by_power(axes, curves.along_held, "Cm")
    if plane.tail is None or curves.point["elevator"] == curves.elevator:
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
    for name, colour in zip(effects, COLOURS[2:], strict=False):
        _curve(axes, rows, rows[name], EFFECTS[name], colour)
    _curve(axes, rows, sum(rows[name] for name in effects), "all together", INK, 2.4)
    _explain_flags(axes, [rows])
    return finish(axes)


def elevator_to_trim(plane: Aircraft, condition: Condition) -> Figure:
    """The elevator that trims each lift, power on and propellers off."""
    stop = _tail(plane).elevator_limit
    curves = curves_of(plane, condition)
    axes = _against_lift(curves, "Elevator to trim", "elevator, down (deg)")
    _by_power(axes, curves.along_trimmed, "elevator")
    if condition.trimmed:
        _mark(axes, curves.point, "elevator")
    low, high = axes.get_ylim()
    for end in (-stop, stop):
        if low < end < high:
            axes.axhline(end, color=INK, linestyle="--", linewidth=1, label="stop")
    return finish(axes)


def cg_range(plane: Aircraft, condition: Condition) -> Figure:
    """Against tail area, the c.g. positions that are stable and trim without a flag over a range of lift."""
    tail, system, curves = _tail(plane), plane.units, curves_of(plane, condition)
    found = curves.cg_range()
    words = _family(curves)
    if len(found.lifts):
        words += f"\nstable and trimmed from CL {found.lifts[0]:.2f} to {found.lifts[-1]:.2f}"
    labels = axis_label("cg.x", "m", system), axis_label("tail.area", "m^2", system)
    axes = canvas("Usable c.g. range", words, *labels)
    areas = from_si(found.areas, "m^2", system)
    for power, ends in found.ends.items():
        forward, aft = from_si(ends, "m", system)
        name = power if np.isfinite(ends).any() else f"{power}: no usable range"
        axes.fill_betweenx(areas, forward, aft, color=_COLOUR[power], alpha=0.22, linewidth=0, label=name)
        axes.plot(forward, areas, "--", aft, areas, "-", color=_COLOUR[power])
    if found.ends:
        causes = f": {', '.join(flag_names(found.forward_flags))}" if found.forward_flags else ""
        axes.plot([], [], "--", color=GREY, label=textwrap.fill(f"forward limit{causes}", 28))
        axes.plot([], [], "-", color=GREY, label="aft limit")
    here = from_si(plane.cg.x, "m", system), from_si(tail.area, "m^2", system)
    axes.plot(*here, "o", color=INK, label=f"this airplane, {amount(plane.cg.x, 'm', system)}")
    axes.set_ylim(areas[0], areas[-1])
    if not len(found.lifts):
        say(axes, "Every lift raises a flag,\nso no range is drawn.")
    return finish(axes)


def analysis_pictures(plane: Aircraft, condition: Condition) -> dict[str, Callable[..., Figure]]:
    """Those of the first four pictures that this airplane has in this condition, by their files' names."""
    pictures: dict[str, Callable[..., Figure]] = {"three-view": three_view, "side-view": side_view}
    pictures["moment"] = moment_curves
    if plane.propellers and not condition.propellers_off:
        pictures["effects"] = power_effects
    return pictures | ({"elevator": elevator_to_trim} if plane.tail else {})


def save_analysis(plane: Aircraft, condition: Condition, folder: str | os.PathLike[str]) -> list[Path]:
    """Write the side view, the moment curves, the effects of power and the elevator to trim as PNG files."""
    paths = []
    for name, draw in analysis_pictures(plane, condition).items():
        paths.append(Path(folder, f"{name}.png"))
        png(draw(plane, condition), paths[-1])
    return paths


def save_three_view(plane: Aircraft, path: str | os.PathLike[str]) -> Path:
    """Write the geometry alone as a PNG file. Any airplane will do, and nothing is compiled."""
    png(three_view(plane), Path(path))
    return Path(path)


def _tail(plane: Aircraft) -> Any:
    if plane.tail is None:
        raise InputError("this picture shows trim, which needs a tail. Add [tail] to the airplane.")
    return plane.tail


def _family(curves: Curves) -> str:
    varied = ("CL", "alpha", "elevator", *([] if curves.holds_speed else ["speed"]))
    return subtitle(curves.plane, curves.condition, without=varied)


def _against_lift(curves: Curves, title: str, y: str) -> Axes:
    axes = canvas(title, _family(curves), "CL", y)
    axes.axhline(0, color=GREY, linewidth=0.8)
    return axes


def _by_power(axes: Axes, found: dict[str, Rows], output: str) -> None:
    each = []
    for power, rows in found.items():
        each.append(_near_good(rows))
        _curve(axes, each[-1], each[-1][output], power, _COLOUR[power])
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
        axes.plot([], [], color=INK, label=textwrap.fill(_flagged(drawn), 28), **_FLAGGED)


def _flagged(flags: np.ndarray) -> str:
    return f"flagged: {', '.join(flag_names(np.bitwise_or.reduce(flags, axis=None)))}"


def _mark(axes: Axes, point: Rows, output: str) -> None:
    if np.isfinite(point[output]):
        marker, name = ("x", "this condition, flagged") if point["flags"] else ("o", "this condition")
        axes.plot(point["CL"], point[output], marker, color=INK, label=name, zorder=5)
