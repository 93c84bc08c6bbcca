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
from propjax.numerics.tree import Named, Scalar
from propjax.physics.flight import limits, outputs
from propjax.physics.flight.solution import minimum_control_speed, solution
from propjax.physics.flight.trim import flight
from propjax.physics.lateral import lateral
from propjax.physics.propeller.disks import failed_disk
from propjax.physics.propeller.operation import is_governed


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


def fly(plane: Aircraft, condition: Condition, trimmed: bool, wanted: Collection[str] = OUTPUTS) -> Result:
    """The chain, unchecked and uncompiled. Slopes and the lateral side are left out unless wanted."""
    groups = {GROUP_OF[name] for name in wanted}
    now = flight(plane, condition, trimmed)
    row = solution(now, slopes="stability" in groups)
    values = outputs.longitudinal(now, row) | outputs.propellers(now, row)
    room = limits.longitudinal(now, row)
    if "lateral" in groups:
        state = lateral(now.plane, row.airplane, row.at, now.condition)
        values |= outputs.sideways(state)
        room |= limits.sideways(now, state)
    if "minimum_control_speed" in wanted and _has_control_speed(plane, condition):
        values["minimum_control_speed"] = minimum_control_speed(now)
    values, room = jax.tree.map(lambda value: jnp.asarray(value, float), (values, room))
    return Result(
        **values, flags=limits.flag_bits(room), limits=Named((n, room[n]) for n in FLAGS if n in room)
    )


_EVALUATE, _TRIM = (
    quick(functools.partial(fly, trimmed=trimmed), f"fly {trimmed=}") for trimmed in (False, True)
)


def anonymous(plane: Aircraft) -> Aircraft:
    """Without the names and units that change no number, so that they never cause a compilation."""
    propellers = Named(
        (name, dataclasses.replace(p, map=(), blade=None)) for name, p in plane.propellers.items()
    )
    return dataclasses.replace(plane, name="", units="si", propellers=propellers)


def _has_control_speed(plane: Aircraft, condition: Condition) -> bool:
    engines = all(p.power is not None for p in plane.propellers.values())
    return condition.failed is not None and engines and plane.fin is not None and plane.mass is not None


def available(plane: Aircraft, condition: Condition) -> tuple[str, ...]:
    """The outputs that exist for this airplane in a condition of this form."""
    absent = set() if _has_control_speed(plane, condition) else {"minimum_control_speed"}
    if plane.tail is None:
        absent |= {"elevator", "stabilizer", "dCL_tail", "dCm_tail", "Cm_elevator"}
        absent |= {"tail_q_ratio", "tail_downwash", "tail_immersed"}
    if plane.fin is None:
        absent.add("rudder")
    if plane.mass is None and condition.speed is None:
        absent |= {"speed", "rpm", "power"}
    if not plane.propellers:
        absent |= {name for name in OUTPUTS if GROUP_OF[name] == "propeller" or name.startswith("propulsive")}
    if not outputs.has_blade_angle(plane):
        absent.add("blade_angle")
    return tuple(name for name in OUTPUTS if name not in absent)


def check(plane: Aircraft, condition: Condition) -> None:
    """Refuse a condition that this airplane cannot answer."""
    if condition.alpha is None and condition.CL is None:
        if condition.speed is None:
            raise InputError("the condition has no CL, speed or alpha. Give one of them.")
        if plane.mass is None:
            raise InputError("speed alone needs the airplane's mass. Add mass, or give CL or alpha as well.")
    failed = failed_disk(plane, condition.failed)
    if condition.propellers_off:
        if failed is not None:
            raise InputError("failed is given with propellers_off, so no engine runs. Leave one out.")
        return
    for name, p in plane.propellers.items():
        governed, rpm = is_governed(p), p.rpm if condition.rpm is None else condition.rpm
        if governed and rpm is None:
            raise InputError(f"propellers.{name} has neither blade_angle nor rpm. Give one of them.")
        if condition.Tc is None and p.power is None and (governed or rpm is None):
            remedy = "Add power, or give Tc" + ("." if governed else " or rpm.")
            raise InputError(f"propellers.{name} has no power, so throttle cannot set it. {remedy}")
        if condition.Tc is not None and condition.rpm is not None and not governed:
            raise InputError(
                f"Tc and rpm are both given, but the pitch of propellers.{name} is fixed. Leave one out."
            )
        if (
            plane.mass is None
            and condition.speed is None
            and (condition.Tc is None or governed or p.table.kind == "rpm")
        ):
            raise InputError(f"propellers.{name} needs an airspeed. Give speed, or add the airplane's mass.")
