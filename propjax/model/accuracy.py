"""How far the method's outputs are likely to be out."""

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.method import METHOD_ERROR


def power_errors(plane: Aircraft, condition: Condition) -> dict[str, float]:
    """By output, the RMS error of what power does in this condition. Without power there are none."""
    if not plane.propellers or condition.propellers_off:
        return {}
    errors = {name: error for name, error in METHOD_ERROR.items() if name != "elevator" or condition.trimmed}
    if "static_margin" in errors:
        errors["neutral_point"] = errors["static_margin"] * float(plane.reference.chord)
    return errors
