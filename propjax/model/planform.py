"""Where a surface's chords lie, however it was given. Numbers may be floats, arrays or traced."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.errors import InputError, suggestion
from propjax.model.surface import Fin, Section, Surface, Tail, Wing
from propjax.numerics.tree import Scalar

_DEGREE = math.pi / 180
_USUAL_CONTROLS = {Tail: ("elevator", 0.35), Fin: ("rudder", 0.35), Wing: ("aileron", 0.25)}
_SQUARE = (Section(x=0.0, y=0.0, z=0.0, chord=1.0), Section(x=0.0, y=1.0, z=0.0, chord=1.0))
_STEEP = 60.0  # degrees of dihedral beyond which a surface off the centre line counts as a fin


class Station(NamedTuple):
    """A chord of the right-hand panel."""

    eta: Scalar  # along the surface, from 0 at the root to 1 at the tip
    x: Scalar  # of the leading edge
    y: Scalar
    z: Scalar
    chord: Scalar
    incidence: Scalar  # degrees
    zero_lift_angle: Scalar
    cm0: Scalar
    lift_slope: Scalar


class Overall(NamedTuple):
    """What some sections amount to, by the keys of a surface."""

    x: Scalar
    y: Scalar
    z: Scalar
    area: Scalar
    span: Scalar
    taper: Scalar
    sweep: Scalar
    dihedral: Scalar
    twist: Scalar
    incidence: Scalar


class Reference(NamedTuple):
    """The sizes by which forces become coefficients."""

    area: Scalar
    span: Scalar
    chord: Scalar


def array_module(*trees: Any) -> Any:
    """NumPy for plain numbers, so that reading a file neither compiles nor rounds to single precision."""
    return jnp if any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(trees)) else np


def _steps(surface: Surface, y: Sequence[Scalar], z: Sequence[Scalar]) -> list[Scalar]:
    """What each piece between two sections adds to the span."""
    if isinstance(surface, Wing):
        return [b - a for a, b in pairwise(y)]
    return _lengths(y, z)


def _lengths(y: Sequence[Scalar], z: Sequence[Scalar]) -> list[Scalar]:
    pieces = zip(pairwise(y), pairwise(z), strict=True)
    return [((y1 - y0) ** 2 + (z1 - z0) ** 2 + 1e-30) ** 0.5 for (y0, y1), (z0, z1) in pieces]


def _area(steps: Sequence[Scalar], chords: Sequence[Scalar]) -> Scalar:
    return sum(step * (a + b) for step, (a, b) in zip(steps, pairwise(chords), strict=True)) / 2


def _mean(steps: Sequence[Scalar], chords: Sequence[Scalar], values: Sequence[Scalar]) -> Scalar:
    """Over the area, of a value that is linear between sections."""
    pieces = zip(steps, pairwise(chords), pairwise(values), strict=True)
    moment = sum(step * (c0 * (2 * v0 + v1) + c1 * (v0 + 2 * v1)) for step, (c0, c1), (v0, v1) in pieces)
    return moment / (6 * _area(steps, chords))


def _panels(surface: Surface) -> int:
    """How many panels `area` and `span` count."""
    return 2 if surface.measure == "both" and surface.paired else 1


def overall(surface: Surface, sections: Sequence[Section]) -> Overall:
    """The keys that leave these sections as they are."""
    xp, root, tip = array_module(sections), sections[0], sections[-1]
    quarter, chords = [s.x + s.chord / 4 for s in sections], [s.chord for s in sections]
    z = [s.z for s in sections]
    steps = _steps(surface, [s.y for s in sections], z)
    return Overall(
        x=_mean(steps, chords, quarter),
        y=root.y,
        z=_mean(steps, chords, z),
        area=_panels(surface) * _area(steps, chords),
        span=_panels(surface) * sum(steps),
        taper=tip.chord / root.chord,
        sweep=xp.arctan2(quarter[-1] - quarter[0], sum(steps)) / _DEGREE,
        dihedral=xp.arctan2(tip.z - root.z, tip.y - root.y) / _DEGREE,
        twist=tip.incidence - root.incidence,
        incidence=root.incidence,
    )


def stations(surface: Surface) -> list[Station]:
    """The sections of a completed surface as they fly: moved, scaled and turned by its keys."""
    xp, sections = array_module(surface), surface.sections or _SQUARE
    own, root = overall(surface, sections), sections[0]
    turn = (surface.dihedral - own.dihedral) * _DEGREE
    sin, cos = xp.sin(turn), xp.cos(turn)
    y = [(s.y - root.y) * cos - (s.z - root.z) * sin for s in sections]
    z = [(s.y - root.y) * sin + (s.z - root.z) * cos for s in sections]
    lengths = [0.0, *accumulate(_lengths(y, z))]
    etas = [length / lengths[-1] for length in lengths]

    reach, steps = surface.span / _panels(surface), _steps(surface, y, z)
    stretch = reach / sum(steps)
    chords = [
        s.chord + eta * root.chord * (surface.taper - own.taper)
        for s, eta in zip(sections, etas, strict=True)
    ]
    widen = surface.area / (_panels(surface) * stretch * _area(steps, chords))
    shear = reach * (xp.tan(surface.sweep * _DEGREE) - xp.tan(own.sweep * _DEGREE))
    quarter = [
        (s.x + s.chord / 4) * surface.span / own.span + eta * shear
        for s, eta in zip(sections, etas, strict=True)
    ]
    aft, up = surface.x - _mean(steps, chords, quarter), surface.z - stretch * _mean(steps, chords, z)
    return [
        Station(
            eta=eta,
            x=quarter[k] + aft - widen * chords[k] / 4,
            y=(0.0 if surface.y is None else surface.y) + stretch * y[k] if surface.paired else 0.0,
            z=up + stretch * z[k],
            chord=widen * chords[k],
            incidence=s.incidence + surface.incidence - own.incidence + eta * (surface.twist - own.twist),
            **{
                key: getattr(surface if getattr(s, key) is None else s, key)
                for key in ("zero_lift_angle", "cm0", "lift_slope")
            },
        )
        for k, (s, eta) in enumerate(zip(sections, etas, strict=True))
    ]


def station_at(chords: Sequence[Station], eta: Scalar) -> Station:
    """The chord at some way along a surface, on straight lines between its stations."""
    xp, found = array_module(chords, eta), list(chords[0])
    for place, (inner, outer) in enumerate(pairwise(chords)):
        share = (eta - inner.eta) / (outer.eta - inner.eta + 1e-12)
        share = xp.where(share < 0, 0.0, share) if place else share
        share = xp.where(share > 1, 1.0, share) if place < len(chords) - 2 else share
        found = [value + share * (b - a) for value, a, b in zip(found, inner, outer, strict=True)]
    return Station(*found)


def mean_chord(surface: Surface) -> Scalar:
    """The mean aerodynamic chord."""
    if not surface.sections:
        return (
            4
            / 3
            * surface.area
            / (surface.span * (1 + surface.taper))
            * (surface.taper + 1 / (1 + surface.taper))
        )
    along = stations(surface)
    chords = [s.chord for s in along]
    return _mean(_steps(surface, [s.y for s in along], [s.z for s in along]), chords, chords)


def reference(wing: Wing) -> Reference:
    """The sizes that the wing states, or else its own."""
    span = wing.span if wing.y is None else wing.span + 2 * wing.y
    return Reference(
        area=wing.area if wing.reference_area is None else wing.reference_area,
        span=span if wing.reference_span is None else wing.reference_span,
        chord=mean_chord(wing) if wing.reference_chord is None else wing.reference_chord,
    )


def with_sections(surface: Surface, sections: tuple[Section, ...]) -> Surface:
    """A completed surface with its sections edited, and its overall keys changed by as much as theirs."""
    before, after = overall(surface, surface.sections)._asdict(), overall(surface, sections)._asdict()
    keys = {
        key: _plain(
            after[key] * (value / before[key])
            if key in ("area", "span")
            else after[key] + (value - before[key])
        )
        for key in before
        if (value := getattr(surface, key)) is not None
    }
    return dataclasses.replace(surface, sections=sections, **keys)


def completed(surfaces: Mapping[str, Surface]) -> dict[str, Surface]:
    """Surfaces by their paths, with every default filled in, and each placed on the one that carries it."""
    done: dict[str, Surface] = {}
    by_name = {path.rpartition(".")[2]: path for path in surfaces} | {path: path for path in surfaces}

    def complete(path: str, carried: tuple[str, ...]) -> Surface:
        surface, parent = surfaces[path], None
        if path in done:
            return done[path]
        if surface.on is not None:
            if surface.on not in by_name:
                raise InputError(
                    f"{path}.on is {surface.on!r}, which names no surface. {suggestion(surface.on, by_name)}"
                )
            if by_name[surface.on] in (*carried, path):
                raise InputError(
                    f"{path}.on is {surface.on!r}, so it would carry itself. Give one of them x and z."
                )
            parent = complete(by_name[surface.on], (*carried, path))
        if surface._upright is None:
            surface = _with_usual_control(_filled(path, surface, parent), surfaces)
        done[path] = surface if parent is None else _placed(surface, parent)
        return done[path]

    return {path: complete(path, ()) for path in surfaces}


def as_given(surfaces: Mapping[str, Surface]) -> dict[str, Surface]:
    """Completed surfaces without the keys that `completed` would fill in alike."""

    def without(surface: Surface, **keys: Any) -> Surface:
        return dataclasses.replace(surface, _upright=None, **keys)

    found = {}
    for path, surface in surfaces.items():
        keys = [key for key in Overall._fields[0 if surface.sections else 5 :] if key != "y"]
        keys += [f"{command}_chord" for command, _ in _USUAL_CONTROLS.values()]
        left_out: dict[str, Any] = {"x": None, "y": None, "z": None} if surface.on else {}
        if surface.on and not surface.sections and surface.offset == 0:
            left_out["offset"] = None
        if surface.at == 1:
            left_out["at"] = None
        if surface.sections and surface.y == surface.sections[0].y:
            left_out["y"] = None
        measure = completed({**surfaces, path: without(surface, measure="auto")})[path].measure
        if measure == surface.measure:
            left_out["measure"] = "auto"
        usual = completed({**surfaces, path: without(surface, **dict.fromkeys(keys))})[path]
        left_out |= {key: None for key in keys if getattr(usual, key) == getattr(surface, key)}
        found[path] = without(surface, **left_out)
    return found


def _filled(path: str, surface: Surface, parent: Surface | None) -> Surface:
    """A surface as it is first given, with the choices that fix its mesh made once."""
    dihedral: Scalar
    given: dict[str, Any] = {
        key: value for key in Overall._fields if (value := getattr(surface, key)) is not None
    }
    if surface.sections:
        if len(surface.sections) < 2 or not all(
            length > 1e-9 for length in _lengths(*zip(*((s.y, s.z) for s in surface.sections), strict=True))
        ):
            raise InputError(
                f"{path}.sections needs two or more, each at another y or z than the one before."
            )
        if not surface.sections[0].chord > 0:
            raise InputError(
                f"{path}.sections.0.chord is 0, but the root needs a chord. List them from root to tip."
            )
        if isinstance(surface, Wing) and not surface.sections[-1].y > surface.sections[0].y:
            raise InputError(f"{path}.sections does not run to the right. List them from root to tip.")
        shape = overall(surface, surface.sections)
        dihedral, y = given.get("dihedral", shape.dihedral), given.get("y", shape.y)
        upright = all(s.y == surface.sections[0].y for s in surface.sections) and abs(dihedral) == 90
    else:
        for key in ("area", "span") if parent else ("x", "z", "area", "span"):
            if key not in given:
                meaning = Surface.__dataclass_fields__[key].metadata["spec"].meaning
                raise InputError(
                    f"{path}.{key} is missing. Add it ({meaning[0].lower()}{meaning[1:]}), or sections."
                )
        dihedral, y = given.get("dihedral", 90.0 if isinstance(surface, Fin) else 0.0), given.get("y", 0.0)
        upright = _is(abs(dihedral), 90)

    on_panel = parent is not None and parent.paired and not (_is(surface.at, 0) and parent.y in (None, 0))
    aside = on_panel if parent else not _is(y, 0)
    steep = (
        aside and not isinstance(dihedral, jax.Array) and bool(np.all(abs(abs(dihedral) - 90) < 90 - _STEEP))
    )
    each = not isinstance(surface, Wing) and (isinstance(surface, Fin) or upright or on_panel or steep)
    surface = dataclasses.replace(
        surface,
        measure=surface.measure if surface.measure != "auto" else "each" if each else "both",
        _upright=bool(upright and not aside),
        y=None if upright and not aside else surface.y,
    )
    if surface.sections:
        defaults = overall(surface, surface.sections)._asdict()
    else:
        defaults = {"taper": 1.0, "sweep": 0.0, "dihedral": dihedral, "twist": 0.0, "incidence": 0.0}
    placed = ("y", "z") if parent else ("y",) if surface._upright else ()
    return dataclasses.replace(
        surface, **{key: _plain(value) for key, value in defaults.items() if key not in (*given, *placed)}
    )


def _with_usual_control(surface: Surface, surfaces: Mapping[str, Surface]) -> Surface:
    """The tail has an elevator, the fin a rudder and the wing ailerons, unless some control has that gain."""
    command, chord = _USUAL_CONTROLS.get(type(surface), ("", 0.0))
    if not command or getattr(surface, f"{command}_chord") is not None:
        return surface
    if any(
        getattr(c, command) is not None for other in surfaces.values() for c in other.every_control.values()
    ):
        return surface
    changes: dict[str, Any] = {f"{command}_chord": chord}
    return dataclasses.replace(surface, **changes)


def _placed(surface: Surface, parent: Surface) -> Surface:
    """With its root on another surface. An `x` that was given, or its sections', sets the offset, once."""
    at = 1.0 if surface.at is None else surface.at
    foot = station_at(stations(parent), at)
    root = stations(dataclasses.replace(surface, x=0.0, z=0.0))[0]
    offset = surface.offset
    if offset is None:
        offset = 0.0 if surface.x is None else surface.x + root.x - foot.x
    return dataclasses.replace(
        surface,
        at=at,
        offset=_plain(offset),
        x=_plain(foot.x + offset - root.x),
        y=_plain(foot.y) if surface.paired else None,
        z=_plain(foot.z - root.z),
    )


def _is(value: Scalar, number: float) -> bool:
    return value is not None and not isinstance(value, jax.core.Tracer) and bool(np.all(value == number))


def _plain(value: Scalar) -> Scalar:
    return float(value) if isinstance(value, np.generic | np.ndarray) and not np.ndim(value) else value
