"""Every surface's panels, in the file's axes: finer at tips and junctions, and where a jet may pass."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np

from propjax.model.planform import Station, mean_chord, station_at, stations
from propjax.model.surface import COMMANDS, Control, Surface, Wing
from propjax.reference.influence import Floats, unit
from propjax.reference.section import Chord

AFT = np.array([1.0, 0.0, 0.0])
MIRROR = np.array([1.0, -1.0, 1.0])
_TOUCHING = 0.08  # chords


def graded(start: float, end: float, size: Callable[[Floats], Floats]) -> tuple[Floats, Floats]:
    """The ends and the middles of steps whose length follows `size`.

    The middles are half way in count, not in length, which makes a lattice converge as cosine spacing does.
    """
    x = start + (end - start) * (1 - np.cos(np.linspace(0, np.pi, 601))) / 2
    count = np.r_[0, np.cumsum(np.diff(x) / size((x[1:] + x[:-1]) / 2))]
    places = np.interp(np.linspace(0, count[-1], 2 * max(1, round(count[-1])) + 1), count, x)
    return places[::2], places[1::2]


class Outline:
    """A surface's right-hand panel, by the way along it from root to tip."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self.stations = surface, stations(surface)
        self.chord = float(mean_chord(surface))
        self.length = float(sum(np.hypot(b.y - a.y, b.z - a.z) for a, b in pairwise(self.stations)))
        # Where it meets another: its own eta, the other's path, and the other's trailing edge there.
        self.junctions: list[tuple[float, str, float]] = []

    def at(self, eta: Floats) -> Station:
        return Station(*(value + 0 * eta for value in station_at(self.stations, eta)))

    def points(self, eta: Floats, share: Floats) -> Floats:
        """On the flat chords, at shares of them that broadcast against `eta`."""
        s = self.at(eta)
        return np.stack(np.broadcast_arrays(s.x + share * s.chord, s.y, s.z), -1)

    def controls(self) -> list[Control]:
        """With the flaps, which are given by y, among them."""
        etas = [s.eta for s in self.stations]
        root = self.stations[0]
        flat = isinstance(self.surface, Wing) or abs(self.surface.dihedral) < 60
        places = [s.y for s in self.stations] if flat else [root.y + eta * self.length for eta in etas]
        flaps = [
            Control(span=tuple(np.interp(flap.y, places, etas)), chord=flap.chord, flaps=1.0)
            for flap in self.surface.flaps.values()
        ]
        return [*self.surface.every_control.values(), *flaps]


def outlines(surfaces: Mapping[str, Surface]) -> dict[str, Outline]:
    """With the junctions between them found."""
    found = {path: Outline(surface) for path, surface in surfaces.items()}
    eta = np.linspace(0, 1, 401)
    for (path, one), (other_path, other) in combinations(found.items(), 2):
        a, b = one.at(eta), other.at(eta)
        apart = np.maximum(a.x[:, None] - (b.x + b.chord), b.x - (a.x + a.chord)[:, None])
        gap = np.where(apart < 0.02 * one.chord, np.hypot(a.y[:, None] - b.y, a.z[:, None] - b.z), np.inf)
        i, k = np.unravel_index(gap.argmin(), gap.shape)
        if gap[i, k] < _TOUCHING * min(one.chord, other.chord) + (one.length + other.length) / 800:
            one.junctions.append((eta[i], other_path, b.x[k] + b.chord[k]))
            other.junctions.append((eta[k], path, a.x[i] + a.chord[i]))
    return found


