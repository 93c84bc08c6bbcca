"""Slopes and the neutral point (NACA RM A54F14, eq. 4 to 19)."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import inverse, ratio
from propjax.numerics.tree import Scalar

LEAST_LIFT = 0.02  # below this no steady flight is near, and slopes hold the speed
LEAST_DENOMINATOR = 0.2  # of eq. 19; below this the margin means little


class Pitch(NamedTuple):
    """Lift and moment with the elevator neutral, and per radian of it; or the slopes of all four."""

    CL: Scalar
    Cm: Scalar
    CL_elevator: Scalar
    Cm_elevator: Scalar

    def deflected(self, elevator: Scalar) -> "Pitch":
        return self._replace(
            CL=self.CL + self.CL_elevator * elevator, Cm=self.Cm + self.Cm_elevator * elevator
        )


class Stability(NamedTuple):
    dCm_dCL: Scalar
    denominator: Scalar
    margin: Scalar


def stability(value: Pitch, per_alpha: Pitch, per_speed: Pitch) -> Stability:
    """From the slopes with alpha and with the logarithm of speed, all at one setting of the elevator."""
    # Steady flight keeps CL V^2 constant, which fixes how the speed falls as alpha rises.
    slowing = jnp.where(value.CL > LEAST_LIFT, -ratio(per_alpha.CL, 2 * value.CL + per_speed.CL), 0)
    along = Pitch(*(a + slowing * v for a, v in zip(per_alpha, per_speed, strict=True)))
    per_lift = inverse(along.CL)
    dCm_dCL = along.Cm * per_lift
    # Moving the c.g. calls for a new trim, and the elevator's power changes with lift (eq. 11 to 19).
    denominator = 1 - value.CL * ratio(along.Cm_elevator, value.Cm_elevator) * per_lift
    return Stability(dCm_dCL, denominator, -ratio(dCm_dCL, denominator))
