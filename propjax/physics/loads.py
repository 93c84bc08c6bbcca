"""The load on every strip, and the forces that those loads amount to."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import DEGREE, inverse, sincos
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import Airframe
from propjax.physics.jets.blowing import Blown, Onset, blown
from propjax.physics.jets.course import Course, course
from propjax.physics.jets.slipstreams import Jets
from propjax.physics.motion import Motion
from propjax.physics.surfaces import ground
from propjax.physics.surfaces.lattice import System
from propjax.physics.surfaces.wakes import Wake, wake


class Vector(NamedTuple):
    """Along the file's axes: aft, right and up."""

    x: Array = 0.0
    y: Array = 0.0
    z: Array = 0.0


class Wind(NamedTuple):
    """The air's motion past the airplane, over the airspeed."""

    sin: Scalar  # of alpha
    cos: Scalar
    stream: Vector
    spin: Vector  # the airplane's rotation, per distance flown

    def turning(self, at: Vector) -> Vector:
        """What the rotation adds at a point that is given from the c.g."""
        spin = self.spin
        return Vector(
            spin.z * at.y - spin.y * at.z, spin.x * at.z - spin.z * at.x, spin.y * at.x - spin.x * at.y
        )


class Correction(NamedTuple):
    """What measured curves change, at one alpha. Angles are in radians."""

    wing_angle: Scalar = 0.0
    downwash: Scalar = 0.0
    tail_angle: Scalar = 0.0
    elevator: Scalar = 0.0  # a share of its own
    drag: Scalar = 0.0
    couple: Scalar = 0.0


class Load(NamedTuple):
    """The symmetric or the antisymmetric part of the strips' load."""

    circulation: Array
    tilt: Array  # of the lift, backward
    couple: Scalar
    drag: Array  # of the sections, over q
    angle: Array  # of attack, with the controls neutral
    lift: Array  # of the sections, over their own dynamic pressure


class Loads(NamedTuple):
    symmetric: Load  # on every strip, though those on the centre line have only drag
    antisymmetric: Load | None
    speed: Array  # that other surfaces add along x
    unblown: Array  # the symmetric circulation with power off
    course: Course | None
    blown: Blown | None
    wake: Wake | None


def wind(frame: Airframe, motion: Motion) -> Wind:
    (sin, cos), (side, forward) = sincos(motion.alpha), sincos(motion.sideslip)
    per_span, per_chord = 2 * inverse(frame.size.span), 2 * inverse(frame.size.chord)
    roll, yaw = motion.p * cos - motion.r * sin, motion.r * cos + motion.p * sin
    spin = Vector(-roll * per_span, motion.q * per_chord, -yaw * per_span)
    return Wind(sin, cos, Vector(cos * forward, -side, sin * forward), spin)