@dataclasses.dataclass(frozen=True)
class Sheet:
    """One side of a surface. Arrays run along the chord, then along the span, towards the right."""

    path: str
    joined: frozenset[str]  # the paths of the surfaces that it touches, and its own
    chord: float
    nodes: Floats  # the ends of the bound vortices, then the trailing edge, then where the wake comes free
    across: Floats  # where each strip's control points lie between its edges
    controls: Floats
    flat: Floats  # the normal of each strip, without its angle
    swept: Floats  # the direction along the span, through each control point
    angle: Floats  # radians, towards `flat`
    turns: dict[str, Floats]  # the angle's slope with each of `COMMANDS` and with `incidence`

    def mirrored(self) -> "Sheet":
        def flipped(vectors: Floats) -> Floats:
            return vectors[..., ::-1, :] * MIRROR

        sign = {"rudder": -1, "aileron": -1}
        return dataclasses.replace(
            self,
            nodes=flipped(self.nodes),
            across=1 - self.across[::-1],
            controls=flipped(self.controls),
            flat=flipped(self.flat),
            swept=-flipped(self.swept),
            angle=self.angle[:, ::-1],
            turns={name: sign.get(name, 1) * turn[:, ::-1] for name, turn in self.turns.items()},
        )

    def normals(self, angle: Floats) -> Floats:
        along = np.cos(angle)[..., None] * AFT - np.sin(angle)[..., None] * self.flat
        return unit(np.cross(along, self.swept))


def sheets(
    surfaces: Mapping[str, Surface],
    commands: Mapping[str, float],
    disks: Sequence[tuple[Floats, float]],
    fineness: float,
) -> list[Sheet]:
    """`commands` are in radians, and `disks` are each a hub and a radius."""
    found, every = [], outlines(surfaces)
    largest = max(outline.length * outline.chord for outline in every.values())
    for path, outline in every.items():
        main = outline.length * outline.chord > 0.5 * largest
        edges, middles = _strips(outline, disks, (12 if main else 7) * fineness, fineness)
        rows = max([5 if main else 4, *(min(1.5 * outline.chord / radius, 10) for _, radius in disks)])
        right = _sheet(path, outline, edges, middles, Chord(max(2, round(rows * fineness))), commands)
        found += [right.mirrored(), right] if outline.surface.paired else [right]
    return found


def _strips(
    outline: Outline, disks: Sequence[tuple[Floats, float]], count: float, fineness: float
) -> tuple[Floats, Floats]:
    junctions = [eta for eta, _, _ in outline.junctions]
    closed = outline.surface.paired and abs(outline.stations[0].y) < 1e-3 * outline.length
    ends = np.array([1.0, *junctions, *([] if closed else [0.0])])

    def plain(eta: Floats) -> Floats:
        x, y, z = outline.points(eta, np.array(0.5)).T
        size = np.full_like(eta, 1 / count)
        for hub, radius in disks:
            behind = x - hub[0]
            aside = np.maximum(abs(y - abs(hub[1])) - 0.04 * abs(behind), 0)
            above = np.maximum(abs(z - hub[2]) - 0.15 * abs(behind), 0)
            clear = np.maximum(np.hypot(aside, above) - 1.1 * radius, 0) + np.maximum(-behind, 0)
            size = np.minimum(size, (radius / 11 + 0.25 * clear) / (fineness * outline.length))
        return size

    def size(eta: Floats) -> Floats:
        usual = plain(eta)
        return usual / np.sqrt(1 + 0.8 * usual * fineness / (abs(eta[:, None] - ends).min(1) + 1e-12))

    flaps = [eta for control in outline.controls() if control.flaps is not None for eta in control.span]
    breaks = [0.0, 1.0]
    for eta in [*junctions, *(s.eta for s in outline.stations), *flaps]:
        least = 0.004 if eta in junctions else 0.4 * plain(np.array([eta]))[0]
        if min(abs(eta - other) for other in breaks) > least:
            breaks.append(float(eta))
    pieces = [graded(a, b, size) for a, b in pairwise(sorted(breaks))]
    return np.r_[0.0, *(edges[1:] for edges, _ in pieces)], np.concatenate([middles for _, middles in pieces])


