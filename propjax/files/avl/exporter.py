"""An airplane as AVL's geometry file, mass file and outlines of bodies."""

import math
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise, permutations, product
from pathlib import Path

import numpy as np

from propjax.files.avl.notes import Notes
from propjax.files.text import one_line
from propjax.files.units import from_si
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Body
from propjax.model.body import width_squared
from propjax.model.planform import Station, station_at, stations
from propjax.model.surface import COMMANDS, Control, Surface
from propjax.numerics.tree import Array, Scalar
from propjax.physics.atmosphere import GRAVITY, SEA_LEVEL_DENSITY
from propjax.physics.flight.inertia import inertia_of

_CHORDWISE, _WING_STRIPS, _OTHER_STRIPS = 12, 28, 14
_ROUND = np.linspace(0, 2 * np.pi, 61)  # from the tail over the top to the nose, and back
_ALONG = (1 + np.cos(_ROUND)) / 2


def avl_files(plane: Aircraft, path: Path, notes: Notes) -> dict[Path, str]:
    """The text of each file, in the airplane's unit of length. `path` is that of the geometry."""
    unit, (area, span, chord) = from_si(1.0, "m", plane.units), plane.reference
    lines = ["#Mach", "0", "#iYsym iZsym Zsym", "0 0 0"]
    lines += [f"#Sref Cref Bref, in {'metres' if plane.units == 'si' else 'feet'}"]
    lines += [_row(area * unit**2, chord * unit, span * unit)]
    lines += [
        "#Xref Yref Zref",
        _row(plane.cg.x * unit, 0, plane.cg.z * unit),
        "#CDp",
        _row(_drag(plane, notes)),
    ]
    shared = _shared_sections(plane)
    for name, surface in plane.every_surface.items():
        lines += ["", "SURFACE", name.rpartition(".")[2]]
        lines += _surface(plane, surface, shared.get(name), unit)
    files = {}
    for name, (body, sides) in _bodies(plane).items():
        outline = path.with_name(re.sub(r"[^\w-]", "_", f"{path.stem}-{name}", flags=re.ASCII) + ".dat")
        radius = np.sqrt(width_squared(body, body.x + body.length * _ALONG)) / 2
        points = zip(body.length * _ALONG * unit, np.sign(np.pi - _ROUND) * radius * unit, strict=True)
        files[outline] = "\n".join([f"Outline of {name}", *(_row(*point) for point in points), ""])
        lines += ["", "BODY", name, "24 1", *(["YDUPLICATE", "0"] if sides == 2 else [])]
        lines += [
            "TRANSLATE",
            _row(body.x * unit, (body.y or 0) * unit, body.z * unit),
            "BFILE",
            outline.name,
        ]
    if plane.mass is None:
        notes.remark("There is no mass, and so no mass file.")
    else:
        files[path.with_suffix(".mass")] = _masses(plane, unit, notes)
    if plane.propellers:
        notes.remark("AVL has no propellers, so this is the airplane with propellers off.")
    if plane.power_off is not None:
        notes.warn(
            "The curves of [power_off] are left out, so AVL's stability is that of the geometry alone."
        )
    title = re.sub("[#!]", " ", one_line(plane.name)).strip()[:80] or "Airplane"
    return {path: "\n".join([title, *notes.comments(), *lines, ""])} | files


def _row(*numbers: Scalar) -> str:
    return " ".join(f"{float(number):z.8g}" for number in numbers)


def _drag(plane: Aircraft, notes: Notes) -> float:
    if plane.cd is not None:
        return plane.cd
    notes.remark("CDp is only the sections' drag and any body's stated cd. Give the airplane a cd for more.")
    areas = [
        s.section_cd * s.area * (2 if s.paired and s.measure == "each" else 1)
        for s in plane.every_surface.values()
    ]
    return sum(areas) / plane.reference.area + sum(body.cd or 0 for body in plane.every_body.values())


def _shared_sections(plane: Aircraft) -> dict[str, Array]:
    """The y of every section of the surfaces that lie in one another's wake.

    One COMPONENT turns off AVL's vortex core, whose size moves the neutral point. Without the core, such
    surfaces must have the same strips, or a trailing vortex may graze a control point.
    """
    level = {path: s for path, s in plane.every_surface.items() if s.paired and abs(s.dihedral) < 60}
    along = {path: station_at(stations(s), np.linspace(0, 1, 201)) for path, s in level.items()}
    places = {path: chords.y + 1j * chords.z for path, chords in along.items()}
    close = {
        path
        for pair in permutations(places, 2)
        for path in pair
        if np.mean(
            np.abs(np.subtract.outer(*map(places.__getitem__, pair))).min(axis=1) < 0.01 * plane.wing.span
        )
        > 0.3
    }
    y = [station_at(stations(level[path]), np.array(_etas(level[path], plane))).y for path in close]
    return {path: np.unique(np.concatenate(y).round(9)) for path in close}


