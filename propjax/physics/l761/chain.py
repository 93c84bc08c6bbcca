"""Steps B to H of L-761 at one attitude, for any number of propellers."""

from typing import NamedTuple

from propjax.numerics.smooth import DEGREE, inverse
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.l761.airframe import Airframe, Attitude, WingBody, wing_body
from propjax.physics.l761.blown_wing import Blown, blown_wing
from propjax.physics.l761.direct import Direct, direct_forces, inflow_angle
from propjax.physics.l761.measured import Correction, Measured, correction
from propjax.physics.l761.slipstream import Jet
from propjax.physics.l761.swirl import bound_vortex
from propjax.physics.l761.tail import AtTail, WingFlow, added_downwash, at_tail
from propjax.physics.l761.tail_flow import TailFlow, tail_flow


class Airplane(NamedTuple):
    """All that does not change with attitude. Step A is done."""

    frame: Airframe
    measured: Measured | None
    jets: Jet | None


class TailOff(NamedTuple):
    CL: Scalar
    CD: Scalar
    Cm: Scalar
    power_off: WingBody
    wing_lift: Scalar  # with power off
    guide: Scalar
    fix: Correction
    direct: Direct  # of all propellers
    added: WingBody  # by all slipstreams
    each_inflow: Scalar = None
    each_direct: Direct | None = None
    each_blown: Blown | None = None


class TailOn(NamedTuple):
    """The tail's lift, on the wing's area, is `lift` plus `control` times the elevator."""

    lift: Scalar
    control: Scalar
    lift_off: Scalar  # the same with power off
    control_off: Scalar
    arm: Scalar
    q: Scalar
    downwash: Scalar
    angle: Scalar  # of attack, with the elevator neutral
    elevator: Scalar  # incidence per deflection
    immersed: Scalar


def tail_off(airplane: Airplane, at: Attitude) -> TailOff:
    frame = airplane.frame
    fix = correction(airplane.measured, at)
    estimate = frame.wing.lift(at.alpha)
    lift, guide = estimate + fix.lift, estimate + fix.guide
    off = wing_body(frame, at, lift, guide, fix.drag)
    off = off._replace(Cm=off.Cm + fix.couple)
    if airplane.jets is None:
        return TailOff(*off, off, lift, guide, fix, Direct(0.0, 0.0, 0.0, 0.0), WingBody(0.0, 0.0, 0.0))

    def one(jet: Jet) -> tuple[Scalar, Direct, Blown, WingBody]:
        inflow = inflow_angle(jet, at, guide)
        direct = direct_forces(frame, jet, at, inflow)  # B
        blown = blown_wing(frame, jet, at, inflow, guide, fix.lift)  # C
        CL, Cm = blown.lift, blown.moment
        for vortex in [] if at.sideslip is None else bound_vortex(frame, jet, blown.straightened):
            force = -vortex.slope * (1 - jet.deflection) * at.sideslip
            CL, Cm = CL + force, Cm + force * (frame.cg.x - vortex.x) * frame.per_chord
        return inflow, direct, blown, WingBody(CL, blown.drag, Cm)

    inflow, directs, blown, increments = each(one, airplane.jets)
    direct, added = total((directs, increments))
    added = added._replace(CD=added.CD + frame.wing.induced * added.CL * (2 * lift + added.CL))
    CL, Cm = (
        off.CL + direct.lift + added.CL,
        off.Cm + direct.thrust_moment + direct.normal_moment + added.Cm,
    )  # G
    return TailOff(CL, off.CD + added.CD, Cm, off, lift, guide, fix, direct, added, inflow, directs, blown)


def wing_flow(frame: Airframe, at: Attitude, part: TailOff) -> tuple[TailFlow, WingFlow]:
    """Step E, and the downwash that carries the slipstreams to the tail."""
    site, method = frame.tail, frame.method
    if site is None:  # the far downwash of an elliptic wing will do for a fin alone
        phi = 2 * frame.wing.induced
        return TailFlow(phi, 0.0, 1.0, phi * part.guide, 0.0), WingFlow(
            phi * part.wing_lift, phi * part.CL, phi
        )
    flow = tail_flow(site, frame.wing.loading.surface, at.alpha, part.guide, method)
    downwash = flow.basic + flow.phi * (part.wing_lift + part.fix.downwash) + method.downwash_offset * DEGREE
    phi = added_downwash(frame, flow.phi)
    nearer = 0.0 if method.preset == "l761" else (site.near_path - site.near) * part.guide
    return flow, WingFlow(downwash, downwash + nearer + phi * part.added.CL, phi)


def tail_on(airplane: Airplane, at: Attitude, part: TailOff) -> TailOn:
    frame, site = airplane.frame, airplane.frame.tail
    assert site is not None
    wake, flow = wing_flow(frame, at, part)  # E
    power = AtTail(0.0, 0.0, 0.0, 0.0, 0.0)
    if airplane.jets is not None:  # D and F
        stacks = airplane.jets, part.each_inflow, part.each_blown
        power = total(each(lambda jet, inflow, blown: at_tail(frame, jet, at, inflow, blown, flow), *stacks))
    q, from_wing = wake.q + power.q, flow.downwash + power.added
    downwash = from_wing + (power.turn - power.relief * from_wing) * inverse(q)
    setting, elevator = at.alpha + site.angle + part.fix.tail_angle, site.elevator * part.fix.elevator
    return TailOn(
        lift=site.lift_slope * q * (setting - downwash),
        control=site.lift_slope * q * elevator,  # H
        lift_off=site.lift_slope * wake.q * (setting - flow.downwash),
        control_off=site.lift_slope * wake.q * elevator,
        arm=frame.tail_arm(at),
        q=q,
        downwash=downwash,
        angle=setting - downwash,
        elevator=elevator,
        immersed=power.immersed,
    )
