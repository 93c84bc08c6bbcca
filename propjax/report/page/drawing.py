"""The three-view as SVG, with every point a polynomial of the variables."""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from propjax.files.units import from_si, label
from propjax.model.aircraft import Aircraft
from propjax.numerics.tree import Array
from propjax.report import outline, views
from propjax.report.curves import curves_of
from propjax.report.figures.layout import flow_at
from propjax.report.outline import VIEWS, Shape
from propjax.report.page.markup import Markup, join, tag
from propjax.report.page.response import ROWS, Polynomial, Sample, fit_many, least_rows

_WIDTH = 800  # of the sheet, in the SVG's units
_TOLERANCE = 0.2  # in the same
_AIRFRAMES = 512  # layouts that are drawn for the fit
_MOST_FOR_FLOW = 20  # variables
_AROUND = np.exp(2j * np.pi * np.arange(12) / 12)
_MARKS = {"o": 5.5 * _AROUND, "D": 5.5 * _AROUND[::3]}


class Layer(NamedTuple):
    """Shapes whose points, one after another, are `mean` plus each mode times its weight."""

    shapes: list[Shape]
    mean: Array
    modes: Array
    weights: list[Polynomial]
    miss: float  # the largest on unseen layouts, in the SVG's units
    flown: bool  # whether it comes from the chain, and so means nothing where the condition is flagged


