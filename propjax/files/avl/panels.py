"""AVL's surfaces cut into panels, of which the right-hand ones stand for the whole airplane.

Angles and deflections turn right-handed about the line from a panel's inner to its outer chord, as in AVL.
"""

import dataclasses
import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from propjax.files.avl.geometry import Control, Part, Section
from propjax.files.avl.notes import Notes
from propjax.files.avl.side_files import ALONG_CHORD
from propjax.numerics.tree import Array

_STEEP = math.sin(math.radians(60))
_SLOT = 0.03  # the widest gap, over the chord, between a surface and a flap that is part of it
_CENTRE = 0.002  # how near the centre line, over the chord, is on it


class Chord(NamedTuple):
    x: float  # of the leading edge
    place: complex  # y + i z
    chord: float
    angle: float  # degrees
    slope: Array  # of the camber line
    lift_slope: float
    least_drag: float


class Hinged(NamedTuple):
    """What one of AVL's control variables moves. Each field holds the inner and the outer end."""

    chord: Array  # a length; negative at the leading edge
    right: Array  # the deflection
    left: Array  # that of the mirror image, counted so that an elevator's two are equal


@dataclasses.dataclass(frozen=True, eq=False)
class Panel:
    """The strip between two sections."""

    name: str
    inner: Chord
    outer: Chord
    controls: dict[str, Hinged]

    @property
    def reach(self) -> complex:
        return self.outer.place - self.inner.place

    @property
    def mean_chord(self) -> float:
        return (self.inner.chord + self.outer.chord) / 2

    @property
    def area(self) -> float:
        return abs(self.reach) * self.mean_chord

    @property
    def steep(self) -> bool:
        return abs(self.reach.imag) > _STEEP * abs(self.reach)

    @property
    def central(self) -> bool:
        return self.inner.place.real == self.outer.place.real == 0

    def share_at(self, place: complex) -> float:
        """How far along its line the nearest point is."""
        return ((place - self.inner.place) / self.reach).real

    def at(self, share: float) -> Chord:
        """On straight leading and trailing edges, which weight each end by its chord."""
        a, b = self.inner, self.outer
        if share in (0, 1):
            return b if share else a
        chord = a.chord + share * (b.chord - a.chord)
        weight = share * b.chord / chord
        others = (p + weight * (q - p) for p, q in zip(a[3:], b[3:], strict=True))
        return Chord(a.x + share * (b.x - a.x), a.place + share * self.reach, chord, *others)

    def part(self, start: float, end: float) -> "Panel":
        mix = np.array([[1 - start, start], [1 - end, end]])
        controls = {name: Hinged(*(mix @ ends for ends in c)) for name, c in self.controls.items()}
        return Panel(self.name, self.at(start), self.at(end), controls)

    def turned_over(self) -> "Panel":
        """The same shape, described from its other end."""
        outer, inner = (c._replace(angle=-c.angle, slope=-c.slope) for c in (self.inner, self.outer))
        controls = {n: Hinged(c.chord[::-1], -c.right[::-1], -c.left[::-1]) for n, c in self.controls.items()}
        return Panel(self.name, inner, outer, controls)

    def mirrored(self, about: float = 0.0) -> "Panel":
        outer, inner = (c._replace(place=2 * about - c.place.conjugate()) for c in (self.inner, self.outer))
        return Panel(
            self.name, inner, outer, {n: Hinged(*np.array(c)[:, ::-1]) for n, c in self.controls.items()}
        )

    def forward(self) -> "Panel":
        """Running outboard, or if steep upward."""
        return self.turned_over() if (self.reach.imag if self.steep else self.reach.real) < 0 else self


def panels_of(part: Part, camber: Callable[[Section], Array]) -> Iterator[Panel]:
    """Every panel of a surface and of its duplicate."""
    chords = []
    for s in part.sections:
        (x, y, z), near = s.edge.tolist(), _CENTRE * max(one.chord for one in part.sections)
        place = complex(0 if abs(y) < near else y, z)
        chords.append(Chord(x, place, float(s.chord), s.angle, camber(s), s.lift_slope, s.least_drag))
    for (a, b), (inner, outer) in zip(pairwise(part.sections), pairwise(chords), strict=True):
        bare = Panel(part.name, inner, outer, {})
        if bare.mean_chord < 1e-9 or abs(bare.reach) < 1e-6 * bare.mean_chord:
            continue
        # A control lies between two sections that both name it.
        ends = {name: (a.controls[name], b.controls[name]) for name in a.controls if name in b.controls}
        controls = {name: _hinged(bare, *ends[name], part.scale) for name in ends}
        yield dataclasses.replace(bare, controls=controls)
        if part.mirror_y is not None and not (bare.central and part.mirror_y == 0):
            controls = {n: c._replace(right=c.right * ends[n][0].duplicate) for n, c in controls.items()}
            yield dataclasses.replace(bare, controls=controls).mirrored(part.mirror_y)


