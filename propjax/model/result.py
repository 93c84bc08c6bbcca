"""Every output of the chain."""

import dataclasses
from typing import Any

import numpy as np

from propjax.model.fields import Spec, specs
from propjax.model.flags import flag_names
from propjax.model.result_views import ResultViews
from propjax.numerics.tree import Named, Scalar, record


def _output(group: str, unit: str, meaning: str) -> Any:
    return dataclasses.field(default=None, metadata={"spec": Spec(meaning, unit), "group": group})


@record
class Result(ResultViews):
    """One row of outputs, in SI units and degrees. An output that does not exist is None."""

    alpha: Scalar = _output("state", "deg", "Angle of the x axis to the wind")
    speed: Scalar = _output("state", "m/s", "True airspeed")
    elevator: Scalar = _output(
        "state", "deg", "Elevator, or the all-moving tail's deflection; trailing edge down"
    )
    stabilizer: Scalar = _output("state", "deg", "Tail incidence that trims with the elevator neutral")
    CL: Scalar = _output("state", "", "Lift, with the propellers' forces")
    CD: Scalar = _output("state", "", "Drag of the airframe, without the propellers' forces")
    CX: Scalar = _output("state", "", "Net force along the flight path, forward: thrust less drag")
    Cm: Scalar = _output("state", "", "Pitching moment about the c.g., nose up")
    propulsive_efficiency: Scalar = _output(
        "state", "", "Gain in CX at this alpha, as power over shaft power"
    )
    propulsive_efficiency_with_lift: Scalar = _output(
        "state", "", "The same, crediting the added lift's induced drag"
    )

    J: Scalar = _output("propeller", "", "Advance ratio")
    Tc: Scalar = _output("propeller", "", "Thrust over rho V^2 D^2")
    CT: Scalar = _output("propeller", "", "Thrust over rho n^2 D^4")
    CP: Scalar = _output("propeller", "", "Power over rho n^3 D^5")
    K: Scalar = _output("propeller", "", "Normal force over rho n^2 D^4 sin(inflow angle)")
    blade_angle: Scalar = _output("propeller", "deg", "Blade angle at 0.75 R")
    rpm: Scalar = _output("propeller", "rpm", "Propeller speed")
    power: Scalar = _output("propeller", "W", "Shaft power")
    slipstream_factor: Scalar = _output(
        "propeller", "", "Speed added in the far slipstream, over the airspeed"
    )
    slipstream_downwash: Scalar = _output("propeller", "deg", "Deflection of the slipstream by the propeller")

    dCL_propeller: Scalar = _output("power", "", "Lift of thrust and normal force; of thrust alone in `l761`")
    dCL_wing: Scalar = _output(
        "power", "", "Lift that the slipstreams add to the wing, and in sideslip the fuselage"
    )
    dCL_tail: Scalar = _output("power", "", "Lift that power adds to the tail, at this elevator")
    dCm_thrust: Scalar = _output("power", "", "Moment of the thrust")
    dCm_normal: Scalar = _output("power", "", "Moment of the normal force of propellers and nacelles")
    dCm_wing: Scalar = _output("power", "", "Moment that the slipstreams add to wing and fuselage")
    dCm_tail: Scalar = _output("power", "", "Moment that power adds to the tail, at this elevator")

    tail_q_ratio: Scalar = _output(
        "tail", "", "Effective dynamic pressure at the tail, over the free stream's"
    )
    tail_downwash: Scalar = _output("tail", "deg", "Effective downwash at the tail")
    tail_immersed: Scalar = _output("tail", "", "Share of the tail that is in a slipstream")
    CL_tail_off: Scalar = _output("tail", "", "Lift without the horizontal tail")
    Cm_tail_off: Scalar = _output("tail", "", "Pitching moment without the horizontal tail")
    Cm_elevator: Scalar = _output("tail", "1/deg", "Elevator effectiveness")

    dCL_dalpha: Scalar = _output("stability", "1/deg", "Lift slope at constant speed")
    dCm_dalpha: Scalar = _output("stability", "1/deg", "Moment slope at constant speed")
    dCm_dCL: Scalar = _output(
        "stability", "", "Moment slope along steady flight, controls and throttle or Tc fixed"
    )
    static_margin: Scalar = _output("stability", "", "Neutral point aft of the c.g., in reference chords")
    neutral_point: Scalar = _output("stability", "m", "The c.g. x at which the trimmed airplane is neutral")

    CY: Scalar = _output("lateral", "", "Side force, right, with rudder and ailerons as given or neutral")
    Cl: Scalar = _output("lateral", "", "Rolling moment, right wing down, likewise")
    Cn: Scalar = _output("lateral", "", "Yawing moment, nose right, likewise")
    CY_beta: Scalar = _output("lateral", "1/deg", "Slope of CY with sideslip")
    Cl_beta: Scalar = _output("lateral", "1/deg", "Slope of Cl with sideslip")
    Cn_beta: Scalar = _output("lateral", "1/deg", "Slope of Cn with sideslip")
    rudder: Scalar = _output(
        "lateral", "deg", "Rudder as given, or else that which trims Cn; trailing edge left"
    )
    aileron: Scalar = _output(
        "lateral", "deg", "Aileron as given, or else that which trims Cl; rolling right"
    )
    minimum_control_speed: Scalar = _output(
        "lateral", "m/s", "With an engine failed: where the rudder reaches its stop, or else the wing stalls"
    )

    flags: Scalar = 0  # a bit mask; see `flag_names`
    # The room that is left before each flag that can occur: about 1 when far from it, negative when flagged.
    limits: Named[Scalar] = dataclasses.field(default=Named(), repr=False)

    @property
    def flag_names(self) -> list[Any]:
        """The flags by name; for several rows, a list of them for each."""

        def named(bits: Any) -> list[Any]:
            return list(map(named, bits)) if isinstance(bits, list) else flag_names(bits)

        return named(np.asarray(self.flags).tolist())


OUTPUTS = specs(Result)
GROUP_OF = {f.name: f.metadata["group"] for f in dataclasses.fields(Result) if f.name in OUTPUTS}
