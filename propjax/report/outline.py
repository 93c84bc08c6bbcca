"""An airplane from above, ahead and the side, as far as its file describes it. Nothing here compiles.

Any number of the airplane may be a column of shape (layouts, 1). Every outline then has one row a layout.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Body
from propjax.model.body import width_squared
from propjax.model.planform import Station, station_at, stations
from propjax.model.propeller import Propeller
from propjax.model.surface import COMMANDS, Control, Surface
from propjax.numerics.tree import Array, Scalar

VIEWS = {"plan": (1, 0), "front": (1, 2), "side": (0, 2)}  # which of x, y and z run across and up
_ALONG = (1 - np.cos(np.linspace(0, np.pi, 17))) / 2
_AROUND = np.linspace(0, 2 * np.pi, 36, endpoint=False)
_MIRROR = np.array([1, -1, 1])
_Y, _Z = np.eye(3)[1:]


class Shape(NamedTuple):
    """A closed outline in one view, or a mark if it is a single point."""

    view: str
    kind: str  # "surface", "body", "disk", a command such as "elevator", and so on
    points: Array  # in metres; the last two axes are the point, and across or up
    name: str = ""


def airplane(plane: Aircraft) -> list[Shape]:
    """Bodies, surfaces with their controls, propellers and the c.g., in the order in which to draw them."""
    shapes = [shape for body in plane.every_body.values() for shape in _body(body)]
    for path, surface in plane.every_surface.items():
        shapes += _surface(surface, path.removeprefix("surfaces."))
    for propeller in plane.propellers.values():
        shapes += _propeller(propeller, plane.wing.x)
    return shapes + _seen("c.g.", _points(plane.cg.x, 0.0, plane.cg.z))


def neutral_point(plane: Aircraft, x: Scalar) -> list[Shape]:
    return _seen("neutral point", _points(x, 0.0, plane.cg.z), ("plan", "side"))


def flow(plane: Aircraft, paths: Mapping[str, Any]) -> list[Shape]:
    """The result of `physics.sketch.flow_paths`. From ahead, a slipstream is cut at the rearmost surface."""
    shapes, rear = [], max(surface.x for surface in plane.every_surface.values())
    for x, y, z, radius in paths["slipstreams"]:
        *centre, cut = (np.interp([rear], x, values) for values in np.broadcast_arrays(x, y, z, radius))
        shapes += _tube("slipstream", _points(x, y, z), radius, _points(*centre), cut)
    if paths["wake"] is not None:
        x, z, half = paths["wake"]
        shapes += _seen("wake", _band(_points(x, 0.0, z), _points(0.0, 0.0, half)), ("side",))
    return shapes


def _surface(surface: Surface, name: str) -> list[Shape]:
    chords = stations(surface)
    etas = np.concatenate(np.broadcast_arrays(*(np.atleast_1d(s.eta) for s in chords)), axis=-1)

    def strip(ends: Sequence[Scalar], inner: Scalar, outer: Scalar) -> Array:
        """Between two places along the span, with a share of the chord at each, to the trailing edge."""
        eta = np.clip(etas, *ends)
        share = inner + (outer - inner) * (eta - ends[0]) / (ends[1] - ends[0] + 1e-12)
        return _joined(*(_on_chord(surface, chords, eta, aft) for aft in (1 - share, 1.0)))

    shapes = _seen("surface", strip((0.0, 1.0), 1.0, 1.0), paired=surface.paired)
    for control in _controls(surface, chords):
        tip = control.chord if control.tip_chord is None else control.tip_chord
        commands = [command for command in COMMANDS if getattr(control, command) is not None]
        if commands:
            points = strip(control.span, control.chord, tip)
            shapes += _seen(" + ".join(commands), points, paired=surface.paired)
    if surface.paired:  # edge on, a panel alone would hardly show
        thickness = 0.14 * chords[0].chord * np.sqrt(_ALONG) * (1 - _ALONG) * _level(chords, 0.0)[0] ** 2
        root = _on_chord(surface, chords, np.zeros(1), _ALONG)
        shapes += _seen("section", _band(root, _points(0.0, 0.0, thickness)), ("side",))
    steep = abs(abs(np.mean(surface.dihedral)) - 90) < 30
    label = _on_chord(surface, chords, np.array([1.0 if steep else 0.85]), 0.5 if steep else 1.0)
    return shapes + _seen("name", label, ("side" if steep else "plan",), name=name)


def _controls(surface: Surface, chords: Sequence[Station]) -> Iterator[Control]:
    """With the `flaps` tables, whose ends are distances from the centre line."""
    for flap in surface.flaps.values():
        inner, outer = (
            sum((b.eta - a.eta) * np.clip((y - a.y) / (b.y - a.y + 1e-12), 0, 1) for a, b in pairwise(chords))
            for y in flap.y
        )
        yield Control(span=(inner, outer), chord=flap.chord, flaps=1.0)
    yield from surface.every_control.values()


def _level(chords: Sequence[Station], eta: Scalar) -> tuple[Scalar, Scalar]:
    """The cosine and sine of the local dihedral."""
    inner, outer = (station_at(chords, eta + step) for step in (-1e-3, 1e-3))
    angle = np.arctan2(outer.z - inner.z, outer.y - inner.y)
    return np.cos(angle), np.sin(angle)


def _on_chord(surface: Surface, chords: Sequence[Station], eta: Array, aft: Scalar) -> Array:
    """Points some share of the chord behind the leading edge, raised or lowered by the incidence."""
    here, (cos, sin) = station_at(chords, eta), _level(chords, eta)
    raised = (0.25 - aft) * here.chord * np.tan(np.radians(here.incidence))
    right = -sin if surface.paired else 1.0
    return _points(here.x + aft * here.chord, here.y + raised * right, here.z + raised * cos)


def _body(body: Body) -> list[Shape]:
    x, y = body.x + body.length * _ALONG, 0.0 if body.y is None else body.y
    axis, radius = _points(x, y, body.z), np.sqrt(abs(width_squared(body, x))) / 2
    return _tube("body", axis, radius, _points(body.x, y, body.z), body.diameter / 2, body.y is not None)


def _propeller(p: Propeller, wing_x: Scalar) -> list[Shape]:
    tilt, side, paired = np.radians(p.tilt), np.radians(p.side_thrust), p.mirror != "none"
    hub, radius = _points(p.x, p.y, p.z), p.diameter / 2
    ahead = _points(-np.cos(tilt) * np.cos(side), np.cos(tilt) * np.sin(side), np.sin(tilt))
    right = _points(np.sin(side), np.cos(side), 0.0)
    shapes = []
    if p.nacelle is not None:
        # Behind a tractor and ahead of a pusher, and the same in every layout.
        along = p.nacelle.length * _ALONG * (-1 if np.mean(p.x - wing_x) < 0 else 1)
        pod = Body(x=0.0, z=0.0, length=1.0, diameter=p.nacelle.diameter, tail_radius=0.0)
        widths = np.sqrt(width_squared(pod, _ALONG)) / 2
        shapes += _tube("body", hub + _times(along, ahead), widths, hub, p.nacelle.diameter / 2, paired)
    rim = (
        hub
        + _times(radius * np.cos(_AROUND), right)
        + _times(radius * np.sin(_AROUND), np.cross(right, ahead))
    )
    line = hub + _times(radius * np.array([0, 0.6]), ahead)
    shapes += _seen("disk", rim, paired=paired)
    return shapes + _seen("thrust line", line, ("plan", "side"), paired)


def _tube(
    kind: str, axis: Array, radius: Array, centre: Array, cut: Scalar, paired: bool = False
) -> list[Shape]:
    """A round thing that runs nearly along x. From ahead it is a circle of radius `cut` about `centre`."""
    outlines = {
        "plan": _band(axis, _times(radius, _Y)),
        "front": centre + _points(0.0, cut * np.cos(_AROUND), cut * np.sin(_AROUND)),
        "side": _band(axis, _times(radius, _Z)),
    }
    return [shape for view, points in outlines.items() for shape in _seen(kind, points, (view,), paired)]


def _seen(
    kind: str, points: Array, views: Sequence[str] = tuple(VIEWS), paired: bool = False, name: str = ""
) -> list[Shape]:
    """From the side, a mirror image would only cover its original."""
    return [
        Shape(view, kind, image[..., VIEWS[view]], name)
        for view in views
        for image in ([points, points * _MIRROR] if paired and view != "side" else [points])
    ]


def _points(x: Scalar, y: Scalar, z: Scalar) -> Array:
    return np.stack(np.broadcast_arrays(np.atleast_1d(x), y, z), axis=-1)


def _times(lengths: Array, direction: Array) -> Array:
    return lengths[..., None] * direction


def _band(centre: Array, half: Array) -> Array:
    return _joined(centre + half, centre - half)


def _joined(there: Array, back: Array) -> Array:
    there, back = np.broadcast_arrays(there, back)
    return np.concatenate([there, back[..., ::-1, :]], axis=-2)
