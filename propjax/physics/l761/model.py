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
from propjax.physics.l761.lateral import LateralState, lateral
from propjax.physics.l761.power_off.airframe import Attitude, airframe, attitude
from propjax.physics.l761.power_off.measured import Measured
from propjax.physics.l761.power_off.surfaces import aspect_ratio
from propjax.physics.l761.step_ab_propeller import Jet, jets, mounts, thrust_angle
from propjax.physics.l761.step_de_tail_flow import table_phi
from propjax.physics.l761.step_gh_totals import (
    Airplane,
    TailLoad,
    TailOff,
    elevator_to_trim,
    tail_load,
    tail_off,
    trimmed_lift,
)
from propjax.physics.motion import Forces, Motion
from propjax.physics.propeller.operation import Operation


class Details(NamedTuple):
    part: TailOff
    tail: TailLoad | None
    CD: Scalar
    Cm_elevator: Scalar  # per radian


class L761(NamedTuple):
    unpowered: Airplane
    sideslip: Scalar  # in radians, or None

    def jets(self, points: Operation, density: Scalar) -> Jet:
        assert self.unpowered.mounts is not None
        return jets(self.unpowered.mounts, points)

    def airplane(self, jets: Jet | None) -> Airplane:
        return self.unpowered._replace(jets=jets)

    def at(self, alpha: Scalar) -> Attitude:
        return attitude(alpha, self.sideslip)

    def pitch(self, jets: Jet | None, motion: Motion) -> tuple[Forces, Details]:
        airplane, at = self.airplane(jets), self.at(motion.alpha)
        frame, part = airplane.frame, tail_off(airplane, at)
        CL, CD, Cm, tail, Cm_elevator = part.CL, part.CD, part.Cm, None, 0.0
        if frame.tail is not None:
            tail = tail_load(airplane, at, part)
            lift, Cm_elevator = tail.power_on.at(motion.elevator), tail.Cm_elevator
            CD += frame.tail.drag(frame.area, lift, tail.downwash, part.power_off.wing_lift)
            CL, Cm = CL + lift, Cm - lift * tail.arm  # steps G1 and G2
        return Forces(CX=part.direct.forward - CD, CL=CL, Cm=Cm), Details(part, tail, CD, Cm_elevator)

    def rough_lift(self, alpha: Scalar) -> Scalar:
        return self.unpowered.frame.wing.lift(alpha)

    def rough_trim(
        self, jets: Jet | None, CL: Scalar, elevator: Scalar | None
    ) -> tuple[Scalar, Scalar, bool]:
        """Exact: alpha is the one unknown, and the elevator follows from it."""
        airplane, wing = self.airplane(jets), self.unpowered.frame.wing

        def excess(alpha: Scalar) -> Scalar:
            if elevator is None:
                return trimmed_lift(airplane, self.at(alpha)) - CL
            return self.pitch(jets, Motion(alpha=alpha, elevator=elevator))[0].CL - CL

        guess = CL * inverse(wing.loading.slope) - wing.angle
        alpha = solve(excess, guess, -STEEPEST_ALPHA, STEEPEST_ALPHA, 1.1 * wing.loading.slope)
        if elevator is not None:
            return alpha, elevator, True
        at = self.at(alpha)
        part = tail_off(airplane, at)
        return alpha, elevator_to_trim(part, tail_load(airplane, at, part)), True


def l761(plane: Aircraft, condition: Condition) -> L761:
    frame, layout = airframe(plane, plane, condition.flaps), plane.power_off
    airplane = Airplane(
        frame=frame,
        measured=None if layout is None else Measured(airframe(plane, layout, 0.0), layout.curves),
        phi=table_phi(plane.wing.taper, aspect_ratio(plane.wing)),
        mounts=mounts(plane, frame, condition.flaps) if plane.propellers else None,
        jets=None,
    )
    return L761(airplane, None if condition.sideslip is None else condition.sideslip * DEGREE)


