"""Panels joined into surfaces, each with a name and perhaps a carrier.

Pieces are joined where they meet, not by COMPONENT, which often ties a wing to a fuselage or a tail.
"""

import cmath
import dataclasses
import math
import re
from collections.abc import Collection
from itertools import accumulate
from typing import Any

import numpy as np

from propjax.files.avl.panels import Chord, Panel
from propjax.files.avl.side_files import camber_effects

_CORNER = math.radians(50)  # a sharper bend than this ends a surface
_GAP = 0.03  # the widest gap, over the chord, between pieces of one surface
_FOOT = 0.015  # the same between a root and the surface that carries it
_LENGTHS = ("x", "y", "z", "chord")
_STEP = 0.001  # the share of the span in which a chord or an angle jumps


@dataclasses.dataclass(eq=False)
class Lifting:
    """Panels from root to tip: a right-hand half, or an upright surface on the centre line."""

    panels: list[Panel]
    carrier: tuple["Lifting", float] | None = None  # and how far along it

    @property
    def name(self) -> str:
        return " + ".join(dict.fromkeys(panel.name for panel in self.panels))

    @property
    def root(self) -> Chord:
        return self.panels[0].inner

    @property
    def tip(self) -> Chord:
        return self.panels[-1].outer

    @property
    def steep(self) -> bool:
        return self.panels[0].steep

    @property
    def central(self) -> bool:
        return all(panel.central for panel in self.panels)

    @property
    def area(self) -> float:
        """Of both sides."""
        return sum(panel.area for panel in self.panels) * (1 if self.central else 2)

    @property
    def x(self) -> float:
        return self._mean([panel.at(0.5).x + panel.mean_chord / 4 for panel in self.panels])

    @property
    def mean_chord(self) -> float:
        return self._mean([panel.mean_chord for panel in self.panels])

    @property
    def least_drag(self) -> float:
        return self._mean([panel.at(0.5).least_drag for panel in self.panels])

    @property
    def etas(self) -> list[float]:
        """The ends of the panels, from 0 at the root to 1 at the tip."""
        lengths = [0.0, *accumulate(abs(panel.reach) for panel in self.panels)]
        return [length / lengths[-1] for length in lengths]

    def _mean(self, values: list[float]) -> float:
        return float(np.average(values, weights=[panel.area for panel in self.panels]))

    def turn_over(self) -> None:
        self.panels = [panel.turned_over() for panel in self.panels[::-1]]

    def holds(self, end: Chord) -> float | None:
        """How far along it another surface's end touches it, if it does."""
        etas = self.etas
        for place, panel in enumerate(self.panels):
            share = min(max(panel.share_at(end.place), 0.0), 1.0)
            foot = panel.at(share)
            if abs(foot.place - end.place) <= _FOOT * min(end.chord, foot.chord) and _shared(foot, end) > 0:
                return etas[place] + share * (etas[place + 1] - etas[place])
        return None

    def shape(self) -> dict[str, Any]:
        """The keys of an aircraft file, in AVL's unit of length. What all sections share is given once."""
        # On the centre line, the aircraft file counts angles to the right.
        sign = -1 if self.central and self.panels[0].reach.imag > 0 else 1
        span = sum(abs(panel.reach) for panel in self.panels)
        sections = [_section(self.root, sign)]
        for panel in self.panels:
            jumps = {
                key: abs(value - sections[-1][key]) for key, value in _section(panel.inner, sign).items()
            }
            if (
                max(jump / (panel.mean_chord if key in _LENGTHS else 5) for key, jump in jumps.items())
                > 0.002
            ):
                sections.append(_section(panel.at(min(_STEP * span / abs(panel.reach), 0.5)), sign))
            sections.append(_section(panel.outer, sign))
        sections[0]["chord"] = sections[0]["chord"] or 0.01 * self.mean_chord
        table: dict[str, Any] = {"loft": "ruled", "section_cd": self.least_drag or None}
        for key in ("zero_lift_angle", "cm0", "lift_slope"):
            if np.ptp([section[key] for section in sections]) < 1e-6:
                table[key] = [section.pop(key) for section in sections][0]
        return table | {"sections": sections}


def _section(chord: Chord, sign: int) -> dict[str, float]:
    zero_lift, moment = camber_effects(sign * chord.slope)
    place = {"x": chord.x, "y": chord.place.real, "z": chord.place.imag, "chord": chord.chord}
    angles = {"incidence": sign * chord.angle, "zero_lift_angle": zero_lift}
    return place | angles | {"cm0": moment, "lift_slope": chord.lift_slope}


