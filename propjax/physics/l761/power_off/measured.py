"""Measured power-off curves, as corrections to the estimate at the layout to which they belong.

Each correction belongs to one part of the airplane, so it follows that part when the layout changes.
"""

from collections.abc import Mapping
from typing import NamedTuple

from propjax.numerics.smooth import DEGREE, inverse
from propjax.numerics.spline import Spline
from propjax.numerics.tree import Scalar
from propjax.physics.l761.power_off.airframe import Airframe, Attitude, Coefficients
from propjax.physics.l761.step_de_tail_flow import tail_flow


class Measured(NamedTuple):
    frame: Airframe
    curves: Mapping[str, Spline]


class Correction(NamedTuple):
    CL0: Scalar = 0.0
    wing_lift: Scalar = 0.0
    drag: Scalar = 0.0
    couple: Scalar = 0.0
    downwash: Scalar = 0.0  # as the wing lift that would cause it
    tail_angle: Scalar = 0.0
    effectiveness: Scalar = 1.0  # a factor on the elevator's


class Unpowered(NamedTuple):
    """What the report's steps start from, at one attitude."""

    wing_body: Coefficients
    wing_lift: Scalar
    CL0: Scalar  # the airplane's lift; without a measured curve, the wing's
    correction: Correction


def power_off(frame: Airframe, measured: Measured | None, at: Attitude) -> Unpowered:
    correction = Correction() if measured is None else _correction(measured, at)
    estimate = frame.wing.lift(at.alpha)
    wing_lift, CL0 = estimate + correction.wing_lift, estimate + correction.CL0
    CL, CD, Cm = frame.wing_body(at, wing_lift, CL0, correction.drag)
    return Unpowered(Coefficients(CL, CD, Cm + correction.couple), wing_lift, CL0, correction)


def _correction(measured: Measured, at: Attitude) -> Correction:
    """What makes the estimate equal each measured curve at this alpha."""
    frame, degrees = measured.frame, at.alpha * (1 / DEGREE)
    given = {name: curve(degrees) for name, curve in measured.curves.items()}
    estimate = frame.wing.lift(at.alpha)
    CL0 = given.get("CL", estimate)
    wing_lift = CL0 - frame.body_lift(at) if "CL" in given else estimate
    correction, tail_lift, arm, tail_drag = Correction(), 0.0, 0.0, 0.0

    if (site := frame.tail) is not None:
        estimated, q = tail_flow(frame, at, CL0)
        arm, slope, angle = frame.tail_arm(at), site.lift_slope * q, at.alpha + site.angle
        if "Cm" in given and "Cm_tail_off" in given:  # step F1
            tail_lift = (given["Cm_tail_off"] - given["Cm"]) * inverse(arm)
        elif "downwash" in given:  # step F2
            tail_lift = slope * (angle - given["downwash"] * DEGREE)
        else:
            tail_lift = slope * (angle - estimated.at(wing_lift))
            tail_lift *= inverse(1 - slope * estimated.per_lift) if "CL" in given else 1.0
        wing_lift -= tail_lift if "CL" in given else 0.0
        implied = angle - tail_lift * inverse(slope)
        downwash = given["downwash"] * DEGREE if "downwash" in given else implied
        correction = Correction(
            downwash=(downwash - estimated.at_zero_lift) * inverse(estimated.per_lift) - wing_lift,
            tail_angle=downwash - implied,
        )
        if "Cm_elevator" in given:  # step H1
            per_degree = -DEGREE * site.effectiveness * slope * arm
            correction = correction._replace(effectiveness=given["Cm_elevator"] * inverse(per_degree))
        tail_drag = site.drag(frame.area, tail_lift, downwash, wing_lift)

    drag, couple = 0.0, 0.0
    if "CD" in given:
        drag = given["CD"] - tail_drag - frame.wing_body(at, wing_lift, CL0, 0.0).CD
    if "Cm" in given or "Cm_tail_off" in given:
        tail_off = given["Cm_tail_off"] if "Cm_tail_off" in given else given["Cm"] + tail_lift * arm
        couple = tail_off - frame.wing_body(at, wing_lift, CL0, drag).Cm
    return correction._replace(CL0=CL0 - estimate, wing_lift=wing_lift - estimate, drag=drag, couple=couple)
