"""One row, solved: speed, alpha and elevator, and the chain's values and slopes there."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.numerics.roots import solve
from propjax.numerics.smooth import DEGREE, inverse, ratio, rsqrt, sqrt
from propjax.numerics.tree import Scalar
from propjax.physics.airframe import Attitude
from propjax.physics.chain import Airplane, TailOff, TailOn, tail_off, tail_on
from propjax.physics.flight.stability import Pitch, Stability, stability
from propjax.physics.flight.trim import Flight
from propjax.physics.lateral import lateral
from propjax.physics.slipstream import Jet


class Solution(NamedTuple):
    airplane: Airplane
    speed: Scalar
    at: Attitude
    elevator: Scalar  # radians
    pitch: Pitch
    part: TailOff
    tail: TailOn | None
    per_alpha: Pitch | None = None
    stability: Stability | None = None


def solution(flight: Flight, slopes: bool) -> Solution:
    speed, jets_per_speed = flight.speed(), None
    if slopes and speed is not None:
        jets, jets_per_speed = jax.jvp(flight.jets_at, (speed,), (speed,))
    else:
        jets = flight.jets_at(speed)
    airplane = flight.airplane(jets)
    given = flight.condition.alpha
    alpha = flight.alpha_for(airplane, flight.wanted_lift(speed)) if given is None else given * DEGREE

    def chain(jets: Jet | None, alpha: Scalar) -> tuple[Pitch, tuple[TailOff, TailOn | None]]:
        now, at = flight.airplane(jets), flight.at(alpha)
        part = tail_off(now, at)
        if flight.frame.tail is None:
            return Pitch(part.CL, part.Cm, 0 * part.CL, 0 * part.CL), (part, None)
        tail = tail_on(now, at, part)
        pitch = Pitch(
            part.CL + tail.lift, part.Cm - tail.lift * tail.arm, tail.control, -tail.control * tail.arm
        )
        return pitch, (part, tail)

    if slopes:
        neutral, per_alpha, parts = jax.jvp(
            lambda a: chain(jets, a), (alpha,), (jnp.ones_like(alpha),), has_aux=True
        )
    else:
        neutral, parts = chain(jets, alpha)
    elevator = (
        -ratio(neutral.Cm, neutral.Cm_elevator) if flight.trimmed else flight.elevator
    )  # L-761, step H3
    found = Solution(airplane, speed, flight.at(alpha), elevator, neutral.deflected(elevator), *parts)
    if not slopes:
        return found
    per_speed = Pitch(0.0, 0.0, 0.0, 0.0)
    if jets_per_speed is not None:
        per_speed = jax.jvp(lambda j: chain(j, alpha)[0], (jets,), (jets_per_speed,))[1]
    per_alpha = per_alpha.deflected(elevator)
    return found._replace(
        per_alpha=per_alpha, stability=stability(found.pitch, per_alpha, per_speed.deflected(elevator))
    )


def minimum_control_speed(flight: Flight) -> Scalar:
    """With an engine out, the speed of steady flight at which the rudder is at its stop, or the stall's."""
    plane = flight.plane
    assert plane.fin is not None
    stop = plane.fin.rudder_limit * DEGREE
    free = flight._replace(
        trimmed=True, condition=dataclasses.replace(flight.condition, rudder=None, Tc=None)
    )
    stall = flight.frame.wing.most_lift

    def overrun(CL: Scalar) -> Scalar:
        airplane = free.airplane(free.jets_at(sqrt(free.loading) * rsqrt(CL)))
        at = free.at(free.alpha_for(airplane, CL))
        rudder, lift = lateral(plane, airplane, at, free.condition).rudder, tail_off(airplane, at).wing_lift
        # The second term has its root at the stall, so whichever comes first is found.
        return jnp.maximum(jnp.abs(rudder) * inverse(stop), lift / stall) - 1

    return sqrt(flight.loading) * rsqrt(solve(overrun, 0.7 * stall, 0.01, 3 * stall, 1 / stall))
