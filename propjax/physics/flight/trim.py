"""Steady flight: the alpha or the speed at which the lift is what was asked for."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.numerics.roots import solve
from propjax.numerics.smooth import DEGREE, inverse, rsqrt, sqrt
from propjax.numerics.tree import Scalar
from propjax.physics.airframe import Airframe, Attitude, airframe, attitude
from propjax.physics.atmosphere import GRAVITY, Air, air_at
from propjax.physics.chain import Airplane, tail_off, tail_on
from propjax.physics.measured import Measured
from propjax.physics.propeller.disks import operations
from propjax.physics.slipstream import Jet, jets

_STEEPEST = 45 * DEGREE


class Flight(NamedTuple):
    """An airplane in a condition, before its speed and alpha are known."""

    plane: Aircraft
    condition: Condition
    trimmed: bool
    air: Air
    frame: Airframe
    measured: Measured | None

    @property
    def elevator(self) -> Scalar:
        return 0.0 if self.condition.elevator is None else self.condition.elevator * DEGREE

    @property
    def loading(self) -> Scalar:
        """CL V^2 in level flight."""
        assert self.plane.mass is not None
        return 2 * GRAVITY * self.plane.mass / (self.air.density * self.plane.wing.area)

    def jets_at(self, speed: Scalar) -> Jet | None:
        if self.condition.propellers_off or not self.plane.propellers:
            return None
        return jets(self.frame, operations(self.plane, self.condition, self.air, speed), self.condition.flaps)

    def airplane(self, jets: Jet | None) -> Airplane:
        return Airplane(self.frame, self.measured, jets)

    def at(self, alpha: Scalar) -> Attitude:
        sideslip = self.condition.sideslip
        return attitude(alpha, None if sideslip is None else sideslip * DEGREE)

    def lift(self, airplane: Airplane, alpha: Scalar) -> Scalar:
        """CL. In trim the tail carries whatever cancels the moment, so the flow at the tail is not needed."""
        at = self.at(alpha)
        part = tail_off(airplane, at)
        if self.frame.tail is None:
            return part.CL
        if self.trimmed:
            return part.CL + part.Cm * inverse(self.frame.tail_arm(at))
        tail = tail_on(airplane, at, part)
        return part.CL + tail.lift + tail.control * self.elevator

    def alpha_for(self, airplane: Airplane, CL: Scalar) -> Scalar:
        wing = self.frame.wing
        guess = CL * inverse(wing.loading.slope) - wing.angle
        return solve(
            lambda alpha: self.lift(airplane, alpha) - CL,
            guess,
            -_STEEPEST,
            _STEEPEST,
            1.1 * wing.loading.slope,
        )

    def speed_for(self, alpha: Scalar) -> Scalar:
        """The speed at which the lift at this alpha carries the weight."""

        def shortfall(CL: Scalar) -> Scalar:
            return CL - self.lift(self.airplane(self.jets_at(sqrt(self.loading) * rsqrt(CL))), alpha)

        guess = jnp.maximum(self.frame.wing.lift(alpha), 0.1)
        return sqrt(self.loading) * rsqrt(solve(shortfall, guess, 0.005, 10.0, 0.9))

    def speed(self) -> Scalar:
        """The airspeed, or None if nothing fixes it."""
        condition = self.condition
        if condition.speed is not None or self.plane.mass is None:
            return condition.speed
        if condition.CL is not None:
            return sqrt(self.loading) * rsqrt(jnp.maximum(condition.CL, 0.005))
        assert condition.alpha is not None
        return self.speed_for(condition.alpha * DEGREE)

    def wanted_lift(self, speed: Scalar) -> Scalar:
        """The CL that must be met, or None for a point in a tunnel."""
        if self.condition.CL is not None:
            return self.condition.CL
        if speed is None or (self.condition.alpha is not None and self.condition.speed is not None):
            return None
        return self.loading * inverse(speed) ** 2


def flight(plane: Aircraft, condition: Condition, trimmed: bool) -> Flight:
    plane, condition = jax.tree.map(lambda leaf: jnp.asarray(leaf, float), (plane, condition))
    curves = plane.power_off
    measured = None if curves is None else Measured(airframe(plane, curves, 0.0), curves.curves)
    return Flight(
        plane,
        condition,
        trimmed,
        air_at(condition.altitude),
        airframe(plane, plane, condition.flaps),
        measured,
    )
