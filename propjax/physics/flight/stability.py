"""Slopes along steady flight, and the c.g. positions at which they vanish (NACA RM A54F14, eq. 4 to 19)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from propjax.numerics.smooth import DEGREE, inverse, ratio, sincos
from propjax.numerics.tree import Scalar
from propjax.physics.atmosphere import GRAVITY
from propjax.physics.flight.trim import Flight, Trim
from propjax.physics.general import General
from propjax.physics.motion import Forces, Motion

LEAST_LIFT = 0.02  # below this no steady flight is near, and slopes hold the speed
LEAST_DENOMINATOR = 0.2  # of eq. 19; below this the margin means little
_PROBE = 3 * DEGREE

Pitch = tuple[Forces, Any]  # as `Aerodynamics.pitch` gives them, or their slopes


def plus(base: Any, factor: Scalar, other: Any) -> Any:
    return jax.tree.map(lambda a, b: a + factor * b, base, other)


class Solved:
    """A solved flight, from which slopes are taken as they are asked for."""

    def __init__(self, flight: Flight, trim: Trim, by_speed: bool) -> None:
        self.flight, self.trim, self.model = flight, trim, flight.model
        self.motion = Motion(*(jnp.asarray(0.0 if v is None else v, float) for v in trim.motion))
        self.jets_per_speed = None
        if by_speed and flight.powered and (speed := trim.motion.speed) is not None:
            self.jets, self.jets_per_speed = jax.jvp(
                lambda v: flight.jets(v, trim.throttle), (speed,), (speed,)
            )
        else:
            self.jets = flight.jets(trim.motion.speed, trim.throttle)
        self.forces, self.details = self.model.pitch(self.jets, self.motion)
        self._slopes: dict[str, Pitch] = {}

    def slope(self, name: str) -> Pitch:
        """With one field of `Motion`."""
        if name not in self._slopes:
            self._slopes[name] = self.value_and_slope(name, self.motion)[1]
        return self._slopes[name]

    @staticmethod
    def unit(name: str) -> Motion:
        """A change of one field. The speed acts through the jets alone."""
        return Motion(*(jnp.asarray(float(field == name != "speed"), float) for field in Motion._fields))

    def value_and_slope(self, name: str, motion: Motion) -> tuple[Pitch, Pitch]:
        if name == "speed" and self.jets_per_speed is not None:
            return jax.jvp(lambda jets: self.model.pitch(jets, motion), (self.jets,), (self.jets_per_speed,))
        return jax.jvp(lambda motion: self.model.pitch(self.jets, motion), (motion,), (self.unit(name),))

    def along_path(self, value: Forces, per_alpha: Pitch, per_speed: Pitch) -> Pitch:
        """Per radian of alpha, as the speed falls so that the air's whole force still bears the weight."""
        sin, cos = (0.0, 1.0) if self.flight.condition.climb_angle is None else sincos(self.trim.climb)
        by_alpha, by_speed = (
            cos * (cos * slope.CL + sin * self.flight.load_factor * slope.CX)
            for slope, _ in (per_alpha, per_speed)
        )
        slowing = jnp.where(value.CL > LEAST_LIFT, -ratio(by_alpha, 2 * value.CL + by_speed), 0)
        return plus(per_alpha, slowing, per_speed)

    @property
    def path(self) -> Pitch:
        return self.along_path(self.forces, self.slope("alpha"), self.slope("speed"))


class Neutral(NamedTuple):
    margin: Scalar
    denominator: Scalar  # what is left of the elevator's power to trim, as the neutral point moves with it


def _normal(forces: Forces, alpha: Scalar) -> Scalar:
    """The force along z, which is what a shift of the c.g. gives a moment."""
    sin, cos = sincos(alpha)
    return forces.CL * cos - forces.CX * sin


def _with_arm(solved: Solved, forces: Forces) -> Forces:
    """Without the drag that acts at the c.g., wherever that is."""
    assert isinstance(solved.model, General)
    frame = solved.model.frame
    return forces._replace(CX=forces.CX + frame.other_drag * inverse(frame.size.area))


