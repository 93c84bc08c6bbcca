"""The rigid airplane's equations of motion, linear about steady flight with little or no bank.

Stability axes, fixed in the airplane; SI units and radians; constant density. They are those of Etkin and
Reid, Dynamics of Flight, chapter 4, with speed and alpha in place of u and w.
"""

from typing import NamedTuple

from propjax.model.airframe import Inertia
from propjax.model.planform import Reference
from propjax.numerics.smooth import inverse, sincos
from propjax.numerics.tree import Scalar
from propjax.physics.atmosphere import GRAVITY
from propjax.physics.motion import Forces, Motion


class Steady(NamedTuple):
    """All that the equations need to know of a trimmed flight."""

    forces: Forces
    slopes: Motion  # of Forces
    motion: Motion
    climb_angle: Scalar  # radians
    density: Scalar
    mass: Scalar
    inertia: Inertia
    reference: Reference


class State(NamedTuple):
    """A small disturbance, or its rate of change."""

    speed: Scalar = 0.0
    alpha: Scalar = 0.0
    pitch_rate: Scalar = 0.0
    pitch: Scalar = 0.0
    sideslip: Scalar = 0.0
    roll_rate: Scalar = 0.0
    yaw_rate: Scalar = 0.0
    bank: Scalar = 0.0


def in_stability_axes(inertia: Inertia, alpha: Scalar) -> Inertia:
    sin, cos = sincos(alpha)
    sin2, cos2 = 2 * sin * cos, cos * cos - sin * sin
    mean, half = (inertia.xx + inertia.zz) / 2, (inertia.xx - inertia.zz) / 2
    turned = half * cos2 - inertia.xz * sin2
    return Inertia(xx=mean + turned, yy=inertia.yy, zz=mean - turned, xz=half * sin2 + inertia.xz * cos2)


class Equations:
    """The rates that follow from a unit of each state, or of any input whose forces are known."""

    def __init__(self, steady: Steady) -> None:
        self._steady = steady
        area, span, chord = steady.reference
        speed = steady.motion.speed
        self._per_speed = inverse(speed)
        self._chord_time, self._span_time = chord / 2 * self._per_speed, span / 2 * self._per_speed
        self._inertia = inertia = in_stability_axes(steady.inertia, steady.motion.alpha)
        force = steady.density * speed * speed / 2 * area
        self._acceleration = force * inverse(steady.mass)
        self._pitching = force * chord * inverse(inertia.yy)
        self._lateral_moment = force * span
        self._per_determinant = inverse(inertia.xx * inertia.zz - inertia.xz * inertia.xz)
        self._lag = self._accelerations(steady.slopes.alpha_rate, self._chord_time)
        self._per_lag = inverse(1 - self._lag.alpha)

    def _turning(self, rolling: Scalar, yawing: Scalar) -> tuple[Scalar, Scalar]:
        inertia = self._inertia
        return (
            (inertia.zz * rolling + inertia.xz * yawing) * self._per_determinant,
            (inertia.xz * rolling + inertia.xx * yawing) * self._per_determinant,
        )

    def _accelerations(self, forces: Forces, scale: Scalar) -> State:
        along, moment = scale * self._acceleration, scale * self._lateral_moment
        across = along * self._per_speed
        roll, yaw = self._turning(forces.Cl * moment, forces.Cn * moment)
        return State(
            speed=along * forces.CX,
            alpha=-across * forces.CL,
            pitch_rate=scale * self._pitching * forces.Cm,
            sideslip=across * forces.CY,
            roll_rate=roll,
            yaw_rate=yaw,
        )

    def rates(self, forces: Forces, scale: Scalar = 1.0, **others: Scalar) -> State:
        """Of some forces times a scale, with the terms of gravity and kinematics, and the downwash's lag."""
        direct = self._accelerations(forces, scale)._asdict()
        rates = State(**direct | {name: direct[name] + term for name, term in others.items()})
        alpha_rate = rates.alpha * self._per_lag
        lagged = (
            rate if isinstance(lag, float) and lag == 0 else rate + lag * alpha_rate
            for rate, lag in zip(rates, self._lag, strict=True)
        )
        return State(*lagged)

    def columns(self) -> State:
        """The system's matrix, as the State of rates that each state causes."""
        forces, slopes, motion, climb_angle, *_ = self._steady
        inertia, per_speed = self._inertia, self._per_speed
        sin, cos = sincos(climb_angle)
        tan = sin * inverse(cos)
        along, across = GRAVITY * cos, GRAVITY * sin * per_speed
        pulling = motion.q * inverse(self._chord_time)  # the pitch rate of a pull-up
        # The sine of the bank that holds a side force.
        banked = -forces.CY * self._acceleration * inverse(along)
        # The trimmed forces grow with dynamic pressure; the controls hold the moments at zero.
        held = Forces(CX=forces.CX, CY=forces.CY, CL=forces.CL)
        faster = Forces(
            *(2 * f + v - motion.q * q for f, v, q in zip(held, slopes.speed, slopes.q, strict=True))
        )
        by_roll = self._turning(inertia.xz * pulling, (inertia.xx - inertia.yy) * pulling)
        by_yaw = self._turning((inertia.yy - inertia.zz) * pulling, -inertia.xz * pulling)
        return State(
            speed=self.rates(faster, per_speed, alpha=pulling * per_speed),
            alpha=self.rates(slopes.alpha, speed=along, alpha=across),
            pitch_rate=self.rates(slopes.q, self._chord_time, alpha=1.0, pitch=1.0, bank=banked * tan),
            pitch=self.rates(Forces(), speed=-along, alpha=-across, sideslip=-across * banked),
            sideslip=self.rates(slopes.sideslip),
            roll_rate=self.rates(
                slopes.p, self._span_time, roll_rate=by_roll[0], yaw_rate=by_roll[1], bank=1.0
            ),
            yaw_rate=self.rates(
                slopes.r,
                self._span_time,
                sideslip=-1.0,
                roll_rate=by_yaw[0],
                yaw_rate=by_yaw[1],
                pitch=-banked,
                bank=tan,
            ),
            bank=self.rates(
                Forces(), alpha=-along * per_speed * banked, sideslip=along * per_speed, bank=pulling * tan
            ),
        )
