"""Where each limit on the c.g. lies, for some sizes of the pitch surface."""

import dataclasses
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.flags import BITS
from propjax.report import outline
from propjax.report.curves import CURED_BY_LAYOUT, MARGINS, OFF, Curves
from propjax.report.flights import COUPLINGS, Flights, Rows, sized_surface

FLARE, TRIM, PITCH_STALL = "elevator to flare", "elevator to trim", "other surfaces' stall"
_SIZES = np.linspace(0.5, 1.5, 5)
_GRID = np.linspace(-2, 1, 31)  # in reference chords aft of the neutral point
_NAMES = {"elevator_limit": TRIM, "tail_stall": PITCH_STALL, "stall": "wing's stall"}
_NO_LIMITS = ("no_trim", "bad_input", *COUPLINGS)
_TOUCHDOWN = 1.1  # assumed: speed over the least that can be trimmed
_ATTITUDE, _CLEARANCE = np.radians(10), 0.02  # assumed: of the flare, and over the span

Ends = dict[str, np.ndarray]  # by limit, and then by size: the forward and the aft end of what it allows


class Flare(NamedTuple):
    CL: float
    flaps: float
    height: float
    too_low: bool  # for the lattice, which is then flagged `ground`


class CgLimits(NamedTuple):
    """An end is infinite if the search met none, and NaN if the limit is broken everywhere."""

    sizes: np.ndarray  # of the pitch surface's area; the middle one is 1
    lifts: np.ndarray  # at which the limits must hold; empty if every lift is flagged
    ends: dict[str, Ends]  # by power
    flare: Flare | None = None
    searched: tuple[float, float] = (-np.inf, np.inf)

    def usable(self, power: str | None = None) -> np.ndarray:
        """By size, the range within every limit of one power or of all, or NaN."""
        each = [ends for own in self.ends if power in (own, None) for ends in self.ends[own].values()]
        forward, aft = np.max(each, axis=0)[:, 0], np.min(each, axis=0)[:, 1]
        return np.where((forward < aft)[:, None], np.column_stack([forward, aft]), np.nan)

    def binding(self, side: int) -> list[str]:
        """The limits that set the forward (0) or aft (1) end for some size and power."""
        binds = (
            name
            for power, own in self.ends.items()
            for name, ends in own.items()
            if (np.isfinite(ends[:, side]) & (ends[:, side] == self.usable(power)[:, side])).any()
        )
        return list(dict.fromkeys(binds))


@lru_cache(maxsize=1)
def cg_limits(curves: Curves, flaps: float, height: float | None) -> CgLimits:
    """The flare is flown with these flaps and at this height, or else at an estimated one."""
    plane = curves.plane
    sizes = _SIZES if sized_surface(plane) else np.ones(1)
    flags = np.bitwise_or.reduce([rows["flags"] for rows in curves.along_held.values()])
    good = flags & ~CURED_BY_LAYOUT == 0
    if not good.any():
        return CgLimits(sizes, np.empty(0), {})
    neutral = np.median(curves.along_held[OFF]["neutral_point"][good])
    # With no arm for its elevator, a flying wing has all its limits close together.
    grid = neutral + plane.reference.chord * _GRID * (1 if len(sizes) > 1 else 0.4)
    reached = _reached(curves, curves.lifts[::2], grid)
    # Short of both ends, or else the flags that end the curves would set the range.
    lifts = np.interp(
        np.linspace(0.1, 0.8, 5), [0, 1], (reached if len(reached) else curves.lifts[good])[[0, -1]]
    )
    found = curves.trimmed(lifts, grid[:, None], sizes[:, None, None])
    margins = {power: _margins(rows) for power, rows in found.items()}
    flare = None
    if plane.method.preset != "l761":
        flare, margins[OFF][FLARE] = _flare(curves, flaps, height, grid, sizes)
    ends = {power: _ends(grid, own, plane.cg.x) for power, own in margins.items()}
    return CgLimits(sizes, lifts, ends, flare, (grid[0], grid[-1]))


