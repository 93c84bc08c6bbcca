"""The whole linear system of one flight, with the propellers' coupling between its two halves."""

import dataclasses

import jax
import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.numerics.tree import Array, Named, Scalar
from propjax.physics.flight.derivatives import Derivatives
from propjax.physics.flight.equations import Equations
from propjax.physics.flight.row import flight
from propjax.physics.flight.stability import Solved
from propjax.physics.flight.trim import Flight
from propjax.physics.general import General
from propjax.physics.motion import Forces, Motion

CONTROLS = ("elevator", "aileron", "rudder")


def linear_system(plane: Aircraft, condition: Condition) -> tuple[Array, Named[Array]]:
    """The matrix over `equations.State`, and each input's column, in SI units and radians."""
    now = flight(plane, condition, condition.trimmed)
    assert isinstance(now.model, General)
    derivatives = Derivatives(Solved(now, now.solve(), by_speed=True), now.model).balanced
    slopes = {name: derivatives.complete(name) for name in Motion._fields}
    equations = Equations(derivatives.steady(slopes, derivatives.whole[0].CY))
    inputs = {name: slopes[name] for name in CONTROLS if plane.moved_by(name)}
    if now.powered and condition.Tc is None:
        inputs["throttle"] = _per_throttle(now, now.model, derivatives.solved)
    columns = Named((name, jnp.array(equations.rates(slope))) for name, slope in inputs.items())
    return jnp.array(equations.columns()).T, columns


def _per_throttle(now: Flight, model: General, solved: Solved) -> Forces:
    def forces(throttle: Scalar) -> Forces:
        held = now._replace(condition=dataclasses.replace(now.condition, throttle=throttle, climb_angle=None))
        return model.six(held.jets(solved.motion.speed, throttle), solved.motion)[0]

    return jax.jvp(forces, (solved.trim.throttle,), (jnp.ones(()),))[1]
