"""The vortex lattice of all surfaces, with power off: the matrices that depend on the geometry alone.

A surface is two panels deep, but only each strip's circulation is left as an unknown; between surfaces a
strip is one horseshoe. Symmetric and antisymmetric loads have a system each, on the right-hand strips.
Circulations are over the airspeed.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.numerics.linear import invert
from propjax.numerics.smooth import inverse, ramp
from propjax.numerics.tree import Array, Scalar
from propjax.physics.surfaces.ground import Image
from propjax.physics.surfaces.strips import COUNTS, Edges, Strips
from propjax.physics.surfaces.vortices import Offsets, induced, offsets

# The section moment of a unit difference between the rear panel's angle and the front one's.
_CM_PER_BEND = -3 * np.pi / 16


class Part(NamedTuple):
    """One surface. Its edges and strips are about its own x and z."""

    edges: Edges
    strips: Strips
    x: Scalar
    z: Scalar
    paired: bool
    slope: Array  # of the sections, over 2 pi

    def mean(self, values: Array) -> Scalar:
        return self.strips.area @ values / self.strips.area.sum()

    @property
    def sides(self) -> tuple[int, ...]:
        """The loads that it can carry: 1 is symmetric and -1 antisymmetric."""
        return (1, -1) if self.paired else (-1,)


class Own(NamedTuple):
    """A surface by itself. Its strips' angles are `downwash @ circulation - camber @ cm`."""

    downwash: Array
    camber: Array
    couple_per_circulation: Array  # about the quarter chords, over q: in pitch, or if antisymmetric about z
    couple_per_cm: Array
    drag_wash: Array  # the downwash that tilts the lift


class System(NamedTuple):
    """All surfaces under symmetric or antisymmetric loads."""

    matrix: Array
    inverse: Array
    between: Array  # the part of `matrix` that is between surfaces
    drag_wash: Array
    speed: Array  # added along x at the bound vortices
    camber: Array
    couple_per_circulation: Array
    couple_per_cm: Array


class Following(NamedTuple):
    """One surface, from the part of another that lies ahead of it."""

    weights: Array  # of the other's strips
    behind: Scalar  # its trailing edge; zero if ahead of that
    above: Scalar
    chord: Scalar  # of the other


def following(target: Part, source: Part) -> Following:
    y = target.mean(target.strips.y)
    reach2 = target.mean((target.strips.y - y) ** 2) * 3 + (source.edges.along[-1] / 8) ** 2
    weights = source.strips.width * inverse(reach2 + (source.strips.y - y) ** 2) ** 3
    weights *= inverse(weights.sum())
    chord = weights @ source.strips.chord
    x = target.x - source.x + (target.mean(target.strips.x) - weights @ source.strips.x - 0.75 * chord)
    z = target.z - source.z + (target.mean(target.strips.z) - weights @ source.strips.z)
    return Following(weights, ramp(x, 0.05 * chord), z, chord)


def _seen(target: Part, source: Part, rise: Scalar, core4: Array) -> list[Offsets]:
    """A surface's strips from another's edges, and where neither is upright their mirror images too."""
    at, edges = target.strips, source.edges
    images = (1, -1) if target.paired and source.paired else (1,)
    return [
        offsets(side * at.y, at.z + rise, at.ty, side * at.tz, edges.y, edges.z, core4) for side in images
    ]


def _with_image(halves: Sequence[Array], side: int) -> Array:
    """On the centre line a strip and its image are one."""
    return 2 * halves[0] if len(halves) == 1 else halves[0] + side * halves[1]


def _near_core4(part: Part) -> Array:
    """A strip sees all nearby vortices with one core, so that those which meet at a junction cancel."""
    return ((COUNTS["near"] * part.strips.clearance) ** 4)[:, None]


def _blur2(part: Part, share: float) -> Array:
    return ((share * part.strips.chord) ** 2)[:, None]


