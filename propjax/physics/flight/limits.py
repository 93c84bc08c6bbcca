"""How much room a row has before each flag. Negative room raises the flag."""

import jax.numpy as jnp

from propjax.model.flags import BITS
from propjax.model.rules import least_margin
from propjax.numerics.smooth import DEGREE, hypot, inverse
from propjax.numerics.tree import Scalar
from propjax.physics.flight.solution import Solution
from propjax.physics.flight.stability import LEAST_DENOMINATOR, LEAST_LIFT
from propjax.physics.flight.trim import Flight
from propjax.physics.lateral import LateralState

TESTED_THRUST = (-0.3, 1.2)  # TN 1146 reaches 1.14; momentum theory ends at -0.39
_TAIL_STALL, _FIN_STALL = 16 * DEGREE, 20 * DEGREE  # assumed, for low aspect ratios
_MOST_MACH = 0.5


def _between(value: Scalar, low: Scalar, high: Scalar) -> Scalar:
    """1 midway between two limits and 0 at either, with no corner for an optimizer to meet."""
    return 4 * (value - low) * (high - value) * inverse(high - low) ** 2


def _check(good: Scalar) -> Scalar:
    return jnp.where(good, 1.0, -1.0)


def longitudinal(flight: Flight, row: Solution) -> dict[str, Scalar]:
    plane, condition, tail = flight.plane, flight.condition, row.tail
    wanted = flight.wanted_lift(row.speed)
    tolerance = 100 * jnp.finfo(row.pitch.CL.dtype).eps ** 0.7
    steady = True if wanted is None else jnp.abs(row.pitch.CL - wanted) < tolerance
    if condition.CL is not None and condition.speed is None and plane.mass is not None:
        steady &= condition.CL >= 0.005
    room = {
        "bad_input": jnp.minimum(_check(jnp.isfinite(row.pitch.CL + row.pitch.Cm)), least_margin(plane)),
        "no_trim": _check(steady & (tail is not None or not flight.trimmed)),
        "stall": _stall(flight, row),
    }
    if tail is not None and plane.tail is not None:
        # An elevator moves the stall by much less than it moves the lift; an all-moving tail by as much.
        angle = tail.angle + row.elevator * tail.elevator * plane.tail.elevator_chord
        room["tail_stall"] = _between(angle, -_TAIL_STALL, _TAIL_STALL)
        room["elevator_limit"] = _between(
            row.elevator / DEGREE, -plane.tail.elevator_limit, plane.tail.elevator_limit
        )
    if flight.measured is not None:
        curves = list(flight.measured.curves.values())
        first, last = (
            jnp.max(jnp.stack([c.x[0] for c in curves])),
            jnp.min(jnp.stack([c.x[-1] for c in curves])),
        )
        room["off_curves"] = _between(row.at.alpha / DEGREE, first - 0.5, last + 0.5)
    if row.speed is not None:
        room["mach"] = 1 - row.speed * inverse(_MOST_MACH * flight.air.sound)
    if (jets := row.airplane.jets) is not None:
        room["off_map"] = jnp.min(jets.point.on_map)
        room["thrust_range"] = jnp.min(_between(jets.point.Tc, *TESTED_THRUST))
        if condition.Tc is None:
            tip = row.speed * hypot(jnp.pi / 2 * (inverse(jnp.min(jets.point.advance)) - 1), 1.0)
            room["tip_mach"] = 5 * (plane.method.tip_mach_limit - tip * inverse(flight.air.sound))
    if row.stability is not None:
        room["margin_singular"] = row.stability.denominator - LEAST_DENOMINATOR
        if jets is not None and condition.Tc is None:
            room["low_lift"] = jnp.where(condition._mounted > 0, 10 * (row.pitch.CL - LEAST_LIFT), 1.0)
    return room


def _stall(flight: Flight, row: Solution) -> Scalar:
    """By the wing's own lift. A measured lift curve is believed up to its peak."""
    wing, lift = flight.frame.wing, row.part.wing_lift
    most, least = wing.most_lift, -0.7 * flight.plane.wing.cl_max
    if flight.measured is None or "CL" not in flight.measured.curves:
        return _between(lift, least, most)
    curve = flight.measured.curves["CL"]
    peak = jnp.argmax(curve.y)
    most += jnp.maximum(1.02 * curve.y[peak] - flight.plane.wing.cl_max, 0)
    before_peak = jnp.where(peak < len(curve.y) - 1, (curve.x[peak] - row.at.alpha / DEGREE) / 10, jnp.inf)
    return jnp.minimum(_between(lift, least, most), before_peak)


def sideways(flight: Flight, state: LateralState) -> dict[str, Scalar]:
    wing, fin = flight.plane.wing, flight.plane.fin
    room = {"aileron_limit": _between(state.aileron / DEGREE, -wing.aileron_limit, wing.aileron_limit)}
    if fin is not None and state.fin is not None and state.fin_per_sideslip is not None:
        room["fin_stall"] = 1 - state.fin.angle4 / _FIN_STALL**4
        # A fin that is leaving the swirl loses that force as fast as the sideslip gives it its own.
        kept = state.fin_per_sideslip.force / state.fin.in_clear_air
        room["fin_at_edge"] = jnp.minimum(1 - 2.5 * state.fin.edge, 2 * kept - 1)
        room["rudder_limit"] = _between(state.rudder / DEGREE, -fin.rudder_limit, fin.rudder_limit)
    return room


def flag_bits(room: dict[str, Scalar]) -> Scalar:
    """Room that is not a number counts as none."""
    return sum(flag_unless(left >= 0, name) for name, left in room.items())


def flag_unless(good: Scalar, name: str) -> Scalar:
    """In 32 bits from the start: jaxlib 0.10.1 crashes when it compiles an `or` with a narrowed integer."""
    return jnp.where(good, jnp.int32(0), jnp.int32(BITS[name]))
