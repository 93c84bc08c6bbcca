"""A surface cut into a few strips, whose number depends on no dimension."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.planform import Station, station_at, stations
from propjax.model.surface import Surface, Tail, Wing
from propjax.numerics.smooth import DEGREE, inverse, rsqrt, sign
from propjax.numerics.tree import Array

_WING_STRIPS, _TAIL_STRIPS, _STRIPS = 8, 5, 6  # on one panel


class Edges(NamedTuple):
    """Where strips meet, from root to tip: a trailing vortex leaves each quarter chord."""

    x: Array
    y: Array
    z: Array
    chord: Array
    along: Array  # the distance from the root, seen from ahead
    spacing: Array  # the mean width of the strips beside it
    core: Array  # the radius that gives its vortex the energy which the control points imply


class Strips(NamedTuple):
    """The right-hand panel. A strip lifts along (0, -dz, dy); on the centre line it is half each side's."""

    x: Array  # of the quarter chord at its control station
    y: Array
    z: Array
    chord: Array
    dx: Array  # the bound vortex, from the inner edge to the outer
    dy: Array
    dz: Array
    width: Array
    ty: Array  # (dy, dz) over the width
    tz: Array
    sweep: Array  # the tangent of that of the three-quarter-chord line
    area: Array
    incidence: Array  # radians
    angle: Array  # of the zero-lift line
    cm0: Array
    lift_slope: Array


def spacing(surface: Surface) -> tuple[Array, Array]:
    """Edges and control stations from 0 to 1, closer where the load changes fastest.

    A control station lies midway in the angle, not in the span, which makes few strips as good as many.
    """
    if surface.measure == "each":
        places = (1 - np.cos(np.pi * np.linspace(0, 1, 2 * _STRIPS + 1))) / 2
    else:
        count = {Wing: _WING_STRIPS, Tail: _TAIL_STRIPS}.get(type(surface), _STRIPS)
        places = np.sin(np.pi / 2 * np.linspace(0, 1, 2 * count + 1) ** 1.2)
    return places[::2], places[1::2]


def _cores(ends: Array, middles: Array) -> Array:
    """The flux of an edge's vortex through the strips, summed by control points, is log(length / core)."""
    flux = (np.diff(ends) / abs(middles - ends[:, None])).sum(axis=1)
    lengths = np.stack([ends, 1 - ends])
    sides = lengths > 1e-12
    return np.exp((np.log(np.where(sides, lengths, 1)).sum(axis=0) - flux) / sides.sum(axis=0)) / np.sqrt(2)


def cut(surface: Surface) -> tuple[Edges, Strips]:
    """About the surface's own x and z, so that nothing here changes when it is only moved."""
    chords = stations(dataclasses.replace(surface, x=0.0, z=0.0))
    ends, middles = spacing(surface)
    edge, middle = (
        Station(*(value + 0 * eta for value in station_at(chords, eta))) for eta in (ends, middles)
    )
    share = (middles - ends[:-1]) / np.diff(ends)

    def between(values: Array) -> Array:
        return values[:-1] + share * jnp.diff(values)

    def section(name: str) -> Array:
        if surface.loft == "linear":
            return getattr(middle, name)
        # Straight leading and trailing edges weight each section by its chord.
        weighted = [s._replace(incidence=s.chord * getattr(s, name)) for s in chords]
        return station_at(weighted, middles).incidence * inverse(middle.chord)

    x = edge.x + edge.chord / 4
    if len(chords) > 2:  # straight strips would cut its corners, so they are widened to its area
        etas, widths = (jnp.stack([jnp.asarray(getattr(s, key)) for s in chords]) for key in ("eta", "chord"))
        edge = edge._replace(chord=edge.chord * jnp.trapezoid(widths, etas) / jnp.trapezoid(edge.chord, ends))
    dy, dz = jnp.diff(edge.y), jnp.diff(edge.z)
    per_width = rsqrt(dy * dy + dz * dz)
    width = (dy * dy + dz * dz) * per_width
    padded = jnp.concatenate([width[:1], width, width[-1:]])
    along = np.tri(len(ends), len(middles), -1) @ width
    # On the centre line the file's angles are to the right, whichever way the surface runs.
    side = 1.0 if surface.paired else sign(-dz * per_width, 1e-9)
    return Edges(
        x,
        edge.y,
        edge.z,
        edge.chord,
        along,
        (padded[1:] + padded[:-1]) / 2,
        along[-1] * _cores(ends, middles),
    ), Strips(
        x=between(x),
        y=between(edge.y),
        z=between(edge.z),
        chord=between(edge.chord),
        dx=jnp.diff(x),
        dy=dy,
        dz=dz,
        width=width,
        ty=dy * per_width,
        tz=dz * per_width,
        sweep=jnp.diff(x + edge.chord / 2) * per_width,
        area=width * (edge.chord[1:] + edge.chord[:-1]) / (2 if surface.paired else 4),
        incidence=side * section("incidence") * DEGREE,
        angle=side * (section("incidence") - section("zero_lift_angle")) * DEGREE,
        cm0=side * section("cm0"),
        lift_slope=middle.lift_slope,
    )
