"""`evaluate` and `trim`: the whole chain for one airplane in one condition."""

import dataclasses
import functools
from collections.abc import Callable, Collection, Iterable
from typing import Any

import jax
import jax.numpy as jnp

from propjax.backend.quick import quick
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.controls import warn_of_absent_controls
from propjax.model.errors import InputError
from propjax.model.fields import specs
from propjax.model.flags import FLAGS
from propjax.model.paths import find, walk
from propjax.model.result import GROUP_OF, OUTPUTS, Result
from propjax.numerics.roots import solve
from propjax.numerics.smooth import DEGREE, inverse, rsqrt, sqrt
from propjax.numerics.tree import Named, Scalar
from propjax.physics.atmosphere import air_at
from propjax.physics.flight import general_row, limits, outputs
from propjax.physics.flight.checks import available as available
from propjax.physics.flight.checks import check as check
from propjax.physics.flight.stability import Solved
from propjax.physics.flight.trim import Flight
from propjax.physics.general import general
from propjax.physics.l761 import model as l761
from propjax.physics.measured import corrected


def evaluate(plane: Aircraft, condition: Condition) -> Result:
    """Every output with the controls as given. The elevator is neutral unless the condition sets it."""
    check(plane, condition)
    warn_of_absent_controls(plane, condition)
    return _broadcast(_EVALUATE, anonymous(plane), condition)


def trim(plane: Aircraft, condition: Condition) -> Result:
    """Every output with the elevator set so that there is no pitching moment."""
    if condition.elevator is not None:
        raise InputError("elevator is given, but trim solves for it. Leave it out, or call evaluate.")
    check(plane, condition)
    warn_of_absent_controls(plane, condition)
    return _broadcast(_TRIM, anonymous(plane), condition)


def _broadcast(run: Callable[[Aircraft, Condition], Result], plane: Aircraft, condition: Condition) -> Result:
    """One row, or where some numbers are arrays, one for each element as NumPy would pair them."""
    arrays = {path: v for path, _, v in (*walk(plane), *walk(condition)) if getattr(v, "ndim", 0)}
    if not arrays:
        return run(plane, condition)
    shapes = {path: value.shape for path, value in arrays.items()}
    try:
        shape = jnp.broadcast_shapes(*shapes.values())
    except ValueError:
        raise InputError(
            f"the arrays have the shapes {shapes}, which do not pair up. Give one shape."
        ) from None

    def row(values: dict[str, Any]) -> Result:
        its_plane, its_condition, good = with_inputs(plane, condition, values.items())
        result = run(its_plane, its_condition)
        return dataclasses.replace(result, flags=result.flags | limits.flag_unless(good, "bad_input"))

    rows: Any = row
    for _ in shape:
        rows = jax.vmap(rows)
    return rows({path: jnp.broadcast_to(value, shape) for path, value in arrays.items()})


def with_inputs(
    plane: Aircraft, condition: Condition, inputs: Iterable[tuple[str, Scalar]]
) -> tuple[Aircraft, Condition, Scalar]:
    """Set paths of the airplane and fields of the condition, and say whether every value is in its range."""
    fields = specs(Condition)
    good: Scalar = True
    changes = {}
    for name, value in inputs:
        if name in fields:
            condition, spec = dataclasses.replace(condition, **{name: value}), fields[name]
        else:
            changes[name], spec = value, find(plane, name)[0]
        good &= spec.allows(value)
    return plane.set(changes), condition, good


def flight(plane: Aircraft, condition: Condition, trimmed: bool) -> Flight:
    plane, condition = jax.tree.map(lambda leaf: jnp.asarray(leaf, float), (plane, condition))
    model = (
        l761.l761(plane, condition)
        if plane.method.preset == "l761"
        else corrected(general(plane, condition), plane)
    )
    return Flight(plane, condition, trimmed, air_at(condition.altitude), model)


def fly(plane: Aircraft, condition: Condition, trimmed: bool, wanted: Collection[str] = OUTPUTS) -> Result:
    """The chain, unchecked and uncompiled. What is costly is left out unless it is wanted."""
    exists = available(plane, condition)
    wanted = [name for name in exists if name in wanted]
    groups, now = {GROUP_OF[name] for name in wanted}, flight(plane, condition, trimmed)
    preset = l761 if plane.method.preset == "l761" else general_row
    solved = Solved(now, now.solve(), by_speed=bool(groups & {"stability", "modes"}))
    particular = preset.particulars(solved, wanted)
    point = now.points(solved.trim.motion.speed, solved.trim.throttle) if now.powered else None
    values = outputs.state(solved, "stability" in groups) | outputs.propellers(solved, point, particular)
    values |= particular.outputs
    if "static_margin" in values:
        values["neutral_point"] = now.plane.cg.x + values["static_margin"] * now.plane.reference.chord
    if "minimum_control_speed" in wanted:
        values["minimum_control_speed"] = _minimum_control_speed(
            now, preset.control_demand, particular.most_lift
        )
    margins = limits.shared(solved, point, particular, "stability" in groups) | particular.margins
    return Result(
        **{name: jnp.asarray(values[name], float) for name in exists if name in values},
        flags=limits.flag_bits(margins),
        limits=Named((name, jnp.asarray(margins[name], float)) for name in FLAGS if name in margins),
    )


def _minimum_control_speed(
    now: Flight, demand: Callable[[Solved], tuple[Scalar, Scalar]], stall: Scalar
) -> Scalar:
    """With an engine out, the speed of level flight at which the rudder is at its stop, or the stall's."""
    open_: dict[str, Any] = dict.fromkeys(
        ("alpha", "speed", "elevator", "rudder", "Tc", "climb_angle", "load_factor")
    )

    def overrun(CL: Scalar) -> Scalar:
        free = now._replace(trimmed=True, condition=dataclasses.replace(now.condition, CL=CL, **open_))
        rudder, lift = demand(Solved(free, free.solve(), by_speed=False))
        # The second term has its root at the stall, so whichever comes first is found.
        return jnp.maximum(jnp.abs(rudder) * inverse(limits.travel(now.plane, "rudder") * DEGREE), lift) - 1

    return sqrt(now.loading) * rsqrt(solve(overrun, 0.7 * stall, 0.01, 3 * stall, 1 / stall))


_EVALUATE, _TRIM = (
    quick(
        functools.partial(fly, trimmed=trimmed),
        f"fly {trimmed=}",
        lambda plane, _: plane.method.preset == "l761",
    )
    for trimmed in (False, True)
)


def anonymous(plane: Aircraft) -> Aircraft:
    """Without the names and units that change no number, so that they never cause a compilation.

    A propeller that is plainly on the centre line is marked so.
    """
    propellers = Named(
        (name, dataclasses.replace(p, map=(), blade=None, _centred=_is_zero(p.y) and _is_zero(p.side_thrust)))
        for name, p in plane.propellers.items()
    )
    return dataclasses.replace(plane, name="", units="si", propellers=propellers)


def _is_zero(value: Scalar) -> bool:
    return isinstance(value, float | int) and value == 0
