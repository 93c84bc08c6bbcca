"""Wakes that follow the flow, and the dynamic pressure that is lost in them.

The lattice's wakes run along x. What one surface induces at another is corrected by how much an elliptic
wake's downwash changes when it is moved to where the flow carries it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.method import Method
from propjax.numerics.smooth import bump, hypot, inverse, rsqrt, sign, sqrt
from propjax.numerics.tree import Array, Scalar
from propjax.physics.surfaces.controls import Flaps
from propjax.physics.surfaces.lattice import Own
from propjax.physics.surfaces.part import Part, following

_SHEET = 0.08  # the wake's thickness as a chord feels it, over its half width
_SINKING = 1.15  # its mean slope on the way to a tail, over that far behind


class Wakes(NamedTuple):
    """Each surface (rows) in the wake of each pair of panels (columns). In its own, all is zero."""

    behind: Array
    above: Array  # the wake's origin
    straight: Array  # above the wake as the lattice has it
    half_width: Array
    per_straight: Array  # one over the share of the downwash that the lattice counts
    chord: Array  # of the wake's surface
    reach: Array  # of the surface that meets it, up and down
    drag: Array  # of the sections ahead, at no lift
    covered: Array  # the share of the surface that is as near the centre line as the wake
    slope: Array  # per circulation; the columns here are strips
    lift: Array  # of the sections ahead, likewise


class Wake(NamedTuple):
    gain: Array  # of downwash, as a share of the lattice's
    loss: Array  # of dynamic pressure at each surface, as a share
    height: Array  # of the surface above it
    slope: Array
    width: Array  # half of it


def _felt(height: Array, half_width: Array) -> Array:
    """The downwash above the middle of an elliptic wake, over that in it."""
    return 1 - sign(hypot(height, _SHEET * half_width), half_width)


def wakes(
    parts: Sequence[Part], owns: Sequence[dict[int, Own]], flaps: Sequence[Flaps], drags: Sequence[Array]
) -> Wakes:
    def pair(t: int, s: int) -> Wakes:
        target, source = parts[t], parts[s]
        none = np.zeros(len(source.strips.x))
        if t == s:
            return Wakes(0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0, 0.0, none, none)
        place, tips = following(target, source), (target.edges.y[-1], source.edges.y[-1])
        half_width = 0.8 * sqrt(sqrt(tips[0] ** 4 + tips[1] ** 4))
        droop = place.weights @ (source.strips.chord * (0.75 * source.strips.incidence + flaps[s].drop))
        chord, z = target.mean(target.strips.chord), target.mean(target.strips.z)
        return Wakes(
            behind=place.behind,
            above=place.above + droop * sign(place.behind, place.chord / 4),
            straight=place.above,
            half_width=half_width,
            per_straight=inverse(_felt(place.above, half_width)),
            chord=place.chord,
            reach=sqrt(chord**2 + 3 * target.mean((target.strips.z - z) ** 2)),
            drag=place.weights @ (drags[s] + flaps[s].drag),
            covered=tips[1]
            * rsqrt(sqrt(tips[0] ** 4 + tips[1] ** 4))
            * sign(place.behind, place.chord / 4) ** 2,
            slope=_SINKING * place.weights @ owns[s][1].far_wash,
            lift=2 * place.weights * inverse(source.strips.chord),
        )

    def row(t: int) -> Wakes:
        pairs = [pair(t, s) for s, part in enumerate(parts) if part.paired]
        return jax.tree.map(lambda *values: jnp.hstack(values), *pairs)

    return jax.tree.map(lambda *rows: jnp.stack(rows), *map(row, range(len(parts))))


def wake(where: Wakes, alpha: Scalar, slope: Array, lift: Array, method: Method) -> Wake:
    """`slope` and `lift` are those of `where`, applied to the circulations."""
    height = where.above - where.behind * (alpha - slope)  # L-761, eq. 12
    others = 1 - np.eye(*height.shape)
    # L-761, step E3, after Silverstein and Katzoff.
    drag, distance = (
        where.drag + method.profile_drag_growth * lift * lift,
        where.behind * inverse(where.chord),
    )
    depth = 2.42 * sqrt(drag) * inverse(distance + 0.3)
    width = 0.68 * where.chord * sqrt(drag * (distance + 0.15))
    # The same deficit, spread over the air on which the surface's lift draws.
    per_reach = rsqrt((1.23 * width) ** 2 + (method.wake_reach * where.reach) ** 2)
    loss = depth * 1.23 * width * per_reach * bump((height * per_reach) ** 2) * where.covered
    return Wake(
        gain=others * (_felt(height, where.half_width) * where.per_straight - 1),
        loss=1 - inverse(1 + method.wake_loss * jnp.sum(others * loss, axis=1)),
        height=height,
        slope=slope,
        width=width,
    )
