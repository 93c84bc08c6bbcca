"""How outlines look, and where the three views lie on one sheet at one scale."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgba
from matplotlib.figure import Figure

from propjax.files.units import from_si
from propjax.report.canvas import BLUE, COLOURS, GREEN, GREY, INK, ORANGE, as_typed, sheet, style_axes
from propjax.report.outline import VIEWS, Shape
from propjax.report.words import axis_label, short

BEFORE = "before"
_WIDTH, _TALLEST = 9.0, 7.0  # inches: of the sheet, and of the views together
_LEFT, _GAP, _RIGHT, _BELOW, _ABOVE = 0.7, 0.3, 0.15, 0.55, 0.7
_LINE = 0.185  # inches, of the legend
_KEY = 0.4  # the corner for the legend has at least this share of the longest view, each way


class Look(NamedTuple):
    """For matplotlib and for the page. A mark has a `marker`."""

    fill: str
    edge: str
    width: float = 0.7  # points
    label: str = ""
    marker: str = ""


def _tint(colour: str, opacity: float) -> str:
    return to_hex(to_rgba(colour, opacity), keep_alpha=True)


_CONTROLS = {"elevator": COLOURS[3], "rudder": COLOURS[4], "aileron": COLOURS[5], "flaps": "#8a7bc8"}
_LOOKS = {
    "body": Look("#e4e7ebb0", GREY),
    "surface": Look(_tint("#9aa5b1", 0.35), INK, 0.9),
    "section": Look(_tint(INK, 0.75), INK, 0.5),
    "disk": Look("none", INK, 1.3),
    "thrust line": Look("none", INK),
    "slipstream": Look(_tint(ORANGE, 0.13), _tint(ORANGE, 0.6), 0.6, "slipstream"),
    "wake": Look(_tint(BLUE, 0.3), "none", 0, "wing's wake"),
    "c.g.": Look("white", INK, 1.2, "c.g.", "o"),
    "neutral point": Look(GREEN, "white", 0.5, "neutral point", "D"),
    BEFORE: Look("none", INK, 0.7, BEFORE),
}


def look(kind: str) -> Look:
    """Any kind without a look of its own is a control, such as "elevator + rudder"."""
    if kind in _LOOKS:
        return _LOOKS[kind]
    colour = _CONTROLS.get(kind, "#b5a300" if "rudder" in kind else "#3fb8a8")
    return Look(_tint(colour, 0.8), colour, 1.1, kind)


def moved(before: Sequence[Shape], after: Sequence[Shape]) -> list[Shape]:
    """The main parts of an earlier layout that are no longer where they were."""
    still = {(shape.view, shape.points.tobytes()) for shape in after}
    return [
        shape._replace(kind=BEFORE)
        for shape in before
        if shape.kind in ("surface", "section", "body", "disk", "c.g.")
        and (shape.view, shape.points.tobytes()) not in still
    ]


def extents(shapes: Iterable[Shape]) -> np.ndarray:
    """The least and greatest x, y and z to show, with a border and a corner for the legend."""
    found: list[list[np.ndarray]] = [[], [], []]
    for shape in shapes:
        for place, axis in enumerate(VIEWS[shape.view]):
            found[axis].append(shape.points[..., place].ravel())
    ends = np.array([[np.nanmin(v), np.nanmax(v)] for v in map(np.concatenate, found)])
    longest = np.ptp(ends).max()
    sizes = np.maximum(np.diff(ends) + 0.09 * longest, np.array([[_KEY + 0.1], [_KEY], [0.15]]) * longest)
    return ends.mean(axis=1, keepdims=True) + sizes * [-0.5, 0.5]


def draw(axes: Axes, shapes: Iterable[Shape], view: str, system: str, hatched: bool = False) -> None:
    """One view in the file's units. `hatched` marks a flow that is not to be trusted."""
    for shape in (shape for shape in shapes if shape.view == view):
        across, up = from_si(shape.points, "m", system).T
        if shape.kind == "name":
            place: dict[str, Any] = {"xytext": (0, 3), "textcoords": "offset points", "ha": "center"}
            axes.annotate(short(shape.name, 16), (across[0], up[0]), fontsize=8, color="#52606d", **place)
            continue
        own = look(shape.kind)
        if len(across) == 1:
            paint: dict[str, Any] = {"mfc": own.fill, "mec": own.edge, "mew": own.width, "label": own.label}
            axes.plot(across, up, own.marker or "o", ms=7.5 if own.marker == "o" else 5, zorder=5, **paint)
            continue
        axes.fill(
            across,
            up,
            facecolor=own.fill,
            edgecolor=own.edge,
            linewidth=own.width,
            linestyle=(0, (3, 2)) if shape.kind == BEFORE else "-",
            joinstyle="round",
            hatch="//" if hatched and shape.kind == "slipstream" else None,
            label=own.label,
        )


def three_views(shapes: Sequence[Shape], system: str, title: str, notes: str, hatched: bool) -> Figure:
    """In third-angle projection: the plan nose down, the front below it, and the left side beside that."""
    ends = extents(shapes)
    length, span, height = np.diff(ends).ravel()
    scale = min((_WIDTH - _LEFT - _GAP - _RIGHT) / (span + length), _TALLEST / (length + height))
    width, total = _WIDTH, _BELOW + _GAP + _ABOVE + scale * (length + height)
    figure = sheet("Three-view")
    figure.set_size_inches(width, total)
    figure.text(
        1 - _RIGHT / width, 1 - 0.12 / total, title, ha="right", va="top", fontsize=9, color="#52606d"
    )
    beside, above = _LEFT + scale * span + _GAP, _BELOW + scale * height + _GAP
    corners = {"plan": (_LEFT, above), "front": (_LEFT, _BELOW), "side": (beside, _BELOW)}
    entries: dict[str, Any] = {}
    for view, (across, up) in VIEWS.items():
        size = scale * np.diff(ends).ravel()[[across, up]]
        axes = figure.add_axes(tuple(np.divide([*corners[view], *size], [width, total] * 2)), label=view)
        style_axes(axes)
        limits = from_si(ends, "m", system)
        axes.set(xlim=limits[across][:: -1 if across == 1 else 1], ylim=limits[up])
        axes.locator_params("y", nbins=max(2, int(1.8 * size[1])))
        axes.tick_params(labelbottom=view != "plan", labelleft=view != "side", labelsize=9)
        axes.set_xlabel("" if view == "plan" else axis_label("xyz"[across], "m", system))
        axes.set_ylabel("" if view == "side" else axis_label("xyz"[up], "m", system))
        axes.set_title(view, loc="left", y=1.0, pad=3, fontsize=9, color=GREY)
        draw(axes, shapes, view, system, hatched)
        entries |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(
        entries.values(),
        entries,
        title=notes,
        loc="upper left",
        bbox_to_anchor=(beside / width, 1 - _ABOVE / total),
        ncols=1 if _LINE * (len(entries) + notes.count("\n") + 1) < scale * length else 2,
        alignment="left",
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        columnspacing=1,
        handlelength=1.2,
    )
    return as_typed(figure)
