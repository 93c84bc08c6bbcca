"""The outputs and margins of a row that are particular to the `general` and `avl` presets."""

from collections.abc import Collection

import jax.numpy as jnp

from propjax.model.result import GROUP_OF
from propjax.numerics.smooth import DEGREE, inverse, ratio
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import in_order
from propjax.physics.flight import limits, stability
from propjax.physics.flight.breakdown import breakdown
from propjax.physics.flight.derivatives import Derivatives
from propjax.physics.flight.outputs import Particular
from propjax.physics.flight.stability import Solved
from propjax.physics.forces import Breakdown
from propjax.physics.general import General
from propjax.physics.surfaces.ground import clearance


def particulars(solved: Solved, wanted: Collection[str]) -> Particular:
    model, plane, details = solved.model, solved.flight.plane, solved.details
    assert isinstance(model, General)
    groups, derivatives = {GROUP_OF[name] for name in wanted}, Derivatives(solved, model)
    values = breakdown(solved, model, wanted) | derivatives.outputs(wanted)
    margins = _stalls(solved, model) | _clear_of_ground(solved, model)

    if {"static_margin", "neutral_point"} & set(wanted):
        values["static_margin"], denominator = stability.neutral_point(solved)
        margins["margin_singular"] = denominator - stability.LEAST_DENOMINATOR
    if "static_margin_free" in wanted:
        hinge = model.frame.hinge

        def moment(change: Breakdown, elevator: Scalar) -> Scalar:
            return hinge.angle @ change.loads.symmetric.angle + hinge.elevator.sum() * elevator

        values["static_margin_free"] = stability.neutral_point(solved, moment).margin
    if {"maneuver_margin", "elevator_per_g"} & set(wanted):
        values["maneuver_margin"], per_g = stability.maneuver(solved)
        values["elevator_per_g"] = per_g / DEGREE
    if "lateral" in groups:
        (whole, parts), balance = derivatives.whole, derivatives.balance()
        values |= {"CY": whole.CY, "Cl": whole.Cl, "Cn": whole.Cn}
        values |= {name: angle / DEGREE for name, angle in balance._asdict().items()}
        margins |= _fin_stall(model, parts, solved.motion.rudder)
    if "modes" in groups:
        modes, apart = derivatives.modes(wanted)
        values, margins = values | modes, margins | apart

    lift = model.wing_lift(details.loads.unblown)
    gain, credit = 0.0, 0.0
    if solved.jets is not None and any(name.startswith("propulsive") for name in wanted):
        off = model.pitch(None, solved.motion)[0]
        gain, credit = solved.forces.CX - off.CX, solved.forces.CL**2 - off.CL**2
    most = plane.wing.cl_max + plane.method.flap_stall_gain * model.flap_lift()
    return Particular(values, margins, lift, most, details.inflow, gain, credit)


def _stalls(solved: Solved, model: General) -> dict[str, Scalar]:
    """Of every pair of panels but the wing's, by the angle at which it would lift as much by itself."""
    frame, mesh, load = model.frame, model.frame.mesh, solved.details.loads.symmetric
    # A control moves the stall by much less than it moves the lift; an all-moving surface by as much.
    relief = solved.motion.elevator * frame.elevator.relief + frame.flaps.relief
    angle = load.lift * mesh.at_strips(inverse(frame.slopes)) - relief
    margins = []
    for place, surface in list(enumerate(in_order(solved.flight.plane).values()))[1 : mesh.pairs]:
        own = mesh.strips_of(place)
        per_area = inverse(frame.strips.area[own].sum())
        # What is upright is the fins' to answer for.
        mean = angle[own] @ (frame.strips.area * jnp.abs(frame.strips.ty))[own] * per_area
        most = frame.method.tail_stall_angle * DEGREE
        if surface.cl_max is not None:
            most = surface.cl_max * inverse(frame.slopes[place])
        margins.append(limits.between(mean, -most, most))
    return {"tail_stall": jnp.min(jnp.stack(margins))} if margins else {}


def _fin_stall(model: General, parts: Breakdown, rudder: Scalar) -> dict[str, Scalar]:
    """By the mean fourth power of the upright strips' angles, in which the worst count most."""
    frame, even, odd = model.frame, parts.loads.symmetric, parts.loads.antisymmetric
    assert odd is not None
    weights: Array = frame.strips.area * frame.strips.tz**2 * (frame.mesh.owner > 0)
    per_slope = frame.mesh.at_strips(inverse(frame.slopes))
    across, both = odd.lift * per_slope - rudder * frame.rudder.relief, even.lift * per_slope
    fourth = ((across + both) ** 4 + (across - both) ** 4) / 2
    mean = ratio(fourth @ weights, weights.sum() + 1e-3 * frame.size.area)
    return {"fin_stall": 1 - mean * inverse(frame.method.fin_stall_angle * DEGREE) ** 4}


def _clear_of_ground(solved: Solved, model: General) -> dict[str, Scalar]:
    """Two panels of the chord stop being enough within about a quarter of it."""
    frame, alpha = model.frame, solved.motion.alpha
    if frame.height is None:
        return {}
    edges, alpha = frame.edges, 0 * alpha if frame.method.preset == "avl" else alpha
    lowest = clearance(edges.x + edges.chord / 4, edges.z, frame.height, jnp.sin(alpha), jnp.cos(alpha))
    return {"ground": jnp.min(lowest - edges.chord / 4) * inverse(frame.size.chord)}


def control_demand(solved: Solved) -> tuple[Scalar, Scalar]:
    """The rudder that leaves no yaw, in radians, and the wing's lift over its greatest."""
    assert isinstance(solved.model, General)
    found = particulars(solved, ())
    return Derivatives(solved, solved.model).balance().rudder, found.wing_lift * inverse(found.most_lift)
