"""What an airplane can answer: the conditions that it refuses, and the outputs that it has."""

from propjax.model.aircraft import Aircraft
from propjax.model.condition import FREE, Condition
from propjax.model.errors import InputError
from propjax.model.result import GROUP_OF, OUTPUTS
from propjax.model.rules.surfaces import beyond_l761
from propjax.physics.flight.modes import Lateral
from propjax.physics.flight.outputs import has_blade_angle
from propjax.physics.propeller.disks import failed_disk
from propjax.physics.propeller.operation import is_governed

_MANEUVER = {"maneuver_margin", "elevator_per_g"}
_OF_TAIL = {"dCL_tail", "dCm_tail", "tail_q_ratio", "tail_downwash", "tail_immersed", "stabilizer"}


def _named(ending: str) -> set[str]:
    return {name for name in OUTPUTS if name.rpartition("_")[2] == ending}


def _of_group(group: str) -> set[str]:
    return {name for name in OUTPUTS if GROUP_OF[name] == group}


def available(plane: Aircraft, condition: Condition) -> tuple[str, ...]:
    """The outputs that exist for this airplane in a condition of this form."""
    absent = set()
    engines = all(p.power is not None for p in plane.propellers.values())
    if condition.failed is None or not engines or not plane.moved_by("rudder") or plane.mass is None:
        absent.add("minimum_control_speed")
    for command in ("elevator", "rudder", "aileron"):
        absent |= set() if plane.moved_by(command) else _named(command)
    if not plane.moved_by("elevator"):
        absent |= {"static_margin_free", "elevator_per_g"}
    absent |= {None: _OF_TAIL, "wing": {"stabilizer"}}.get(plane.pitch_surface, set())
    if plane.mass is None:
        absent |= (
            _MANEUVER | _of_group("modes") | ({"speed", "rpm", "power"} if condition.speed is None else set())
        )
    if not plane.has_fin:
        absent |= set(Lateral._fields)
    if not plane.propellers:
        absent |= _of_group("propeller") | {"propulsive_efficiency", "propulsive_efficiency_with_lift"}
    if not plane.propellers or condition.Tc is not None:
        absent.add("throttle")
    if not has_blade_angle(plane):
        absent.add("blade_angle")
    if plane.method.preset == "l761":
        absent |= _MANEUVER | _of_group("rates") | _of_group("modes") | {"static_margin_free"}
        absent |= (_named("rudder") | _named("aileron")) - {"rudder", "aileron"}
    return tuple(name for name in OUTPUTS if name not in absent)


def _check_path(plane: Aircraft, condition: Condition) -> None:
    for name in ("load_factor", "height"):
        if getattr(condition, name) is not None and plane.method.preset == "l761":
            raise InputError(
                f"{name} is given, but the l761 preset has no such term. Set method.preset to general."
            )
    if condition.load_factor is not None and condition.speed is None and plane.mass is None:
        raise InputError("load_factor needs an airspeed. Give speed, or add the airplane's mass.")
    if condition.climb_angle is None:
        return
    if condition.alpha is not None and (condition.speed is not None or plane.mass is None):
        raise InputError(
            "climb_angle needs steady flight, but this is a tunnel point. Give CL or speed, not alpha."
        )
    if condition.climb_angle is FREE or condition.propellers_off:
        return
    for name, p in plane.propellers.items():
        if condition.Tc is not None or (condition.rpm is not None and not is_governed(p)):
            given = "rpm" if condition.Tc is None else "Tc"
            raise InputError(
                f'climb_angle and {given} both set the thrust. Leave {given} out, or make it "free".'
            )
        if p.power is None:
            raise InputError(
                f"climb_angle solves for the throttle, but propellers.{name} has no power. Add it."
            )


def check(plane: Aircraft, condition: Condition) -> None:
    """Refuse a condition that this airplane cannot answer."""
    if condition.alpha is None and condition.CL is None:
        if condition.speed is None:
            raise InputError("the condition has no CL, speed or alpha. Give one of them.")
        if plane.mass is None:
            raise InputError("speed alone needs the airplane's mass. Add mass, or give CL or alpha as well.")
    if plane.method.preset == "l761" and (reason := beyond_l761(plane)):
        raise InputError(f"the airplane {reason}")
    _check_path(plane, condition)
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