def _bodies(plane: Aircraft) -> dict[str, tuple[Body, int]]:
    """With nacelles, and how many there are of each."""
    found = {
        path.removeprefix("bodies."): (body, 2 if body.y else 1) for path, body in plane.every_body.items()
    }
    for name, unit in plane.propellers.items():
        if (nacelle := unit.nacelle) is not None:
            nose = unit.x - (nacelle.length if unit.x > plane.wing.x else 0)
            body = Body(x=nose, y=unit.y, z=unit.z, length=nacelle.length, diameter=nacelle.diameter)
            found[f"{name} nacelle"] = body, 1 if unit.mirror == "none" else 2
    return found


def _masses(plane: Aircraft, unit: float, notes: Notes) -> str:
    if plane.inertia is None:
        notes.remark("The inertias are estimated from typical radii of gyration.")
    inertia = inertia_of(plane)
    moments = np.array([inertia.xx, inertia.yy, inertia.zz, 0, inertia.xz, 0]) * unit**2
    lines = [f"Lunit = {1 / unit:.8g} m", "Munit = 1 kg", "Tunit = 1 s", f"g = {GRAVITY:g}"]
    lines += [f"rho = {SEA_LEVEL_DENSITY:g}", "# mass x y z Ixx Iyy Izz Ixy Ixz Iyz"]
    return "\n".join([*lines, _row(plane.mass, plane.cg.x * unit, 0, plane.cg.z * unit, *moments), ""])


def _every_control(surface: Surface, chords: list[Station]) -> list[Control]:
    flaps = [
        Control(
            span=tuple(np.interp(flap.y, [s.y for s in chords], [s.eta for s in chords])),
            chord=flap.chord,
            flaps=1.0,
        )
        for flap in surface.flaps.values()
    ]
    return [*surface.every_control.values(), *flaps]


def _etas(surface: Surface, plane: Aircraft) -> list[float]:
    """Where AVL needs a section: at ours, at the ends of controls, at junctions, and for a linear twist."""
    chords = stations(surface)
    ends = [float(end) for control in _every_control(surface, chords) for end in control.span]
    etas = _with_more([float(s.eta) for s in chords], ends, 1e-4)
    etas = _with_more(etas, _junctions(chords, plane), 1e-3)
    if surface.loft == "linear" and np.ptp([s.incidence - s.zero_lift_angle for s in chords]) > 0:
        return _with_more(etas, [0.2, 0.4, 0.6, 0.8], 0.05)
    return etas


def _junctions(chords: list[Station], plane: Aircraft) -> Iterator[float]:
    """Where other surfaces cross or meet these chords. A vortex inside a strip would spoil its load."""
    others = [piece for surface in plane.every_surface.values() for piece in pairwise(stations(surface))]
    for (a, b), (c, d) in product(pairwise(chords), others):
        ours, theirs, between = (complex(q.y - p.y, q.z - p.z) for p, q in ((a, b), (c, d), (a, c)))
        if abs(turn := (ours.conjugate() * theirs).imag) > 0.2 * abs(ours * theirs):
            share, other = ((between.conjugate() * line).imag / turn for line in (theirs, ours))
            if 0 < share < 1 and -0.01 < other < 1.01 and a.x < c.x + c.chord and c.x < a.x + a.chord:
                yield a.eta + share * (b.eta - a.eta)


def _with_more(etas: list[float], more: Iterable[float], apart: float) -> list[float]:
    for eta in more:
        if np.abs(np.array(etas) - eta).min() > apart:
            etas = [*etas, float(eta)]
    return sorted(etas)


