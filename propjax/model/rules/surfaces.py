"""The rules for lifting surfaces and their controls."""

import dataclasses
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from propjax.model.airframe import Layout, PowerOff
from propjax.model.planform import Station, array_module, reference, station_at, stations
from propjax.model.rules.rule import TOUCHING, Rule, either, proportion, required
from propjax.model.surface import COMMANDS, Surface
from propjax.numerics.tree import Array, Scalar

MAX_SURFACES = 12
_COINCIDING = 0.01  # of the chord
_THIRDS = np.array([1 / 3, 2 / 3])
# Aspect ratios: the usual range, and the possible one.
_ASPECT_RATIOS = {"wing": ((2.5, 45), (0.5, 100)), "tail": ((1, 15), (0.2, 60)), "fin": ((0.4, 8), (0.1, 30))}
_ANY_ASPECT_RATIO = (0.1, 45), (0.01, 100)
# What the l761 preset has no term for, and the value that it assumes.
_NOT_IN_L761: dict[str, dict[str, float | None]] = {
    "wing": dict.fromkeys(["reference_area", "reference_span", "elevator_chord", "rudder_chord"]),
    "tail": dict.fromkeys(["cl_max", "rudder_chord", "aileron_chord"])
    | {"dihedral": 0, "twist": 0, "cm0": 0},
    "fin": dict.fromkeys(["cl_max", "elevator_chord", "aileron_chord"])
    | {"dihedral": 90, "twist": 0, "cm0": 0, "zero_lift_angle": 0},
}
_L761_REMEDY = 'the l761 preset has no term for that. Remove it, or use method.preset = "general".'


def surface_rules(layout: Layout) -> Iterator[Rule]:
    surfaces = layout.every_surface
    if len(surfaces) > MAX_SURFACES:
        reason = f"there are {len(surfaces)} surfaces, but the limit is {MAX_SURFACES}. Join or drop some."
        yield required("surfaces", False, [], reason)
        return
    for path, surface in surfaces.items():
        yield from _shape(path, surface)
    outlines = {path: _Outline.of(surface) for path, surface in surfaces.items()}
    for path, surface in surfaces.items():
        if surface.sections:
            yield from _sections(path, surface, outlines[path])
        if surface.paired and path != "wing":
            reason = (
                f"{{prefix}}{path} coincides with its own mirror image. Give it less dihedral, or a y off "
                "the centre line; for one upright surface, leave y out."
            )
            yield Rule(f"{path} clears its mirror image", outlines[path].off_centre(), (), reason)
        yield from _controls(path, surface)
        yield from _flaps(path, surface, outlines[path].y[-1])
    for first, second in combinations(surfaces, 2):
        if surfaces[first].paired == surfaces[second].paired:
            margin = outlines[second].clear_of(outlines[first])
            if first != "wing":
                margin = array_module(margin).minimum(margin, outlines[first].clear_of(outlines[second]))
            reason = f"{{prefix}}{second} coincides with {{prefix}}{first}. Move one of them, or remove it."
            yield Rule(f"{second} clears {first}", margin, (), reason)


def _shape(path: str, surface: Surface) -> Iterator[Rule]:
    reason = ", an aspect ratio of {value:.3g}. Are they in the same units? {length}"
    ratios, said = _ASPECT_RATIOS.get(path, _ANY_ASPECT_RATIO), [f"{path}.span", f"{path}.area"]
    yield proportion(f"{path}'s aspect ratio", surface.span**2 / surface.area, *ratios, said, reason)
    if not surface.sections:
        reason = ", but taper is tip chord over root chord, at most 1.5. For a 2:1 surface write 0.5."
        yield Rule(f"{path}.taper", 1.5 + TOUCHING - surface.taper, (f"{path}.taper",), reason)
    dihedral = f"{path}.dihedral"
    if path == "wing":
        most = 60 if surface.sections else 30
        reason = f", but a wing's is at most {most} degrees either way."
        yield Rule(dihedral, 1 + TOUCHING - abs(surface.dihedral) * (1 / most), (dihedral,), reason)
    if not surface.paired:
        reason = ", but a single surface on the centre line must be vertical. For a leaning pair, give y too."
        yield required(dihedral, abs(abs(surface.dihedral) - 90) < 1e-3, [dihedral], reason)


