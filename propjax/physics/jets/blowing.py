"""What the slipstreams do to the strips of any surface: a change of their angles, and never of the lattice.

Arrays run by side, disk, and surface, edge or strip. The left side is worked as its mirror image.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.numerics.smooth import bump, inverse, rounded_abs, rsqrt, sqrt, step
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import Airframe
from propjax.physics.jets.course import Course
from propjax.physics.jets.slipstreams import Jets
from propjax.physics.surfaces.wakes import Wake

_BLUR = 1.1  # a jet's edge is spread over this many strips' widths either way, which leaves no ripple


class Onset(NamedTuple):
    """The flow that the strips would meet with power off."""

    right: Scalar  # the free stream's slope
    angle: Array  # by side and strip
    rotation: Array  # the part of it that is from the airplane's rates
    downwash: Array  # from other surfaces


class Blown(NamedTuple):
    """The slipstreams' effect, by side and strip."""

    angle: Array
    cm: Array
    gain: Array
    excess: Array  # of dynamic pressure
    tilt: Array  # of the lift, backward
    immersed: Array


def blown(frame: Airframe, running: Jets, course: Course, wake: Wake | None, onset: Onset) -> Blown:
    """With one side in `onset` the flight must be symmetric, and unmirrored swirl is left out."""
    assert frame.mounts is not None
    closure, mesh, mounts, at = frame.closure, frame.mesh, frame.mounts, running.at
    hub, crossing, strips, edges = mounts.hub, mounts.crossings, frame.strips, frame.edges
    sides = np.array([1.0, -1.0])[: len(onset.angle), None, None]
    hand = sides * (hub.hand if len(sides) == 2 else mounts.symmetric_hand)[:, None]

    # The axis in each surface's own directions: along its span, and across it.
    sideways = closure.sideways * sides * (onset.right + hub.side_thrust)[:, None]
    y = sides * (hub.y[:, None] + crossing.distance * onset.right) - at.turned * sideways - crossing.y
    z = course.height - crossing.z
    along, across = crossing.along + y * crossing.ty + z * crossing.tz, z * crossing.ty - y * crossing.tz
    depth = closure.size - (across * inverse(at.radius)) ** 2
    half, inside = running.cut(depth)

    t = edges.along - mesh.at_edges(along)
    blur2 = (_BLUR * edges.spacing) ** 2 + (closure.blur * edges.chord) ** 2
    outer, inner = (rounded_abs(t + side * mesh.at_edges(half), sqrt(blur2)) for side in (1, -1))
    spanned = mesh.slope(outer - inner, strips) / 2
    share, turning = (mesh.at_strips(part) * spanned for part in (inside, step(depth, closure.edge_turn)))

    # A stream function gives each strip its mean flow, however the jet lies across it.
    radius2, apart2 = mesh.at_edges(at.radius**2), t * t + mesh.at_edges(across**2)
    field = radius2 * rsqrt(apart2**2 + (closure.core * radius2 + blur2 / 2) ** 2)
    turn_y = closure.turn_outside * at.turn * sideways
    turn_z = closure.turn_outside * at.turn * course.inflow + course.turn_outside
    normal, tangent = turn_z * crossing.ty - turn_y * crossing.tz, turn_y * crossing.ty + turn_z * crossing.tz
    doublet = -mesh.slope((mesh.at_edges(normal) * t + mesh.at_edges(tangent * across)) * field, strips)
    # Every edge sees one kernel, a few strips wide, so its rolling moment is kept as it moves among them.
    coarse2 = (_BLUR * crossing.spacing) ** 2 + (closure.blur * crossing.chord) ** 2
    thick, wide = (rsqrt(closure.swirl_core * at.radius**2 + times * coarse2) for times in (1, 3))
    vortex = bump((t * mesh.at_edges(wide)) ** 2 + mesh.at_edges((across * thick) ** 2))
    spin = 2.5 * closure.swirl * hand * at.swirl * course.swirl_left * mounts.exposed
    spin *= at.radius**2 * thick * wide
    swirl = mesh.slope(mesh.at_edges(spin) * vortex, strips)
    squeeze = -closure.contraction * at.squeeze * across

    gain = mesh.at_strips(running.gain)
    # The airplane's turning is a speed across the strip, so in fast air it is a smaller angle.
    slower = mesh.at_strips((1 + running.gain) * (inverse(at.speed) - 1))
    within = (
        mesh.at_strips(running.strip_gain) * onset.angle[:, None]
        + slower * onset.rotation[:, None]
        + mesh.at_strips(running.gain * squeeze)
    )
    within -= mesh.at_strips(closure.reflection * running.own_image) * onset.downwash
    down = running.turn * course.inflow + course.turn_inside - course.turn_outside
    inner_change = share * within - turning * mesh.at_strips(
        down * crossing.ty - running.turn * sideways * crossing.tz
    )
    angle = inner_change + doublet + (1 + gain) * swirl + mesh.at_strips(squeeze) * mesh.middle(field)
    return Blown(
        angle=angle.sum(axis=1) + _wake_of_added_lift(frame, course, wake),
        cm=closure.lead * inner_change.sum(axis=1),
        gain=jnp.sum(share * gain, axis=1),
        excess=jnp.sum(share * mesh.at_strips(at.excess), axis=1),
        tilt=-jnp.sum(doublet + swirl, axis=1),
        immersed=jnp.sum(share * inverse(mounts.overlap.sum(axis=1))[:, None], axis=1),
    )


def _wake_of_added_lift(frame: Airframe, course: Course, wake: Wake | None) -> Array:
    """The lattice sends it along x. It is narrow, so it matters where it really runs."""
    assert frame.mounts is not None
    closure, mounts = frame.closure, frame.mounts
    moved: Array = closure.added_in_wake
    if wake is not None and frame.wakes is not None:
        size2 = closure.wake_size * (mounts.hub.radius[:, None, None] ** 2 + frame.wakes.reach.T**2)
        moved = frame.mesh.at_strips(
            moved * (size2 + frame.wakes.straight.T**2) * inverse(size2 + wake.height.T**2)
        )
    return jnp.sum(
        course.added[:, :, None] * mounts.straight_wake * (closure.added_in_lattice - moved), axis=(0, 1)
    )