def _surface(plane: Aircraft, surface: Surface, shared: Array | None, unit: float) -> Iterator[str]:
    chords = stations(surface)
    controls, etas = _every_control(surface, chords), _etas(surface, plane)
    if shared is not None:
        etas = _with_more(etas, np.interp(shared, [s.y for s in chords], [s.eta for s in chords]), 1e-4)
    pieces = [_moving(controls, chords, *ends) for ends in pairwise(etas)]
    # A section holds one value of a control. Where that jumps, or skips a panel, a narrow panel goes between.
    rows: list[tuple[float, dict[str, tuple[float, ...]]]] = [(0.0, pieces[0][0])]
    for eta, (_, before), (after, _), following in zip(etas[1:], pieces, pieces[1:], etas[2:], strict=False):
        both = before.keys() & after.keys()
        bridged = (after.keys() - before.keys()) & rows[-1][1].keys()
        if bridged or any(not np.allclose(before[name], after[name]) for name in both):
            rows += [(eta, before), (eta + min(0.002, (following - eta) / 4), after)]
        else:
            rows.append((eta, before | after))
    rows.append((1.0, pieces[-1][1]))

    etas = [eta for eta, _ in rows]
    if shared is None:
        overall, counts = _spacing(etas, _WING_STRIPS if surface is plane.wing else _OTHER_STRIPS)
    else:
        overall, counts = "", _by_sections(station_at(chords, np.array(etas)).y / shared[-1], _WING_STRIPS)
    yield from (f"{_CHORDWISE} 1 {overall}".strip(), "COMPONENT", "1")
    yield from ("YDUPLICATE", "0") if surface.paired else ()
    # On the centre line our angles are to the right, and those of a rising surface in AVL to the left.
    sign = -1 if not surface.paired and chords[-1].z > chords[0].z else 1
    for (eta, moving), count in zip(rows, counts, strict=True):
        yield from _section(_lofted(surface, chords, eta), sign, unit, count)
        for name, values in moving.items():
            yield from ("CONTROL", f"{name} {_row(*values)}")


def _spacing(etas: list[float], strips: int) -> tuple[str, list[str]]:
    """Nspan and Sspace, for the surface and for each section.

    One cosine spacing converges best, but AVL stops unless each section is nearest to an edge of its own.
    """
    for count in range(strips, 2 * strips):
        edges = (1 - np.cos(np.linspace(0, np.pi, count + 1))) / 2
        away = np.abs(np.subtract.outer(etas, edges))
        nearest = away < 1.01 * away.min(axis=1, keepdims=True) + 1e-9
        if nearest.sum(axis=0).max() == 1:
            return f"{count} 1", [""] * len(etas)
    return "", _by_sections(np.array(etas), strips)


def _by_sections(places: Array, strips: int) -> list[str]:
    return [f"{max(math.ceil(width * strips - 1e-3), 1)} 1" for width in np.diff(places, append=places[-1])]


def _lofted(surface: Surface, chords: list[Station], eta: float) -> Station:
    found = station_at(chords, eta)
    if surface.loft == "linear" or found.chord < 1e-9:
        return found
    weighted = station_at([Station(*s[:5], *(s.chord * value for value in s[5:])) for s in chords], eta)
    return Station(*found[:5], *(value / found.chord for value in weighted[5:]))


def _section(chord: Station, sign: int, unit: float, mesh: str) -> Iterator[str]:
    """A parabolic camber line gives cm0, and the angle the rest of the lift (thin-airfoil theory)."""
    camber = -sign * chord.cm0 / math.pi
    angle = sign * (chord.incidence - chord.zero_lift_angle) - math.degrees(2 * camber)
    size = max(chord.chord * unit, 0.0)
    yield from (
        "SECTION",
        f"{_row(chord.x * unit, chord.y * unit, chord.z * unit, size, angle)} {mesh}".strip(),
    )
    if abs(camber) > 1e-9:
        height: Array = 4 * camber * _ALONG * (1 - _ALONG) + 0.02 * np.sin(_ROUND) * (1 - _ALONG)
        yield from ("AIRFOIL", *(_row(*point) for point in zip(_ALONG, height.round(9), strict=True)))
    if abs(chord.lift_slope - 1) > 1e-9:
        yield from ("CLAF", _row(chord.lift_slope))


def _moving(
    controls: list[Control], chords: list[Station], inner: float, outer: float
) -> tuple[dict[str, tuple[float, ...]], ...]:
    """The values of each CONTROL line at the two ends of a panel."""
    a, b = station_at(chords, inner), station_at(chords, outer)
    senses = {"elevator": 1, "flaps": 1, "aileron": -1, "rudder": -np.sign(round(b.z - a.z, 9))}
    ends: tuple[dict[str, tuple[float, ...]], ...] = ({}, {})
    for control in (one for one in controls if one.span[0] < (inner + outer) / 2 < one.span[1]):
        tip = control.chord if control.tip_chord is None else control.tip_chord
        axis = (0, b.y - a.y, b.z - a.z) if control.chord == tip == 1 else (0, 0, 0)
        for command in COMMANDS:
            if gain := (getattr(control, command) or 0) * senses[command]:
                name = command.removesuffix("s")
                while name in ends[0]:  # AVL gives a variable one hinge at a section
                    name += "2"
                for end, eta in zip(ends, (inner, outer), strict=True):
                    hinge = 1 - np.interp(eta, control.span, (control.chord, tip))
                    size = np.linalg.norm(axis) or 1
                    end[name] = (
                        gain,
                        hinge,
                        *np.divide(axis, size),
                        -1 if command in ("rudder", "aileron") else 1,
                    )
    return ends