def particulars(solved: Solved, wanted: Collection[str]) -> Particular:
    model, plane, (part, tail, CD, Cm_elevator) = solved.model, solved.flight.plane, solved.details
    assert isinstance(model, L761)
    groups, elevator, method = {GROUP_OF[name] for name in wanted}, solved.motion.elevator, plane.method
    margins = {}
    out = {
        "CD": CD,
        "dCL_propeller": part.direct.lift,
        "dCL_wing": part.added.CL,
        "dCm_thrust": part.direct.thrust_moment,
        "dCm_normal": part.direct.normal_moment,
        "dCm_wing": part.added.Cm,
        "CL_tail_off": part.CL,
        "Cm_tail_off": part.Cm,
    }
    if tail is not None and plane.tail is not None:
        added = tail.power_on.at(elevator) - tail.power_off.at(elevator)
        out |= {
            "stabilizer": plane.tail.incidence + tail.effectiveness * elevator_to_trim(part, tail) / DEGREE,
            "dCL_tail": added,
            "dCm_tail": -added * tail.arm,
            "tail_q_ratio": tail.q,
            "tail_downwash": tail.downwash / DEGREE,
            "tail_immersed": solved.flight.condition._mounted * tail.immersed,
            "CL_elevator": tail.power_on.per_elevator * DEGREE,
            "Cm_elevator": Cm_elevator * DEGREE,
        }
        # An elevator moves the stall by much less than it moves the lift; an all-moving tail by as much.
        angle = tail.angle + elevator * (tail.effectiveness * plane.tail.elevator_chord)
        most = method.tail_stall_angle * DEGREE
        margins["tail_stall"] = between(angle, -most, most)
    if "stability" in groups:
        out["static_margin"], denominator = _static_margin(solved)
        margins["margin_singular"] = denominator - LEAST_DENOMINATOR
    if "lateral" in groups:
        state = _lateral(solved)
        out |= state.value._asdict()
        out |= {f"{name}_beta": slope * DEGREE for name, slope in state.per_sideslip._asdict().items()}
        out["aileron"] = state.aileron / DEGREE
        if state.fin is not None and state.fin_per_sideslip is not None:
            out["rudder"] = state.rudder / DEGREE
            margins["fin_stall"] = 1 - state.fin.angle4 / (method.fin_stall_angle * DEGREE) ** 4
            # A fin that is leaving the swirl loses that force as fast as the sideslip gives it its own.
            kept = state.fin_per_sideslip.force / state.fin.in_clear_air
            margins["fin_at_edge"] = jnp.minimum(1 - 2.5 * state.fin.edge, 2 * kept - 1)
    disks = model.unpowered.mounts
    return Particular(
        outputs=out,
        margins=margins,
        wing_lift=part.power_off.wing_lift,
        most_lift=model.unpowered.frame.wing.most_lift,
        inflow=None if disks is None else thrust_angle(disks, model.at(solved.motion.alpha)),
        gain=part.direct.forward - part.added.CD,
        lift_gain=part.CL**2 - part.power_off.wing_body.CL**2,
    )


def _static_margin(solved: Solved) -> tuple[Scalar, Scalar]:
    """A54F14, eq. 11 to 19: a moved c.g. calls for a new trim, and the elevator's power changes with lift."""
    along, change = solved.path
    per_lift = inverse(along.CL)
    denominator = 1 - solved.forces.CL * ratio(change.Cm_elevator, solved.details.Cm_elevator) * per_lift
    return -ratio(along.Cm * per_lift, denominator), denominator


def _lateral(solved: Solved) -> LateralState:
    model, flight = solved.model, solved.flight
    assert isinstance(model, L761)
    return lateral(flight.plane, model.airplane(solved.jets), model.at(solved.motion.alpha), flight.condition)


def control_demand(solved: Solved) -> tuple[Scalar, Scalar]:
    """The rudder that leaves no yaw, in radians, and the wing's lift over its greatest."""
    assert isinstance(solved.model, L761)
    most_lift = solved.model.unpowered.frame.wing.most_lift
    return _lateral(solved).rudder, solved.details.part.power_off.wing_lift / most_lift