def _balance_point(value: Forces, change: Forces, alpha: Scalar, alpha_change: Scalar = 1.0) -> Scalar:
    """How far aft of the c.g., in chords, a change of the forces acts."""
    sin, cos = sincos(alpha)
    turning = value.CL * sin + value.CX * cos
    return -ratio(change.Cm, _normal(change, alpha) - alpha_change * turning)


def neutral_point(solved: Solved, hinge: Callable[[Any, Scalar], Scalar] | None = None) -> Neutral:
    """The c.g. at which the elevator to trim stops changing with lift, or with a `hinge` moment the trim tab.

    Moving the c.g. calls for another elevator angle, at which the slopes differ. So the elevator is moved at
    constant lift until the airplane trims about the very point where the next increment of lift acts.
    """

    def at(motion: Motion) -> tuple[Scalar, Scalar, Scalar]:
        """That point, the moment about it, and the lift."""
        (value, _), per_alpha = solved.value_and_slope("alpha", motion)
        value, per_speed = _with_arm(solved, value), solved.value_and_slope("speed", motion)[1]
        if hinge is not None:  # the elevator floats
            per_elevator = solved.value_and_slope("elevator", motion)[1]
            per_alpha, per_speed = (
                plus(slope, -ratio(hinge(slope[1], 0.0), hinge(per_elevator[1], 1.0)), per_elevator)
                for slope in (per_alpha, per_speed)
            )
        point = _balance_point(value, solved.along_path(value, per_alpha, per_speed)[0], motion.alpha)
        return point, value.Cm + point * _normal(value, motion.alpha), value.CL

    start = solved.motion
    point, moment, lift = at(start)
    if not solved.flight.plane.moved_by("elevator"):
        return Neutral(point, 1.0)
    per_alpha, per_elevator = solved.slope("alpha")[0], solved.slope("elevator")[0]
    per_lift = inverse(per_alpha.CL)
    turn = -per_elevator.CL * per_lift

    def probe(carried: Any, _: None) -> tuple[Any, Any]:
        """First a fixed step, which gives slopes however near neutral the c.g. is; then the solution."""
        step, turn = carried
        found = at(start._replace(alpha=start.alpha + turn * step, elevator=start.elevator + step))
        point_slope, moment_slope, lift_slope = (
            ratio(a - b, step) for a, b in zip(found, (point, moment, lift), strict=True)
        )
        return (-ratio(moment, moment_slope), turn - lift_slope * per_lift), (
            *found[:2],
            point_slope,
            moment_slope,
        )

    points, moments, point_slopes, moment_slopes = jax.lax.scan(probe, (_PROBE + 0 * turn, turn), length=2)[1]
    return Neutral(
        margin=points[1] - moments[1] * ratio(point_slopes[0], moment_slopes[0]),
        denominator=ratio(moment_slopes[0], per_elevator.Cm + turn * per_alpha.Cm),
    )


def maneuver(solved: Solved) -> tuple[Scalar, Scalar]:
    """The manoeuvre margin and the elevator per g, in radians, at constant speed and throttle."""
    flight, speed = solved.flight, solved.motion.speed
    weight, rate = (
        size * inverse(speed) ** 2 for size in (flight.loading, GRAVITY * flight.plane.reference.chord / 2)
    )
    per_alpha, per_rate = solved.slope("alpha")[0], solved.slope("q")[0]
    alpha = (weight - rate * per_rate.CL) * inverse(per_alpha.CL)
    change = jax.tree.map(lambda a, q: alpha * a + rate * q, per_alpha, per_rate)
    per_elevator = solved.slope("elevator")[0]
    power = per_elevator.Cm - per_elevator.CL * per_alpha.Cm * inverse(per_alpha.CL)
    point = _balance_point(_with_arm(solved, solved.forces), change, solved.motion.alpha, alpha)
    return point, -ratio(change.Cm, power)
