"""Sobol indices of any function: SALib's rows and estimators, with the bootstrap as one matrix product.

Each base sample gives the rows A, AB_1 to AB_D, with second order BA_1 to BA_D, and B.
"""

import dataclasses
from collections.abc import Iterator, Sequence
from statistics import NormalDist

import numpy as np

from propjax.model.errors import InputError
from propjax.numerics.tree import Array

ROUND_OFF = 1e-11  # an output whose range is a smaller share of its size does not vary
LEAST_KEPT = 0.5  # of the base samples; below this, what is left says little about the space asked for
TOLERANCE = 0.05  # of a converged index: both its confidence interval and its drift


@dataclasses.dataclass(frozen=True)
class Indices:
    """One output's indices under SALib's names; `_conf` is half an interval's width. NaN means no index."""

    S1: Array
    S1_conf: Array
    ST: Array
    ST_conf: Array
    S2: Array | None  # above the diagonal
    S2_conf: Array | None
    mean: float
    sd: float  # exactly 0 for an output that does not vary
    used: int  # base samples whose rows are all finite
    drift: float  # the largest change of S1 or ST from half of the samples to all

    @property
    def error(self) -> float:
        """The widest interval of S1 and ST, or the drift if that is larger."""
        return float(np.max([self.drift, *self.S1_conf, *self.ST_conf]))

    @property
    def converged(self) -> bool:
        return self.error <= TOLERANCE


def unit_points(count: int, dimensions: int, seed: int) -> Array:
    """Scrambled Sobol points strictly inside the unit cube, so that no normal variable is infinite."""
    return next(unit_blocks(count, dimensions, seed, count))


def unit_blocks(count: int, dimensions: int, seed: int, size: int) -> Iterator[Array]:
    """The same points, `size` at a time. Unless that is all of them, it must be a power of two."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, seed=seed)
    for first in range(0, count, size):
        points = sequence.random(2 ** (min(size, count) - 1).bit_length())[: count - first]
        yield np.maximum(points, 2.0**-31)


def rows_per_sample(factors: int, second_order: bool) -> int:
    return (2 if second_order else 1) * factors + 2


def cross(A: Array, B: Array, factor_of: Sequence[int], second_order: bool) -> Array:
    """All rows, in SALib's order. Columns with the same number in `factor_of` move together as a group."""
    member = np.arange(max(factor_of) + 1)[:, None] == np.asarray(factor_of)
    none = np.zeros((1, len(factor_of)), dtype=bool)
    from_B = np.concatenate([none, member, *([~member] if second_order else []), ~none])
    return np.where(from_B, B[:, None], A[:, None]).reshape(-1, len(factor_of))


def varies(values: Array, resolution: float = 0.0) -> bool:
    """Whether finite values differ by more than round-off, and by more than `resolution`."""
    return bool(np.ptp(values) > max(ROUND_OFF * np.abs(values).max(), resolution))


def half_width(resampled: Array, confidence: float) -> Array:
    """Half of a normal confidence interval, from estimates along the first axis."""
    return NormalDist().inv_cdf(0.5 + confidence / 2) * resampled.std(axis=0, ddof=1)


def resample_weights(count: int, resamples: int, seed: int | list[int]) -> Array:
    """Each sample's weight in each bootstrap resample. The draws are SALib's for the same seed."""
    draws = np.random.default_rng(seed).integers(count, size=(count, resamples))
    draws += np.arange(resamples) * count
    return np.bincount(draws.ravel(), minlength=count * resamples).reshape(resamples, count) / count


