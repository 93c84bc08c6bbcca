"""The preset as steady flight sees it, and the outputs that are particular to it."""

from collections.abc import Collection
from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.result import GROUP_OF
from propjax.numerics.roots import solve
from propjax.numerics.smooth import DEGREE, inverse, ratio
from propjax.numerics.tree import Scalar
from propjax.physics.flight.limits import between
from propjax.physics.flight.outputs import Particular
from propjax.physics.flight.stability import LEAST_DENOMINATOR, Solved
from propjax.physics.flight.trim import STEEPEST_ALPHA
from propjax.physics.l761.airframe import Airframe, Attitude, airframe, attitude
from propjax.physics.l761.chain import Airplane, TailOff, TailOn, tail_off, tail_on
from propjax.physics.l761.lateral import lateral
from propjax.physics.l761.measured import Measured
from propjax.physics.l761.slipstream import Jet, jets
from propjax.physics.l761.tail_flow import tail_drag
from propjax.physics.motion import Forces, Motion
from propjax.physics.propeller.operation import Operation


class Details(NamedTuple):
    part: TailOff
    tail: TailOn | None
    drag: Scalar


class L761(NamedTuple):
    frame: Airframe
    measured: Measured | None
    condition: Condition

    def jets(self, points: Operation, density: Scalar) -> Jet:
        return jets(self.frame, points, self.condition.flaps)

    def airplane(self, jets: Jet | None) -> Airplane:
        return Airplane(self.frame, self.measured, jets)

    def at(self, alpha: Scalar) -> Attitude:
        sideslip = self.condition.sideslip
        return attitude(alpha, None if sideslip is None else sideslip * DEGREE)

    def pitch(self, jets: Jet | None, motion: Motion) -> tuple[Forces, Details]:
        airplane, at, site = self.airplane(jets), self.at(motion.alpha), self.frame.tail
        part = tail_off(airplane, at)
        if site is None:
            return Forces(CX=part.direct.forward - part.CD, CL=part.CL, Cm=part.Cm), Details(
                part, None, part.CD
            )
        tail = tail_on(airplane, at, part)
        lift = tail.lift + tail.control * motion.elevator
        drag = part.CD + tail_drag(site, self.frame.area, lift, tail.downwash, part.wing_lift)
        forces = Forces(CX=part.direct.forward - drag, CL=part.CL + lift, Cm=part.Cm - lift * tail.arm)
        return forces, Details(part, tail, drag)

    def rough_lift(self, alpha: Scalar) -> Scalar:
        return self.frame.wing.lift(alpha)

    def rough_trim(
        self, jets: Jet | None, CL: Scalar, elevator: Scalar | None
    ) -> tuple[Scalar, Scalar, bool]:
        """Exact. In trim the tail carries whatever cancels the moment, so its flow is not needed."""
        wing = self.frame.wing

        def excess(alpha: Scalar) -> Scalar:
            if elevator is not None:
                return self.pitch(jets, Motion(alpha=alpha, elevator=elevator))[0].CL - CL
            at = self.at(alpha)
            part = tail_off(self.airplane(jets), at)
            return part.CL + part.Cm * inverse(self.frame.tail_arm(at)) - CL

        guess = CL * inverse(wing.loading.slope) - wing.angle
        alpha = solve(excess, guess, -STEEPEST_ALPHA, STEEPEST_ALPHA, 1.1 * wing.loading.slope)
        if elevator is None:  # step H3
            neutral, (_, tail, _) = self.pitch(jets, Motion(alpha=alpha))
            assert tail is not None
            return alpha, ratio(neutral.Cm, tail.control * tail.arm), True
        return alpha, elevator, True


def l761(plane: Aircraft, condition: Condition) -> L761:
    curves = plane.power_off
    measured = None if curves is None else Measured(airframe(plane, curves, 0.0), curves.curves)
    return L761(airframe(plane, plane, condition.flaps), measured, condition)


