"""A solved row in the names and units that users get."""

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.numerics.smooth import DEGREE, inverse, ratio
from propjax.numerics.tree import Scalar, each, stack, total
from propjax.physics.direct import on_wing_area
from propjax.physics.flight.solution import Solution
from propjax.physics.flight.trim import Flight
from propjax.physics.lateral import LateralState
from propjax.physics.planform import aspect_ratio
from propjax.physics.propeller.operation import has_fixed_angle, is_governed
from propjax.physics.slipstream import Jet
from propjax.physics.tail_flow import tail_drag

_PER_DISK = (
    "J",
    "Tc",
    "CT",
    "CP",
    "K",
    "blade_angle",
    "rpm",
    "power",
    "slipstream_factor",
    "slipstream_downwash",
)


def longitudinal(flight: Flight, row: Solution) -> dict[str, Scalar]:
    frame, part, tail = flight.frame, row.part, row.tail
    out = {
        "alpha": row.at.alpha / DEGREE if flight.condition.alpha is None else flight.condition.alpha,
        "speed": row.speed,
        "CL": row.pitch.CL,
        "CD": part.CD,
        "Cm": row.pitch.Cm,
        "dCL_propeller": part.direct.lift,
        "dCL_wing": part.added.CL,
        "dCm_thrust": part.direct.thrust_moment,
        "dCm_normal": part.direct.normal_moment,
        "dCm_wing": part.added.Cm,
        "CL_tail_off": part.CL,
        "Cm_tail_off": part.Cm,
    }
    if tail is not None and frame.tail is not None:
        lift = tail.lift + tail.control * row.elevator
        added = lift - tail.lift_off - tail.control_off * row.elevator
        to_trim = row.elevator - ratio(row.pitch.Cm, row.pitch.Cm_elevator)
        out |= {
            "CD": part.CD + tail_drag(frame.tail, frame.area, lift, tail.downwash, part.wing_lift),
            "elevator": row.elevator / DEGREE,
            "stabilizer": frame.tail.loading.surface.incidence + tail.elevator * to_trim / DEGREE,
            "dCL_tail": added,
            "dCm_tail": -added * tail.arm,
            "tail_q_ratio": tail.q,
            "tail_downwash": tail.downwash / DEGREE,
            "tail_immersed": flight.condition._mounted * tail.immersed,
            "Cm_elevator": row.pitch.Cm_elevator * DEGREE,
        }
    out["CX"] = part.direct.forward - out["CD"]
    if row.stability is not None and row.per_alpha is not None:
        out |= {
            "dCL_dalpha": row.per_alpha.CL * DEGREE,
            "dCm_dalpha": row.per_alpha.Cm * DEGREE,
            "dCm_dCL": row.stability.dCm_dCL,
            "static_margin": row.stability.margin,
            "neutral_point": frame.cg.x + row.stability.margin / frame.per_chord,
        }
    return out


def has_blade_angle(plane: Aircraft) -> bool:
    """A map of one curve does not say."""
    return all(has_fixed_angle(p) or is_governed(p) for p in plane.propellers.values())


def propellers(flight: Flight, row: Solution) -> dict[str, Scalar]:
    """One value for each disk, and the efficiency of them all. A propeller that does not turn gives zeros."""
    plane, jets, part = flight.plane, row.airplane.jets, row.part
    count = len(plane.propeller_names)
    if not count:
        return {}

    def one(jet: Jet, inflow: Scalar) -> tuple[dict[str, Scalar], Scalar]:
        point, diameter = jet.point, 2 * jet.mount.hub.radius
        J = ratio(2 * point.advance, 1 - point.advance)
        turns = (1 - point.advance) * inverse(2 * point.advance)  # n D / V
        power = 2 * jnp.pi * point.torque * turns
        speed = 0.0 if row.speed is None else row.speed
        values = (
            *(J, point.Tc, point.Tc * J * J, 2 * jnp.pi * point.torque * J * J, point.normal * J * J),
            *(
                point.blade_angle,
                60 * turns * speed / diameter,
                power * flight.air.density * speed**3 * diameter**2,
            ),
            *(2 * point.a, jet.deflection * inflow / DEGREE),
        )
        return dict(zip(_PER_DISK, values, strict=True)), power * on_wing_area(flight.frame, jet)

    out: dict[str, Scalar] = dict.fromkeys(_PER_DISK, stack([0.0] * count))
    power: Scalar = 0.0
    if jets is not None:
        out, powers = each(one, jets, part.each_inflow)
        power = total(powers)
    if row.speed is None:
        out |= {"rpm": None, "power": None}
    if not has_blade_angle(plane):
        out["blade_angle"] = None
    # A54F14, after Betz: the credit is the induced drag of the added lift, on an elliptic wing.
    gain, power = part.direct.forward - part.added.CD, jnp.where(power > 1e-6, power, 0)
    credit = (part.CL**2 - part.power_off.CL**2) / (jnp.pi * aspect_ratio(plane.wing))
    return out | {
        "propulsive_efficiency": ratio(gain, power),
        "propulsive_efficiency_with_lift": ratio(gain + credit, power),
    }


def sideways(state: LateralState) -> dict[str, Scalar]:
    return {
        **state.value._asdict(),
        **{f"{name}_beta": slope * DEGREE for name, slope in state.per_sideslip._asdict().items()},
        "rudder": None if state.rudder is None else state.rudder / DEGREE,
        "aileron": state.aileron / DEGREE,
    }