def analyze(
    Y: Array,
    factors: int,
    *,
    second_order: bool = False,
    resamples: int = 100,
    confidence: float = 0.95,
    seed: int = 0,
    resolution: float = 0.0,
) -> list[Indices]:
    """The indices of each column of `Y`. A base sample with a row that is not finite is left out whole."""
    step = rows_per_sample(factors, second_order)
    Y = np.asarray(Y, dtype=float)
    if len(Y) % step or len(Y) < 2 * step:
        raise InputError(
            f"There are {len(Y)} rows, but each of two or more base samples needs {step}. "
            "Check that second_order and the groups are as they were for sampling."
        )
    sums = Sums(len(Y) // step, factors, second_order, resamples, seed)
    sums.add(Y, 0)
    return sums.indices(confidence, resolution)


@dataclasses.dataclass
class _Tally:
    """One output's sums. The rows of `totals` are for all samples, the first half, and each resample."""

    shift: float  # taken from every value, so that squares lose no digits
    totals: Array = 0.0
    squares: float = 0.0  # over all rows
    low: float = np.inf  # of the rows A and B
    high: float = -np.inf


class Sums:
    """Every estimator is a ratio of means, so blocks of base samples can be added up and then forgotten.

    The bootstrap draws within each block. With one block, that is SALib's own.
    """

    def __init__(self, samples: int, factors: int, second_order: bool, resamples: int, seed: int) -> None:
        self._samples, self._factors, self._second_order = samples, factors, second_order
        self._resamples, self._seed = resamples, seed
        self._step = rows_per_sample(factors, second_order)
        self._tallies: list[_Tally | None] = []

    def add(self, Y: Array, first: int) -> None:
        """Add the rows of the base samples from number `first` on, with a column for each output."""
        columns, factors = Y.reshape(len(Y), -1).T, self._factors
        self._tallies = self._tallies or [None] * len(columns)
        draws: dict[int, Array] = {}  # by the number of samples kept, so that most outputs share them
        for i, column in enumerate(columns):
            rows = np.ascontiguousarray(column.reshape(-1, self._step).T)
            places = np.flatnonzero(np.isfinite(rows).all(axis=0))
            if not (used := len(places)):
                continue
            rows = rows if used == rows.shape[1] else rows[:, places]
            tally = self._tallies[i] = self._tallies[i] or _Tally(float(rows.mean()))
            tally.low, tally.high = min(tally.low, rows[[0, -1]].min()), max(tally.high, rows[[0, -1]].max())
            y = rows - tally.shift
            A, AB, BA, B = y[0], y[1 : factors + 1], y[factors + 1 : -1], y[-1]
            terms = [
                np.stack([np.ones(used), (A**2 + B**2) / 2, A * B]),
                y,
                B * (AB - A),  # first order: Saltelli et al. (2010), as in SALib
                (A - AB) ** 2 / 2,  # total order: likewise
                *(BA[j] * AB[j + 1 :] for j in range(len(BA))),  # second order: Saltelli (2002), as in SALib
            ]
            if used not in draws:
                seed = [self._seed, first] if first else self._seed
                draws = {used: used * resample_weights(used, self._resamples, seed)}
            table = np.concatenate(terms).T
            half = table[: np.searchsorted(places, self._samples // 2 - first)].sum(axis=0)
            tally.totals = tally.totals + np.vstack([table.sum(axis=0), half, draws[used] @ table])
            tally.squares += float(np.vdot(y, y))

    def indices(self, confidence: float, resolution: float = 0.0) -> list[Indices]:
        results = []
        for tally in self._tallies:
            used = round(tally.totals[0, 0]) if tally else 0
            if tally is None or used < max(2, LEAST_KEPT * self._samples):
                results.append(self._without_indices(np.nan, np.nan, used))
            elif not varies(np.array([tally.low, tally.high]), resolution):
                results.append(self._without_indices(tally.shift, 0.0, used))
            else:
                results.append(self._estimate(tally, used, confidence))
        return results

    def _without_indices(self, mean: float, sd: float, used: int) -> Indices:
        factors = self._factors
        S1, S1_conf, ST, ST_conf = np.full((4, factors), np.nan)
        S2, S2_conf = np.full((2, factors, factors), np.nan) if self._second_order else (None, None)
        return Indices(S1, S1_conf, ST, ST_conf, S2, S2_conf, mean, sd, used, np.nan)

    def _estimate(self, tally: _Tally, used: int, confidence: float) -> Indices:
        factors, counts = self._factors, tally.totals[:, :1]
        means = tally.totals[:, 1:] / np.where(counts > 0, counts, np.nan)
        square, product, y, S1, ST, closed = np.split(
            means, np.cumsum([1, 1, self._step, factors, factors]), axis=1
        )
        A, AB, BA, B = y[:, :1], y[:, 1 : factors + 1], y[:, factors + 1 : -1], y[:, -1:]
        # SALib takes the mean of all rows from each, which is known only now.
        centre = y[0].mean()
        spread = tally.squares / (used * self._step) - centre**2
        variance = square - ((A + B) / 2) ** 2
        variance[variance < 1e-14 * spread] = np.nan  # a resample of very few samples may not vary
        S1, ST = (S1 - centre * (AB - A)) / variance, ST / variance
        S2 = S2_conf = None
        if self._second_order:
            j, k = np.triu_indices(factors, 1)
            pairs = (
                (closed - product - centre * (BA[:, j] + AB[:, k] - A - B)) / variance - S1[:, j] - S1[:, k]
            )
            S2, S2_conf = np.full((2, factors, factors), np.nan)
            S2[j, k], S2_conf[j, k] = pairs[0], half_width(pairs[2:], confidence)
        drift = float(np.abs([S1[0] - S1[1], ST[0] - ST[1]]).max())
        S1_conf, ST_conf = half_width(S1[2:], confidence), half_width(ST[2:], confidence)
        mean, sd = float(tally.shift + centre), float(np.sqrt(spread))
        return Indices(S1[0], S1_conf, ST[0], ST_conf, S2, S2_conf, mean, sd, used, drift)