def _reached(flights: Flights, lifts: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """The lifts that trim without a flag at some stable c.g. A canard never reaches its wing's stall."""
    found = flights.trimmed(lifts, grid[_GRID <= 0][::-1][:6, None])
    return lifts[
        np.all([(rows["flags"] & ~BITS["ground"] == 0).any(axis=0) for rows in found.values()], axis=0)
    ]


def _margins(rows: Rows) -> dict[str, np.ndarray]:
    """By size and c.g., how far inside each limit the worst lift is."""
    margins = {words: rows[name] for name, words in MARGINS.items() if name in rows}
    flags = (flag for flag in BITS if f"limits.{flag}" in rows and flag not in _NO_LIMITS)
    margins |= {_NAMES.get(flag, f"flag {flag}"): rows[f"limits.{flag}"] for flag in flags}
    margins["no steady flight"] = np.where(np.isfinite(rows["Cm"]), 1e-9, -1.0)
    return {name: values.min(axis=-1) for name, values in margins.items()}


def _flare(
    curves: Curves, flaps: float, height: float | None, grid: np.ndarray, sizes: np.ndarray
) -> tuple[Flare, np.ndarray]:
    """In ground effect, propellers off: the elevator must be inside its stop, and its surface unstalled."""
    plane = curves.plane
    height = _touchdown_height(plane) if height is None else height
    own = curves.condition
    speed = own.speed if curves.holds_speed else None
    condition = Condition(CL=1.0, speed=speed, flaps=flaps, height=height, altitude=own.altitude)
    flights = Flights(plane, {OFF: dataclasses.replace(condition, propellers_off=True)}, ())
    reached = _reached(flights, np.arange(0.1, curves.most_lift, 0.025), grid)
    CL = reached[-1] / _TOUCHDOWN**2 if len(reached) else plane.wing.cl_max / _TOUCHDOWN**2
    flare = Flare(CL, flaps, height, bool(flights.held(CL, 0.0)[OFF]["flags"] & BITS["ground"]))
    rows = flights.trimmed(CL, grid, sizes[:, None])[OFF]
    margin = np.minimum(rows["limits.elevator_limit"], rows.get("limits.tail_stall", np.inf))
    return flare, np.nan_to_num(margin, nan=-1e9)


def _touchdown_height(plane: Aircraft) -> float:
    """Of the c.g., with the lowest part just clear of the ground, both level and nose up."""
    # The lattice holds only beyond a quarter of the chord from the ground.
    shapes, below = outline.airplane(plane), np.array([0, plane.reference.chord / 4])
    points = [shape.points - below * (shape.kind == "surface") for shape in shapes if shape.view == "side"]
    aft, up = (np.concatenate(points) - [plane.cg.x, plane.cg.z]).T
    lowest = min(up.min(), (up * np.cos(_ATTITUDE) - aft * np.sin(_ATTITUDE)).min())
    return float(_CLEARANCE * plane.reference.span - lowest)


def _ends(grid: np.ndarray, margins: dict[str, np.ndarray], cg: float) -> Ends:
    """A limit may hold in several stretches. That which counts is nearest to where most limits hold."""
    holding = np.sum([values > 0 for values in margins.values()], axis=0)
    anchors = np.argmax(holding - abs(grid - cg) / (1 + 2 * abs(grid - cg).max()), axis=1)
    return {
        name: np.array([_stretch(grid, row, anchor) for row, anchor in zip(values, anchors, strict=True)])
        for name, values in margins.items()
    }


def _stretch(grid: np.ndarray, margin: np.ndarray, anchor: int) -> list[float]:
    """Where a margin crosses zero on either side of the positive stretch that is nearest to a grid point."""
    runs = np.flatnonzero(np.diff(margin > 0, prepend=False, append=False)).reshape(-1, 2) - [0, 1]
    if not len(runs):
        return [np.nan, np.nan]
    ends = []
    for inside, step in zip(runs[abs(np.clip(anchor, *runs.T) - anchor).argmin()], (-1, 1), strict=True):
        outside = inside + step
        if 0 <= outside < len(grid) and np.isfinite(margin[outside]):
            ends.append(float(np.interp(0, margin[[outside, inside]], grid[[outside, inside]])))
        else:
            ends.append(step * np.inf)
    return ends
