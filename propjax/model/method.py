"""The empirical constants of the chain, each with its source and plausible range."""

import dataclasses
from typing import Any

from propjax.model.fields import Checked, number, word
from propjax.numerics.tree import Scalar, record


def _constant(default: float, least: float, most: float, meaning: str, source: str, **rest: Any) -> Any:
    return number(rest.pop("unit", ""), meaning, default, source=source, plausible=(least, most), **rest)


@record
class Method(Checked):
    """Which laws the chain follows, and their constants."""

    preset: str = word(
        "`l761` follows that report to the letter; `avl` has that program's assumptions",
        "general",
        "l761",
        "avl",
    )

    lambda_wing: Scalar = _constant(
        1.0, 0.8, 1.3, "Wing lift from the slipstream's speed", "L-761, eq. 20", low=0.0
    )
    lambda_tail: Scalar = _constant(
        1.55, 1.3, 1.9, "Tail lift from the slipstream's speed", "L-761, table VI", low=0.0
    )
    lambda_turn: Scalar = _constant(
        0.6, 0.6, 0.9, "Tail lift lost to the slipstream's downwash", "L-761, step F", low=0.0
    )
    lambda_turn_wing: Scalar = _constant(0.6, 0.5, 0.7, "The same for the wing", "L-761, eq. 20", low=0.0)
    section_slope: Scalar = _constant(
        0.11,
        0.1,
        0.11,
        "Section lift slope in eq. 20 (`l761` only)",
        "L-761, step C",
        unit="1/deg",
        positive=True,
    )
    slipstream_pressure: Scalar = _constant(
        1.0, 0.9, 1.1, "Factor on the dynamic pressure that the slipstream adds", "L-761, fig. 29", low=0.0
    )
    downwash_offset: Scalar = _constant(
        0.0, -1.0, 1.0, "Added to the downwash at the tail", "L-761, fig. 42", unit="deg"
    )
    normal_force: Scalar = _constant(
        1.0, 0.85, 1.15, "Factor on the propeller's normal force", "L-761, fig. 3", low=0.0
    )
    boundary_layer: Scalar = _constant(
        -0.07,
        -0.1,
        -0.04,
        "Speed added in the fuselage's boundary layer",
        "L-761, step E",
        low=-0.5,
        high=0.0,
    )
    jet_aspect: Scalar = _constant(
        1.0,
        0.5,
        2.0,
        "Factor on the chord, as it makes a jet seem narrow",
        "Scales the closure",
        low=0.0,
    )
    shear_growth: Scalar = _constant(
        0.04,
        0.02,
        0.08,
        "Half-thickness of the slipstream's edge over the distance from the disk",
        "Assumed, as for a mixing layer at a speed ratio of 1.6",
        low=0.0,
    )
    swirl_recovery: Scalar = _constant(
        0.5, 0.4, 0.5, "Share of the swirl that the wing removes", "TN 1146", low=0.0, high=1.0
    )
    jet_spreading: Scalar = _constant(
        0.0215,
        0.015,
        0.03,
        "Mixing spreads a jet over 1 + this (distance / diameter)^2 times its area",
        "Fitted to TN 1146's divisors 1.07, 1.12 and 1.20",
        low=0.0,
    )
    fuselage_swirl: Scalar = _constant(
        1.0, 0.75, 1.0, "Factor on the fuselage's forces from swirl", "TN 1210, table II", low=0.0
    )
    control_efficiency: Scalar = _constant(
        0.8,
        0.7,
        0.95,
        "Real over thin-airfoil effectiveness of a narrow control",
        "Assumed",
        positive=True,
        high=1.0,
    )
    fin_end_plate: Scalar = _constant(
        1.2,
        1.0,
        1.6,
        "Effective over geometric aspect ratio of a fin on a fuselage",
        "Fitted, between TN 1146's slopes (1.0) and handbooks (1.5)",
        positive=True,
    )
    profile_drag_growth: Scalar = _constant(
        0.007, 0.004, 0.012, "Section drag added per lift coefficient squared", "Assumed", low=0.0
    )
    gap_loss: Scalar = _constant(
        0.08,
        0.0,
        0.15,
        "Section lift slope lost to an elevator's or a rudder's gap",
        "Assumed",
        low=0.0,
        high=0.5,
    )
    flap_loss: Scalar = _constant(
        1.0, 0.8, 1.2, "Factor on what a flap loses of thin-airfoil lift, and on its drag", "Assumed", low=0.0
    )
    flap_stall_gain: Scalar = _constant(
        0.6, 0.5, 0.7, "Share of a flap's lift that is left at the stall", "Assumed", low=0.0
    )
    hinge_efficiency: Scalar = _constant(
        0.75, 0.6, 0.9, "Real over thin-airfoil hinge moment", "Assumed", positive=True
    )
    wake_loss: Scalar = _constant(
        1.0, 0.8, 1.5, "Factor on the dynamic pressure lost in a wake", "L-761, step E3", low=0.0
    )
    wake_reach: Scalar = _constant(
        1.0,
        0.5,
        1.5,
        "Chords above and below it at which a surface feels a wake",
        "Fitted to L8F21, table IV",
        positive=True,
    )
    body_cover: Scalar = _constant(
        1.0, 0.5, 1.5, "Factor on the lift that a tail loses inside a body", "Slender-body theory", low=0.0
    )
    body_blowing: Scalar = _constant(
        1.0,
        0.5,
        1.2,
        "Factor on what slipstreams add to the lift of bodies and nacelles",
        "Slender-body theory",
        low=0.0,
    )
    skin_friction: Scalar = _constant(
        0.0045, 0.003, 0.007, "Of bodies, on wetted area, with form drag and roughness", "Assumed", low=0.0
    )
    tail_stall_angle: Scalar = _constant(
        16.0,
        12.0,
        20.0,
        "At which a tail or canard without `cl_max` is flagged",
        "Assumed",
        unit="deg",
        positive=True,
    )
    fin_stall_angle: Scalar = _constant(
        20.0, 15.0, 25.0, "At which a fin is flagged", "Assumed", unit="deg", positive=True
    )
    blade_inertia: Scalar = _constant(
        0.045,
        0.02,
        0.06,
        "A blade's moment of inertia in kg m^2, over the diameter in m to the fifth",
        "Assumed",
        low=0.0,
    )
    engine_friction: Scalar = _constant(
        0.01, 0.0, 0.02, "CP that a windmilling propeller needs to turn its failed engine", "Assumed", low=0.0
    )
    feathered_drag: Scalar = _constant(
        0.0005, 0.0003, 0.001, "Drag of one feathered blade, as a thrust coefficient Tc", "Assumed", low=0.0
    )
    blade_reynolds: Scalar = _constant(
        32000.0,
        20000.0,
        50000.0,
        "Reynolds number at which a blade's section has lost half its camber; 0 for no loss (not in `l761`)",
        "Fitted to NeuralFoil's polars of nine sections",
        low=0.0,
    )
    blade_laminar_drag: Scalar = _constant(
        0.035,
        0.025,
        0.045,
        "Drag that a blade's section gains far below `blade_reynolds`",
        "Fitted to the same polars",
        low=0.0,
    )
    tip_mach_limit: Scalar = _constant(
        1.0, 0.85, 1.0, "Helical tip Mach number above which a row is flagged", "Assumed", positive=True
    )

    def inviscid(self) -> "Method":
        """Without the losses and the mixing that a vortex lattice lacks."""
        losses = "shear_growth", "jet_spreading", "profile_drag_growth", "gap_loss", "flap_loss", "wake_loss"
        changes: dict[str, Any] = dict.fromkeys(losses, 0.0)
        return dataclasses.replace(self, control_efficiency=1.0, **changes)


# The uncertainties that L-761 states for itself; `analyze --uncertainty` samples their plausible ranges.
STATED_UNCERTAINTIES = ("slipstream_pressure", "downwash_offset", "lambda_turn")


# By output, the RMS error of what power does to it, in its own unit. The neutral point's is the margin's.
METHOD_ERROR: dict[str, float] = {
    "dCm_dCL": 0.02,  # the MXS2, and the reference on random airplanes
    **dict.fromkeys(("static_margin", "static_margin_free", "maneuver_margin"), 0.04),  # MXS2 and XP-51
    "elevator": 2.0,  # the XP-51 and the Beaver
    "stabilizer": 1.0,
}
