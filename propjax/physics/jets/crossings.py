"""Where each slipstream meets each surface, as far as the geometry alone decides it."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import hypot, inverse, ramp, rsqrt, sign, sqrt
from propjax.numerics.tree import Array
from propjax.physics.propeller.disks import Hub
from propjax.physics.surfaces.controls import Flaps
from propjax.physics.surfaces.part import Part


class Crossings(NamedTuple):
    """By disk and surface: the part of the right-hand panel that is nearest the disk or its mirror image."""

    distance: Array  # of the quarter chord behind the disk
    y: Array
    z: Array  # above the hub
    ty: Array  # the direction of the span there
    tz: Array
    along: Array  # from the root
    chord: Array
    spacing: Array  # of the strips
    span: Array  # of the whole surface
    droop: Array  # of the trailing edge
    half_span: Array  # of the horseshoe vortex that stands for the surface
    blur2: Array  # the square of the distance within which its bound vortex is spread


class Beneath(NamedTuple):
    """By disk and strip: weights on the circulations under a symmetric load."""

    local: Array  # for the circulation where the jet passes
    trailing: Array  # for the downwash on its axis, far behind


class Paths(NamedTuple):
    """By disk, place and surface: the downwash per `Beneath` at the disk, and its integral to each place."""

    trailing_at_disk: Array
    bound_at_disk: Array
    trailing: Array
    bound: Array
    beyond: Array  # how far the place is behind the surface
    passed: Array  # 1 if that is so, and 0 if it is ahead


def crossings(parts: Sequence[Part], flaps: Sequence[Flaps], hub: Hub) -> tuple[Crossings, Beneath]:
    y, radius = jnp.abs(hub.y)[:, None], hub.radius[:, None]

    def one(part: Part, flap: Flaps) -> tuple[Crossings, Beneath]:
        strips, edges, reach = part.strips, part.edges, part.edges.along[-1]
        above = (part.z - hub.z)[:, None]
        # Broad weights, so that no strip leaves a trace as a propeller moves along the span.
        apart2 = (strips.y - hypot(y, radius / 4)) ** 2
        if not part.paired:
            apart2 += (strips.z + above) ** 2
        weights = strips.width * inverse(apart2 + radius**2 + (reach / 4) ** 2) ** 4
        weights *= inverse(weights.sum(axis=1, keepdims=True))
        ty, tz, chord = weights @ strips.ty, weights @ strips.tz, weights @ strips.chord
        per_length, z = rsqrt(ty * ty + tz * tz + 1e-12), weights @ strips.z + above[:, 0]
        crossing = Crossings(
            distance=part.x - hub.x + weights @ strips.x,
            y=weights @ strips.y,
            z=z,
            ty=ty * per_length,
            tz=tz * per_length,
            along=weights
            @ (
                edges.along[:-1]
                + (strips.y - edges.y[:-1]) * strips.ty
                + (strips.z - edges.z[:-1]) * strips.tz
            ),
            chord=chord,
            spacing=weights @ strips.width,
            span=reach * (2 if part.paired else 1) + 0 * chord,
            droop=weights @ (flap.drop * strips.chord),
            half_span=jnp.pi / 4 * reach + 0 * chord,
            blur2=z * z + hub.radius**2 / 4 + chord**2 / 16,
        )
        if not part.paired:
            return crossing, Beneath(*[np.zeros((len(y), 0))] * 2)
        size2 = (0.6 * radius) ** 2 + (0.5 * edges.spacing) ** 2
        inboard, legs = 0.0, 0.0
        for dy in (edges.y - y, edges.y + y):
            inboard += dy * rsqrt(sqrt(dy**4 + (3 * size2) ** 2)) / 2
            legs += dy * rsqrt((dy * dy + (edges.z + above) ** 2) ** 2 + size2**2) / (2 * jnp.pi)
        return crossing, Beneath(jnp.diff(inboard), jnp.diff(legs))

    each, under = zip(*map(one, parts, flaps), strict=True)
    return (
        jax.tree.map(lambda *values: jnp.stack(values, axis=1), *each),
        jax.tree.map(lambda *values: jnp.concatenate(values, axis=1), *under),
    )


def paths(at: Crossings, pairs: int, distance: Array) -> Paths:
    """To places at some distances behind each disk, past the first `pairs` surfaces.

    A horseshoe of half span s induces (1 + x / r) / 2 of its far downwash, and Gamma s / (2 pi x r), with
    r^2 = x^2 + s^2.
    """
    start, half, blur2, chord = (v[:, None, :pairs] for v in (-at.distance, at.half_span, at.blur2, at.chord))
    end = start + distance[:, :, None]

    def integrals(x: Array) -> tuple[Array, Array]:
        near = half * rsqrt(x * x + blur2)
        return (x + hypot(x, half)) / 2, near + hypot(near, 1.0)

    (trailing, bound), (trailing_before, bound_before) = integrals(end), integrals(start)
    per_distance = rsqrt(start * start + blur2 + half * half)
    beyond = ramp(end - chord / 2, chord / 8)
    return Paths(
        trailing_at_disk=((1 + sign(start, half)) / 2)[:, 0],
        bound_at_disk=(half * start * per_distance * inverse(start * start + blur2) / (2 * jnp.pi))[:, 0],
        trailing=trailing - trailing_before,
        bound=jnp.log(bound_before * inverse(bound)) / (2 * jnp.pi),
        beyond=beyond,
        passed=sign(beyond, 0.7 * chord) ** 2,
    )