def loads(
    frame: Airframe, running: Jets | None, motion: Motion, measured: Correction, sides: int, lateral: bool
) -> Loads:
    """`sides` is 1 if the flight is symmetric. Without `lateral` the antisymmetric load is not solved for."""
    mesh, strips, method, air = frame.mesh, frame.strips, frame.method, wind(frame, motion)
    paired, count, spin = 1.0 * (mesh.owner < mesh.pairs), mesh.symmetric, air.spin
    elevator, on_tail = motion.elevator * (1 + measured.elevator), frame.pitch_strips
    behind_wing = on_tail * (mesh.pitch != 0)

    def moved(part: str) -> tuple[Array, Array]:
        """What the controls do, symmetric and antisymmetric."""
        pitching, yawing, rolling, flaps = (
            getattr(c, part) for c in (frame.elevator, frame.rudder, frame.aileron, frame.flaps)
        )
        return flaps + elevator * pitching, motion.rudder * yawing + motion.aileron * rolling

    # Each strip's angle at three quarters of its chord, in two parts: symmetric and antisymmetric.
    deflected, control_cm, rear = moved("angle"), moved("cm"), strips.x + strips.chord / 2
    slope = (
        paired * strips.angle
        + deflected[0]
        + measured.wing_angle * (mesh.owner == 0)
        + measured.tail_angle * on_tail,
        (1 - paired) * strips.angle + deflected[1],
    )
    # The flow along the chord; a swept surface slopes along its span too.
    along = air.stream.x - spin.y * strips.z, spin.z * strips.y - air.stream.y * strips.ty * strips.sweep
    rotation = (
        paired * spin.y * rear * strips.ty,
        (spin.z * rear - spin.x * strips.z) * strips.tz - spin.x * strips.y * strips.ty,
    )
    offset = behind_wing * (measured.downwash + method.downwash_offset * DEGREE) * strips.ty
    angle = (
        paired * air.stream.z * strips.ty + rotation[0] + along[0] * slope[0] - offset,
        rotation[1] - frame.sidewash * air.stream.y * strips.tz + along[0] * slope[1] + along[1] * slope[0],
    )
    if method.preset == "avl":
        upward, rightward = frame.beside_bodies
        angle = angle[0] + paired * air.stream.z * upward, angle[1] + air.stream.y * rightward
    # To a turning airplane the flow is curved, which acts as camber does.
    curved = -jnp.pi / 8 * strips.chord
    cm = (
        paired * (air.stream.x * strips.cm0 + curved * spin.y * strips.ty) + control_cm[0],
        (1 - paired) * strips.cm0 + curved * spin.z * strips.tz + control_cm[1],
    )

    # With power off and straight wakes: this load steers the wakes and the jets.
    system = frame.symmetric
    unblown = system.inverse @ (angle[0][:count] + system.camber @ cm[0][:count])
    sources = mesh.by_pair(system.between * unblown)
    downwash, change, kept, trailing = mesh.padded(sources.sum(axis=1)), 0.0, frame.pressure, None
    alpha_rate = motion.alpha_rate * 2 * inverse(frame.size.chord)
    path = None if running is None else course(frame, running, air.stream.z, alpha_rate, unblown)
    if (where := frame.wakes) is not None:
        where = where if path is None else where._replace(above=where.above - path.wake_rise)
        sinking, lift = (mesh.by_pair(weights * unblown) for weights in (where.slope, where.lift))
        shedding = frame.present[[mesh.strips_of(s).start for s in range(mesh.pairs)],]
        trailing = wake(where._replace(covered=where.covered * shedding), motion.alpha, sinking, lift, method)
        gain, behind = (mesh.at_strips(values.T).T[:count] for values in (trailing.gain, where.behind))
        # The downwash is that of the alpha which a surface had when it shed it.
        lag = alpha_rate * behind * mesh.by_pair(system.between * frame.per_alpha)
        change = mesh.padded(jnp.sum(gain * sources - (1 + gain) * lag, axis=1))
        kept *= 1 - mesh.at_strips(trailing.loss)
    images = None
    if frame.level_image is not None and method.preset != "avl":  # AVL's ground is parallel to x
        images = ground.image(strips, frame.edges, mesh.inner, frame.height, air.sin, air.cos)
        change += mesh.padded((images[1].downwash - frame.level_image[1].downwash)[:count, :count] @ unblown)
    downwash += change

    def by_side(parts: tuple[Array, Array]) -> Array:
        return parts[0][None] if sides == 1 else jnp.stack([parts[0] + parts[1], parts[0] - parts[1]])

    angles, moments, jet = by_side(angle), by_side(cm), None
    drags, tilts, gain = jnp.ones_like(angles), jnp.zeros_like(angles), jnp.zeros_like(angles)
    if running is not None and path is not None:
        jet = blown(frame, running, path, trailing, Onset(air.stream.y, angles, by_side(rotation), downwash))
        angles, moments = angles + jet.angle, moments * (1 + frame.closure.section_moment * jet.gain) + jet.cm
        drags, tilts, gain = drags + jet.excess, jet.tilt, jet.gain
    attack = (angles - downwash) * inverse(1 + gain)
    angles, moments = kept * (angles - downwash) + downwash - change, kept * moments * frame.present
    section_lift = 2 * mesh.padded(unblown) * inverse(strips.chord)
    drags *= (
        frame.present
        * strips.area
        * (frame.drag + frame.flaps.drag + method.profile_drag_growth * section_lift**2)
    )

    per_section = strips.width * inverse(strips.area * kept * (1 + gain.mean(axis=0)) / 2)

    def solved(side: int, system: System) -> Load:
        taken = len(system.inverse)
        angle, cm, tilt, drag, neutral = (
            values[0] if sides == 1 else (values[0] + side * values[1]) / 2
            for values in (angles, moments, tilts, drags, attack)
        )
        circulation = system.inverse @ (angle[:taken] + system.camber @ cm[:taken])
        couple = system.couple_per_circulation @ circulation + system.couple_per_cm @ cm[:taken]
        wash = system.drag_wash @ circulation
        lift = (circulation if side < 0 else mesh.padded(circulation)) * per_section
        if side < 0:
            neutral -= system.between @ circulation
            return Load(circulation, wash + tilt, couple, drag, neutral - deflected[1], lift)
        return Load(
            mesh.padded(circulation),
            mesh.padded(wash) + paired * tilt + change,
            couple,
            drag,
            neutral - deflected[0],
            lift,
        )

    symmetric = solved(1, frame.symmetric)
    return Loads(
        symmetric=symmetric,
        antisymmetric=solved(-1, frame.antisymmetric) if lateral else None,
        speed=mesh.padded(frame.symmetric.speed @ symmetric.circulation[:count]),
        unblown=unblown,
        course=path,
        blown=jet,
        wake=trailing,
    )