class _Outline(NamedTuple):
    """A surface's chords, by their middles. Its own x and z stay apart, so that moving it costs little."""

    surface: Surface
    x: Array
    y: Array
    z: Array
    chord: Array
    probes: Station  # at a third and two thirds of its span

    @classmethod
    def of(cls, surface: Surface) -> "_Outline":
        along = stations(dataclasses.replace(surface, x=0.0, z=0.0))
        x, y, z, chord = (array_module(along).asarray([s[key] for s in along]) for key in range(1, 5))
        # Only their places are needed, and tracing the rest takes time.
        probes = station_at([Station(*s[:5], 0.0, 0.0, 0.0, 0.0) for s in along], _THIRDS)
        return cls(surface, x + chord / 2, y, z, chord, probes)

    def off_centre(self) -> Scalar:
        return (abs(self.probes.y) / self.probes.chord).max() * (2 / _COINCIDING) - 1

    def clear_of(self, other: "_Outline") -> Scalar:
        """Negative if both probes lie within the other surface. Where surfaces cross, at most one does."""
        xp, ours = array_module(self, other), self.probes
        x = (ours.x + ours.chord / 2)[:, None] - other.x[:-1] + (self.surface.x - other.surface.x)
        y = abs(ours.y)[:, None] - other.y[:-1]
        z = ours.z[:, None] - other.z[:-1] + (self.surface.z - other.surface.z)
        dx, dy, dz, widening = (values[1:] - values[:-1] for values in other[1:5])
        share = xp.clip((y * dy + z * dz) * (1 / (dy**2 + dz**2 + 1e-20)), 0, 1)
        across = ((y - share * dy) ** 2 + (z - share * dz) ** 2) / _COINCIDING**2
        chord = other.chord[:-1] + share * widening
        return (xp.maximum(across, 4 * (x - share * dx) ** 2) / (chord**2 + 1e-12)).min(axis=1).max() - 1


def _sections(path: str, surface: Surface, outline: _Outline) -> Iterator[Rule]:
    reason = f"{{prefix}}{path} has a negative chord, or none at its root. Check its sections and taper."
    xp, per_chord = array_module(surface), surface.span / surface.area
    margin = xp.minimum(
        outline.chord.min() * per_chord + TOUCHING, surface.sections[0].chord * per_chord - 1e-9
    )
    yield Rule(f"{path}'s chords", margin, (), reason)
    if surface.sections[2:]:
        dy, dz = (values[1:] - values[:-1] for values in (outline.y, outline.z))
        lengths = xp.sqrt(dy**2 + dz**2 + 1e-20)
        onward = (dy[1:] * dy[:-1] + dz[1:] * dz[:-1]) / (lengths[1:] * lengths[:-1])
        reason = f"{{prefix}}{path}.sections turns back on itself. List them in order from root to tip."
        margin = (xp.sign(onward + 0.95) * xp.minimum(lengths[1:], lengths[:-1])).min() * per_chord - 1e-8
        if path == "wing":  # whose area is that seen from above
            margin = xp.minimum(margin, dy.min() * per_chord + TOUCHING)
        yield Rule(f"{path}'s sections are in order", margin, (), reason)


def _ordered(path: str, ends: tuple[Scalar, Scalar], scale: Scalar) -> Rule:
    reason = ", but the inner end comes first: write [inner, outer]."
    return Rule(f"{path} is in order", (ends[1] - ends[0]) * scale - 1e-9, (f"{path}.0", f"{path}.1"), reason)


