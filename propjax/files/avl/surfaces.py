"""AVL's surfaces sorted into lifting surfaces, and the trapezoid that stands for each."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from propjax.files.avl.geometry import Part, Section
from propjax.numerics.tree import Array

Y, Z = 1, 2
_STEEP = math.tan(math.radians(60))  # a panel with more dihedral than this is upright
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)  # exact for the products of linear laws below


class Panel(NamedTuple):
    """The strip between two sections, in rising order along the span."""

    inner: Section
    outer: Section


@dataclasses.dataclass(eq=False)
class Lifting:
    """Adjoining panels: the right half of a level surface, or an upright surface."""

    name: str
    axis: int  # along which the span runs
    panels: list[Panel]
    mirrored: bool  # whether the model has its other half, or its twin

    @property
    def root(self) -> Section:
        return min((panel.inner for panel in self.panels), key=lambda section: section.edge[self.axis])

    @property
    def tip(self) -> Section:
        return max((panel.outer for panel in self.panels), key=lambda section: section.edge[self.axis])

    @property
    def reach(self) -> float:
        return self.tip.edge[self.axis] - self.root.edge[self.axis]

    def along(self, quantity: Callable[[Section], float]) -> Array:
        """A quantity at the quadrature nodes of every panel."""
        share = (_NODES + 1) / 2
        return np.concatenate([quantity(a) * (1 - share) + quantity(b) * share for a, b in self.panels])

    @property
    def strips(self) -> Array:
        """The area that belongs to each node."""
        widths = [b.edge[self.axis] - a.edge[self.axis] for a, b in self.panels]
        return np.outer(widths, _WEIGHTS / 2).ravel() * self.along(lambda section: section.chord)

    @property
    def area(self) -> float:
        return float(self.strips.sum())

    def mean(self, quantity: Callable[[Section], float]) -> float:
        """The mean over the area."""
        return float(np.average(self.along(quantity), weights=self.strips))

    def slope(self, quantity: Callable[[Section], float]) -> float:
        """The rate along the span of the straight line that fits best over the area."""
        place = self.along(lambda s: s.edge[self.axis]) - self.mean(lambda s: s.edge[self.axis])
        return float(np.sum(self.strips * place * self.along(quantity)) / np.sum(self.strips * place**2))

    @property
    def x(self) -> float:
        return self.mean(_quarter_chord)

    @property
    def mean_chord(self) -> float:
        return self.mean(lambda section: section.chord)

    @property
    def dihedral(self) -> float:
        return math.degrees(math.atan(self.slope(lambda section: section.edge[Z])))

    def carried_to_centre(self) -> "Lifting":
        """With the root chord carried through the fuselage."""
        if self.root.edge[Y] <= 1e-6 * self.reach:
            return self
        centre = dataclasses.replace(self.root, edge=self.root.edge * [1, 0, 1], controls={})
        return dataclasses.replace(self, panels=[Panel(centre, self.root), *self.panels])

    def trapezoid(self) -> dict[str, float]:
        """The trapezoid with the same area, span, mean aerodynamic chord and place of that chord."""
        halves = 2 if self.axis == Y else 1
        # The mean aerodynamic chord over the mean chord is 1 + k^2 / 3, with k = (1 - taper) / (1 + taper).
        k = min(math.sqrt(max(3 * (self.mean_chord * self.reach / self.area - 1), 0)), 1)
        widens = self.slope(lambda section: section.chord) * self.reach > 1e-6 * self.mean_chord
        hangs = widens and self.axis == Z  # a fin whose root is at its top
        return {
            "x": self.x,
            "z": self.mean(lambda section: section.edge[Z]),
            "area": halves * self.area,
            "span": halves * self.reach,
            "taper": (1 + k) / max(1 - k, 1e-6) if widens and not hangs else (1 - k) / (1 + k),
            "sweep": math.degrees(math.atan(self.slope(_quarter_chord))) * (-1 if hangs else 1),
        }

    def controls(self) -> dict[str, "Lifting"]:
        """The panels of each control, which AVL puts between two sections that both name it."""
        found: dict[str, Lifting] = {}
        for panel in self.panels:
            for name in (name for name in panel.inner.controls if name in panel.outer.controls):
                found.setdefault(name, dataclasses.replace(self, name=name, panels=[])).panels.append(panel)
        return found


def _quarter_chord(section: Section) -> float:
    return section.edge[0] + section.chord / 4


def lifting_surfaces(parts: list[Part]) -> list[Lifting]:
    """Every level and upright surface, largest first.

    Pieces are joined where they meet, not by COMPONENT, which often ties a wing to a fuselage or a tail.
    """
    right: list[Lifting] = []
    left: list[Lifting] = []
    for part in parts:
        for side, pieces in ((1, right), (-1, left)):
            panels = list(_panels(part, side))
            for axis in (Y, Z):
                if own := [panel for along, panel in panels if along == axis]:
                    pieces.append(Lifting(part.name, axis, own, mirrored=False))
    surfaces = _joined(right)
    for piece in _joined(left):
        twin = next((other for other in surfaces if _alike(piece, other)), None)
        if twin is None:
            surfaces.append(piece)
        else:
            twin.mirrored = True
    return sorted(surfaces, key=lambda surface: -surface.area)


def _joined(pieces: list[Lifting]) -> list[Lifting]:
    joined: list[Lifting] = []
    for piece in sorted(pieces, key=lambda piece: piece.root.edge[piece.axis]):
        inner = next((other for other in joined if _continues(other, piece)), None)
        if inner is None:
            joined.append(piece)
        else:
            inner.name, inner.panels = f"{inner.name} + {piece.name}", inner.panels + piece.panels
    return joined


def _panels(part: Part, side: int) -> Iterator[tuple[int, Panel]]:
    """A part's panels on one side, seen as if on the right, each with the axis of its span."""
    images = [(side, 0.0)] + ([] if part.mirror_y is None else [(-side, 2 * side * part.mirror_y)])
    for copy, (sign, shift) in enumerate(images):
        sections = [dataclasses.replace(s, edge=s.edge * [1, sign, 1] + [0, shift, 0]) for s in part.sections]
        for pair in itertools.pairwise(sections):
            step = np.abs(pair[1].edge - pair[0].edge)
            axis = Z if step[Z] > _STEEP * step[Y] else Y
            a, b = sorted(pair, key=lambda section: section.edge[axis])
            small = 1e-6 * step[axis]
            if min(step[axis], a.chord + b.chord) < 1e-9:
                continue
            if axis == Z and abs(a.edge[Y] + b.edge[Y]) <= small:  # on the centre line, so counted once
                if side == 1 and copy == 0:
                    yield axis, Panel(a, b)
            elif axis == Z and a.edge[Y] + b.edge[Y] > 0:
                yield axis, Panel(a, b)
            elif axis == Y and b.edge[Y] > small:
                yield axis, Panel(_at_centre(a, b) if a.edge[Y] < 0 else a, b)


def _at_centre(a: Section, b: Section) -> Section:
    share, keys = a.edge[Y] / (a.edge[Y] - b.edge[Y]), ("edge", "chord", "angle")
    return dataclasses.replace(a, **{k: getattr(a, k) * (1 - share) + getattr(b, k) * share for k in keys})


def _alike(a: Lifting, b: Lifting) -> bool:
    tips = np.abs(a.tip.edge - b.tip.edge).max()
    return a.axis == b.axis and not b.mirrored and tips < 0.05 * b.reach and abs(a.area / b.area - 1) < 0.1


def _continues(inner: Lifting, outer: Lifting) -> bool:
    end, start, axis = inner.tip, outer.root, inner.axis
    short, long = sorted((end.chord, start.chord))
    gap, offset = (start.edge - end.edge)[[axis, Y + Z - axis]]
    shared = min(end.edge[0] + end.chord, start.edge[0] + start.chord) - max(end.edge[0], start.edge[0])
    meets = axis == outer.axis and -0.02 * long <= gap < 0.5 * long and abs(offset) < 0.3 * long
    # A fuselage drawn as a plate meets the wing too, but with a far longer chord.
    return meets and shared > 0.5 * short and long < 2 * short
