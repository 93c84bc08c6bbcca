"""A row's margin to each flag: about 1 when far from it, and negative when it is raised."""

import functools

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.condition import FREE
from propjax.model.flags import BITS
from propjax.model.rules import least_margin
from propjax.numerics.smooth import DEGREE, hypot, inverse
from propjax.numerics.tree import Scalar
from propjax.physics.flight.outputs import Particular
from propjax.physics.flight.stability import LEAST_LIFT, Solved
from propjax.physics.flight.trim import LEAST_CL
from propjax.physics.propeller.operation import Operation

TESTED_THRUST = (-0.3, 1.2)  # TN 1146 reaches 1.14; momentum theory ends at -0.39
_MOST_MACH = 0.5
_STEEPEST_PATH = 89 * DEGREE
_INVERTED_STALL = -0.7  # assumed: the least lift over the greatest


def between(value: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """1 midway between two limits and 0 at either, with no corner for an optimizer to meet."""
    return 4 * (value - low) * (high - value) * inverse(high - low) ** 2


def _check(good: Scalar) -> Scalar:
    return jnp.where(good, 1.0, -1.0)


def travel(plane: Aircraft, command: str) -> Scalar:
    """In degrees: the least of the surfaces that the command moves."""
    return functools.reduce(
        jnp.minimum, (getattr(s, f"{command}_limit") for s in plane.moved_by(command).values())
    )


def shared(
    solved: Solved, point: Operation | None, particular: Particular, slopes: bool
) -> dict[str, Scalar]:
    flight, trim, forces = solved.flight, solved.trim, solved.forces
    plane, condition, speed = flight.plane, flight.condition, trim.motion.speed
    tolerance = 1000 * jnp.finfo(forces.CL.dtype).eps ** 0.7
    steady: Scalar = flight.solves_elevator or not flight.trimmed
    for miss in flight.misses(trim, forces).values():
        steady &= jnp.abs(miss) < tolerance
    if condition.CL is not None and condition.speed is None and plane.mass is not None:
        steady &= condition.CL >= LEAST_CL
    margins = {
        "bad_input": jnp.minimum(_check(jnp.isfinite(forces.CL + forces.Cm)), least_margin(plane)),
        "no_trim": _check(steady),
        "stall": _stall(solved, particular),
    }
    angles = {"elevator": trim.motion.elevator / DEGREE} | particular.outputs
    for command in ("elevator", "rudder", "aileron"):
        if command in angles and plane.moved_by(command):
            margins[f"{command}_limit"] = between(
                angles[command], -travel(plane, command), travel(plane, command)
            )
    if plane.power_off is not None:
        curves = list(plane.power_off.curves.values())
        first, last = (
            jnp.max(jnp.stack([c.x[0] for c in curves])),
            jnp.min(jnp.stack([c.x[-1] for c in curves])),
        )
        margins["off_curves"] = between(trim.motion.alpha / DEGREE, first - 0.5, last + 0.5)
    if speed is not None:
        margins["mach"] = 1 - speed * inverse(_MOST_MACH * flight.air.sound)
    if condition.climb_angle is not None:
        margins["no_climb"] = _climb(solved)
    if point is not None:
        margins["off_map"] = jnp.min(point.on_map)
        margins["thrust_range"] = jnp.min(between(point.Tc, *TESTED_THRUST))
        if condition.Tc is None:
            tip = speed * hypot(jnp.pi / 2 * (inverse(jnp.min(point.advance)) - 1), 1.0)
            margins["tip_mach"] = 5 * (plane.method.tip_mach_limit - tip * inverse(flight.air.sound))
        if condition.Tc is None and slopes:
            margins["low_lift"] = jnp.where(condition._mounted > 0, 10 * (forces.CL - LEAST_LIFT), 1.0)
    return margins


def _climb(solved: Solved) -> Scalar:
    """With no propellers a path is taken as given, as if the airplane were towed, but it may not rise."""
    flight, trim = solved.flight, solved.trim
    margin, gliding = between(trim.climb, -_STEEPEST_PATH, _STEEPEST_PATH), 1e-9 - trim.climb
    if flight.condition.climb_angle is FREE:
        return margin
    if not flight.solves_throttle:
        return jnp.minimum(margin, gliding)
    engines = between(trim.throttle, -1e-9, flight.condition.throttle + 1e-9)
    return jnp.minimum(margin, jnp.where(flight.condition._mounted > 0, engines, gliding))


def _stall(solved: Solved, particular: Particular) -> Scalar:
    """By the wing's own lift. A measured lift curve is believed up to its peak."""
    plane, lift, most = solved.flight.plane, particular.wing_lift, particular.most_lift
    least = _INVERTED_STALL * plane.wing.cl_max
    if plane.power_off is None or "CL" not in plane.power_off.curves:
        return between(lift, least, most)
    curve = plane.power_off.curves["CL"]
    peak = jnp.argmax(curve.y)
    most += jnp.maximum(1.02 * curve.y[peak] - plane.wing.cl_max, 0)
    before_peak = jnp.where(
        peak < len(curve.y) - 1, (curve.x[peak] - solved.motion.alpha / DEGREE) / 10, jnp.inf
    )
    return jnp.minimum(between(lift, least, most), before_peak)


def flag_bits(margins: dict[str, Scalar]) -> Scalar:
    """A margin that is not a number counts as none."""
    return sum(flag_unless(left >= 0, name) for name, left in margins.items())


def flag_unless(good: Scalar, name: str) -> Scalar:
    """In 32 bits from the start: jaxlib 0.10.1 crashes when it compiles an `or` with a narrowed integer."""
    return jnp.where(good, jnp.int32(0), jnp.int32(BITS[name]))
