"""What the pictures of one airplane share."""

import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError
from propjax.model.flags import flag_names
from propjax.report.canvas import BLUE, ORANGE
from propjax.report.curves import OFF, ON, Curves, curves_of
from propjax.report.words import subtitle

COLOUR = {ON: ORANGE, OFF: BLUE}


def trimming(plane: Aircraft, condition: Condition) -> Curves:
    if not plane.moved_by("elevator"):
        raise InputError(
            "this picture shows trim, which needs a tail or another elevator. "
            "Add [tail], or a control with the gain `elevator`."
        )
    return curves_of(plane, condition)


def family(curves: Curves) -> str:
    """What stays the same along the curves."""
    varied = ("CL", "alpha", "elevator", *([] if curves.holds_speed else ["speed"]))
    return subtitle(curves.plane, curves.condition, without=varied)


def flag_words(flags: np.ndarray) -> str:
    return f"flagged: {', '.join(flag_names(np.bitwise_or.reduce(flags, axis=None)))}"
