"""Steps G and H of L-761: the sums over all propellers at one attitude, and the elevator that trims them."""

from typing import NamedTuple

import jax

from propjax.numerics.smooth import DEGREE, inverse, ratio
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.l761.power_off.airframe import Airframe, Attitude, Coefficients
from propjax.physics.l761.power_off.measured import Measured, Unpowered, power_off
from propjax.physics.l761.step_ab_propeller import Direct, Jet, Mount, direct_forces
from propjax.physics.l761.step_c_wing import WingIncrement, fuselage_vortices, wing_increment
from propjax.physics.l761.step_de_tail_flow import WingDownwash, tail_flow
from propjax.physics.l761.step_f_tail_lift import TailIncrement, tail_increment


class Airplane(NamedTuple):
    """All that does not change with attitude. Step A is done."""

    frame: Airframe
    measured: Measured | None
    phi: Scalar  # table I
    mounts: Mount | None
    jets: Jet | None  # None with the propellers off


class TailOff(NamedTuple):
    CL: Scalar
    CD: Scalar
    Cm: Scalar
    power_off: Unpowered
    direct: Direct  # of all propellers
    added: Coefficients  # by all slipstreams
    each_wing: WingIncrement | None = None


class TailLift(NamedTuple):
    """On the wing's area."""

    neutral: Scalar
    per_elevator: Scalar

    def at(self, elevator: Scalar) -> Scalar:
        return self.neutral + self.per_elevator * elevator


class TailLoad(NamedTuple):
    power_on: TailLift
    power_off: TailLift
    arm: Scalar  # over the chord
    q: Scalar  # effective values
    downwash: Scalar
    angle: Scalar  # of attack, with the elevator neutral
    effectiveness: Scalar  # incidence per deflection of the elevator
    immersed: Scalar

    @property
    def Cm_elevator(self) -> Scalar:
        """Step H2, per radian."""
        return -self.power_on.per_elevator * self.arm


@jax.jit  # traced once for the trim, the forces and their slopes; so is `tail_load`
def tail_off(airplane: Airplane, at: Attitude) -> TailOff:
    """Steps B and C for each propeller, and their part of step G."""
    frame = airplane.frame
    off = power_off(frame, airplane.measured, at)
    if airplane.jets is None:
        return TailOff(*off.wing_body, off, Direct(0.0, 0.0, 0.0, 0.0), Coefficients(0.0, 0.0, 0.0))

    def one(mount: Mount, jet: Jet) -> tuple[WingIncrement, tuple[Direct, Scalar, Scalar]]:
        wing = wing_increment(frame, mount, jet, at, off.CL0)
        CL, Cm = wing.lift, wing.moment
        for vortex in [] if at.sideslip is None else fuselage_vortices(frame, mount, jet, wing):
            force = -vortex.slope * (1 - jet.deflection) * at.sideslip  # TN 1210, eq. 2, in yaw
            CL, Cm = CL + force, Cm + force * (frame.cg.x - vortex.x) * frame.per_chord
        return wing, (direct_forces(frame, mount, jet, at), CL, Cm)

    each_wing, increments = each(one, airplane.mounts, airplane.jets)
    direct, CL, Cm = total(increments)
    added = Coefficients(CL, frame.wing.induced * CL * (2 * off.wing_lift + CL), Cm)
    return TailOff(
        CL=off.wing_body.CL + direct.lift + added.CL,  # G1
        CD=off.wing_body.CD + added.CD,
        Cm=off.wing_body.Cm + direct.thrust_moment + direct.normal_moment + added.Cm,  # G2
        power_off=off,
        direct=direct,
        added=added,
        each_wing=each_wing,
    )


def _behind_wing(airplane: Airplane, at: Attitude, part: TailOff) -> tuple[Scalar, Scalar, WingDownwash]:
    """The power-off q and downwash at the tail, and the downwash of step D1."""
    off = part.power_off
    estimate, q = tail_flow(airplane.frame, at, off.CL0)
    downwash = estimate.at(off.wing_lift + off.correction.downwash)
    downwash += airplane.frame.method.downwash_offset * DEGREE
    return q, downwash, WingDownwash(downwash + airplane.phi * part.added.CL, airplane.phi)


def wing_downwash(airplane: Airplane, at: Attitude, part: TailOff) -> WingDownwash:
    if airplane.frame.tail is not None:
        return _behind_wing(airplane, at, part)[2]
    phi = 2 * airplane.frame.wing.induced  # the far downwash of an elliptic wing will do for a fin alone
    return WingDownwash(phi * part.CL, phi)


@jax.jit
def tail_load(airplane: Airplane, at: Attitude, part: TailOff) -> TailLoad:
    """Steps D to F for each propeller, and steps H1 and H2."""
    frame, site, correction = airplane.frame, airplane.frame.tail, part.power_off.correction
    assert site is not None
    q_off, downwash, behind_wing = _behind_wing(airplane, at, part)

    def one(mount: Mount, jet: Jet, wing: WingIncrement) -> TailIncrement:
        return tail_increment(frame, mount, jet, at, behind_wing, wing.lift)

    added = TailIncrement()
    if airplane.jets is not None:
        added = total(each(one, airplane.mounts, airplane.jets, part.each_wing))
    q, angle = q_off + added.q, at.alpha + site.angle + correction.tail_angle - downwash
    effectiveness, turn = site.effectiveness * correction.effectiveness, added.turning * inverse(q)
    return TailLoad(
        power_on=TailLift(site.lift_slope * (q * angle - added.turning), site.lift_slope * effectiveness * q),
        power_off=TailLift(site.lift_slope * q_off * angle, site.lift_slope * effectiveness * q_off),
        arm=frame.tail_arm(at),
        q=q,
        downwash=downwash + turn,
        angle=angle - turn,
        effectiveness=effectiveness,
        immersed=added.immersed,
    )


def trimmed_lift(airplane: Airplane, at: Attitude) -> Scalar:
    """In trim the tail carries whatever cancels the moment, so its flow is not needed."""
    part = tail_off(airplane, at)
    return part.CL + part.Cm * inverse(airplane.frame.tail_arm(at))


def elevator_to_trim(part: TailOff, tail: TailLoad) -> Scalar:
    """Step H3, in radians, with the minus sign that the report leaves out."""
    return -ratio(part.Cm - tail.power_on.neutral * tail.arm, tail.Cm_elevator)
