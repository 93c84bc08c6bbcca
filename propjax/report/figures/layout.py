"""The airplane itself, with its slipstreams and its neutral point."""

import dataclasses
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from propjax.model.accuracy import power_errors
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.result import OUTPUTS
from propjax.physics import sketch
from propjax.report import outline, views
from propjax.report.canvas import INK, canvas, finish
from propjax.report.curves import curves_of
from propjax.report.figures.common import flag_words
from propjax.report.words import amount, axis_label, estimate, short, subtitle


def three_view(plane: Aircraft, condition: Condition | None = None, before: Aircraft | None = None) -> Figure:
    """Plan, front and side at one scale. A condition adds the flow and the neutral point.

    Without one, nothing is compiled. What has moved since `before` is drawn in dashes.
    """
    shapes, state, flagged = _scene(plane, condition, before)
    area, span, chord = plane.reference
    sizes = {"area": (area, "m^2"), "span": (span, "m"), "chord": (chord, "m")}
    lines = [f"reference {name} {amount(*size, plane.units)}" for name, size in sizes.items()]
    title = short(plane.name) if condition is None else subtitle(plane, condition)
    notes = "\n".join([*lines, *(textwrap.fill(line, 32) for line in state)])
    return views.three_views(shapes, plane.units, title, notes, flagged)


def side_view(plane: Aircraft, condition: Condition, before: Aircraft | None = None) -> Figure:
    """The slipstreams and the wing's wake as they pass the tail. `before` is drawn in dashes."""
    shapes, state, flagged = _scene(plane, condition, before)
    axes = canvas("Side view", subtitle(plane, condition), *(axis_label(n, "m", plane.units) for n in "xz"))
    axes.set_aspect("equal", adjustable="datalim")
    views.draw(axes, shapes, "side", plane.units, flagged)
    axes.text(
        0.02,
        0.98,
        textwrap.fill("; ".join(state), 64),
        transform=axes.transAxes,
        va="top",
        fontsize=9,
        color=INK,
    )
    return finish(axes)


def _scene(
    plane: Aircraft, condition: Condition | None, before: Aircraft | None
) -> tuple[list[outline.Shape], list[str], bool]:
    """What to draw, the state of flight in words, and whether that is flagged."""
    shapes = outline.airplane(plane)
    shapes += [] if before is None else views.moved(outline.airplane(before), shapes)
    if condition is None:
        return shapes, [], False
    curves = curves_of(plane, condition)
    point = curves.point
    if np.isnan(point["alpha"]):
        return shapes, ["No steady flight was found here, so no flow is drawn."], True
    shapes = flow_at(plane, condition, point) + shapes
    if not point["flags"] and abs(point["static_margin"]) < 2:
        shapes += outline.neutral_point(plane, point["neutral_point"])
    state = [f"alpha {point['alpha']:z.1f} deg"]
    if point["flags"]:
        return shapes, [*state, flag_words(point["flags"])], True
    errors = power_errors(plane, condition)
    for name in ["elevator"] * (curves.trims and condition.trimmed) + ["static_margin"]:
        value = estimate(name, float(point[name]), OUTPUTS[name].unit, plane.units, errors.get(name))
        state.append(f"{name} {value}")
    return shapes, state, False


def flow_at(plane: Aircraft, condition: Condition, row: Mapping[str, Any]) -> list[outline.Shape]:
    """Slipstreams and wake in a row that has been solved. They compile in half the time of a trimmed row."""
    solved = {name: float(row[name]) for name in ("alpha", "speed", "elevator") if name in row}
    given: dict[str, Any] = {"CL": None, "speed": None, "elevator": 0.0} | solved
    given |= {"climb_angle": None} | ({"throttle": float(row["throttle"])} if "throttle" in row else {})
    return outline.flow(plane, sketch.flow_paths(plane, dataclasses.replace(condition, **given)))
