"""Measured power-off curves, as corrections to the estimate at the layout to which they belong.

Each correction belongs to one part of the airplane, so it follows that part when the layout changes.
"""

from collections.abc import Mapping
from typing import NamedTuple

from propjax.numerics.smooth import DEGREE, inverse
from propjax.numerics.spline import Spline
from propjax.numerics.tree import Scalar
from propjax.physics.l761.airframe import Airframe, Attitude, wing_body
from propjax.physics.l761.tail_flow import tail_drag, tail_flow


class Measured(NamedTuple):
    frame: Airframe
    curves: Mapping[str, Spline]


class Correction(NamedTuple):
    guide: Scalar = 0.0  # to the lift that steers the wake and the flow about the bodies
    lift: Scalar = 0.0  # to the wing's lift
    drag: Scalar = 0.0
    couple: Scalar = 0.0
    downwash: Scalar = 0.0  # as the wing lift that would cause it
    tail_angle: Scalar = 0.0
    elevator: Scalar = 1.0  # a factor


def correction(measured: Measured | None, at: Attitude) -> Correction:
    """What makes the estimate equal each measured curve at this alpha."""
    if measured is None:
        return Correction()
    frame = measured.frame
    given = {name: curve(at.alpha / DEGREE) for name, curve in measured.curves.items()}
    estimate = frame.wing.lift(at.alpha)
    guide = given.get("CL", estimate)
    lift = guide - frame.body_lift.at(at.alpha, guide) if "CL" in given else estimate
    fix, tail_lift, arm, drag = Correction(), 0.0, 0.0, 0.0

    if (site := frame.tail) is not None:
        flow = tail_flow(site, frame.wing.loading.surface, at.alpha, guide, frame.method)
        arm, slope, angle = frame.tail_arm(at), site.lift_slope * flow.q, at.alpha + site.angle
        if "Cm" in given and "Cm_tail_off" in given:  # L-761, step F1
            tail_lift = (given["Cm_tail_off"] - given["Cm"]) * inverse(arm)
        elif "downwash" in given:  # step F2
            tail_lift = slope * (angle - given["downwash"] * DEGREE)
        else:
            tail_lift = slope * (angle - flow.basic - flow.phi * lift)
            tail_lift *= inverse(1 - slope * flow.phi) if "CL" in given else 1.0
        lift -= tail_lift if "CL" in given else 0.0
        felt = angle - tail_lift * inverse(slope)
        downwash = given["downwash"] * DEGREE if "downwash" in given else felt
        fix = Correction(
            downwash=(downwash - flow.basic) * inverse(flow.phi) - lift, tail_angle=downwash - felt
        )
        if "Cm_elevator" in given:
            fix = fix._replace(elevator=-given["Cm_elevator"] / DEGREE * inverse(slope * site.elevator * arm))
        drag = tail_drag(site, frame.area, tail_lift, downwash, lift)

    drag = given["CD"] - drag - wing_body(frame, at, lift, guide, 0.0).CD if "CD" in given else 0.0
    couple = 0.0
    if "Cm" in given or "Cm_tail_off" in given:
        tail_off = given["Cm_tail_off"] if "Cm_tail_off" in given else given["Cm"] + tail_lift * arm
        couple = tail_off - wing_body(frame, at, lift, guide, drag).Cm
    return fix._replace(guide=guide - estimate, lift=lift - estimate, drag=drag, couple=couple)
