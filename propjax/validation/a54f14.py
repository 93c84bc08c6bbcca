"""NACA RM A54F14 (Edwards and Buell, 1954): four tractors on a swept wing."""

from collections.abc import Iterable

import numpy as np

from propjax.design.rows.case import Case
from propjax.design.rows.runs import on_and_off
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.validation.comparison import NO_EFFECT, Comparison, Load, compare
from propjax.validation.rigs import Columns, tunnel

_SOURCE = "NACA RM A54F14"
_OUTPUTS = ("CL_tail_off", "Cm_tail_off", "tail_immersed", "tail_q_ratio", "dCm_tail", "dCL_wing")
_ROOT = 3.0  # degrees by which the report's angle of attack, the root chord's, exceeds alpha


def lift_curve(plane: Aircraft, alphas: Iterable[float], Tc: float, flaps: float = 0.0) -> Columns:
    """A run at constant thrust."""
    return tunnel(plane, [Case(Condition(alpha=alpha, Tc=Tc, flaps=flaps)) for alpha in alphas], _OUTPUTS)


def nacelles_moved_out(plane: Aircraft) -> Aircraft:
    """By a tenth of the semispan and along the wing's sweep, as the report proposes."""
    out = plane.wing.span / 20
    shifts = {"x": out * np.tan(np.radians(plane.wing.sweep)), "y": out}
    paths = {f"propellers.{name}.{axis}": shifts[axis] for name in plane.propellers for axis in shifts}
    return plane.set({path: plane.get(path) + shift for path, shift in paths.items()})


def comparisons(load: Load) -> list[Comparison]:
    plane = load("example:a54f14")
    return [*_lift(plane), *_trimmed(plane), *_engine_out(plane)]


def _lift(plane: Aircraft) -> list[Comparison]:
    # At 5 degrees the tail's slope of 0.059 is 0.74 of the tail-off one at Tc = 0, and 0.52 of it at 0.8.
    idle, full = (lift_curve(plane, [1.0, 3.0], Tc)["CL_tail_off"] @ [-0.5, 0.5] for Tc in (0.0, 0.8))
    # The slipstreams' lift on the wing is negative below 4 or 5 degrees, though the wing itself lifts there.
    alphas, thrusts = np.arange(-20.0, 8.1, 2.0), [0.4, 0.8]
    crossings = [np.interp(0, lift_curve(plane, alphas, Tc)["dCL_wing"], alphas) for Tc in thrusts]
    zero_lift = np.interp(0, lift_curve(plane, alphas, 0.0)["CL_tail_off"], alphas)
    return [
        compare(
            "Four tractors: lift slope added by thrust, 1/deg",
            _SOURCE,
            ("Tc", 0.8),
            full - idle,
            0.059 / 0.52 - 0.059 / 0.74,
            tolerance=0.008,
            null=NO_EFFECT,
        ),
        compare(
            "Four tractors: angle below which the slipstreams take lift from the wing, deg",
            _SOURCE,
            ("Tc", thrusts),
            np.add(crossings, _ROOT),
            4.5,
            tolerance=1.5,
            null=("the angle of zero lift", zero_lift + _ROOT),
        ),
    ]


def _trimmed(plane: Aircraft) -> list[Comparison]:
    """The point that the report gives after its eq. 19, where the high tail is entering the slipstream.

    The slope there is nearly that without propellers, so only the margin is a test.
    """
    on, off = on_and_off(plane, {"CL": 1.1, "Tc": 0.6}, ["dCm_dCL", "static_margin"])
    rows = ("dCm_dCL", "dCm/dCL", -0.31, None), ("static_margin", "static margin", 0.80, 0.2)
    return [
        compare(
            f"Four tractors, trimmed at CL 1.1: {title}",
            _SOURCE,
            ("Tc", 0.6),
            on[name],
            value,
            tolerance=tolerance,
            null=(NO_EFFECT[0], off[name]),
        )
        for name, title, value, tolerance in rows
    ]


def _engine_out(plane: Aircraft) -> list[Comparison]:
    """The report's yawing moment is little but thrust times arm, so only its rolling moment can tell more."""
    failure, moved = [Case(Condition(alpha=11.0, Tc=0.8, failed="outboard"))], nacelles_moved_out(plane)
    before, after = (tunnel(layout, failure, ("Cn", "Cl")) for layout in (plane, moved))
    arm = moved.propellers["outboard"].y / plane.propellers["outboard"].y - 1
    return [
        compare(
            f"Engine out: growth of the {name} moment as the nacelles move out",
            f"{_SOURCE}'s estimate",
            ("Tc", 0.8),
            after[output] / before[output] - 1,
            growth,
            tolerance=tolerance,
            null=("the growth of the arm", arm),
        )
        for name, output, growth, tolerance in (("yawing", "Cn", 0.20, None), ("rolling", "Cl", 0.15, 0.03))
    ]
