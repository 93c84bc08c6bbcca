"""The numbers behind the pictures of one airplane in one condition."""

import dataclasses
from functools import cached_property

import numpy as np

from propjax.design.rows.trouble import FAILED
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.flags import BITS
from propjax.model.result import GROUP_OF
from propjax.physics.flight.row import check
from propjax.report.flights import Flights, Rows

ON, OFF = "power on", "propellers off"
EFFECTS = {"dCm_thrust": "thrust", "dCm_normal": "normal force", "dCm_wing": "wing", "dCm_tail": "tail"}
MARGINS = {
    "static_margin": "static margin",
    "static_margin_free": "stick-free margin",
    "maneuver_margin": "manoeuvre margin",
}
OSCILLATIONS = {"short_period": "short period", "phugoid": "phugoid", "dutch_roll": "Dutch roll"}
BEYOND = 4  # flagged steps that are kept at each end of a curve
CURED_BY_LAYOUT = BITS["elevator_limit"] | BITS["tail_stall"] | BITS["margin_singular"]
_STEP = 0.025  # of CL along a curve


class Curves(Flights):
    """An airplane over a range of lift, with a condition's power and with its propellers off.

    The speed follows the lift as in steady flight, unless the condition gives it beside CL or alpha.
    """

    def __init__(self, plane: Aircraft, condition: Condition) -> None:
        check(plane, condition)
        self.condition = condition
        self.holds_speed = condition.speed is not None and (condition.CL, condition.alpha) != (None, None)
        on = dataclasses.replace(
            condition, speed=condition.speed if self.holds_speed else None, CL=1.0, alpha=None
        )
        off = dataclasses.replace(on, propellers_off=True, failed=None, feathered=False)
        if isinstance(off.climb_angle, float):  # it cannot climb, and with a number it keeps the form
            off = dataclasses.replace(off, climb_angle=min(off.climb_angle, 0.0))
        conditions = {ON: on, OFF: off} if plane.propellers and not condition.propellers_off else {OFF: off}
        self.conditions, self.powers = conditions, list(conditions)  # the condition's own comes first
        modes = [name for name, group in GROUP_OF.items() if group == "modes"]
        super().__init__(
            plane, conditions, ("alpha", "speed", "throttle", "neutral_point", *MARGINS, *EFFECTS, *modes)
        )
        self.has_modes = self.trims and set(modes) <= set(self.outputs)

    @property
    def elevator_stop(self) -> float:
        return float(min(surface.elevator_limit for surface in self.plane.moved_by("elevator").values()))

    @cached_property
    def point(self) -> Rows:
        """The condition itself, as a single row."""
        condition, own = self.condition, self.powers[0]
        elevator, CL = condition.elevator or 0.0, condition.CL
        if CL is None:
            rows = self.held(np.arange(-1.0, self.most_lift, 2 * _STEP), elevator)[own]
            if condition.alpha is None:
                assert condition.speed is not None
                # CL V^2 is constant in level flight, and nearly so in a climb.
                flies = np.isfinite(rows["speed"]) & (rows["CL"] > 0)
                speed, lift = rows["speed"][flies][::-1], (rows["CL"] * rows["speed"] ** 2)[flies][::-1]
                CL = np.interp(condition.speed, speed, lift) / condition.speed**2 if flies.any() else np.nan
            else:
                rising = rows["alpha"] == np.fmax.accumulate(rows["alpha"])
                known = rows["alpha"][rising], rows["CL"][rising]
                CL = np.interp(condition.alpha, *known, np.nan, np.nan) if rising.any() else np.nan
        return (self.trimmed(CL) if condition.trimmed and self.trims else self.held(CL, elevator))[own]

    @cached_property
    def elevator(self) -> float:
        """The condition's elevator, which stays inside its stops if trim would take it past them."""
        if not self.trims or not self.condition.trimmed:
            return self.condition.elevator or 0.0
        stop = 0.999 * self.elevator_stop
        return float(np.clip(np.nan_to_num(self.point["elevator"]), -stop, stop))

    @cached_property
    def lifts(self) -> np.ndarray:
        """The lifts that raise no flag, a little beyond them, and the condition's own."""
        own = float(np.nan_to_num(self.point["CL"], nan=0.5))
        CL = np.arange(min(0.1, own), max(self.most_lift, own) + _STEP, _STEP)
        each = [rows["flags"] for rows in self.held(CL, self.elevator).values()]
        for mask in (~CURED_BY_LAYOUT, FAILED | BITS["stall"], FAILED):
            if len(good := CL[np.any([flags & mask == 0 for flags in each], axis=0)]):
                reach = (BEYOND + 0.5) * _STEP
                return CL[(min(good[0], own) - reach < CL) & (max(good[-1], own) + reach > CL)]
        return CL

    @cached_property
    def along_held(self) -> dict[str, Rows]:
        return self.held(self.lifts, self.elevator)

    @cached_property
    def along_trimmed(self) -> dict[str, Rows]:
        return self.trimmed(self.lifts) if self.trims else {}

    @property
    def most_lift(self) -> float:
        return self.plane.wing.cl_max + 2.5  # flaps and slipstream seldom add more


_latest: list[Curves] = []


def curves_of(plane: Aircraft, condition: Condition) -> Curves:
    """Pictures of the same airplane and condition, drawn one after another, share their rows."""
    for curves in _latest:
        if curves.plane is plane and curves.condition is condition:
            return curves
    curves = Curves(plane, condition)
    _latest[:] = [curves]
    return curves
