"""What the slipstreams do to the strips of any surface: a change of their angles, and never of the lattice.

A strip's unknown is its lift. In a jet of speed mu that lift obeys the power-off equations, with the angle
times mu^2 and with the images of all vortices in the jet's edge, of strength r = (mu^2 - 1) / (mu^2 + 1)
(Koning; von Karman and Tsien). `Closure` stands in for those images.

Arrays run by side, disk, and surface, edge or strip. The left side is worked as its mirror image.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.method import Method
from propjax.numerics.smooth import bump, inverse, ramp, rsqrt, sqrt, step
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import Airframe
from propjax.physics.jets.streams import Stream, stream
from propjax.physics.propeller.operation import Operation

_REPORT = Method()  # each lambda scales its term by its ratio to L-761's value
_BLUR = 1.1  # a jet's edge is spread over this many strips' widths either way, which leaves no ripple


class Jets(NamedTuple):
    """Every slipstream at one airspeed. From `at` on, arrays are by disk and surface."""

    point: Operation
    density: Scalar
    at: Stream
    gain: Array  # of a strip's angle: m - 1
    turn: Array  # what the propeller's turn takes from that angle, beyond its doublet's field
    image: Array  # r
    stiffness: Array  # the share of the cross flow that the axis follows
    softness: Array


class Onset(NamedTuple):
    """The flow that the strips would meet with power off."""

    up: Scalar  # the free stream's slopes
    right: Scalar
    alpha_rate: Scalar  # per distance flown
    angle: Array  # by side and strip
    rotation: Array  # the part of it that is from the airplane's rates
    downwash: Array  # from other surfaces
    circulation: Array  # of the symmetric load


class Blown(NamedTuple):
    """The slipstreams' effect, by side and strip."""

    angle: Array
    gain: Array
    excess: Array  # of dynamic pressure
    tilt: Array  # of the lift, backward
    immersed: Array
    upwash: Array  # at each disk
    straightened: Array  # the share of each one's swirl that the wing removes
    height: Array  # of each axis above its hub, at each surface
    slope: Array  # its mean slope on the way there


def jets(frame: Airframe, points: Operation, density: Scalar) -> Jets:
    assert frame.mounts is not None
    method, closure, crossing = frame.method, frame.closure, frame.mounts.crossings
    point = Operation(*(jnp.broadcast_to(value, frame.mounts.hub.x.shape) for value in points))
    disk = frame.mounts.hub.radius[:, None]
    at = stream(Operation(*(value[:, None] for value in point)), disk, crossing.distance, method)
    image, diameter = at.excess * inverse(2 + at.excess), 2 * at.radius
    width = closure.wide * diameter * inverse(1e-9 + method.jet_aspect * crossing.chord)
    reflected = closure.narrow * inverse(
        1 + width + closure.spanning * (diameter * inverse(crossing.span)) ** 2
    )
    factor = (1 + at.excess) * inverse(1 + image * reflected)
    wing = np.arange(len(frame.mesh.counts)) == 0
    lifting = jnp.where(
        wing, method.lambda_wing / _REPORT.lambda_wing, method.lambda_tail / _REPORT.lambda_tail
    )
    turning = jnp.where(
        wing, method.lambda_turn_wing / _REPORT.lambda_turn_wing, method.lambda_turn / _REPORT.lambda_turn
    )
    return Jets(
        point=point,
        density=density,
        at=at,
        gain=lifting * (factor - 1),
        turn=(turning * closure.turn * factor - closure.turn_outside) * at.turn,
        image=image,
        stiffness=1 - image,
        softness=closure.edge + 2 * method.shear_growth * ramp(crossing.distance, disk) * inverse(disk),
    )


def _soft_abs(x: Array, width: Array, per_width: Array) -> Array:
    """|x|, rounded within a width by a kernel that ends there, with three continuous derivatives."""
    u = (x * per_width) ** 2
    return jnp.where(u < 1, width * (5 / 16 + u * (15 / 16 + u * (u / 16 - 5 / 16))), jnp.abs(x))


def _cut(height: Array, running: Jets) -> tuple[Array, Array]:
    """Half the span that a surface has in a jet, and how fully it is in: 1 well inside, 0 well clear."""
    depth = 1 - (height * inverse(running.at.radius)) ** 2
    return running.at.radius * sqrt(ramp(depth, running.softness)), step(depth, running.softness)


class _Course(NamedTuple):
    """The jets in the plane of symmetry, by disk and surface."""

    upwash: Array
    inflow: Array  # the cross flow that each surface's part of the jet met at the disk
    height: Array
    added: Array  # the lift added to each pair of panels, over q
    turn_inside: Array  # by the lift of surfaces upstream
    turn_outside: Array
    swirl_left: Array
    straightened: Array


