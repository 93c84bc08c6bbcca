"""The six forces of an airplane in any motion: strips, bodies and propellers. Every slope comes from here."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.backend.routine import routine
from propjax.numerics.smooth import inverse, sincos
from propjax.numerics.tree import Array
from propjax.physics.airframe import Airframe
from propjax.physics.jets.course import Course
from propjax.physics.jets.slipstreams import Jets
from propjax.physics.jets.streams import growth, stream
from propjax.physics.jets.swirl import bound_vortex, on_axis
from propjax.physics.loads import Correction, Loads, Vector, Wind, loads, wind
from propjax.physics.motion import Forces, Motion
from propjax.physics.surfaces.strips import Strips


class Wrench(NamedTuple):
    """A force over q and its moment about the c.g."""

    force: Vector = Vector()
    moment: Vector = Vector()


class Breakdown(NamedTuple):
    """What the forces are made of."""

    loads: Loads
    thrust: Forces
    normal: Forces  # of the propellers, and what their slipstreams add to the nacelles'
    inflow: Array | None  # the angle of the flow to each thrust line


def _acting(at: Vector, force: Vector, couple: Vector | None = None) -> Wrench:
    """The sum of some forces at their points."""
    moment = Vector(
        at.y * force.z - at.z * force.y, at.z * force.x - at.x * force.z, at.x * force.y - at.y * force.x
    )
    moment = moment if couple is None else Vector(*map(jnp.add, moment, couple))
    return jax.tree.map(jnp.sum, Wrench(force, moment))


def _sum(*parts: Wrench) -> Wrench:
    return jax.tree.map(lambda *values: sum(values), Wrench(), *parts)


def _scaled(vector: Vector, factor: Array) -> Vector:
    return Vector(*(factor * part for part in vector))


def _at_wing(frame: Airframe) -> Vector:
    """Where a drag with no place of its own acts, so that it stays there when the c.g. moves."""
    wing = frame.mesh.strips_of(0)
    return Vector(frame.strips.x[wing].mean(), 0.0, frame.strips.z[wing].mean())


def _coefficients(frame: Airframe, air: Wind, wrench: Wrench) -> Forces:
    (x, y, z), (roll, pitch, yaw) = (_scaled(vector, inverse(frame.size.area)) for vector in wrench)
    per_span = inverse(frame.size.span)
    return Forces(
        CX=-x * air.cos - z * air.sin,
        CY=y,
        CL=z * air.cos - x * air.sin,
        Cl=-(roll * air.cos + yaw * air.sin) * per_span,
        Cm=pitch * inverse(frame.size.chord),
        Cn=(roll * air.sin - yaw * air.cos) * per_span,
    )


def _of_strips(frame: Airframe, air: Wind, load: Loads) -> Wrench:
    """Kutta and Joukowski's force on the bound vortices, with the sections' drag.

    Products of two antisymmetric parts are left out, so lift, drag and pitch need no lateral solution.
    """
    s, even, odd, spin = frame.strips, load.symmetric, load.antisymmetric, air.spin
    flow = Vector(air.stream.x - spin.y * s.z, 0.0, air.stream.z + spin.y * s.x)

    def lift(circulation: Array, flow: Vector, tilt: Array) -> Vector:
        """Of both sides."""
        drag = tilt * s.width
        across = Vector(
            flow.y * s.dz - flow.z * s.dy, flow.z * s.dx - flow.x * s.dz, flow.x * s.dy - flow.y * s.dx
        )
        return _scaled(
            across._replace(x=across.x + drag * air.cos, z=across.z + drag * air.sin), 4 * circulation
        )

    faster = flow._replace(x=flow.x + load.speed)
    force = Vector(*map(jnp.add, lift(even.circulation, faster, even.tilt), _scaled(flow, 2 * even.drag)))
    pitching = _acting(Vector(s.x, 0.0, s.z), force._replace(y=0.0))
    pitching = Wrench(pitching.force, Vector(y=pitching.moment.y + even.couple * air.stream.x))
    if odd is None:
        return pitching

    cross = Vector(spin.z * s.y, air.stream.y + spin.x * s.z - spin.z * s.x, -spin.x * s.y)
    terms = [lift(odd.circulation, faster, even.tilt), lift(even.circulation, cross, odd.tilt)]
    terms += [_scaled(flow, 2 * odd.drag), _scaled(cross, 2 * even.drag)]
    lateral = _acting(Vector(s.x, s.y, s.z), Vector(*map(sum, zip(*terms, strict=True))))
    if frame.method.preset != "avl":
        lateral = _sum(lateral, _of_legs(s, even.circulation, cross), _of_legs(s, odd.circulation, flow))
    moment = Vector(lateral.moment.x, 0.0, lateral.moment.z + odd.couple * air.stream.x)
    return _sum(pitching, Wrench(Vector(y=lateral.force.y), moment))


def _of_legs(s: Strips, circulation: Array, flow: Vector) -> Wrench:
    """A cross flow lifts the trailing vortices that still lie on the surface (Weissinger). AVL omits this."""
    widening = 2 * (s.sweep * s.width - s.dx)
    force = _scaled(Vector(0.0, flow.z, -flow.y), 3 * circulation * widening)
    couple = Vector(-3 * circulation * s.chord * (flow.y * s.dy + flow.z * s.dz))
    return _acting(Vector(s.x + 0.75 * s.chord, s.y, s.z), force, couple)


def _of_bodies(frame: Airframe, air: Wind, load: Loads, running: Jets | None) -> Wrench:
    cg, wing = frame.cg, frame.mesh.strips_of(0)
    lift = 2 * load.unblown[wing] @ frame.strips.dy[wing] * inverse(frame.strips.area[wing].sum())
    parts = [Wrench(_scaled(air.stream, frame.other_drag))]
    for body in frame.bodies:
        fore, aft, side = (
            Vector(x - cg.x, 0.0, body.z - cg.z) for x in (body.fore_x, body.aft_x, body.side_x)
        )
        up, right = air.stream.z, air.stream.y
        pitch = (
            body.fore * (up + air.turning(fore).z)
            + body.aft * (up + air.turning(aft).z)
            + body.per_lift * lift
        )
        yawing, crossing, drag = right, right + air.turning(side).y, body.drag
        if running is not None and frame.mounts is not None:
            # A slender body feels the jet's whole dynamic pressure, and the jet's own direction.
            hub = frame.mounts.hub
            inside = (
                on_axis(hub._replace(y=jnp.abs(hub.y)), body.y, body.z, body.radius + hub.radius / 3)
                * body.share
            )
            ahead, behind = (
                stream(running.point, hub.radius, x - hub.x, frame.method) for x in (body.fore_x, body.aft_x)
            )
            rise, swing = (
                [
                    jnp.sum(inside * (at.excess * angle - (1 + at.excess) * at.turn * (angle + setting)))
                    for at in (ahead, behind)
                ]
                for angle, setting in ((up, hub.tilt), (right, hub.side_thrust))
            )
            pitch += frame.method.body_blowing * (body.fore * rise[0] + body.aft * rise[1] / 2)
            yawing += frame.method.body_blowing * (swing[0] + swing[1]) / 2
            crossing += frame.method.body_blowing * swing[1]
            drag *= 1 + jnp.sum(inside * (ahead.excess + behind.excess)) / 2
        couple = Vector(body.roll * right, pitch, -body.yaw * yawing)
        parts += [
            _acting(side, Vector(y=body.side * crossing), couple),
            _acting(side._replace(x=_at_wing(frame).x), _scaled(air.stream, drag)),
        ]
    return _sum(*parts)


def _of_swirl(frame: Airframe, air: Wind, running: Jets, jet: Course, inflow: Array) -> Wrench:
    """On the fuselage (TN 1210, eq. 2)."""
    if frame.fuselage is None or frame.mounts is None:
        return Wrench()
    hub, crossing, cg = frame.mounts.hub, frame.mounts.crossings, frame.cg
    vortices = bound_vortex(
        frame.fuselage, hub, running.point, hub.x + crossing.distance[:, 0], jet.straightened
    )
    turn, parts = running.at.turn[:, 0], []
    # Behind the wing the jet runs as its axis does, on average to the last surface.
    last = frame.mesh.pitch or 0
    slopes = air.stream.z - turn * inflow, jet.slope(crossing.distance, hub.radius)[:, last]
    for vortex, slope in zip(vortices, slopes, strict=True):
        strength = frame.method.fuselage_swirl * vortex.slope
        force = Vector(0.0, -strength * slope, strength * (1 - turn) * air.stream.y)
        parts.append(_acting(Vector(vortex.x - cg.x, 0.0, hub.z - cg.z), force))
    return _sum(*parts)


def _of_disks(frame: Airframe, air: Wind, running: Jets, upwash: Array) -> tuple[Wrench, Wrench, Array]:
    """Thrust; normal force, with the couples on the disks; and the inflow angles (L-761, eq. 1 to 7)."""
    assert frame.mounts is not None
    hub, point, cg = frame.mounts.hub, running.point, frame.cg
    (rise, level), (aside, ahead) = sincos(hub.tilt), sincos(hub.side_thrust)
    axis, at = Vector(-level * ahead, aside, rise * ahead), Vector(hub.x - cg.x, hub.y, hub.z - cg.z)
    diameter, turning = 2 * hub.radius, air.turning(at)
    scale = 2 * diameter**2  # from rho V^2 D^2 to q

    def across(vector: Vector) -> tuple[Vector, Array]:
        """A vector's parts in the disk's plane and along the thrust."""
        along = sum(map(jnp.multiply, vector, axis))
        return Vector(*(part - along * unit for part, unit in zip(vector, axis, strict=True))), along

    flow = Vector(*map(jnp.add, air.stream, turning))
    cross, _ = across(flow._replace(x=flow.x - upwash * air.sin, z=flow.z + upwash * air.cos))
    # Thrust is homogeneous in speed and rpm, so its slope with one follows from that with the other.
    turns = (1 - point.advance) * inverse(2 * point.advance)  # n D / V
    per_speed = scale * (2 * point.Tc - 4 * jnp.pi * point.offset * turns)
    thrust = scale * point.Tc - per_speed * across(turning)[1]

    momentum = hub.hand * hub.inertia * 4 * jnp.pi * turns * inverse(running.density * diameter)
    spin, (tumbling, _) = air.spin, across(air.spin)
    gyroscopic = Vector(
        axis.y * spin.z - axis.z * spin.y,
        axis.z * spin.x - axis.x * spin.z,
        axis.x * spin.y - axis.y * spin.x,
    )
    couples = (
        _scaled(axis, -hub.hand * scale * diameter * point.torque),
        _scaled(gyroscopic, momentum),
        _scaled(tumbling, per_speed * hub.radius**2 / 4),  # one half of the disk advances, the other retreats
    )
    uneven = _scaled(cross, hub.hand * scale * diameter * point.offset)  # the advancing blade pulls harder

    # So near the disk the jet speeds the flow along a nacelle; only the normal force slows it across.
    grown = growth(frame.mounts.nacelle_x - hub.x, hub.radius)
    gain = (1 + point.a * grown) * (1 - point.normal * grown * inverse(jnp.pi * (1 + point.a) ** 2)) - 1
    added = frame.method.body_blowing * frame.mounts.nacelle_slope * gain
    return (
        _acting(at, _scaled(axis, thrust), Vector(*map(sum, zip(uneven, *couples, strict=True)))),
        _sum(
            _acting(at, _scaled(cross, scale * point.normal)),
            _acting(at._replace(x=frame.mounts.nacelle_x - cg.x), _scaled(cross, added)),
        ),
        air.stream.z + hub.tilt + upwash,
    )


def _of_nacelles(frame: Airframe, air: Wind, load: Loads) -> Wrench:
    """With power off."""
    if (mounts := frame.mounts) is None:
        return Wrench()
    hub = mounts.hub
    at = Vector(mounts.nacelle_x - frame.cg.x, hub.y, hub.z - frame.cg.z)
    turning = air.turning(at)
    angle = air.stream.z + turning.z + hub.tilt + mounts.upwash(frame.mesh, load.unblown)
    return _acting(
        at, _scaled(Vector(-angle * air.sin, air.stream.y + turning.y, angle * air.cos), mounts.nacelle_slope)
    )


@functools.partial(routine, static=(4, 5))  # traced once, however often a row asks
def forces(
    frame: Airframe, running: Jets | None, motion: Motion, measured: Correction, sides: int, lateral: bool
) -> tuple[Forces, Breakdown]:
    """The speed acts through `running` alone. Without `lateral`, only CX, CL and Cm are complete."""
    air, load = wind(frame, motion), loads(frame, running, motion, measured, sides, lateral)
    parts = [
        _of_strips(frame, air, load),
        _of_bodies(frame, air, load, running),
        _of_nacelles(frame, air, load),
    ]
    thrust, normal, inflow = Wrench(), Wrench(), None
    if running is not None and load.course is not None:
        thrust, normal, inflow = _of_disks(frame, air, running, load.course.upwash)
        parts += [
            thrust,
            normal,
            *([_of_swirl(frame, air, running, load.course, inflow)] if sides == 2 else []),
        ]
    couple = Vector(y=measured.couple * frame.size.area * frame.size.chord)
    parts.append(_acting(_at_wing(frame), _scaled(air.stream, measured.drag * frame.size.area), couple))
    whole, thrust_part, normal_part = (
        _coefficients(frame, air, part) for part in (_sum(*parts), thrust, normal)
    )
    return whole, Breakdown(load, thrust_part, normal_part, inflow)
