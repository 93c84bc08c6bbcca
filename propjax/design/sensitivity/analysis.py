"""Sobol indices of any function: SALib's rows and estimators, with the bootstrap as one matrix product.

Each base sample gives the rows A, AB_1 to AB_D, with second order BA_1 to BA_D, and B.
"""

import dataclasses
from collections.abc import Sequence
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
    from scipy.stats import qmc

    points = qmc.Sobol(dimensions, seed=seed).random_base2((count - 1).bit_length())[:count]
    return np.maximum(points, 2.0**-31)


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


def resample_weights(count: int, resamples: int, seed: int) -> Array:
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
    weights: dict[int, Array] = {}  # by the number of samples kept, so that most outputs share them
    results = []
    for column in Y.reshape(len(Y), -1).T:
        blocks = np.ascontiguousarray(column.reshape(-1, step).T)
        finite = np.isfinite(blocks).all(axis=0)
        kept, used = (blocks if finite.all() else blocks[:, finite]), int(finite.sum())
        if used < max(2, LEAST_KEPT * len(finite)):
            results.append(_without_indices(factors, second_order, np.nan, np.nan, used))
        elif not varies(kept[[0, -1]], resolution):
            results.append(_without_indices(factors, second_order, float(kept.mean()), 0.0, used))
        else:
            if used not in weights:
                half = (np.arange(used) < used // 2) / (used // 2)
                weights[used] = np.vstack(
                    [np.full(used, 1 / used), half, resample_weights(used, resamples, seed)]
                )
            results.append(_estimate(kept, weights[used], factors, second_order, confidence))
    return results


def _without_indices(factors: int, second_order: bool, mean: float, sd: float, used: int) -> Indices:
    S1, S1_conf, ST, ST_conf = np.full((4, factors), np.nan)
    S2, S2_conf = np.full((2, factors, factors), np.nan) if second_order else (None, None)
    return Indices(S1, S1_conf, ST, ST_conf, S2, S2_conf, mean, sd, used, np.nan)


def _estimate(blocks: Array, weights: Array, factors: int, second_order: bool, confidence: float) -> Indices:
    """Every estimator is a ratio of means, so one product gives all samples, half, and each resample."""
    mean, sd = float(blocks.mean()), float(blocks.std())
    y = (blocks - mean) / sd
    A, AB, BA, B = y[0], y[1 : factors + 1], y[factors + 1 : -1], y[-1]
    terms = [
        np.stack([(A + B) / 2, (A**2 + B**2) / 2, A * B]),
        B * (AB - A),  # first order: Saltelli et al. (2010), as in SALib
        (A - AB) ** 2 / 2,  # total order: likewise
        *(BA[j] * AB[j + 1 :] for j in range(len(BA))),  # second order: Saltelli (2002), as in SALib
    ]
    means = weights @ np.concatenate(terms).T
    first, square, product, S1, ST, closed = np.split(means, [1, 2, 3, 3 + factors, 3 + 2 * factors], axis=1)
    variance = square - first**2
    variance[variance < 1e-14] = np.nan  # a resample of very few samples may not vary
    S1, ST = S1 / variance, ST / variance
    S2 = S2_conf = None
    if second_order:
        j, k = np.triu_indices(factors, 1)
        pairs = (closed - product) / variance - S1[:, j] - S1[:, k]
        S2, S2_conf = np.full((2, factors, factors), np.nan)
        S2[j, k], S2_conf[j, k] = pairs[0], half_width(pairs[2:], confidence)
    drift = float(np.abs([S1[0] - S1[1], ST[0] - ST[1]]).max())
    S1_conf, ST_conf = half_width(S1[2:], confidence), half_width(ST[2:], confidence)
    return Indices(S1[0], S1_conf, ST[0], ST_conf, S2, S2_conf, mean, sd, len(A), drift)
