"""The best layout for a study, what limits it, and its trade-off with a second objective."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from typing import Unpack

import jax
import numpy as np

from propjax.design.optimize.layout import Layout
from propjax.design.optimize.problem import CHANGE, Aim, Problem
from propjax.design.optimize.result import Limit, Optimum
from propjax.design.optimize.robust import Chance
from propjax.design.optimize.search import Found, search
from propjax.design.optimize.solver import PENALTY
from propjax.design.rows.progress import Progress, silent
from propjax.design.study.feasibility import is_whole
from propjax.design.study.keywords import OptimizeKeywords
from propjax.design.study.options import Objective
from propjax.design.study.study import Study
from propjax.model import rules
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

_CURVE_STARTS = 8  # for a point of a trade-off curve, which also starts from its neighbour and the far end


def optimize(
    study: Study, *, progress: Progress | None = None, **options: Unpack[OptimizeKeywords]
) -> Optimum:
    """Find the layout within the bounds that meets the targets, raises no flag and has the best objective.

    Keywords replace the study's options: `objective`, `starts`, `probability`, `tradeoff` and so on.
    If no such layout is found, the result has `feasible` False, the nearest layout and the conflicts.
    """
    if not isinstance(study, Study):
        raise InputError(f"optimize takes a Study, not {study!r:.60}. Read one with load_study().")
    study = study.with_options("optimize", **options)
    _check(study)
    settings = study.optimize
    total = 2 + (0 if settings.tradeoff is None else settings.points)
    tell = progress or silent
    tell(0, total)
    with jax.enable_x64(True):
        problem = Problem(study)
        chance = None if settings.probability is None else Chance(problem, settings.probability)
        tell(1, total)

        def solve(aim: Aim, count: int = settings.starts, known: Array | None = None) -> Found:
            found = search(problem, aim, count, known)
            return found if chance is None else chance.secure(aim, found)

        found = _in_whole_numbers(problem, solve, solve(Aim(settings.objective)))
        before, _ = problem.layout(problem.start)
        after, row = problem.layout(problem.place(found.u))
        best = study.at(after.variables)
        feasible = after.meets_targets and rules.broken(best.plane) is None
        feasible = feasible and (found.robustness is None or found.robustness.holds)
        curve = [after] if feasible and settings.tradeoff is not None else []
        if curve and settings.tradeoff is not None:
            for point in _tradeoff(problem, solve, settings.tradeoff, found):
                curve.append(point)
                tell(1 + len(curve), total)
    tell(total, total)
    return Optimum(
        feasible=feasible,
        before=before,
        after=after,
        binding=_binding(problem, found, row) if feasible else (),
        conflicts=() if feasible else _conflicts(problem, found, row, after),
        robustness=found.robustness,
        tradeoff=tuple(curve),
        converged=found.converged,
        units=problem.units(),
        study=best,
    )


def _check(study: Study) -> None:
    settings, remedy = study.optimize, None
    if not study.variables:
        remedy = 'has nothing to vary. Add [variables], such as "tail.z" = [0, 1].'
    elif not study.cases:
        remedy = "has nothing to fly. Add [conditions], such as climb = { CL = 1.0 }."
    elif not study.targets and settings.objective == CHANGE and settings.tradeoff is None:
        remedy = "has nothing to aim for. Add [targets], or minimize or maximize in [optimize]."
    for path, (low, high) in study.variables.items():
        if is_whole(path) and math.ceil(low) > high:
            remedy = f"has no whole number to give {path}. Widen its bounds."
    if remedy:
        raise study.error(f"optimize {remedy}")


def _in_whole_numbers(problem: Problem, solve: Callable[..., Found], found: Found) -> Found:
    """Hold each count of blades in turn at the better of the whole numbers beside its smooth optimum."""
    objective = problem.study.optimize.objective
    for i, (path, (low, high)) in enumerate(problem.study.variables.items()):
        if is_whole(path):
            smooth, tries = problem.place(found.u)[i], {}
            for count in (n for n in {math.floor(smooth), math.ceil(smooth)} if low <= n <= high):
                problem.hold(i, count)
                own = solve(Aim(objective))
                goal = problem.goals(objective, own.u[None], problem.read(own.u[None]))[0].max()
                tries[not own.met, goal, count] = own
            found = tries[min(tries)]
            problem.hold(i, min(tries)[2])
    return found


def _tradeoff(
    problem: Problem, solve: Callable[..., Found], against: Objective, first: Found
) -> Iterator[Layout]:
    """The best objective under ever lower ceilings on the second one, which also finds a hollow curve."""
    settings, last = problem.study.optimize, solve(Aim(against))
    ends = np.array([first.u, last.u])
    worst, best = problem.goals(against, ends, problem.read(ends))[0].max(axis=1)
    if not last.met or worst - best < 1e-5 * problem.goal_scale(against):
        return  # one layout is best for both
    for level in np.linspace(worst, best + 1e-4 * (worst - best), settings.points)[1:]:
        found = solve(Aim(settings.objective, (against, level)), min(settings.starts, _CURVE_STARTS), ends)
        layout, _ = problem.layout(problem.place(found.u))
        if found.met and layout.meets_targets:
            ends[0] = found.u
            yield layout


def _limits(problem: Problem, found: Found, row: Array) -> Iterator[tuple[Limit, float, float]]:
    """Every limit with its value and miss, its multiplier, and the size of its unit in the solver's scale."""
    if (robustness := found.robustness) is not None:
        required, achieved = robustness.required, robustness.achieved
        miss = 0.0 if robustness.holds else required - achieved + 2 * robustness.error
        limit = Limit("probability", "probability", "probability", "low", required, achieved, miss)
        yield limit, found.probability_multiplier, 1.0
    slacks = problem.slacks(row[None])[0]
    for i, limit in enumerate(problem.limits):
        value = float(row[problem.index[i]])
        miss = 0.0 if slacks[i] >= 0 else abs(value - limit.limit)
        yield dataclasses.replace(limit, value=value, miss=miss), found.multipliers[i], abs(problem.factor[i])
    for i, (path, ends) in enumerate(problem.study.variables.items()):
        if found.u[i] in (0.0, 1.0) and problem.free[i]:
            end = ends[int(found.u[i])]
            limit = Limit("bound", path, path, "high" if found.u[i] else "low", end, end)
            yield limit, abs(found.bound_multipliers[i]), 1 / problem.reader.width[i]


