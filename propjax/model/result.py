"""Every output of the chain."""

import dataclasses
from collections.abc import Collection
from typing import Any

import numpy as np

from propjax.model.fields import Spec, specs
from propjax.model.flags import FLAGS, flag_names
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
    throttle: Scalar = _output("state", "", "As given, or that which holds the given climb angle")
    climb_angle: Scalar = _output(
        "state", "deg", "As given or solved; if left out, what the net force would sustain"
    )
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
    CL_elevator: Scalar = _output("tail", "1/deg", "Slope of CL with the elevator")
    Cm_elevator: Scalar = _output("tail", "1/deg", "Elevator effectiveness")

    dCL_dalpha: Scalar = _output("stability", "1/deg", "Lift slope at constant speed")
    dCm_dalpha: Scalar = _output("stability", "1/deg", "Moment slope at constant speed")
    dCm_dCL: Scalar = _output(
        "stability", "", "Moment slope along steady flight, controls and throttle or Tc fixed"
    )
    static_margin: Scalar = _output("stability", "", "Neutral point aft of the c.g., in reference chords")
    neutral_point: Scalar = _output("stability", "m", "The c.g. x at which the trimmed airplane is neutral")
    static_margin_free: Scalar = _output("stability", "", "The margin with the elevator floating")
    maneuver_margin: Scalar = _output(
        "stability", "", "How far aft the c.g. could go until a pull-up needs no elevator"
    )
    elevator_per_g: Scalar = _output(
        "stability", "deg", "Elevator per unit of load factor, at constant speed"
    )

    CY: Scalar = _output("lateral", "", "Side force, right, with rudder and ailerons as given or neutral")
    Cl: Scalar = _output("lateral", "", "Rolling moment, right wing down, likewise")
    Cn: Scalar = _output("lateral", "", "Yawing moment, nose right, likewise")
    CY_beta: Scalar = _output("lateral", "1/deg", "Slope of CY with sideslip")
    Cl_beta: Scalar = _output("lateral", "1/deg", "Slope of Cl with sideslip")
    Cn_beta: Scalar = _output("lateral", "1/deg", "Slope of Cn with sideslip")
    CY_rudder: Scalar = _output("lateral", "1/deg", "Slope of CY with the rudder")
    Cl_rudder: Scalar = _output("lateral", "1/deg", "Slope of Cl with the rudder")
    Cn_rudder: Scalar = _output("lateral", "1/deg", "Slope of Cn with the rudder")
    CY_aileron: Scalar = _output("lateral", "1/deg", "Slope of CY with the aileron")
    Cl_aileron: Scalar = _output("lateral", "1/deg", "Slope of Cl with the aileron")
    Cn_aileron: Scalar = _output("lateral", "1/deg", "Slope of Cn with the aileron")
    rudder: Scalar = _output(
        "lateral", "deg", "Rudder as given, or else that which trims Cn; trailing edge left"
    )
    aileron: Scalar = _output(
        "lateral", "deg", "Aileron as given, or else that which trims Cl; rolling right"
    )
    minimum_control_speed: Scalar = _output(
        "lateral", "m/s", "With an engine failed: where the rudder reaches its stop, or else the wing stalls"
    )

    CL_q: Scalar = _output("rates", "", "Slope of CL with q c / 2V")
    Cm_q: Scalar = _output("rates", "", "Slope of Cm with q c / 2V")
    CL_alphadot: Scalar = _output("rates", "", "Slope of CL with (d alpha / dt) c / 2V")
    Cm_alphadot: Scalar = _output("rates", "", "Slope of Cm with (d alpha / dt) c / 2V")
    CY_p: Scalar = _output("rates", "", "Slope of CY with p b / 2V")
    Cl_p: Scalar = _output("rates", "", "Slope of Cl with p b / 2V")
    Cn_p: Scalar = _output("rates", "", "Slope of Cn with p b / 2V")
    CY_r: Scalar = _output("rates", "", "Slope of CY with r b / 2V")
    Cl_r: Scalar = _output("rates", "", "Slope of Cl with r b / 2V")
    Cn_r: Scalar = _output("rates", "", "Slope of Cn with r b / 2V")

    short_period_frequency: Scalar = _output("modes", "rad/s", "Undamped frequency of the short period")
    short_period_damping: Scalar = _output("modes", "", "Its damping ratio")
    phugoid_frequency: Scalar = _output("modes", "rad/s", "Undamped frequency of the phugoid")
    phugoid_damping: Scalar = _output("modes", "", "Its damping ratio")
    dutch_roll_frequency: Scalar = _output("modes", "rad/s", "Undamped frequency of the Dutch roll")
    dutch_roll_damping: Scalar = _output("modes", "", "Its damping ratio")
    roll_time_constant: Scalar = _output("modes", "s", "Of the roll mode")
    spiral_growth: Scalar = _output("modes", "1/s", "The spiral mode's root; positive if it diverges")

    flags: Scalar = 0  # a bit mask; see `flag_names`
    # The margin to each flag that can occur: about 1 when far from it, negative when flagged.
    limits: Named[Scalar] = dataclasses.field(default=Named(), repr=False)

    @property
    def flag_names(self) -> list[Any]:
        """The flags by name; for several rows, a list of them for each."""

        def named(bits: Any) -> list[Any]:
            return list(map(named, bits)) if isinstance(bits, list) else flag_names(bits)

        return named(np.asarray(self.flags).tolist())


OUTPUTS = specs(Result)
GROUP_OF = {f.name: f.metadata["group"] for f in dataclasses.fields(Result) if f.name in OUTPUTS}


def flags_raised_by(outputs: Collection[str]) -> list[str]:
    """The flags that belong to every row, and those that bear on these outputs."""
    groups = {"", *(GROUP_OF.get(output) for output in outputs)}
    return [
        name
        for name, flag in FLAGS.items()
        if flag.group in groups and (not flag.outputs or set(flag.outputs) & set(outputs))
    ]