def _hinged(panel: Panel, inner: Control, outer: Control, scale: Array) -> Hinged:
    hinges = np.array([0.0 if end.hinge <= -1 else min(end.hinge, 1.0) for end in (inner, outer)])
    chords, gains = np.array([panel.inner.chord, panel.outer.chord]), np.array([inner.gain, outer.gain])
    if (axis := inner.axis * scale).any():
        # Only the turn about the span changes the lift. Ours is about the hinge line, unless all-moving.
        width = abs(panel.reach)
        sweep = (panel.outer.x - panel.inner.x + np.diff(hinges * chords)[0]) / width if hinges.any() else 0
        factor = (axis[1] * panel.reach.real + axis[2] * panel.reach.imag) / (width * np.linalg.norm(axis))
        factor *= math.hypot(1, sweep)
        gains = gains * (np.sign(factor) if abs(abs(factor) - 1) < 0.01 else factor)
    return Hinged(np.where(hinges < 0, hinges, 1 - hinges) * chords, gains, np.zeros(2))


def _overlap(a: Panel, b: Panel, tolerance: float) -> tuple[tuple[float, float], tuple[float, float]] | None:
    """The shares of two panels between which they lie in one line, seen from ahead."""
    if abs(a.inner.place - b.inner.place) > abs(a.reach) + abs(b.reach) + tolerance:
        return None
    start, end = max(a.share_at(b.inner.place), 0.0), min(a.share_at(b.outer.place), 1.0)
    if end - start < 0.01 * min(1, abs(b.reach / a.reach)):
        return None
    ends = [a.inner.place + share * a.reach for share in (start, end)]
    first, last = (min(max(b.share_at(place), 0.0), 1.0) for place in ends)
    apart = (abs(b.inner.place + s * b.reach - place) for s, place in zip((first, last), ends, strict=True))
    return ((start, end), (first, last)) if first < last and max(apart) <= tolerance else None


def right_half(panels: list[Panel], notes: Notes) -> list[Panel]:
    """The panels on and to the right of the centre line, with the deflections of their left-hand twins."""
    right: list[Panel] = []
    left: list[Panel] = []
    for panel in panels:
        for piece in _sides(panel):
            if piece.inner.place.real + piece.outer.place.real < 0:
                left.append(piece.mirrored().forward())
            else:
                right.append(piece.forward())
    found, matched = [], set()
    for panel in right:
        twins = {} if panel.central else {twin: s for twin in left if (s := _twinned(panel, twin))}
        matched |= set(twins)
        if panel.central:
            controls = {name: c._replace(left=-c.right) for name, c in panel.controls.items()}
            found.append(dataclasses.replace(panel, controls=controls))
        elif twins:
            twin = min(
                twins, key=lambda one: (round(_difference(panel, one, twins[one]), 2), -np.ptp(twins[one][0]))
            )
            if _difference(panel, twin, twins[twin]) > 0.01:
                notes.warn(f"'{panel.name}' differs from left to right. Its right side is used for both.")
            found.append(_with_left(panel, twin))
        else:
            found.append(_lone(panel, right, notes))
    unmatched = [twin for twin in left if twin not in matched]
    return found + [_lone(twin, unmatched, notes, on_left=True) for twin in unmatched]


def _sides(panel: Panel) -> list[Panel]:
    """A panel cut where it crosses the centre line."""
    inner, outer = panel.inner.place.real, panel.outer.place.real
    if inner * outer >= 0:
        return [panel]
    first, second = (panel.part(*ends) for ends in pairwise((0, inner / (inner - outer), 1)))
    middle = first.outer._replace(place=1j * first.outer.place.imag)
    return [dataclasses.replace(first, outer=middle), dataclasses.replace(second, inner=middle)]


def _twinned(panel: Panel, twin: Panel) -> tuple[tuple[float, float], tuple[float, float]] | None:
    shares = _overlap(panel, twin, 0.25 * panel.mean_chord)
    if shares is None:
        return None
    ours, theirs = panel.at(sum(shares[0]) / 2), twin.at(sum(shares[1]) / 2)
    return shares if abs(ours.x + ours.chord / 2 - theirs.x - theirs.chord / 2) < 0.4 * ours.chord else None


