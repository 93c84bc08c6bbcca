"""Steady flight: whichever of alpha, elevator, speed, throttle and climb angle the condition leaves open."""

import dataclasses
from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.condition import FREE, Condition
from propjax.numerics.smooth import DEGREE, inverse, rsqrt, sincos, sqrt
from propjax.numerics.system import solve_system
from propjax.numerics.tree import Array, Scalar
from propjax.physics.atmosphere import GRAVITY, Air
from propjax.physics.motion import Forces, Motion
from propjax.physics.propeller.disks import operations
from propjax.physics.propeller.operation import Operation

STEEPEST_ALPHA = 45 * DEGREE
LEAST_CL = 0.005
_RANGES = {
    "alpha": (-STEEPEST_ALPHA, STEEPEST_ALPHA),
    "CL": (LEAST_CL, 10.0),
    "elevator": (-100.0, 100.0),
    "throttle": (-0.3, 4.0),
    "climb": (-89.9 * DEGREE, 89.9 * DEGREE),
}


class Aerodynamics(Protocol):
    """What a preset must know of an airplane in one configuration."""

    def jets(self, points: Operation, density: Scalar) -> Any:
        """Its slipstreams at these operating points."""

    def pitch(self, jets: Any, motion: Motion) -> tuple[Forces, Any]:
        """CX, CL and Cm, and the preset's own details. With no slipstreams, `jets` is None."""

    def rough_lift(self, alpha: Scalar) -> Scalar:
        """A first guess."""

    def rough_trim(self, jets: Any, CL: Scalar, elevator: Scalar | None) -> tuple[Scalar, Scalar, bool]:
        """Alpha and, unless it is given, the elevator; and whether they are already exact."""


class Trim(NamedTuple):
    """A flight, solved. Angles are in radians."""

    motion: Motion  # its speed is None if nothing fixes one
    throttle: Scalar
    climb: Scalar
    lift: Scalar | None  # the CL that must be met, or None for a point in a tunnel


class Flight(NamedTuple):
    """An airplane in a condition, before it is solved."""

    plane: Aircraft
    condition: Condition
    trimmed: bool
    air: Air
    model: Aerodynamics

    @property
    def powered(self) -> bool:
        return bool(self.plane.propellers) and not self.condition.propellers_off

    @property
    def solves_elevator(self) -> bool:
        return self.trimmed and bool(self.plane.moved_by("elevator"))

    @property
    def solves_throttle(self) -> bool:
        return (
            self.powered and self.condition.climb_angle is not None and self.condition.climb_angle is not FREE
        )

    @property
    def load_factor(self) -> Scalar:
        return 1.0 if self.condition.load_factor is None else self.condition.load_factor

    @property
    def loading(self) -> Scalar:
        """CL V^2 in level flight."""
        assert self.plane.mass is not None
        return 2 * GRAVITY * self.plane.mass / (self.air.density * self.plane.reference.area)

    def points(self, speed: Scalar, throttle: Scalar) -> Operation:
        condition = (
            dataclasses.replace(self.condition, throttle=throttle) if self.solves_throttle else self.condition
        )
        return operations(self.plane, condition, self.air, speed)

    def jets(self, speed: Scalar, throttle: Scalar) -> Any:
        return self.model.jets(self.points(speed, throttle), self.air.density) if self.powered else None

    def state(self, **found: Scalar) -> Trim:
        """The flight that the condition and some values of its unknowns describe."""
        condition, weighed = self.condition, self.plane.mass is not None
        given = {
            name: 0.0 if (angle := getattr(condition, name)) is None or angle is FREE else angle * DEGREE
            for name in ("alpha", "sideslip", "elevator", "rudder", "aileron", "climb_angle")
        }
        climb = found.get("climb", given["climb_angle"])
        level = 1.0 if condition.climb_angle is None else sincos(climb)[1]
        speed, rate = condition.speed, 0.0
        lift: Scalar = found.get("CL", condition.CL)
        if speed is None and weighed:
            speed = sqrt(self.loading * self.load_factor * level) * rsqrt(jnp.maximum(lift, LEAST_CL))
        elif lift is None and condition.alpha is None:
            lift = self.loading * self.load_factor * level * inverse(speed) ** 2
        if condition.load_factor is not None:  # the lift beyond the weight's share bends the path
            rate = (
                GRAVITY
                * (self.load_factor - 1)
                * level
                * self.plane.reference.chord
                / 2
                * inverse(speed) ** 2
            )
        motion = Motion(
            speed=speed,
            q=rate,
            **{
                name: found.get(name, given[name])
                for name in ("alpha", "sideslip", "elevator", "rudder", "aileron")
            },
        )
        return Trim(motion, found.get("throttle", condition.throttle), climb, lift)

    def misses(self, trim: Trim, forces: Forces) -> dict[str, Scalar]:
        """What is out of balance, by the unknown that does most to mend it."""
        misses = {}
        if trim.lift is not None:
            misses["alpha" if self.condition.alpha is None else "CL"] = forces.CL - trim.lift
        if self.solves_elevator:
            misses["elevator"] = forces.Cm
        if self.condition.climb_angle is FREE or self.solves_throttle:
            sin, cos = sincos(trim.climb)
            excess = forces.CX - sin * trim.lift * inverse(cos * self.load_factor)
            if self.solves_throttle:
                misses["throttle"] = jnp.where(self.condition._mounted > 0, excess, trim.throttle - 1)
            else:
                misses["climb"] = excess
        return misses

    def solve(self) -> Trim:
        condition = self.condition
        guess: dict[str, Scalar] = {}
        if condition.alpha is not None and condition.speed is None and self.plane.mass is not None:
            guess["CL"] = jnp.maximum(self.model.rough_lift(condition.alpha * DEGREE), 0.1)
        if self.solves_throttle:
            guess["throttle"] = 0.5 * condition.throttle
        elif condition.climb_angle is FREE:
            guess["climb"] = 0.0
        first, propellers_vary = self.state(**guess), bool(guess)
        fixed = None if propellers_vary else self.jets(first.motion.speed, first.throttle)
        if condition.alpha is None:
            given = None if self.solves_elevator else first.motion.elevator
            alpha, elevator, exact = self.model.rough_trim(fixed, first.lift, given)
            if exact and not propellers_vary:
                return self.state(alpha=alpha, elevator=elevator)
            guess |= {"alpha": alpha} | ({"elevator": elevator} if self.solves_elevator else {})
        elif self.solves_elevator:
            guess["elevator"] = 0.0
        if not guess:
            return first
        names = [name for name in _RANGES if name in guess]

        def residual(values: Array) -> Array:
            trim = self.state(**dict(zip(names, values, strict=True)))
            jets = self.jets(trim.motion.speed, trim.throttle) if propellers_vary else fixed
            misses = self.misses(trim, self.model.pitch(jets, trim.motion)[0])
            return jnp.stack([misses[name] for name in names])

        low, high = np.transpose([_RANGES[name] for name in names])
        values = solve_system(
            residual, jnp.stack([jnp.asarray(guess[name], float) for name in names]), low, high
        )
        return self.state(**dict(zip(names, values, strict=True)))
