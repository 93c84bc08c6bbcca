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
from propjax.numerics.smooth import inverse
from propjax.numerics.tree import Array, Scalar
from propjax.physics.surfaces.ground import Image
from propjax.physics.surfaces.junctions import junction_wash
from propjax.physics.surfaces.part import Part, seen, with_image
from propjax.physics.surfaces.vortices import BOUND_BLUR, CONTROL_BLUR, Offsets, induced

# The section moment of a unit difference between the rear panel's angle and the front one's.
_CM_PER_BEND = -3 * np.pi / 16


class Own(NamedTuple):
    """A surface by itself. Its strips' angles are `downwash @ circulation - camber @ cm`."""

    downwash: Array
    camber: Array
    lift: Scalar  # the circulation's integral along the span, per radian
    couple_per_circulation: Array  # about the quarter chords, over q: in pitch, or if antisymmetric about z
    couple_per_cm: Array
    drag_wash: Array  # the downwash that tilts the lift
    far_wash: Array  # that in the Trefftz plane


class System(NamedTuple):
    """All surfaces under symmetric or antisymmetric loads."""

    matrix: Array
    inverse: Array
    between: Array  # the part of `matrix` that is between surfaces, as their blurred vortices give it
    drag_wash: Array
    speed: Array  # added along x at the bound vortices
    camber: Array
    couple_per_circulation: Array
    couple_per_cm: Array


class _Between(NamedTuple):
    downwash: Array
    drag_wash: Array
    speed: Array
    cm: Array  # of the camber that the curved flow amounts to


def _far_wash(offsets: Offsets, side: int) -> Array:
    return -2 * jnp.diff(with_image(offsets.leg, side))


def own(part: Part) -> dict[int, Own]:
    strips, edges, offsets = part.strips, part.edges, seen(part, part)
    # From the quarter chord: both control points from both panels' vortices, then the strips' own vortices.
    points, vortices, blurs = (
        np.array([[1, 1, 5, 5, 0], [-1, 3, -1, 3, 0], [1e-3] * 4 + [8 * BOUND_BLUR]]) / 8
    )
    dx = (strips.x + points[:, None] * strips.chord)[:, :, None] - (
        edges.x + vortices[:, None] * edges.chord
    )[:, None]
    found = induced(
        Offsets(*(v[:, None] for v in offsets)), dx, ((blurs[:, None] * strips.chord) ** 2)[:, :, None]
    )
    # A weaker section needs more angle for its lift.
    weaker = jnp.diag((inverse(part.slope) - 1) * inverse(strips.chord)) * (1 if part.paired else 2) / jnp.pi

    def reduced(side: int) -> Own:
        panels = with_image(found.downwash, side)
        # In place of the panels' circulations: their sum, and their couple over the chord.
        first, second = panels[0:4:2], panels[1:4:2]
        (front_sum, rear_sum), (front_couple, rear_couple) = (3 * first + second) / 4, 2 * (first - second)
        per_bend = invert(rear_couple - front_couple)
        bend = per_bend @ (rear_sum - front_sum)
        mean_couple = (front_couple + 3 * rear_couple) / 4
        arm = 4 * strips.chord * (strips.dy if side > 0 else strips.dz)
        downwash = (front_sum + 3 * rear_sum) / 4 - mean_couple @ bend + weaker
        return Own(
            downwash=downwash,
            lift=strips.width @ invert(downwash).sum(axis=1),
            camber=-mean_couple @ per_bend / _CM_PER_BEND,
            couple_per_circulation=-arm @ bend,
            couple_per_cm=arm @ per_bend / _CM_PER_BEND,
            drag_wash=panels[4],
            far_wash=_far_wash(offsets, side),
        )

    return {side: reduced(side) for side in part.sides}


