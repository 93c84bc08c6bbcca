"""Controls that a condition moves, but that the airplane does not have."""

import warnings

import jax
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputWarning

_USUAL_TABLES = {"flaps": "[wing.flaps.NAME]", "elevator": "[tail]", "rudder": "[fin]"}


def warn_of_absent_controls(plane: Aircraft, condition: Condition, where: str = "") -> None:
    """Such a condition gives the numbers of an airplane with that control neutral. Traced values pass."""
    for name, table in _USUAL_TABLES.items():
        angle = getattr(condition, name)
        if not plane.moved_by(name) and not isinstance(angle, jax.core.Tracer) and np.any(angle):
            message = (
                f"{name} is given, but has no effect on an airplane without {table} "
                "or a control with that gain. Add one."
            )
            warnings.warn(f"{where}: {message}" if where else message, InputWarning, stacklevel=3)
