"""The numbers behind the pictures of one airplane, all from one compilation of the chain."""

import dataclasses
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.design.rows.trouble import FAILED
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.flags import BITS
from propjax.physics.flight.row import available, check

Rows = dict[str, np.ndarray]  # by output, and "flags"; NaN where a row failed
ON, OFF = "power on", "propellers off"
EFFECTS = {"dCm_thrust": "thrust", "dCm_normal": "normal force", "dCm_wing": "wing", "dCm_tail": "tail"}

_OUTPUTS = ("alpha", "speed", "Cm", "Cm_elevator", "static_margin", "neutral_point", *EFFECTS)
_STEP = 0.025  # of CL along a curve
BEYOND = 4  # flagged steps that are kept at each end of a curve
_TRIM_STEPS, _TRIMMED = 8, 1e-4  # that much Cm is about a hundredth of a degree of elevator
_TAIL_SIZES = np.linspace(0.5, 1.5, 5)
_CG_STEP, _CG_STEPS = 0.15, 9  # in reference chords, and how many to each side of the wing
_CURED_BY_LAYOUT = BITS["elevator_limit"] | BITS["tail_stall"] | BITS["margin_singular"]


class CgRange(NamedTuple):
    """For each tail area, the c.g. positions that are stable and unflagged at all of some lifts."""

    areas: np.ndarray
    lifts: np.ndarray  # empty if every lift is flagged
    ends: dict[str, np.ndarray]  # by power: the forward and the aft end, NaN where there is no range
    forward_flags: int = 0  # those that end a range in front


