"""The `general` and `avl` presets, as steady flight sees them."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.numerics.smooth import DEGREE, inverse, ratio
from propjax.numerics.spline import Spline
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import Airframe, airframe
from propjax.physics.forces import Breakdown, forces
from propjax.physics.jets import slipstreams
from propjax.physics.jets.slipstreams import Jets
from propjax.physics.loads import Correction
from propjax.physics.motion import Forces, Motion
from propjax.physics.propeller.operation import Operation


class TailEffect(NamedTuple):
    """What a force test with the tail on and off would find."""

    per_incidence: Forces
    downwash: Scalar  # from the incidence at which the tail adds no moment


class General(NamedTuple):
    frame: Airframe
    sides: int  # 1 if the flight is known to be symmetric
    corrections: dict[str, Spline]  # fields of `Correction`, against alpha in degrees
    change: Correction = Correction()  # added to those

    def jets(self, points: Operation, density: Scalar) -> Jets:
        return slipstreams.jets(self.frame, points, density)

    def correction(self, alpha: Scalar) -> Correction:
        measured = Correction(**{name: curve(alpha / DEGREE) for name, curve in self.corrections.items()})
        return Correction(*map(jnp.add, measured, self.change))

    def _forces(
        self, jets: Jets | None, motion: Motion, sides: int, lateral: bool
    ) -> tuple[Forces, Breakdown]:
        # One type for every number, so that every call shares one trace.
        given = motion._replace(speed=0.0), self.correction(motion.alpha)
        return forces(self.frame, jets, *jax.tree.map(lambda v: jnp.asarray(v, float), given), sides, lateral)

    def pitch(self, jets: Jets | None, motion: Motion) -> tuple[Forces, Breakdown]:
        return self._forces(jets, motion, self.sides, lateral=False)

    def six(self, jets: Jets | None, motion: Motion) -> tuple[Forces, Breakdown]:
        return self._forces(jets, motion, 2, lateral=True)

    def _linear(self, angle: Array, cm: Array) -> tuple[Scalar, Scalar]:
        """CL and Cm of some angles and section moments, with power off and straight wakes."""
        frame, count = self.frame, self.frame.mesh.symmetric
        system, dy = frame.symmetric, frame.strips.dy[:count]
        circulation = system.inverse @ (angle[:count] + system.camber @ cm[:count])
        couple = system.couple_per_circulation @ circulation + system.couple_per_cm @ cm[:count]
        lift, per_area = 4 * circulation * dy, inverse(frame.size.area)
        return lift.sum() * per_area, (couple - lift @ frame.strips.x[:count]) * per_area * inverse(
            frame.size.chord
        )

    def _lines(self) -> list[tuple[Scalar, Scalar]]:
        """At zero alpha, per alpha and per elevator."""
        frame, strips = self.frame, self.frame.strips
        return [
            self._linear(strips.angle + frame.flaps.angle, strips.cm0 + frame.flaps.cm),
            self._linear(strips.ty, 0 * strips.ty),
            self._linear(frame.elevator.angle, frame.elevator.cm),
        ]

    def rough_lift(self, alpha: Scalar) -> Scalar:
        (lift, _), (slope, _), _ = self._lines()
        return lift + slope * alpha

    def rough_trim(self, jets: Any, CL: Scalar, elevator: Scalar | None) -> tuple[Scalar, Scalar, bool]:
        (lift, moment), (lift_slope, moment_slope), (control_lift, control) = self._lines()
        alpha = (CL - lift) * inverse(lift_slope)
        turn = -control_lift * inverse(lift_slope)
        if elevator is None:
            elevator = -ratio(moment + moment_slope * alpha, control + moment_slope * turn)
        return alpha + turn * elevator, elevator, False

    def wing_lift(self, circulation: Array) -> Scalar:
        """On the wing's own area."""
        wing, strips = self.frame.mesh.strips_of(0), self.frame.strips
        return 2 * circulation[wing] @ strips.width[wing] * inverse(strips.area[wing].sum())

    def flap_lift(self) -> Scalar:
        frame, count = self.frame, self.frame.mesh.symmetric
        return self.wing_lift(frame.symmetric.inverse @ frame.flaps.angle[:count])

    def without_tail(self) -> "General":
        """A flying wing stays whole."""
        return self._replace(frame=self.frame.without_tail()) if self.frame.mesh.pitch else self

    def on_tail(self, by_strip: Array) -> Scalar:
        """The mean over the surface that the `tail_*` outputs describe, or over the wing's elevons."""
        frame = self.frame
        weights = frame.strips.area * (frame.pitch_strips if frame.mesh.pitch else frame.elevator.angle**2)
        return ratio(by_strip @ weights, weights.sum())

    def per_incidence(self, jets: Jets | None, motion: Motion) -> tuple[Forces, Forces]:
        """The forces, and their slopes with the tail's incidence."""

        def turned(angle: Scalar) -> Forces:
            return self._replace(change=self.change._replace(tail_angle=angle)).pitch(jets, motion)[0]

        return jax.jvp(turned, (jnp.asarray(self.change.tail_angle, float),), (jnp.ones(()),))

    def tail_effect(self, jets: Jets | None, motion: Motion) -> TailEffect:
        neutral, strips = motion._replace(elevator=0.0), self.frame.strips
        whole, slope = self.per_incidence(jets, neutral)
        added = whole.Cm - self.without_tail().pitch(jets, neutral)[0].Cm
        setting = (
            self.on_tail(strips.angle + self.frame.flaps.angle) + self.correction(motion.alpha).tail_angle
        )
        return TailEffect(
            slope, motion.alpha + ratio(setting - ratio(added, slope.Cm), self.on_tail(strips.ty))
        )


def general(plane: Aircraft, condition: Condition) -> General:
    """Without the airplane's measured curves, which `measured.corrected` adds."""
    aside = any(p.mirror == "none" and not p._centred for p in plane.propellers.values())
    symmetric = condition.sideslip is None and condition.failed is None and not aside
    return General(airframe(plane, plane, condition.flaps, condition.height), 1 if symmetric else 2, {})