def _sheet(
    path: str, outline: Outline, edges: Floats, middles: Floats, chord: Chord, commands: Mapping[str, float]
) -> Sheet:
    edge, middle = outline.at(edges), outline.at(middles)
    span = unit(np.diff(outline.points(edges, np.array(0.0)), axis=0) * [0, 1, 1])
    flat = np.cross(AFT, span)
    to_left = np.where(abs(flat[:, 1]) > 1e-6, np.sign(flat[:, 1]), 0.0)  # moves the trailing edge left
    paired = outline.surface.paired
    sense = np.ones(len(middles)) if paired else to_left
    senses: dict[str, Floats | float] = {
        "elevator": paired,
        "flaps": paired,
        "rudder": to_left,
        "aileron": -1.0,
    }

    def incidence(s: Station) -> Floats:
        if outline.surface.loft == "linear":
            return np.radians(s.incidence)
        rise = [one._replace(incidence=one.chord * one.incidence) for one in outline.stations]
        return np.radians(station_at(rise, s.eta).incidence / np.maximum(s.chord, 1e-9))

    shares = np.r_[chord.vortex, 1.0][:, None]
    aim = chord.vortex[:, None] + middle.lift_slope * 0.5 / chord.rows  # as AVL's CLAF
    turns = {name: np.zeros((chord.rows, len(middles))) for name in COMMANDS}
    drop = (shares - 0.25) * np.tan(incidence(edge)) * np.interp(edges, middles, sense)
    for control in outline.controls():
        (inner, outer), tip = control.span, control.chord if control.tip_chord is None else control.tip_chord
        covered = np.diff(np.clip(edges, inner, outer)) / np.diff(edges)
        share = np.interp(edges, [inner, outer], [control.chord, tip])
        hinge = unit(np.diff(outline.points(edges, 1 - share), axis=0))
        tilt = covered * (hinge * span).sum(1) * chord.flap(np.interp(middles, edges, share))
        for name in COMMANDS:
            turns[name] += (getattr(control, name) or 0.0) * senses[name] * tilt
        # A flap droops the lattice, and with it the wake. Its ends are faired, so that the sheet stays whole.
        blend = 0.15 * outline.chord / outline.length
        rise = np.tanh((edges - inner) / blend) if inner else 1.0
        fall = np.tanh((edges - outer) / blend) if outer < 1 else -1.0
        droop = paired * (control.flaps or 0.0) * commands.get("flaps", 0.0) * (rise - fall) / 2
        drop = drop + np.maximum(shares - 1 + share, 0) * np.tan(np.clip(droop, -1, 1))

    # At a junction both surfaces stay flat and shed their wakes together, so that their vortices cancel.
    stub = np.zeros(len(edges))
    for eta, _, trailing_edge in outline.junctions:
        near = np.exp(-(((edges - eta) * outline.length / (0.5 * outline.chord)) ** 2))
        here = outline.at(np.array(eta))
        drop, stub = drop * (1 - near), np.maximum(stub, near * (trailing_edge - here.x - here.chord))
    up = np.stack([np.interp(edges, middles, part) for part in flat.T], -1)
    if outline.surface.paired and abs(edge.y[0]) < 1e-3 * outline.length:
        up[:, 1] *= 1 - np.exp(-((edges * outline.length / (0.5 * outline.chord)) ** 2))
    nodes = outline.points(edges, shares) - (edge.chord * drop)[..., None] * up

    across = (middles - edges[:-1]) / np.diff(edges)
    between = nodes[:, :-1] + across[:, None] * np.diff(nodes, axis=1)
    way = (aim - shares[:-1]) / np.diff(shares, axis=0)
    angle = sense * (incidence(middle) + chord.camber(np.radians(middle.zero_lift_angle), middle.cm0))
    return Sheet(
        path=path,
        joined=frozenset([path, *(other for _, other, _ in outline.junctions)]),
        chord=outline.chord,
        nodes=np.concatenate([nodes, nodes[-1:] + stub[:, None] * AFT]),
        across=across,
        controls=between[:-1] + way[..., None] * np.diff(between, axis=0),
        flat=flat,
        swept=unit(np.diff(outline.points(edges, chord.control[:, None]), axis=1)),
        angle=angle,
        turns=turns | {"incidence": sense + 0 * angle},
    )
