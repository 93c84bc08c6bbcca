"""One search for the best layout, from many starts."""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from propjax.design.optimize.problem import Aim, Problem
from propjax.design.optimize.result import Robustness
from propjax.design.optimize.solver import Points, explore, polish
from propjax.numerics.tree import Array

_SNAP = 1e-7  # a variable this near a bound or its start is put there


class Found(NamedTuple):
    """The best end of a search. Multipliers are in the solver's scales, with the objective at `weight`."""

    u: Array
    met: bool
    converged: bool
    weight: float
    multipliers: Array
    bound_multipliers: Array
    others: Array  # the distinct ends of the other starts, best first
    robustness: Robustness | None = None
    probability_multiplier: float = 0.0


def search(problem: Problem, aim: Aim, count: int, known: Array | None = None) -> Found:
    """Start from the user's layout and the scan's next points, `count` in all, and from any `known` ones."""
    model = partial(problem.points, aim)
    scan = model(problem.scan, problem.scanned)
    spread = scan.take(1 + np.argsort(~scan.valid[1:], kind="stable")[: max(count - 1, not scan.valid[0])])
    u = [problem.scan[:1], *([] if known is None else [known])]
    if spread.valid.any():
        u.append(explore(model, spread, problem.penalties(scan)).u)
    return settle(problem, problem.points, aim, np.vstack(u))


def settle(problem: Problem, points: Callable[[Aim, Array], Points], aim: Aim, u: Array) -> Found:
    """Polish some starts. If none meets the targets, try the best again, with a lighter objective."""
    starts = points(aim, u)
    penalties = problem.penalties(starts)
    optima = polish(partial(points, aim), starts, penalties)
    if not optima.points.met[0]:
        aim = dataclasses.replace(aim, weight=1e-3)
        optima = polish(partial(points, aim), points(aim, optima.points.u[:8]), penalties)
    ends, best = optima.points, optima.points.u[0]
    for mark in (0.0, 1.0, problem.scan[0]):
        best = np.where(np.abs(best - mark) < _SNAP, mark, best)
    others = ends.u[1:][optima.converged[1:]]
    return Found(
        best,
        bool(ends.met[0]),
        bool(optima.converged[0]),
        aim.weight,
        optima.multipliers[0],
        optima.bound_multipliers[0],
        others,
    )