class Curves:
    """An airplane over a range of lift, with a condition's power and with its propellers off.

    The speed follows the lift as in level flight, unless the condition gives it beside CL or alpha.
    """

    def __init__(self, plane: Aircraft, condition: Condition) -> None:
        check(plane, condition)
        self.plane, self.condition = plane, condition
        self.holds_speed = condition.speed is not None and (condition.CL, condition.alpha) != (None, None)
        speed = condition.speed if self.holds_speed else None
        on = dataclasses.replace(condition, CL=1.0, alpha=None, elevator=0.0, speed=speed)
        off = dataclasses.replace(on, propellers_off=True, failed=None, feathered=False)
        powered = plane.propellers and not condition.propellers_off
        cases = {ON: Case(on), OFF: Case(off)} if powered else {OFF: Case(off)}
        self.powers = list(cases)  # the condition's own comes first
        self._outputs = [name for name in _OUTPUTS if name in available(plane, on)]
        paths = [f"{power}.{field}" for power in cases for field in ("CL", "elevator")]
        paths += ["cg.x", "tail.area", "tail.span"] if plane.tail else []
        wanted = [f"{power}.{name}" for power in cases for name in self._outputs]
        self._batch = Batch(plane, paths, cases, wanted, few_rows=True)

    def held(self, CL: Any, elevator: Any, cg: Any = None, size: Any = 1.0) -> dict[str, Rows]:
        """Rows by power. `elevator` may be a dict by power; `size` scales the tail's area, not its shape."""
        settings = elevator if isinstance(elevator, dict) else dict.fromkeys(self.powers, elevator)
        given = [value for power in self.powers for value in (CL, settings[power])]
        if tail := self.plane.tail:
            given += [self.plane.cg.x if cg is None else cg, tail.area * size, tail.span * np.sqrt(size)]
        columns = np.broadcast_arrays(*given)
        values = self._batch.values(tuple(np.ravel(column).astype(float) for column in columns))
        found = {}
        for place, power in enumerate(self.powers):
            rows = {name: values[f"{power}.{name}"].reshape(columns[0].shape) for name in self._outputs}
            rows |= {"CL": columns[0], "elevator": columns[2 * place + 1]}
            found[power] = _blanked(rows, values[f"{power}.flags"].reshape(columns[0].shape))
        return found

    def trimmed(self, CL: Any, cg: Any = None, size: Any = 1.0) -> dict[str, Rows]:
        """The same rows in trim. Secant steps on the elevator spare the compilation of a trimmed chain."""
        CL, cg, size = np.broadcast_arrays(CL, self.plane.cg.x if cg is None else cg, size)
        found = self.held(CL, 0.0, cg, size)
        slopes = {power: rows["Cm_elevator"].copy() for power, rows in found.items()}
        for _ in range(_TRIM_STEPS):
            todo = np.any([abs(rows["Cm"]) > _TRIMMED for rows in found.values()], axis=0)
            if not todo.any():
                break
            with np.errstate(divide="ignore", invalid="ignore"):
                steps = {power: -rows["Cm"][todo] / slopes[power][todo] for power, rows in found.items()}
                settings = {power: found[power]["elevator"][todo] + steps[power] for power in found}
                for power, rows in self.held(CL[todo], settings, cg[todo], size[todo]).items():
                    secant = (rows["Cm"] - found[power]["Cm"][todo]) / steps[power]
                    slopes[power][todo] = np.where(abs(rows["Cm"]) > _TRIMMED, secant, rows["Cm_elevator"])
                    for name, values in rows.items():
                        found[power][name][todo] = values
        return {
            power: _blanked(rows, np.where(abs(rows["Cm"]) <= _TRIMMED, rows["flags"], BITS["no_trim"]))
            for power, rows in found.items()
        }

    @cached_property
    def point(self) -> Rows:
        """The condition itself, as a single row."""
        condition, own = self.condition, self.powers[0]
        elevator, CL = condition.elevator or 0.0, condition.CL
        if CL is None:
            rows = self.held(np.arange(-1.0, self._most_lift, 2 * _STEP), elevator)[own]
            if condition.alpha is None:
                CL = np.fmax.reduce(rows["CL"] * (rows["speed"] / condition.speed) ** 2)
            else:
                rising = rows["alpha"] == np.fmax.accumulate(rows["alpha"])
                known = rows["alpha"][rising], rows["CL"][rising]
                CL = np.interp(condition.alpha, *known, np.nan, np.nan) if rising.any() else np.nan
        return (self.trimmed(CL) if condition.trimmed and self.plane.tail else self.held(CL, elevator))[own]

    @cached_property
    def elevator(self) -> float:
        """The condition's elevator, which stays inside its stops if trim would take it past them."""
        if self.plane.tail is None or not self.condition.trimmed:
            return self.condition.elevator or 0.0
        stop = 0.999 * self.plane.tail.elevator_limit
        return float(np.clip(np.nan_to_num(self.point["elevator"]), -stop, stop))

    @cached_property
    def lifts(self) -> np.ndarray:
        """The lifts that raise no flag, a little beyond them, and the condition's own."""
        own = float(np.nan_to_num(self.point["CL"], nan=0.5))
        CL = np.arange(min(0.1, own), max(self._most_lift, own) + _STEP, _STEP)
        each = [rows["flags"] for rows in self.held(CL, self.elevator).values()]
        for mask in (~_CURED_BY_LAYOUT, FAILED | BITS["stall"], FAILED):
            if len(good := CL[np.any([flags & mask == 0 for flags in each], axis=0)]):
                reach = (BEYOND + 0.5) * _STEP
                return CL[(min(good[0], own) - reach < CL) & (max(good[-1], own) + reach > CL)]
        return CL

    @cached_property
    def along_held(self) -> dict[str, Rows]:
        return self.held(self.lifts, self.elevator)

    @cached_property
    def along_trimmed(self) -> dict[str, Rows]:
        return self.trimmed(self.lifts) if self.plane.tail else {}

    def cg_range(self) -> CgRange:
        assert self.plane.tail is not None
        areas, sizes = self.plane.tail.area * _TAIL_SIZES, _TAIL_SIZES[:, None, None]
        flags = np.bitwise_or.reduce([rows["flags"] for rows in self.along_held.values()])
        good = self.lifts[flags & ~_CURED_BY_LAYOUT == 0]
        if not len(good):
            return CgRange(areas, good, {})
        # Short of both ends, or else the flags that end the curves would set the range.
        lifts = good[0] + (good[-1] - good[0]) * np.linspace(0.1, 0.8, 5)

        def usable(cg: np.ndarray) -> dict[str, np.ndarray]:
            found = self.trimmed(lifts, cg[..., None], sizes)
            return {p: ((r["flags"] == 0) & (r["static_margin"] > 0)).all(-1) for p, r in found.items()}

        # The grid passes through the airplane's own c.g., so that a narrow range around it is not missed.
        cg, step = self.plane.cg.x, _CG_STEP * float(self.plane.reference.chord)
        grid = cg + step * (round((self.plane.wing.x - cg) / step) + np.arange(-_CG_STEPS, _CG_STEPS + 1))
        inside = np.array([[_longest_run(grid, row) for row in rows] for rows in usable(grid).values()])
        for halving in range(1, 6):  # bisection that always stays on the usable side
            further = inside + np.array([-step, step]) / 2**halving
            passed = [rows[place] for place, rows in enumerate(usable(further).values())]
            inside = np.where(passed, further, inside)
        ahead = self.trimmed(lifts[-1], inside[..., 0] - step / 16, _TAIL_SIZES)
        bits = [
            rows["flags"][place, np.isfinite(inside[place, :, 0])]
            for place, rows in enumerate(ahead.values())
        ]
        ends = dict(zip(self.powers, inside.transpose(0, 2, 1), strict=True))
        return CgRange(areas, lifts, ends, np.bitwise_or.reduce(np.concatenate(bits)))

    @property
    def _most_lift(self) -> float:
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


def _blanked(rows: Rows, flags: np.ndarray) -> Rows:
    """A failed row keeps its lift and the reason. Its other numbers and flags mean nothing."""
    failed = flags & FAILED != 0
    numbers = {name: np.where(failed, np.nan, values) for name, values in rows.items()}
    return numbers | {"CL": np.array(rows["CL"], float), "flags": np.where(failed, flags & FAILED, flags)}


def _longest_run(grid: np.ndarray, good: np.ndarray) -> np.ndarray:
    """The first and last grid value of the longest unbroken stretch that is good."""
    runs = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    return grid[runs[np.diff(runs).argmax()] - [0, 1]] if len(runs) else np.full(2, np.nan)
