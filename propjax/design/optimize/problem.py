"""A study as the solver sees it: variables in a unit box, and targets and flags as scaled slacks."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from propjax.design.optimize.layout import Layout, described
from propjax.design.optimize.power_shift import shift_pairs
from propjax.design.optimize.result import Limit
from propjax.design.optimize.solver import PENALTY, Points
from propjax.design.rows.trouble import FAILED
from propjax.design.study.feasibility import RuleMargins
from propjax.design.study.options import Objective
from propjax.design.study.study import Study
from propjax.model.flags import BITS
from propjax.model.rules.rule import TOUCHING
from propjax.numerics.tree import Array

CHANGE, POWER_SHIFT = Objective("change"), Objective("power_shift")
_FLAG_MARGIN = 1e-4
_ROUNDING = 5e-7  # of a variable written with seven digits; six can cost narrow targets 1 percent
_TIE_BREAK = 1e-4  # the weight of the change in any other objective, so that idle variables stay put


class Reading(NamedTuple):
    """Some layouts' outputs, the slacks before their flags, and the rules' margins, as one table."""

    table: Array
    slopes: Array  # by the unit box, or None
    flags: Array  # a column for each case
    failed: Array  # but for a layout that only breaks a rule, whose numbers can lead the search back

    @property
    def valid(self) -> Array:
        finite = np.isfinite(self.table).all(axis=1)
        if self.slopes is not None:
            finite &= np.isfinite(self.slopes).all(axis=(1, 2))
        return finite & ~self.failed


@dataclasses.dataclass(frozen=True)
class Aim:
    """What one search is for."""

    objective: Objective
    ceiling: tuple[Objective, float] | None = None  # the most that another objective may be, as a goal
    weight: float = 1.0  # of the objective against the misses


class Reader:
    """Evaluates a study over its variables and some further inputs."""

    def __init__(self, study: Study, further: tuple[str, ...] = ()) -> None:
        shifted = study.optimize.power_shift if POWER_SHIFT in _objectives(study) else ()
        names = list(dict.fromkeys([*study.targets, *study.asked["optimize"], *shifted]))
        self.columns = study.columns(names)
        self.batch = study.batch([*study.variables, *further], names, limits=True)
        self.cases = list(study.cases)
        self.rules = RuleMargins(study, [*study.variables, *further], study.cases.values())
        self.width = np.array([high - low for low, high in study.variables.values()])

    def read(self, X: Array, slopes: bool = True, failed_too: bool = True) -> Reading:
        values, gradients = (
            self.batch.gradients(X, failed_too) if slopes else (self.batch.values(X, failed_too), None)
        )
        margins = self.rules.rows.values(X)
        flags = np.stack([values[f"{case}.flags"] for case in self.cases], axis=1)
        excused = np.where((margins < 0).any(axis=1), BITS["bad_input"], 0)
        failed = (np.bitwise_or.reduce(flags, axis=1) & FAILED & ~excused) != 0
        by_box = None
        if gradients is not None:
            by_box = self._table(gradients, self.rules.rows.jacobians(X))[..., : len(self.width)] * self.width
        return Reading(self._table(values, margins), by_box, flags, failed)

    def limit_names(self, case: str) -> list[str]:
        """Without `bad_input`, whose slack is the least of the rules' and so has corners."""
        return [name for name in self.batch.limit_names(case) if name != "bad_input"]

    def _table(self, batch: Mapping[str, Array], rules: Array) -> Array:
        outputs = [column.pick(batch)[:, None] for column in self.columns]
        limits = [
            batch[f"{c}.limits"][:, np.array(self.batch.limit_names(c)) != "bad_input"] for c in self.cases
        ]
        return np.concatenate([*outputs, *limits, rules], axis=1)