def _course(frame: Airframe, running: Jets, onset: Onset) -> _Course:
    assert frame.mounts is not None
    closure, mesh, mounts, at = frame.closure, frame.mesh, frame.mounts, running.at
    crossing, paths, pairs = mounts.crossings, mounts.paths, mesh.pairs
    local, trailing = (mesh.by_pair(weights * onset.circulation) for weights in mounts.beneath)
    upwash = closure.upwash * mounts.upwash(mesh, onset.circulation)
    lag = onset.alpha_rate * ramp(crossing.distance, 0.1 * crossing.chord) * inverse(at.speed)
    inflow = (onset.up + mounts.hub.tilt + closure.turn_of_upwash * upwash)[:, None] - lag
    sinking = (
        closure.path_trailing * trailing[:, None] * paths.trailing
        + closure.path_bound * local[:, None] * paths.bound
    )
    height = (
        crossing.distance * onset.up
        - closure.path_turn * at.turned * inflow
        - running.stiffness * sinking.sum(axis=2)
    )

    # The lift in the jet, by the reverse-flow theorem.
    half, inside = _cut(height - crossing.z, running)
    span, whole_turn = (2 * half * inside)[:, :pairs], (running.turn + at.turn) * inflow
    added = 2 * span * (running.gain[:, :pairs] * local - whole_turn[:, :pairs] * mounts.per_angle)
    per_area = inverse(jnp.pi * at.radius**2)

    def from_upstream(values: Array, weights: Array = paths.passed) -> Array:
        return jnp.sum(values[:, None] * weights, axis=2)

    turn = from_upstream(added) * per_area
    carried = from_upstream(2 * span * local) * per_area * running.image * running.stiffness
    height -= closure.path_added * running.stiffness * from_upstream(added, paths.beyond) * per_area
    height -= closure.path_droop * from_upstream((inside * crossing.droop)[:, :pairs])
    crossed = inside[:, :pairs] * mounts.spanned * frame.method.swirl_recovery
    return _Course(
        upwash=upwash,
        inflow=inflow,
        height=height,
        added=added,
        turn_inside=closure.added_inside * turn + closure.carried * carried,
        turn_outside=closure.added_outside * turn + closure.carried * carried,
        swirl_left=1 - closure.straightening / _REPORT.swirl_recovery * from_upstream(crossed),
        straightened=crossed[:, 0],
    )


def blown(frame: Airframe, running: Jets, onset: Onset) -> Blown:
    """With one side in `onset` the flight must be symmetric, and unmirrored swirl is left out."""
    assert frame.mounts is not None
    closure, mesh, mounts, at = frame.closure, frame.mesh, frame.mounts, running.at
    hub, crossing, strips, edges = mounts.hub, mounts.crossings, frame.strips, frame.edges
    course = _course(frame, running, onset)
    sides = np.array([1.0, -1.0])[: len(onset.angle), None, None]
    hand = sides * (hub.hand if len(sides) == 2 else mounts.symmetric_hand)[:, None]

    # In each surface's own directions: along its span, and across it.
    sideways = closure.sideways * sides * (onset.right + hub.side_thrust)[:, None]
    y = sides * (hub.y[:, None] + crossing.distance * onset.right) - at.turned * sideways - crossing.y
    z = course.height - crossing.z
    along, across = crossing.along + y * crossing.ty + z * crossing.tz, z * crossing.ty - y * crossing.tz
    half, inside = _cut(across, running)

    t, blur = edges.along - mesh.at_edges(along), _BLUR * edges.spacing
    outer, inner = (_soft_abs(t + side * mesh.at_edges(half), blur, inverse(blur)) for side in (1, -1))
    share = mesh.at_strips(inside / 2) * mesh.slope(outer - inner, strips)

    # A stream function gives each strip its mean flow, however the jet lies across it.
    radius2, apart2 = mesh.at_edges(at.radius**2), t * t + mesh.at_edges(across**2)
    field = radius2 * rsqrt(apart2**2 + (0.7 * radius2 + blur**2 / 2) ** 2)
    turn_y = closure.turn_outside * at.turn * sideways
    turn_z = closure.turn_outside * at.turn * course.inflow + course.turn_outside
    normal, tangent = turn_z * crossing.ty - turn_y * crossing.tz, turn_y * crossing.ty + turn_z * crossing.tz
    doublet = -mesh.slope((mesh.at_edges(normal) * t + mesh.at_edges(tangent * across)) * field, strips)
    squeeze = -closure.contraction * at.squeeze * across
    per_core = inverse(1.5 * radius2 + blur**2)
    spin = 2.5 * closure.swirl * hand * at.swirl * course.swirl_left
    swirl = mesh.slope(mesh.at_edges(spin) * radius2 * per_core * bump(apart2 * per_core), strips)

    def normal_part(turn: Array, lift_turn: Array = 0.0) -> Array:
        return mesh.at_strips(
            (turn * course.inflow + lift_turn) * crossing.ty - turn * sideways * crossing.tz
        )

    gain, slower = mesh.at_strips(running.gain), mesh.at_strips((1 + running.gain) * (inverse(at.speed) - 1))
    within = (
        gain * onset.angle[:, None]
        + slower
        * onset.rotation[:, None]  # the airplane's turning is a speed, so in fast air a smaller angle
        - normal_part(running.turn, course.turn_inside - course.turn_outside)
        - mesh.at_strips(closure.reflection * running.image) * onset.downwash
        + mesh.at_strips(running.gain * squeeze)
    )
    angle = share * within + doublet + (1 + gain) * swirl + mesh.at_strips(squeeze) * mesh.middle(field)
    repeated = closure.added_in_lattice * jnp.sum(
        course.added[:, :, None] * mounts.straight_wake, axis=(0, 1)
    )
    return Blown(
        angle=angle.sum(axis=1) + repeated,
        gain=jnp.sum(share * gain, axis=1),
        excess=jnp.sum(share * mesh.at_strips(at.excess), axis=1),
        tilt=-jnp.sum(doublet + swirl, axis=1),
        immersed=1 - jax.tree.reduce(jnp.multiply, list(jnp.unstack(1 - share, axis=1))),
        upwash=course.upwash,
        straightened=course.straightened,
        height=course.height,
        slope=course.height * crossing.distance * inverse(crossing.distance**2 + at.radius**2 / 4),
    )
