"""Meeting all targets together with a stated probability.

The probability becomes one smooth slack: a quantile, over fixed samples, of each sample's least slack
(after Pena-Ordieres, Luedtke and Waechter). An offset takes out the bias of the smoothing, and the answer is
then checked on samples that the search has not seen.
"""

import math
from typing import NamedTuple

import numpy as np

from propjax.design.optimize.problem import Aim, Problem, Reader
from propjax.design.optimize.result import Robustness
from propjax.design.optimize.search import Found, settle
from propjax.design.optimize.solver import Points
from propjax.numerics.tree import Array

_STARTS = 4
_BLOCK = 16384  # rows held at once
# In standard deviations of a slack:
_SOFTNESS = 0.05  # of the least slack
_WINDOW = 0.25  # half the width of the quantile's kernel
_HOPELESS = -1e3  # the slack of a sample that has no numbers


class _Quantile(NamedTuple):
    value: float
    slope: Array
    shares: Array  # its slope by each slack
    density: float  # the probability that a unit of it is worth
    exact: float  # without smoothing


class Chance:
    """The probability of meeting a problem's targets."""

    def __init__(self, problem: Problem, probability: float) -> None:
        from scipy.stats import qmc

        study = problem.study
        self.problem, self.required = problem, probability
        self.reader = Reader(study, tuple(study.uncertain))
        self.random = np.random.default_rng([study.optimize.seed, 1])
        power = max(12, math.ceil(math.log2(100 / (1 - probability))))
        self.draws = self._draw(qmc.Sobol(len(study.uncertain), seed=study.optimize.seed).random_base2(power))
        self.checks = max(2**16, 4 * len(self.draws))
        self.error = math.sqrt(probability * (1 - probability) / self.checks)

    def secure(self, aim: Aim, found: Found) -> Found:
        """Move a nominal optimum until it holds the probability, or comes as near as it can."""
        if not found.met or not self._scale(found.u):
            return self._checked(found)
        # Four standard errors in hand, so that the check, which asks for two, seldom fails by chance.
        self.sought, self.offset = self.required + 4 * self.error, 0.0
        starts = np.vstack([found.u, found.others, self.problem.scan])[:_STARTS]
        for _ in range(3):
            for _ in range(6):
                found = settle(self.problem, self._points, aim, starts)
                starts, quantile = found.u[None], self._quantile(found.u)
                bias = quantile.value - quantile.exact
                settled = abs(bias - self.offset) * quantile.density < self.error / 4
                self.offset = bias
                if settled:
                    break
            slacks, multiplier = len(self.problem.limits), found.multipliers[-1] * self.unit
            multipliers = found.multipliers[:slacks] + multiplier * quantile.shares
            by_probability = multiplier / quantile.density
            reached = found.met
            found = self._checked(
                found._replace(multipliers=multipliers, probability_multiplier=by_probability)
            )
            if found.met or not reached or found.robustness is None:
                break
            self.sought += min(
                self.required + 4 * self.error - found.robustness.achieved, (1 - self.sought) / 2
            )
        return found

    def _draw(self, shares: Array) -> Array:
        shares = np.clip(shares, 1e-12, 1 - 1e-12)
        return np.column_stack(
            [d.ppf(s) for d, s in zip(self.problem.study.uncertain.values(), shares.T, strict=True)]
        )

    def _rows(self, u: Array, draws: Array) -> Array:
        return np.hstack([np.tile(self.problem.place(u), (len(draws), 1)), draws])

    def _sample(self, u: Array, draws: Array) -> tuple[Array, Array]:
        """Each draw's slacks, NaN where they mean nothing, and whether it is flagged."""
        reading = self.reader.read(self._rows(u, draws), slopes=False)
        slacks = self.problem.slacks(np.where(reading.valid[:, None], reading.table, np.nan))
        return slacks, reading.flags.any(axis=1) | ~reading.valid

    def _scale(self, u: Array) -> bool:
        """Find the slacks that are uncertain, and their spreads. False if there is none."""
        slacks, _ = self._sample(u, self.draws[:1024])
        slacks = slacks[~np.isnan(slacks).any(axis=1)]
        if not len(slacks):
            return False
        sd = slacks.std(axis=0)
        self.moving = np.flatnonzero(sd > 1e-9)
        if not self.moving.size:
            return False
        tightest = self.moving[(slacks.mean(axis=0)[self.moving] / sd[self.moving]).argmin()]
        self.unit = sd[tightest]
        self.sd = np.maximum(sd[self.moving], 0.02 * self.unit)
        return True

    def _quantile(self, u: Array) -> _Quantile:
        from scipy.optimize import brentq

        blocks = np.array_split(self.draws, math.ceil(len(self.draws) / _BLOCK))
        scores = np.vstack([self._sample(u, block)[0][:, self.moving] for block in blocks]) / self.sd
        scores = np.nan_to_num(scores, nan=_HOPELESS)
        least = scores.min(axis=1)
        parts = np.exp(np.maximum(least[:, None] - scores, -2.0) / _SOFTNESS)
        soft = least - _SOFTNESS * np.log(parts.sum(axis=1))

        def excess(level: float) -> float:
            t = np.clip((level - soft) / _WINDOW, -1, 1)
            return float(np.mean(0.5 + t * (15 - t * t * (10 - 3 * t * t)) / 16)) - (1 - self.sought)

        exact, guess = (np.quantile(row, 1 - self.sought, method="inverted_cdf") for row in (least, soft))
        level = brentq(excess, guess - 2 * _WINDOW, guess + 2 * _WINDOW)
        # Only the samples under the kernel move the quantile, so only they need gradients.
        near = np.flatnonzero(np.abs(soft - level) < 1.001 * _WINDOW)
        kernel = 15 / 16 * (1 - ((level - soft[near]) / _WINDOW) ** 2) ** 2 + 1e-12
        reading = self.reader.read(self._rows(u, self.draws[near]))
        valid, problem = reading.valid, self.problem
        weights = (kernel / kernel.sum() / parts[near].sum(axis=1))[:, None] * parts[near] / self.sd
        slopes = reading.slopes[valid][:, problem.index[self.moving]]
        shares = np.zeros(len(problem.limits))
        shares[self.moving] = weights[valid].sum(axis=0)
        slope = np.einsum("sm,smd->d", weights[valid] * problem.factor[self.moving], slopes)
        return _Quantile(level, slope * problem.free, shares, kernel.sum() / _WINDOW / len(soft), exact)

    def _points(self, aim: Aim, u: Array) -> Points:
        """The problem's model, with the quantile as a last slack."""
        points = self.problem.points(aim, u)
        quantiles = [self._quantile(point) for point in u]
        slack = np.array([quantile.value - self.offset for quantile in quantiles])
        slopes = np.array([quantile.slope for quantile in quantiles])
        return points._replace(
            slacks=np.column_stack([points.slacks, self.unit * slack]),
            slack_slopes=np.hstack([points.slack_slopes, self.unit * slopes[:, None]]),
            met=points.met & (slack > -1e-3),
        )

    def _checked(self, found: Found) -> Found:
        """The same layout with its probability on new random samples, which decides whether it is met."""
        problem, counts = self.problem, []
        for _ in range(self.checks // _BLOCK):
            slacks, flagged = self._sample(
                found.u, self._draw(self.random.random((_BLOCK, self.draws.shape[1])))
            )
            met = [(slacks[:, problem.slacks_of(name)] >= 0).all(axis=1) for name in problem.study.targets]
            counts.append(np.mean([np.all([~flagged, *met], axis=0), flagged, *met], axis=1))
        achieved, flagged_share, *each = np.mean(counts, axis=0).tolist()
        robustness = Robustness(
            required=self.required,
            achieved=achieved,
            error=math.sqrt(achieved * (1 - achieved) / self.checks),
            samples=self.checks,
            by_target=dict(zip(problem.study.targets, each, strict=True)),
            flagged=flagged_share,
        )
        nominal = problem.layout(problem.place(found.u))[0].meets_targets
        return found._replace(met=nominal and robustness.holds, robustness=robustness)