class Problem:
    """Scales come from `scan`, a spread of points over the box whose first is the starting layout."""

    def __init__(self, study: Study) -> None:
        from scipy.stats import qmc

        study, pairs = shift_pairs(study) if POWER_SHIFT in _objectives(study) else (study, [])
        self.study, self.reader = study, Reader(study)
        places = {column.label: i for i, column in enumerate(self.reader.columns)}
        self._pairs = [places[a] for a, _ in pairs], [places[b] for _, b in pairs]
        self.low, self.high = np.array(list(study.variables.values())).T
        self.start = np.array(list(study.start().values()))
        self.origin = (self.start - self.low) / self.reader.width
        self.free = np.ones(len(self.start), bool)  # the others are held at whole numbers
        count = max(study.optimize.starts, 64)
        sample = qmc.Sobol(len(self.start), seed=study.optimize.seed).random_base2((count - 1).bit_length())
        self.scan = np.vstack([np.clip(self.origin, 0, 1), sample[: count - 1]])
        self.scanned = self.read(self.scan)
        self._list_slacks()
        self._goal_scales: dict[Objective, float] = {CHANGE: 2.0}

    def place(self, u: Array) -> Array:
        """The variables at points of the box, exact at the bounds and at the start."""
        x = np.clip(self.start + (u - self.origin) * self.reader.width, self.low, self.high)
        x = np.where(u <= 0, self.low, np.where(u >= 1, self.high, x))
        return np.where(self.free, x, np.round(x))

    def hold(self, variable: int, value: int) -> None:
        """Keep one variable at a whole number, in the scan and so in every search that starts from it."""
        self.free[variable] = False
        self.scan[:, variable] = (value - self.low[variable]) / self.reader.width[variable]
        self.scanned = self.read(self.scan)

    def read(self, u: Array) -> Reading:
        return self.reader.read(self.place(u))

    def slacks(self, table: Array) -> Array:
        """How far inside each of `limits` some rows are, scaled."""
        return (table[:, self.index] - self.edge) * self.factor

    def penalties(self, points: Points) -> Array:
        """What a miss costs. Flags cost most, so that even the nearest layout avoids them if it can."""
        further = points.slacks.shape[1] - len(self.limits)
        return PENALTY * np.concatenate([np.where(self.is_flag, 100.0, 1.0), np.full(further, 0.1)])

    def points(self, aim: Aim, u: Array, reading: Reading | None = None) -> Points:
        """The solver's model."""
        reading = self.read(u) if reading is None else reading
        valid, flagged = reading.valid, reading.flags.any(axis=1)
        reading = _blank(reading)
        slacks, slopes = self.slacks(reading.table), reading.slopes[:, self.index] * self.factor[:, None]
        met = valid & ~flagged & (slacks[:, ~self.is_flag] >= 0).all(axis=1)
        # Aim far enough inside that the layout still meets its targets when its numbers are rounded.
        rounding = np.minimum(_ROUNDING * np.abs(self.place(u)) / self.reader.width, 1e-4)
        margin = np.minimum(1e-6 + np.einsum("nmd,nd->nm", np.abs(slopes), rounding), self.band / 4)
        slacks -= np.maximum(margin, self._least_margin)
        if aim.ceiling is not None:
            other, level = aim.ceiling
            (goals, goal_slopes), scale = self.goals(other, u, reading), self.goal_scale(other)
            slacks, slopes = (
                np.hstack([slacks, (level - goals) / scale]),
                np.hstack([slopes, -goal_slopes / scale]),
            )
            met &= (goals.max(axis=1) - level) / scale < 1e-6
        goals, goal_slopes = (
            g / self.goal_scale(aim.objective) for g in self.goals(aim.objective, u, reading)
        )
        if aim.objective != CHANGE:
            change, change_slope = self.goals(CHANGE, u, reading)
            goals, goal_slopes = goals + _TIE_BREAK * change, goal_slopes + _TIE_BREAK * change_slope
        return Points(
            u,
            aim.weight * goals,
            aim.weight * goal_slopes * self.free,
            slacks,
            slopes * self.free,
            valid,
            met,
        )

    def goals(self, objective: Objective, u: Array, reading: Reading) -> tuple[Array, Array]:
        """Smooth pieces whose largest is the objective, or minus it if it is maximized; and their slopes."""
        if objective == CHANGE:
            moved = u - self.origin
            return (moved**2).sum(axis=1, keepdims=True), 2 * moved[:, None]
        if objective == POWER_SHIFT:
            a, b = self._pairs
            return reading.table[:, a] - reading.table[:, b], reading.slopes[:, a] - reading.slopes[:, b]
        if objective.name in self.study.variables:
            i = list(self.study.variables).index(objective.name)
            values = (self.low + u * self.reader.width)[:, [i]]
            slopes = np.tile(np.diag(self.reader.width)[i], (len(u), 1, 1))
        else:
            chosen = self.columns_of(objective.name)
            values, slopes = reading.table[:, chosen], reading.slopes[:, chosen]
        return _sense(objective) * values, _sense(objective) * slopes

    def goal_scale(self, objective: Objective) -> float:
        if objective not in self._goal_scales:
            goals, slopes = self.goals(objective, self.scan, _blank(self.scanned))
            worst = np.flatnonzero(self.scanned.valid), goals.argmax(axis=1)[self.scanned.valid]
            self._goal_scales[objective] = float(_reach(goals[worst], slopes[worst]))
        return self._goal_scales[objective]

    def columns_of(self, name: str) -> list[int]:
        return [i for i, column in enumerate(self.reader.columns) if column.name == name]

    def layout(self, x: Array) -> tuple[Layout, Array]:
        """The layout with these variables, which may be outside the box, and its row of the table."""
        study, reading = self.study, self.reader.read(x[None], failed_too=False)
        row, flags = reading.table[0], dict(zip(self.reader.cases, reading.flags[0], strict=True))
        variables = dict(zip(study.variables, x.tolist(), strict=True))
        layout = described(study, variables, self.reader.columns, row, flags, self._tolerances)

        def score(objective: Objective) -> float:
            u = ((x - self.low) / self.reader.width)[None]
            return _sense(objective) * float(self.goals(objective, u, reading)[0].max())

        second = None if study.optimize.tradeoff is None else score(study.optimize.tradeoff)
        return dataclasses.replace(
            layout, objective=score(study.optimize.objective), second_objective=second
        ), row

    def units(self) -> dict[str, str]:
        """The unit of every variable, output, label, limit and objective."""
        study, columns = self.study, self.reader.columns
        units = dict.fromkeys(["probability", *Objective.WORDS], "")
        units |= {name: "" for limit in self.limits for name in (limit.name, limit.label)}
        units |= {name: study.spec(c.name).unit for c in columns for name in (c.name, c.label)}
        if shifted := self._pairs[0]:
            units[POWER_SHIFT.name] = units[columns[shifted[0]].label]
        return units | {path: study.spec(path).unit for path in study.variables}

    def slacks_of(self, target: str) -> list[int]:
        return [i for i, limit in enumerate(self.limits) if limit.name == target]

    def _list_slacks(self) -> None:
        """A slack for each finite end of each column's target, for each flag of each case, and each rule."""
        valid, slacks = self.scanned.valid, []
        self._tolerances = np.zeros(len(self.reader.columns))
        for i, column in enumerate(self.reader.columns):
            low, high = self.study.targets.get(column.name, (-np.inf, np.inf))
            scale = _reach(self.scanned.table[valid, i], self.scanned.slopes[valid, i])
            # No search lands exactly on one number.
            tolerance = self._tolerances[i] = 1e-6 * scale if low == high else 0.0
            for side, end, sign in (("low", low, 1), ("high", high, -1)):
                if np.isfinite(end):
                    limit = Limit("target", column.name, column.label, side, end, np.nan)
                    slacks.append(
                        (limit, i, end - sign * tolerance, sign / scale, (high - low + 2 * tolerance) / scale)
                    )
        flags = [(case, flag) for case in self.reader.cases for flag in self.reader.limit_names(case)]
        for i, (case, flag) in enumerate(flags, start=len(self.reader.columns)):
            slacks.append((Limit("flag", flag, f"{case}.{flag}", "low", 0.0, np.nan), i, 0.0, 1.0, np.inf))
        # A rule is the same in every case that does not move its parts.
        first = len(self.reader.columns) + len(flags)
        rules = {
            (name, self.scanned.table[:, i].tobytes()): i
            for i, name in enumerate(self.reader.rules.names, first)
        }
        for (name, _), i in rules.items():
            slacks.append(
                (Limit("flag", "bad_input", f"bad_input ({name})", "low", 0.0, np.nan), i, 0.0, 1.0, np.inf)
            )
        self.limits = [slack[0] for slack in slacks]
        self.index, self.edge, self.factor, self.band = (
            np.array([r[i] for r in slacks]) for i in range(1, 5)
        )
        self.is_flag = np.array([limit.kind == "flag" for limit in self.limits])
        # The rules let parts overlap by a rounding error. The optimum keeps clear, unless they always touch.
        moves = np.ptp(np.nan_to_num(self.scanned.table[:, self.index]), axis=0) > _FLAG_MARGIN
        self._least_margin = np.where(self.index < first, _FLAG_MARGIN * self.is_flag, 2 * TOUCHING * moves)


def _objectives(study: Study) -> list[Objective]:
    return [o for o in (study.optimize.objective, study.optimize.tradeoff) if o is not None]


def _sense(objective: Objective) -> float:
    """The sign that turns an objective into a goal to be made small."""
    return -1.0 if objective.maximize else 1.0


def _blank(reading: Reading) -> Reading:
    """The reading with zeros in the rows that mean nothing, which keeps NaN out of the arithmetic."""
    valid = reading.valid
    if valid.all():
        return reading
    table, slopes = (
        np.where(valid[:, None], reading.table, 0),
        np.where(valid[:, None, None], reading.slopes, 0),
    )
    return reading._replace(table=table, slopes=slopes)


def _reach(values: Array, slopes: Array) -> float:
    """How much a quantity typically changes across the box, or 1 if it does not."""
    if not len(values):
        return 1.0
    ordered, trim = np.sort(values), len(values) // 10
    reach = max(np.median(np.linalg.norm(slopes, axis=1)), ordered[-1 - trim] - ordered[trim])
    floor = 1e-9 * max(1e-3, abs(ordered[len(values) // 2]))
    return next((float(size) for size in (reach, ordered[-1] - ordered[0]) if size > floor), 1.0)
