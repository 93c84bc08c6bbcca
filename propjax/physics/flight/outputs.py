"""A solved row in the names and units that users get, as far as all presets share them."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.numerics.smooth import DEGREE, inverse, ratio
from propjax.numerics.tree import Scalar, stack
from propjax.physics.flight.stability import Solved
from propjax.physics.jets.streams import deflection
from propjax.physics.propeller.disks import hubs
from propjax.physics.propeller.operation import Operation, has_fixed_angle, is_governed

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


class Particular(NamedTuple):
    """What a preset adds."""

    outputs: dict[str, Scalar]
    margins: dict[str, Scalar]
    wing_lift: Scalar  # with power off, on the wing's own area
    most_lift: Scalar
    inflow: Scalar  # the angle of the flow to each thrust line
    gain: Scalar  # of CX, by power
    lift_gain: Scalar  # of CL squared


def state(solved: Solved, slopes: bool) -> dict[str, Scalar]:
    condition, trim, forces = solved.flight.condition, solved.trim, solved.forces
    path = jnp.arctan2(forces.CX * solved.flight.load_factor, forces.CL)
    out = {
        "alpha": trim.motion.alpha / DEGREE if condition.alpha is None else condition.alpha,
        "speed": trim.motion.speed,
        "elevator": trim.motion.elevator / DEGREE,
        "throttle": trim.throttle,
        "climb_angle": (path if condition.climb_angle is None else trim.climb) / DEGREE,
        "CL": forces.CL,
        "CX": forces.CX,
        "Cm": forces.Cm,
    }
    if slopes:
        per_alpha, along = solved.slope("alpha")[0], solved.path[0]
        out |= {
            "dCL_dalpha": per_alpha.CL * DEGREE,
            "dCm_dalpha": per_alpha.Cm * DEGREE,
            "dCm_dCL": along.Cm * inverse(along.CL),
        }
    return out


def has_blade_angle(plane: Aircraft) -> bool:
    """A map of one curve does not say."""
    return all(has_fixed_angle(p) or is_governed(p) for p in plane.propellers.values())


def propellers(solved: Solved, point: Operation | None, particular: Particular) -> dict[str, Scalar]:
    """One value for each disk, and the efficiency of them all. A propeller that does not turn gives zeros."""
    plane, speed = solved.flight.plane, solved.motion.speed
    if point is None:
        zeros = stack([0.0] * len(plane.propeller_names)) if plane.propellers else None
        return dict.fromkeys(_PER_DISK, zeros) | {
            "propulsive_efficiency": 0.0,
            "propulsive_efficiency_with_lift": 0.0,
        }
    diameter, size = 2 * hubs(plane).radius, plane.reference
    J = ratio(2 * point.advance, 1 - point.advance)
    turns = (1 - point.advance) * inverse(2 * point.advance)  # n D / V
    power = 2 * jnp.pi * point.torque * turns * diameter**2  # over rho V^3
    values = (
        *(J, point.Tc, point.Tc * J * J, 2 * jnp.pi * point.torque * J * J, point.normal * J * J),
        *(point.blade_angle, 60 * turns * speed / diameter, power * solved.flight.air.density * speed**3),
        *(2 * point.a, deflection(point) * jnp.reshape(particular.inflow, jnp.shape(point.a)) / DEGREE),
    )
    total = 2 * jnp.sum(power) / size.area
    total = jnp.where(total > 1e-6, total, 0)
    # A54F14, after Betz: the credit is the induced drag of the added lift, on an elliptic wing.
    credit = particular.lift_gain * size.area / (jnp.pi * size.span**2)
    return dict(zip(_PER_DISK, values, strict=True)) | {
        "propulsive_efficiency": ratio(particular.gain, total),
        "propulsive_efficiency_with_lift": ratio(particular.gain + credit, total),
    }
