"""Polynomials for what the page's sliders move: the targets, the flags and the three-view.

The rows come from the sweep's compiled code, so they cost no compilation.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from propjax.design.sensitivity.analysis import unit_points, varies
from propjax.design.sensitivity.sampled import RESOLUTION
from propjax.design.study.distribution import Distribution
from propjax.design.study.study import Study
from propjax.design.surrogate import chaos
from propjax.design.sweep.driver import sweep
from propjax.model.flags import BITS
from propjax.numerics.tree import Array
from propjax.report.study_figures import flags_that_count

ROWS = 2048
MAY_BE_FLAGGED = 0.02  # from this chance on, the page warns
_MOST_TERMS, _MOST_FLAG_TERMS = 160, 100
_AT_EACH_END = 0.08  # of a variable's samples, since sliders are often pulled to their ends


class Polynomial(NamedTuple):
    """Of the variables, each as a share of the way between its bounds."""

    terms: Array  # a row for each term: its degree in each variable
    coefficients: Array

    def __call__(self, shares: Array) -> Array:
        return chaos.evaluate([axis()] * shares.shape[1], self.terms, self.coefficients, shares)


class Fit(NamedTuple):
    """Polynomials for some columns, and what they miss by on rows that they have not seen."""

    polynomials: list[Polynomial]
    misses: Array  # rows, columns


class Flag(NamedTuple):
    condition: str
    name: str
    log_odds: Polynomial


@cache
def axis() -> chaos.Axis:
    return chaos.Axis.of(Distribution.uniform(0.0, 1.0), np.empty(0))


class Sample:
    """A study's layouts between the bounds of its variables."""

    def __init__(self, study: Study) -> None:
        self.study = study
        bounds = study.variables
        points = unit_points(ROWS, len(bounds), study.fit.seed)
        self.shares = np.clip((points - _AT_EACH_END) / (1 - 2 * _AT_EACH_END), 0, 1)
        columns = zip(bounds.items(), self.shares.T, strict=True)
        self.table = {path: np.interp(shares, [0, 1], ends) for (path, ends), shares in columns}
        self.inputs = {
            path: np.broadcast_to(values, ROWS) for path, values in study.with_ties(self.table).items()
        }
        self.rows = sweep(study, table=self.table)
        self.bits = {name: flags_that_count(self.rows, name) for name in study.members}

    def output(self, name: str) -> Array:
        """By row, and then by case and disk."""
        return self.rows[name].to_numpy().reshape(ROWS, -1)

    def conditions(self, name: str) -> list[str]:
        """Those that a target rests on."""
        cases = {case for column in self.study.columns(name) for case in column.cases}
        return [condition for condition, members in self.study.members.items() if cases & members.keys()]

    def trusted(self, name: str) -> Array:
        """The rows in which an output has a number and no flag."""
        flags = sum(self.bits[condition] for condition in self.conditions(name))
        return np.isfinite(self.output(name)).all(axis=1) & (flags == 0)

    def fits(self, names: Sequence[str]) -> dict[str, Fit]:
        """Of those outputs that are trusted in enough rows. Those with the same rows share the work."""
        alike: dict[bytes, list[str]] = {}
        for name in names:
            alike.setdefault(self.trusted(name).tobytes(), []).append(name)
        found = {}
        for members in alike.values():
            good, blocks = self.trusted(members[0]), [self.output(name) for name in members]
            if both := fit(self.shares[good], np.hstack(blocks)[good]):
                ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
                for name, a, b in zip(members, ends, ends[1:], strict=False):
                    found[name] = Fit(both.polynomials[a:b], both.misses[:, a:b])
        return found

    def flags(self) -> tuple[list[Flag], int, int]:
        """Where each flag is raised; how many unseen rows have one, and how many of them get a warning."""
        size, seen = len(self.table), 3 * ROWS // 4
        degree = max(d for d in range(1, 7) if d == 1 or math.comb(size + d, d) <= _MOST_FLAG_TERMS)
        terms = chaos.total_degree(size, degree)
        basis = chaos.products(chaos.tabulate([axis()] * size, self.shares), terms).T
        found, warned = [], np.zeros(ROWS, bool)
        for condition, bits in self.bits.items():
            for name in (name for name, bit in BITS.items() if (bits & bit).any()):
                coefficients = _logistic(basis[:seen], bits[:seen] & BITS[name] != 0)
                found.append(Flag(condition, name, Polynomial(terms, coefficients)))
                warned |= expit(basis @ coefficients) > MAY_BE_FLAGGED
        flagged = np.any(list(self.bits.values()), axis=0)[seen:]
        return found, int(flagged.sum()), int(warned[seen:][flagged].sum())