def particulars(solved: Solved, wanted: Collection[str]) -> Particular:
    model, plane, (part, tail, drag) = solved.model, solved.flight.plane, solved.details
    assert isinstance(model, L761)
    groups, elevator, method = {GROUP_OF[name] for name in wanted}, solved.motion.elevator, plane.method
    margins = {}
    out = {
        "CD": drag,
        "dCL_propeller": part.direct.lift,
        "dCL_wing": part.added.CL,
        "dCm_thrust": part.direct.thrust_moment,
        "dCm_normal": part.direct.normal_moment,
        "dCm_wing": part.added.Cm,
        "CL_tail_off": part.CL,
        "Cm_tail_off": part.Cm,
    }
    if tail is not None and plane.tail is not None:
        added = tail.lift - tail.lift_off + (tail.control - tail.control_off) * elevator
        to_trim = elevator + ratio(solved.forces.Cm, tail.control * tail.arm)
        out |= {
            "stabilizer": plane.tail.incidence + tail.elevator * to_trim / DEGREE,
            "dCL_tail": added,
            "dCm_tail": -added * tail.arm,
            "tail_q_ratio": tail.q,
            "tail_downwash": tail.downwash / DEGREE,
            "tail_immersed": model.condition._mounted * tail.immersed,
            "CL_elevator": tail.control * DEGREE,
            "Cm_elevator": -tail.control * tail.arm * DEGREE,
        }
        # An elevator moves the stall by much less than it moves the lift; an all-moving tail by as much.
        angle, most = (
            tail.angle + elevator * tail.elevator * plane.tail.elevator_chord,
            method.tail_stall_angle * DEGREE,
        )
        margins["tail_stall"] = between(angle, -most, most)
    if "stability" in groups:
        out["static_margin"], denominator = _margin(solved)
        margins["margin_singular"] = denominator - LEAST_DENOMINATOR
    if "lateral" in groups:
        state = lateral(plane, model.airplane(solved.jets), model.at(solved.motion.alpha), model.condition)
        out |= state.value._asdict()
        out |= {f"{name}_beta": slope * DEGREE for name, slope in state.per_sideslip._asdict().items()}
        out["aileron"] = state.aileron / DEGREE
        if state.fin is not None and state.fin_per_sideslip is not None:
            out["rudder"] = state.rudder / DEGREE
            margins["fin_stall"] = 1 - state.fin.angle4 / (method.fin_stall_angle * DEGREE) ** 4
            # A fin that is leaving the swirl loses that force as fast as the sideslip gives it its own.
            kept = state.fin_per_sideslip.force / state.fin.in_clear_air
            margins["fin_at_edge"] = jnp.minimum(1 - 2.5 * state.fin.edge, 2 * kept - 1)
    gain, lift_gain = part.direct.forward - part.added.CD, part.CL**2 - part.power_off.CL**2
    return Particular(
        out, margins, part.wing_lift, model.frame.wing.most_lift, part.each_inflow, gain, lift_gain
    )


def _margin(solved: Solved) -> tuple[Scalar, Scalar]:
    """A54F14, eq. 11 to 19: a moved c.g. calls for a new trim, and the elevator's power changes with lift."""
    (along, change), tail = solved.path, solved.details.tail
    per_lift, growth = inverse(along.CL), 0.0
    if tail is not None:
        growth = ratio(
            change.tail.control * tail.arm + tail.control * change.tail.arm, tail.control * tail.arm
        )
    denominator = 1 - solved.forces.CL * growth * per_lift
    return -ratio(along.Cm * per_lift, denominator), denominator


def control_demand(solved: Solved) -> tuple[Scalar, Scalar]:
    """The rudder that leaves no yaw, in radians, and the wing's lift over its greatest."""
    model, condition = solved.model, solved.flight.condition
    assert isinstance(model, L761)
    state = lateral(
        solved.flight.plane, model.airplane(solved.jets), model.at(solved.motion.alpha), condition
    )
    return state.rudder, solved.details.part.wing_lift / model.frame.wing.most_lift
