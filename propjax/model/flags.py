"""Why a row should not be trusted, and what to try."""

from typing import NamedTuple


class Flag(NamedTuple):
    advice: str
    group: str = ""  # raised only when an output of this group is computed
    outputs: tuple[str, ...] = ()  # or, if there are any, only with one of these


# A flag's place here is its bit in stored results: add new ones at the end.
FLAGS = {
    "bad_input": Flag("A value is out of its range, or the layout is impossible. Check this row's inputs."),
    "no_trim": Flag(
        "No steady flight was found. Try another alpha, lift, speed or power, or give alpha and speed "
        "for a tunnel point. An airplane without an elevator needs alpha."
    ),
    "stall": Flag("The wing is stalled. Lower the lift, or raise wing.cl_max if you know better."),
    "tail_stall": Flag("A tail, canard or second wing is near its stall. Change its incidence or the c.g."),
    "elevator_limit": Flag(
        "The elevator is past its stop. Move the c.g., or change the tail's size or incidence."
    ),
    "off_map": Flag(
        "The propeller is outside its map or cannot meet this setting. Change speed, power or map."
    ),
    "off_curves": Flag("Alpha is outside the [power_off] curves, which were extended. Add measurements."),
    "thrust_range": Flag("Tc is outside the tested range of -0.3 to 1.2. Fly faster or with less power."),
    "mach": Flag("The flight Mach number is above 0.5, and the method is incompressible. Fly slower."),
    "tip_mach": Flag("The blade tips are transonic, so thrust is overestimated. Lower the rpm or diameter."),
    "margin_singular": Flag(
        "The margin's denominator is near zero or negative. Use dCm_dCL.",
        "stability",
        ("static_margin", "neutral_point"),
    ),
    "low_lift": Flag(
        "No steady flight passes through so low a lift, so dCm_dCL holds the speed.", "stability"
    ),
    "fin_stall": Flag("The fin is near its stall. Reduce the sideslip.", "lateral"),
    "fin_at_edge": Flag("The fin is leaving the slipstream, where the l761 preset fails.", "lateral"),
    "rudder_limit": Flag("The rudder is past its stop. Fly faster, or enlarge the fin.", "lateral"),
    "aileron_limit": Flag("The ailerons are past their stops. Fly faster, or enlarge them.", "lateral"),
    "no_climb": Flag("No throttle setting gives this climb angle, or the path is vertical. Ask for another."),
    "ground": Flag("A surface is within a quarter of its chord of the ground. Raise the height."),
    "modes_coupled": Flag(
        "The short period and the phugoid mix, so their names mean little. Use the linear model.",
        "modes",
        ("short_period_frequency", "short_period_damping", "phugoid_frequency", "phugoid_damping"),
    ),
    "lateral_modes_coupled": Flag(
        "Two lateral modes have merged or mix, so their names mean little. Use the linear model.",
        "modes",
        ("dutch_roll_frequency", "dutch_roll_damping", "roll_time_constant", "spiral_growth"),
    ),
}
BITS = {name: 1 << place for place, name in enumerate(FLAGS)}


def flag_names(bits: int) -> list[str]:
    """The names of the flags that are set in one row's bit mask."""
    return [name for name, bit in BITS.items() if int(bits) & bit]