def own(part: Part) -> dict[int, Own]:
    strips, edges = part.strips, part.edges
    seen = _seen(part, part, 0.0, _near_core4(part))

    def wash(point: float, vortex: float, blur: float, bound: bool = True) -> list[Array]:
        """Between two parts of the chord, measured from its quarter."""
        dx = (strips.x + point * strips.chord)[:, None] - (edges.x + vortex * edges.chord)
        return [induced(half, dx, _blur2(part, blur), bound)[0] for half in seen]

    panels = [[wash(point, vortex, 1e-4) for vortex in (-1 / 8, 3 / 8)] for point in (1 / 8, 5 / 8)]
    # By Munk's stagger theorem a surface's own bound vortices add no drag.
    tilting = wash(0.0, 0.0, 0.25, bound=False)
    # A weaker section needs more angle for its lift.
    weaker = jnp.diag((inverse(part.slope) - 1) * inverse(strips.chord)) * (1 if part.paired else 2) / jnp.pi

    def reduced(side: int) -> Own:
        # In place of the panels' circulations: their sum, and their couple over the chord.
        (front_sum, front_couple), (rear_sum, rear_couple) = (
            ((3 * first + second) / 4, 2 * (first - second))
            for first, second in ([_with_image(halves, side) for halves in row] for row in panels)
        )
        per_bend = invert(rear_couple - front_couple)
        bend = per_bend @ (rear_sum - front_sum)
        mean_couple = (front_couple + 3 * rear_couple) / 4
        arm = 4 * strips.chord * (strips.dy if side > 0 else strips.dz)
        return Own(
            downwash=(front_sum + 3 * rear_sum) / 4 - mean_couple @ bend + weaker,
            camber=-mean_couple @ per_bend / _CM_PER_BEND,
            couple_per_circulation=-arm @ bend,
            couple_per_cm=arm @ per_bend / _CM_PER_BEND,
            drag_wash=_with_image(tilting, side),
        )

    return {side: reduced(side) for side in part.sides}


def _between(target: Part, source: Part, distant: bool) -> dict[int, tuple[Array, Array, Array]]:
    """The downwash at the control points, and the downwash and speed at the bound vortices."""
    strips, edges, place = target.strips, source.edges, following(target, source)
    # Downstream, the few vortices are blurred into the sheet that they stand for.
    downstream = place.behind**2 * inverse(place.behind**2 + place.chord**2 / 4)
    sheet4 = COUNTS["far"] ** 4 * (strips.width[:, None] ** 4 + edges.spacing**4)
    seen = _seen(target, source, target.z - source.z, _near_core4(target) + downstream**2 * sheet4)
    dx = target.x - source.x + (strips.x[:, None] - edges.x)
    control = [induced(half, dx + strips.chord[:, None] / 2, _blur2(target, 0.05)) for half in seen]
    if distant:
        bound = [(downwash, jnp.zeros_like(speed)) for downwash, speed in control]
    else:
        bound = [induced(half, dx, _blur2(target, 0.25)) for half in seen]
    halves = [wash for wash, _ in control], [wash for wash, _ in bound], [speed for _, speed in bound]
    return {
        side: (_with_image(halves[0], side), _with_image(halves[1], side), _with_image(halves[2], side))
        for side in target.sides
        if side in source.sides
    }


def systems(
    parts: Sequence[Part],
    owns: Sequence[dict[int, Own]],
    distant: Sequence[int],
    ground: dict[int, Image] | None,
) -> dict[int, System]:
    """The symmetric and the antisymmetric system. The `distant` surfaces are chords apart."""
    pairs = {
        (t, s): _between(parts[t], parts[s], t in distant and s in distant)
        for t, s in itertools.permutations(range(len(parts)), 2)
    }

    def system(side: int) -> System:
        taken = [place for place, part in enumerate(parts) if side in part.sides]

        def blocks(diagonal: str | None, off: int | None) -> Array:
            def block(t: int, s: int) -> Array:
                if t == s and diagonal is not None:
                    return getattr(owns[t][side], diagonal)
                if t != s and off is not None:
                    return pairs[t, s][side][off]
                return np.zeros((len(parts[t].strips.x), len(parts[s].strips.x)))

            return jnp.block([[block(t, s) for s in taken] for t in taken])

        air = Image(blocks("downwash", 0), blocks("drag_wash", 1), blocks(None, 2))
        count = len(air.speed)
        whole = (
            air
            if ground is None
            else Image(*(a + b[:count, :count] for a, b in zip(air, ground[side], strict=True)))
        )
        return System(
            matrix=whole.downwash,
            inverse=invert(whole.downwash),
            between=blocks(None, 0),
            drag_wash=whole.drag_wash,
            speed=whole.speed,
            camber=blocks("camber", None),
            couple_per_circulation=jnp.concatenate([owns[t][side].couple_per_circulation for t in taken]),
            couple_per_cm=jnp.concatenate([owns[t][side].couple_per_cm for t in taken]),
        )

    return {side: system(side) for side in (1, -1)}