def _difference(panel: Panel, twin: Panel, shares: tuple[tuple[float, float], ...]) -> float:
    """The greatest of their differences: of lengths over the chord, and of angles over ten degrees."""
    a, b = panel.at(sum(shares[0]) / 2), twin.at(sum(shares[1]) / 2)
    lengths = max(abs(p - q) for p, q in zip(a[:3], b[:3], strict=True)) / a.chord
    return max(lengths, (abs(a.angle - b.angle) + np.degrees(np.abs(a.slope - b.slope).mean())) / 10)


def _with_left(panel: Panel, twin: Panel) -> Panel:
    shares = (min(max(twin.share_at(end.place), 0.0), 1.0) for end in (panel.inner, panel.outer))
    controls = dict(panel.controls)
    for name, theirs in twin.part(*shares).controls.items():
        controls[name] = controls.get(name, theirs._replace(right=np.zeros(2)))._replace(left=theirs.right)
    return dataclasses.replace(panel, controls=controls)


def _lone(panel: Panel, side: list[Panel], notes: Notes, on_left: bool = False) -> Panel:
    """A panel with no twin. A fin moves to the centre line, and anything else gets a mirror image."""
    if all(other.steep for other in side if other.name == panel.name):
        notes.warn(
            f"'{panel.name}' is on one side only, and is moved to the centre line. Check the yaw stability."
        )
        panel = panel.mirrored().forward() if on_left else panel
        inner, outer = (c._replace(place=1j * c.place.imag) for c in (panel.inner, panel.outer))
        return Panel(
            panel.name, inner, outer, {n: c._replace(left=-c.right) for n, c in panel.controls.items()}
        )
    notes.warn(
        f"'{panel.name}' has no matching other half, and is mirrored. Stability will differ from AVL's."
    )
    return panel


def with_flaps_joined(panels: list[Panel], notes: Notes) -> list[Panel]:
    """Wherever one panel starts at another's trailing edge, one panel in place of the two."""
    done: list[Panel] = []
    waiting = panels[::-1]
    while waiting:
        panel = waiting.pop()
        for other in done:
            front, back = sorted((panel, other), key=lambda one: one.inner.x + one.outer.x)
            if pieces := _joined(front, back) or _joined(back, front):
                if front.name != back.name:
                    notes.remark(f"'{back.name}' is joined to '{front.name}', whose chord it continues.")
                done.remove(other)
                waiting += pieces
                break
        else:
            done.append(panel)
    return done


def _joined(front: Panel, back: Panel) -> list[Panel]:
    """The span that they share as one panel, and what is left of each; nothing if they do not meet."""
    slot = _SLOT * (front.mean_chord + back.mean_chord)
    if (shares := _overlap(front, back, slot)) is None:
        return []
    fore, aft = front.part(*shares[0]), back.part(*shares[1])
    ends = [(fore.inner, aft.inner), (fore.outer, aft.outer)]
    if (
        any(abs(a.x + a.chord - b.x) > slot or b.x + b.chord <= a.x for a, b in ends)
        or abs(fore.reach) < 0.1 * slot
    ):
        return []
    inner, outer = (_one_chord(a, b) for a, b in ends)
    controls = {name: c._replace(chord=-np.abs(c.chord)) for name, c in fore.controls.items()}  # now ahead
    for name, control in aft.controls.items():
        ahead = fore.controls[name].chord if name in fore.controls else 0.0
        controls[name] = control._replace(chord=control.chord + ahead)
    rest = [
        panel.part(*piece)
        for panel, (start, end) in zip((front, back), shares, strict=True)
        for piece in ((0, start), (end, 1))
        if (piece[1] - piece[0]) * abs(panel.reach) > 0.1 * slot
    ]
    return [Panel(max(fore, aft, key=lambda one: one.area).name, inner, outer, controls), *rest]


def _one_chord(front: Chord, back: Chord) -> Chord:
    """The rear one's angle becomes part of the camber."""
    chord = back.x + back.chord - front.x
    x = front.x + chord * ALONG_CHORD
    slopes = [np.interp(x, part.x + part.chord * ALONG_CHORD, part.slope) for part in (front, back)]
    behind = np.clip((x - back.x) / np.gradient(x) + 0.5, 0, 1)
    slope = slopes[0] + behind * (slopes[1] - math.radians(back.angle - front.angle) - slopes[0])
    return front._replace(chord=chord, slope=slope)