def _binding(problem: Problem, found: Found, row: Array) -> tuple[Limit, ...]:
    """The limits that hold the objective back, those that matter most across the box first."""
    objective = problem.study.optimize.objective
    scale = problem.goal_scale(objective) / found.weight
    # The tie-break on the change gives small multipliers to limits that cost any other objective nothing.
    least = found.weight * (1e-5 if objective == CHANGE else 5e-4)
    active = sorted((item for item in _limits(problem, found, row) if item[1] > least), key=lambda i: -i[1])
    return tuple(
        dataclasses.replace(limit, cost=float(multiplier * unit * scale))
        for limit, multiplier, unit in active
    )


def _conflicts(problem: Problem, found: Found, row: Array, layout: Layout) -> tuple[Limit, ...]:
    """What is missed, then the limits that would have to give for the misses to shrink."""
    missed = [
        Limit("flag", flag, f"{case}.{flag}", "low", 0.0, np.nan, np.nan)
        for case, flags in layout.flags.items()
        for flag in flags
        if flag not in problem.reader.limit_names(case)
    ]
    holding = []
    for limit, multiplier, _ in _limits(problem, found, row):
        raised = limit.name in layout.flags.get(limit.label.rpartition(".")[0], ())
        if raised if limit.kind == "flag" and limit.name != "bad_input" else limit.miss != 0:
            missed.append(limit)
        elif multiplier > 1e-3 * PENALTY and limit.kind != "probability":
            holding.append(limit)
    return (*missed, *holding)