def least_rows(variables: int) -> int:
    return 4 * (variables + 1) + 12


def fit(shares: Array, Y: Array) -> Fit | None:
    """Of the rows, five eighths make the fit, one chooses its terms, and two measure it."""
    if len(Y) < least_rows(shares.shape[1]):
        return None
    train, check, fresh = np.split(np.arange(len(Y)), [5 * len(Y) // 8, 6 * len(Y) // 8])
    polynomials = [Polynomial(np.zeros((1, shares.shape[1]), int), y[:1]) for y in Y.T]
    if live := [place for place, y in enumerate(Y[train].T) if varies(y, RESOLUTION)]:
        training, checking = (shares[train], Y[train][:, live], None), (shares[check], Y[check][:, live])
        fitted = chaos.fit_chaos([axis()] * shares.shape[1], training, checking, most_terms=_MOST_TERMS)
        for place, (terms, coefficients) in zip(live, fitted, strict=True):
            large = abs(coefficients) >= 1e-5 * Y[train, place].std()
            polynomials[place] = Polynomial(terms[large], coefficients[large])
    return Fit(polynomials, np.column_stack([p(shares[fresh]) for p in polynomials]) - Y[fresh])


def fit_many(
    shares: Array, Y: Array, tolerance: float
) -> tuple[Array, Array, list[Polynomial], float] | None:
    """Columns that move together, as their mean, a few modes, the modes' weights and the largest miss."""
    good = np.isfinite(Y).all(axis=1)
    if good.sum() < least_rows(shares.shape[1]):
        return None
    shares, mean, rest = shares[good], Y[good].mean(axis=0), Y[good] - Y[good].mean(axis=0)
    moving = abs(rest).max(axis=0) > tolerance
    modes = np.zeros((0, Y.shape[1]))
    if not moving.any():
        return mean, modes, [], 0.0
    left, sizes, right = np.linalg.svd(rest[:, moving], full_matrices=False)
    kept = sizes * abs(left).max(axis=0) * abs(right).max(axis=1) > tolerance
    modes = np.zeros((kept.sum(), Y.shape[1]))
    modes[:, moving] = right[kept]
    weights = fit(shares, rest @ modes.T) if kept.any() else None
    if weights is None:
        return mean, modes, [], float(abs(rest).max())
    fresh = rest[-len(weights.misses) :]
    return (
        mean,
        modes,
        weights.polynomials,
        float(abs((fresh @ modes.T + weights.misses) @ modes - fresh).max()),
    )


def _logistic(basis: Array, raised: Array) -> Array:
    """The log odds of a flag, by Newton's method. A slight penalty keeps a sharp edge finite."""
    penalty, coefficients = 0.02 * np.eye(basis.shape[1]), np.zeros(basis.shape[1])
    for _ in range(25):
        chance = expit(basis @ coefficients)
        curvature = (basis.T * (chance * (1 - chance))) @ basis + penalty
        step = np.linalg.solve(curvature, basis.T @ (raised - chance) - penalty @ coefficients)
        coefficients += step
        if abs(step).max() < 0.01:
            break
    return coefficients