class Drawing:
    """A study's airplane in one of its cases."""

    def __init__(self, sample: Sample, case: str) -> None:
        self._sample, self._case, study = sample, case, sample.study
        self.condition = next(name for name, members in study.members.items() if case in members)
        self._here = outline.airplane(study.cases[case].applied_to(study.plane))
        with np.errstate(all="ignore"):  # an impossible layout is left out
            first = np.arange(_AIRFRAMES)
            groups = [(first, outline.airplane(self._planes(first[:, None])), False)]
        groups = [*self._flow(), *groups, *self._neutral_point()]
        self._ends = views.extents([*self._here, *(shape for _, shapes, _ in groups for shape in shapes)])
        self._length, self._span, self._height = np.diff(self._ends).ravel()
        self.scale = _WIDTH / (self._length + self._span)
        self.layers = []
        for rows, shapes, flown in groups:
            shapes = [shape for shape in shapes if shape.kind != "name"]
            points = [np.broadcast_to(p, (len(rows), p.shape[-1])) for p in map(self._on_sheet, shapes)]
            if fitted := fit_many(sample.shares[rows], np.hstack(points), _TOLERANCE):
                self.layers.append(Layer(shapes, *fitted, flown))

    def svg(self) -> Markup:
        """As it stands it shows the study's own layout. The script moves the layers, and the dashes stay."""
        groups = []
        for layer in self.layers:
            sizes = [self._on_sheet(shape).shape[-1] for shape in layer.shapes]
            shown = [] if layer.flown else [shape for shape in self._here if shape.kind != "name"]
            points = map(self._on_sheet, shown) if shown else [np.empty(0)] * len(sizes)
            polygons = map(_polygon, (shape.kind for shape in layer.shapes), points, sizes)
            groups.append(tag("g", *polygons, kind="layer"))
        dashes = [_polygon(shape.kind, self._on_sheet(shape)) for shape in views.moved(self._here, [])]
        box = f"0 0 {_WIDTH} {self.scale * (self._length + self._height):.0f}"
        parts = tag("g", *dashes, stroke_dasharray="4 3", opacity=0.6), *groups, self._key()
        return tag("svg", *parts, viewBox=box, role="img", aria_label="Three-view", stroke_linejoin="round")

    def _planes(self, rows: Array) -> Aircraft:
        """One layout, or with a column of row numbers several."""
        study = self._sample.study
        moved = {
            path: values[rows] for path, values in self._sample.inputs.items() if not study.is_field(path)
        }
        return study.cases[self._case].applied_to(study.plane.set(moved))

    def _solved(self, *outputs: str) -> tuple[Array, dict[str, Array]]:
        """The rows without a flag, and those of some outputs that the sweep keeps."""
        sample, place = self._sample, list(self._sample.study.members[self.condition]).index(self._case)
        names = {output: f"{self.condition}.{output}" for output in outputs}
        found = {
            output: sample.output(name)[:, place]
            for output, name in names.items()
            if name in sample.rows.data_vars
        }
        return np.flatnonzero(sample.bits[self.condition] == 0), found

    def _neutral_point(self) -> list[tuple[Array, list[Shape], bool]]:
        rows, found = self._solved("neutral_point")
        rows = rows[:_AIRFRAMES]
        if not found or not len(rows):
            return []
        return [
            (
                rows,
                outline.neutral_point(self._planes(rows[:, None]), found["neutral_point"][rows, None]),
                True,
            )
        ]

    def _flow(self) -> list[tuple[Array, list[Shape], bool]]:
        """One layout at a time, so only as many as a nearly linear fit needs."""
        sample, (rows, found) = self._sample, self._solved("alpha", "speed", "elevator", "throttle")
        rows = rows[: least_rows(len(sample.table))]
        if len(sample.table) > _MOST_FOR_FLOW or "alpha" not in found:
            return []
        if "speed" not in found and sample.study.plane.mass is not None:
            return []
        each, study = [], sample.study
        fields = {p: p.rpartition(".")[2] for p in sample.inputs if study.is_field(p)}
        fields = {p: field for p, field in fields.items() if f"{self._case}.{field}" in study.batch_paths(p)}
        case = study.cases[self._case]
        if (
            isinstance(case.condition.climb_angle, float)
            and "throttle" not in found
            and study.plane.propellers
        ):
            # It is solved for, but the sweep does not keep it. The layout hardly changes it.
            point = curves_of(case.applied_to(study.plane), case.condition).point
            found["throttle"] = np.full(ROWS, np.nan_to_num(point["throttle"], nan=case.condition.throttle))
        for row in rows:
            own: dict[str, Any] = {field: sample.inputs[path][row] for path, field in fields.items()}
            condition = dataclasses.replace(case.condition, **own)
            each.append(flow_at(self._planes(row), condition, {name: v[row] for name, v in found.items()}))
        shapes = [
            same[0]._replace(points=np.stack([s.points for s in same])) for same in zip(*each, strict=True)
        ]
        return [(rows, shapes, True)] if shapes else []

    def _on_sheet(self, shape: Shape) -> Array:
        """Across and down for each point in turn, placed as in `views.three_views`."""
        (across, up), ends = VIEWS[shape.view], self._ends
        a, b = shape.points[..., 0], shape.points[..., 1]
        right = self._span + a - ends[across, 0] if shape.view == "side" else ends[across, 1] - a
        points = self.scale * (right + 1j * (ends[up, 1] - b + self._length * (shape.view != "plan")))
        if points.shape[-1] == 1:
            points = points + _MARKS[views.look(shape.kind).marker or "o"]
        return np.stack([points.real, points.imag], axis=-1).reshape(*points.shape[:-1], -1)

    def _key(self) -> Markup:
        """The legend and a scale bar, in the free corner."""
        looks = {views.look(shape.kind): shape.kind for layer in self.layers for shape in layer.shapes}
        parts, left, down = [], self.scale * self._span + 20, 22.0
        for look, kind in ((look, kind) for look, kind in looks.items() if look.label):
            patch = left + 1j * down + (_MARKS[look.marker] if look.marker else 8 * _AROUND[::3] * 1j**0.5)
            parts += [
                _polygon(kind, patch.view(float)),
                tag("text", look.label, x=f"{left + 14:.0f}", y=down + 5),
            ]
            down += 20
        system = self._sample.study.plane.units
        metres = 1 / from_si(1.0, "m", system)
        size = 10.0 ** np.floor(np.log10(self._length / 2.5 / metres))
        bar = f"M{left - 6:.0f} {down} v6 h{self.scale * size * metres:.1f} v-6"
        words = tag("text", f"{size:g} {label('m', system)}", x=f"{left - 6:.0f}", y=down + 23)
        return join([*parts, tag("path", d=bar, fill="none", stroke="currentColor"), words])


def _polygon(kind: str, points: Sequence[float] | Array, size: int = 0) -> Markup:
    look = views.look(kind)
    paint = {"fill": look.fill, "stroke": look.edge, "stroke_width": f"{1.3 * look.width:.1f}"}
    text = " ".join(f"{value:.1f}" for value in points)
    return tag("polygon", kind=kind.replace(" ", "-"), points=text, data_size=size, **paint)
