"""An airplane as AVL's geometry file, mass file and outlines of bodies."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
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
    for (name, surface), component in zip(plane.every_surface.items(), _components(plane), strict=True):
        lines += ["", "SURFACE", name.rpartition(".")[2]]
        lines += _surface(surface, _WING_STRIPS if name == "wing" else _OTHER_STRIPS, component, unit)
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


def _components(plane: Aircraft) -> list[int]:
    """One for all, which turns off AVL's vortex core; but a surface in another's wake needs the core."""
    places: list[Array] = []
    found: list[int] = []
    for surface in plane.every_surface.values():
        along = station_at(stations(surface), np.linspace(0, 1, 101))
        here = along.y + 1j * along.z
        close = [np.abs(here[:, None] - other).min(axis=1) < 0.01 * plane.wing.span for other in places]
        found.append(len(found) + 1 if surface.paired and any(near.mean() > 0.4 for near in close) else 1)
        places.append(here)
    return found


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


def _surface(surface: Surface, strips: int, component: int, unit: float) -> Iterator[str]:
    chords = stations(surface)
    controls = _every_control(surface, chords)
    etas = [float(s.eta) for s in chords]
    wanted = [float(end) for control in controls for end in control.span]
    if surface.loft == "linear" and np.ptp([s.incidence - s.zero_lift_angle for s in chords]) > 0:
        wanted += [0.2, 0.4, 0.6, 0.8]  # AVL's twist is linear only on a constant chord
    for place, eta in enumerate(wanted):
        if np.abs(np.array(etas) - eta).min() > (1e-4 if place < 2 * len(controls) else 0.05):
            etas.append(eta)
    etas.sort()
    pieces = [_moving(controls, chords, *ends) for ends in pairwise(etas)]
    # A section holds one value of a control. Where that jumps, or skips a panel, a narrow panel goes between.
    rows: list[tuple[float, dict[str, tuple[float, ...]]]] = [(0.0, pieces[0][0])]
    for eta, (_, before), (after, _), following in zip(etas[1:], pieces, pieces[1:], etas[2:], strict=False):
        shared = before.keys() & after.keys()
        bridged = (after.keys() - before.keys()) & rows[-1][1].keys()
        if bridged or any(not np.allclose(before[name], after[name]) for name in shared):
            rows += [(eta, before), (eta + min(0.002, (following - eta) / 4), after)]
        else:
            rows.append((eta, before | after))
    rows.append((1.0, pieces[-1][1]))

    overall, counts = _spacing([eta for eta, _ in rows], strips)
    yield from (f"{_CHORDWISE} 1 {overall}".strip(), "COMPONENT", str(component))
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
    return "", [f"{math.ceil(width * strips)} 1" for width in np.diff([*etas, 1.0])]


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