def _shared(a: Chord, b: Chord) -> float:
    """The length along x that two chords have in common."""
    return min(a.x + a.chord, b.x + b.chord) - max(a.x, b.x)


def joined_surfaces(panels: list[Panel]) -> list[Lifting]:
    """Every run of panels that continue each other, largest first."""
    surfaces: list[Lifting] = []
    for panel in sorted(panels, key=lambda p: p.inner.place.imag if p.steep else p.inner.place.real):
        inner = [surface for surface in surfaces if _continues(surface.panels[-1], panel)]
        if inner:
            max(inner, key=lambda s: (s.panels[-1].name == panel.name, s.area)).panels.append(panel)
        else:
            surfaces.append(Lifting([panel]))
    surfaces.sort(key=lambda surface: -surface.area)
    for surface in surfaces:
        # A ventral fin, a drooped tip or an inverted V has its root at the top.
        others = [other for other in surfaces if other is not surface and not other.steep]
        held = [
            any(other.holds(end) is not None for other in others)
            or (not surface.central and not end.place.real)
            for end in (surface.root, surface.tip)
        ]
        hangs = surface.tip.chord > surface.root.chord if held[0] == held[1] else held[1]
        carries_tail = surface.central and held[1] and surface.tip.chord <= surface.root.chord
        if surface.steep and hangs and not carries_tail:
            surface.turn_over()
    return surfaces


def _continues(inner: Panel, outer: Panel) -> bool:
    end, start = inner.outer, outer.inner
    short, long = sorted((end.chord, start.chord))
    if abs(start.place - end.place) > _GAP * long or (inner.steep, inner.central) != (
        outer.steep,
        outer.central,
    ):
        return False
    ahead = inner.share_at(outer.outer.place) > 1 and abs(cmath.phase(outer.reach / inner.reach)) < _CORNER
    return ahead and _shared(end, start) >= 0.5 * short


def by_path(surfaces: list[Lifting], controls: dict[Lifting, Collection[str]]) -> dict[str, Lifting]:
    """By their paths in the aircraft file. `controls` has the commands that each answers by name."""
    level = [surface for surface in surfaces if not surface.steep]
    wing = level[0]
    if level[1:] and "elevator" in controls[wing]:  # of a tandem, the wing with the elevator is the canard
        second = level[1]
        if (
            second.area > 0.7 * wing.area
            and second.x > wing.x + wing.mean_chord
            and "elevator" not in controls[second]
        ):
            wing = second
    vees = [
        s
        for s in surfaces
        if s.steep and not s.central and (not s.root.place.real or "elevator" in controls[s])
    ]
    named: dict[str, Lifting | None] = {"wing": wing}
    named["tail"] = next((s for s in level + vees if s.x > wing.x + wing.mean_chord), None)
    fins = [s for s in surfaces if s.steep and s is not named["tail"] and s.x > wing.x]
    named["fin"] = max(
        fins, key=lambda s: ("rudder" in controls[s], wing.holds(s.root) != 1, s.area), default=None
    )
    named["surfaces.canard"] = next((s for s in level if s.x < wing.x - wing.mean_chord), None)
    found = {path: surface for path, surface in named.items() if surface is not None}
    for surface in surfaces:
        if surface not in found.values():
            taken = [path.rpartition(".")[2] for path in (*named, *found)]
            tip = surface.steep and any(panel.name == surface.name for panel in wing.panels)
            found[f"surfaces.{slug('winglet' if tip else surface.panels[0].name, taken)}"] = surface
    for surface in sorted(surfaces, key=lambda s: (not s.steep, s.area)):
        if surface is not wing:
            surface.carrier = _carrier(surface, surfaces)
    return found


def _carrier(surface: Lifting, surfaces: list[Lifting]) -> tuple[Lifting, float] | None:
    """Surfaces that meet on the centre line stay free, so that either can be moved; a T-tail does not."""
    for other in surfaces:
        below: Lifting | None = other
        while below is not None and below is not surface:
            below = below.carrier and below.carrier[0]
        at = other.holds(surface.root) if below is None else None
        if at is not None and (
            surface.root.place.real or (other.central and not surface.central and at > 0.98)
        ):
            return other, at
    return None


def slug(name: str, taken: Collection[str]) -> str:
    """A name that a dotted path can hold, and that is not taken."""
    stem = re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_") or "part"
    names = (stem if count == 1 else f"{stem}_{count}" for count in range(1, len(taken) + 2))
    return next(one for one in names if one not in taken)