def _between(target: Part, source: Part, offsets: Offsets, distant: bool) -> dict[int, _Between]:
    chord = target.strips.chord[:, None]
    dx = target.x - source.x + (target.strips.x[:, None] - source.edges.x)
    control = induced(offsets, dx + chord / 2, (CONTROL_BLUR * chord) ** 2)
    if distant:
        halves = _Between(control.downwash, control.downwash, *[np.zeros(control.bound.shape)] * 2)
    else:
        bound = induced(offsets, dx, (BOUND_BLUR * chord) ** 2)
        halves = _Between(
            control.downwash, bound.downwash, bound.speed, _CM_PER_BEND * (bound.bound - control.bound)
        )
    return {
        side: _Between(*(with_image(v, side) for v in halves))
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
    places = range(len(parts))
    offsets = {(t, s): seen(parts[t], parts[s]) for t in places for s in places}
    pairs = list(itertools.permutations(places, 2))
    near = [(t, s) for t, s in pairs if not (t in distant and s in distant)]
    between = {(t, s): _between(parts[t], parts[s], offsets[t, s], (t, s) not in near) for t, s in pairs}

    def system(side: int) -> System:
        taken = [place for place in places if side in parts[place].sides]

        def whole(blocks: dict[tuple[int, int], Array]) -> Array:
            sizes = [len(part.strips.x) for part in parts]
            return jnp.block(
                [[blocks.get((t, s), np.zeros((sizes[t], sizes[s]))) for s in taken] for t in taken]
            )

        def alone(name: str) -> dict[tuple[int, int], Array]:
            return {(t, t): getattr(owns[t][side], name) for t in taken}

        def mutual(name: str) -> dict[tuple[int, int], Array]:
            return {pair: getattr(sides[side], name) for pair, sides in between.items() if side in sides}

        downwash, near_wash = (whole(alone(name) | mutual(name)) for name in ("downwash", "drag_wash"))
        far = {(t, s): _far_wash(offsets[t, s], side) for t in taken for s in taken}
        far_wash = whole(far)
        # By Munk's stagger theorem the near field only moves drag from strip to strip. Few strips obey that
        # poorly, so the part that does not is dropped.
        width, local = jnp.concatenate([parts[t].strips.width for t in taken]), near_wash - far_wash / 2
        drag_wash = (far_wash + local - local.T * (width * inverse(width)[:, None])) / 2
        if meeting := {pair: far[pair] for pair in near if pair in far}:
            added = junction_wash([parts[t] for t in taken], meeting, side)
            downwash, drag_wash = downwash + added, drag_wash + added / 2
        flow, curved = Image(downwash, drag_wash, whole(mutual("speed"))), whole(mutual("cm"))
        if ground is not None:
            image = Image(*(matrix[: len(curved), : len(curved)] for matrix in ground[side]))
            flow = Image(*map(jnp.add, flow, image))
            curved += _CM_PER_BEND * (image.drag_wash - image.downwash)
        per_circulation, per_cm = (
            jnp.concatenate(list(alone(name).values()))
            for name in ("couple_per_circulation", "couple_per_cm")
        )
        inverted, camber = invert(flow.downwash), alone("camber")
        if meeting:
            # Camber lifts more at a low aspect ratio, which a junction raises: lift slope's gain, squared.
            stops = np.cumsum([len(parts[t].strips.x) for t in taken])
            for t, stop in zip(taken, stops, strict=True):
                mine = slice(stop - len(parts[t].strips.x), stop)
                joined = parts[t].strips.width @ inverted[mine, mine].sum(axis=1)
                camber[t, t] *= (owns[t][side].lift * inverse(joined)) ** 2
        return System(
            matrix=flow.downwash,
            inverse=inverted,
            between=whole(mutual("downwash")),
            drag_wash=flow.drag_wash,
            speed=flow.speed,
            camber=whole(camber),
            couple_per_circulation=per_circulation + per_cm @ curved,
            couple_per_cm=per_cm,
        )

    return {side: system(side) for side in (1, -1)}
