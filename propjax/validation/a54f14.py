"""NACA RM A54F14 (Edwards and Buell, 1954): four tractors on a swept wing."""

from collections.abc import Sequence

import numpy as np

from propjax.design.rows.case import Case
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.validation.comparison import Comparison, Load, compare
from propjax.validation.rigs import Columns, tunnel

_SOURCE = "NACA RM A54F14"
_OUTPUTS = ("CL_tail_off", "Cm_tail_off", "tail_immersed", "dCm_tail")


def lift_curve(plane: Aircraft, alphas: Sequence[float], Tc: float, flaps: float = 0.0) -> Columns:
    """A run at constant thrust. The report's angle of attack is the root chord's, 3 degrees more."""
    return tunnel(plane, [Case(Condition(alpha=alpha, Tc=Tc, flaps=flaps)) for alpha in alphas], _OUTPUTS)


def nacelles_moved_out(plane: Aircraft) -> Aircraft:
    """By a tenth of the semispan and along the wing's sweep, as the report proposes."""
    out = plane.wing.span / 20
    shifts = {"x": out * np.tan(np.radians(plane.wing.sweep)), "y": out}
    paths = {f"propellers.{name}.{axis}": shifts[axis] for name in plane.propellers for axis in shifts}
    return plane.set({path: plane.get(path) + shift for path, shift in paths.items()})


def comparisons(load: Load) -> list[Comparison]:
    plane = load("example:a54f14")
    idle, full = (lift_curve(plane, [1.0, 3.0], Tc)["CL_tail_off"] @ [-1, 1] for Tc in (0.0, 0.8))
    failure = [Case(Condition(alpha=11.0, Tc=0.8, failed="outboard"))]
    before, after = (tunnel(layout, failure, ("Cn", "Cl")) for layout in (plane, nacelles_moved_out(plane)))
    over = "Tc", 0.8
    return [
        # The report's ratio of tail to wing slope falls from 0.74 to 0.52.
        compare(
            "Four tractors: growth of the lift slope with thrust",
            _SOURCE,
            over,
            full / idle,
            1.42,
            tolerance=0.1,
        ),
        *(
            compare(
                f"Engine out: growth of the {name} moment as the nacelles move out",
                f"{_SOURCE}'s estimate",
                over,
                after[output] / before[output],
                growth,
                tolerance=tolerance,
            )
            for name, output, growth, tolerance in (
                ("yawing", "Cn", 1.20, 0.04),
                ("rolling", "Cl", 1.15, 0.07),
            )
        ),
    ]