def _controls(path: str, surface: Surface) -> Iterator[Rule]:
    if surface.aileron_chord is not None:
        yield _ordered(f"{path}.aileron_span", surface.aileron_span, 1.0)
    for name, control in surface.controls.items():
        place = f"{path}.controls.{name}"
        yield _ordered(f"{place}.span", control.span, 1.0)
        if all(getattr(control, command) is None for command in COMMANDS):
            yield required(
                place, False, [], f"{{prefix}}{place} has no gain. Add one of {', '.join(COMMANDS)}."
            )


def _flaps(path: str, surface: Surface, tip: Scalar) -> Iterator[Rule]:
    ends = {f"{path}.flaps.{name}.y": flap.y for name, flap in surface.flaps.items()}
    scale = 2 / surface.span if ends else 0.0
    for place, y in ends.items():
        yield _ordered(place, y, scale)
        reason = ", so the flap ends beyond the tip. Measure y from the centre line."
        margin = (tip - y[1]) * scale + TOUCHING
        yield Rule(f"{place} is within the span", margin, (f"{place}.1", f"{path}.span"), reason)
    for (first, a), (second, b) in combinations(ends.items(), 2):
        said = tuple(f"{place}.{end}" for place in (first, second) for end in (0, 1))
        margin = either(b[0] - a[1], a[0] - b[1]) * scale + TOUCHING
        yield Rule(
            f"{first} clears {second}", margin, said, ", so the flaps overlap. End one where the next begins."
        )


def beyond_l761(layout: Layout) -> str | None:
    """Why the l761 preset cannot take this layout, whatever its numbers, if it cannot."""
    extra = [path for path in (*layout.every_surface, *layout.every_body) if "." in path]
    for path in _NOT_IN_L761:
        if (surface := getattr(layout, path)) is None:
            continue
        tables = ("sections", "controls") if path == "wing" else ("sections", "controls", "flaps")
        extra += [f"{path}.{key}" for key in tables if getattr(surface, key)]
        extra += [f"{path}.loft"] if surface.loft != "linear" else []
        extra += [f"{path}.measure"] if path != "fin" and surface.measure == "each" else []
        extra += ["a pair of fins"] if path == "fin" and surface.paired else []
    extra += ["fuselage.y"] if layout.fuselage is not None and layout.fuselage.y is not None else []
    return f"has {extra[0]}, but {_L761_REMEDY}" if extra else None


def l761_rules(layout: Layout) -> Iterator[Rule]:
    """That report knows a trapezoidal wing, a flat tail behind it, one fin and one fuselage."""
    if reason := beyond_l761(layout):
        whose = "power_off" if isinstance(layout, PowerOff) else "the airplane"
        yield required("l761", False, [], f"{whose} {reason}")
    for path, assumed in _NOT_IN_L761.items():
        if (surface := getattr(layout, path)) is None:
            continue
        for key, value in (assumed | {"lift_slope": 1, "y": 0}).items():
            if (given := getattr(surface, key)) is not None:
                met = value is not None and given == value
                yield required(f"l761: {path}.{key}", met, [f"{path}.{key}"], f", but {_L761_REMEDY}")
        reason = ', but the l761 preset takes at most 60 degrees. Use method.preset = "general".'
        margin = 1 + TOUCHING - abs(surface.sweep) * (1 / 60)
        yield Rule(f"l761: {path}.sweep", margin, (f"{path}.sweep",), reason)
    if layout.tail is not None:
        chord = reference(layout.wing).chord
        reason = (
            ", but the l761 preset needs the tail half a chord or more behind it. x runs aft from one "
            'origin; for a canard use method.preset = "general".'
        )
        ahead = {"wing.x": layout.wing.x, "cg.x": layout.cg.x}
        arms = {path: (layout.tail.x - x) / chord for path, x in ahead.items()}
        yield Rule("l761: no canard", arms["wing.x"] - 1e-9, ("tail.x", "wing.x"), reason)
        for path, arm in arms.items():  # format 1 lets a file hold a shorter arm
            yield Rule(f"l761: tail.x behind {path}", arm - 0.5, ("tail.x", path), reason, refuses=False)
