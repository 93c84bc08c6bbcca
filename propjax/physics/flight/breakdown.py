"""What power adds to each part, found as a wind tunnel would: with propellers and tail on and off."""

from collections.abc import Collection

import jax.numpy as jnp

from propjax.numerics.smooth import DEGREE, ratio
from propjax.numerics.system import solve_system
from propjax.numerics.tree import Array, Scalar
from propjax.physics.flight.stability import Solved
from propjax.physics.general import General

_INCREMENTS = {"dCL_wing", "dCm_wing", "dCL_tail", "dCm_tail"}
_AT_TAIL = {"tail_q_ratio", "tail_downwash"}


def breakdown(solved: Solved, model: General, wanted: Collection[str]) -> dict[str, Scalar]:
    jets, motion, whole, parts = solved.jets, solved.motion, solved.forces, solved.details
    thrust, normal, blown = parts.thrust, parts.normal, parts.loads.blown
    out = {
        "CD": thrust.CX + normal.CX - whole.CX,
        "dCL_propeller": thrust.CL + normal.CL,
        "dCm_thrust": thrust.Cm,
        "dCm_normal": normal.Cm,
    }
    if model.frame.mesh.pitch is not None:
        inside = 0.0 if blown is None else model.on_tail(blown.immersed.mean(axis=0))
        out["tail_immersed"] = solved.flight.condition._mounted * inside
    if (_INCREMENTS | {"CL_tail_off", "Cm_tail_off"}) & set(wanted):
        bare = model.without_tail()
        tail_off = bare.pitch(jets, motion)[0]
        out |= {"CL_tail_off": tail_off.CL, "Cm_tail_off": tail_off.Cm}
        if _INCREMENTS & set(wanted):
            off, both_off = model.pitch(None, motion)[0], bare.pitch(None, motion)[0]
            for name in ("CL", "Cm"):
                on, without, unpowered, neither, *direct = (
                    getattr(forces, name) for forces in (whole, tail_off, off, both_off, thrust, normal)
                )
                out[f"d{name}_wing"] = without - neither - sum(direct)
                out[f"d{name}_tail"] = on - without - (unpowered - neither)
    if _AT_TAIL & set(wanted) and model.frame.mesh.pitch is not None:
        out |= _at_tail(solved, model) if model.frame.mesh.pitch else _at_elevons(solved, model)
    if "stabilizer" in wanted:
        out["stabilizer"] = _stabilizer(solved, model)
    return out


def _in_clear_air(model: General) -> General:
    frame = model.frame
    wakes = None if frame.wakes is None else frame.wakes._replace(covered=0 * frame.wakes.covered)
    return model._replace(frame=frame._replace(wakes=wakes, pressure=jnp.ones_like(frame.pressure)))


def _at_tail(solved: Solved, model: General) -> dict[str, Scalar]:
    effect = model.tail_effect(solved.jets, solved.motion)
    clear = _in_clear_air(model).per_incidence(None, solved.motion._replace(elevator=0.0))[1]
    return {
        "tail_q_ratio": ratio(effect.per_incidence.Cm, clear.Cm),
        "tail_downwash": effect.downwash / DEGREE,
    }


def _stabilizer(solved: Solved, model: General) -> Scalar:
    """The tail's incidence that trims at the same lift, with the elevator neutral."""
    plane, motion = solved.flight.plane, solved.motion

    def residual(angles: Array) -> Array:
        turned = model._replace(change=model.change._replace(tail_angle=angles[1]))
        forces = turned.pitch(solved.jets, motion._replace(alpha=angles[0], elevator=0.0))[0]
        return jnp.stack([forces.CL - solved.forces.CL, forces.Cm])

    angles = solve_system(residual, jnp.stack([motion.alpha, motion.elevator / 2]), -1.5, 1.5)
    return plane.every_surface[str(plane.pitch_surface)].incidence + angles[1] / DEGREE


def _at_elevons(solved: Solved, model: General) -> dict[str, Scalar]:
    """The wing has the elevator: its gain in power, and the mean turn of the flow that it meets."""
    motion, frame = solved.motion, model.frame
    clear, moved = _in_clear_air(model), motion._replace(elevator=motion.elevator + DEGREE)
    gains = (
        m.pitch(jets, moved)[0].Cm - m.pitch(jets, motion)[0].Cm
        for m, jets in ((model, solved.jets), (clear, None))
    )
    free = jnp.sin(motion.alpha) * frame.strips.ty + jnp.cos(motion.alpha) * frame.strips.angle
    met = model.pitch(solved.jets, motion._replace(elevator=0.0))[1].loads.symmetric.angle
    return {"tail_q_ratio": ratio(*gains), "tail_downwash": model.on_tail(free - met) / DEGREE}
