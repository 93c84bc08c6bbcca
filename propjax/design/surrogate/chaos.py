"""Polynomial chaos: a sum of products of polynomials that are orthonormal over the inputs' densities."""

import dataclasses
import itertools
from collections.abc import Callable, Sequence

import jax.numpy as jnp
import numpy as np
from numpy.polynomial import polynomial

from propjax.design.study.distribution import Distribution
from propjax.design.surrogate.density import is_logarithmic, orthonormal_polynomials, standardized
from propjax.numerics.tree import Array

MAX_DEGREE = 16  # in any one input
MAX_TERMS = 1500
GOAL = 0.002  # the basis grows until every error is this share of its output's standard deviation
_GROWTH = 1.6
_MAX_CANDIDATES = 6000
_PATIENCE = 3  # rounds without gain
# Gradients sharpen the fit of a smooth output and spoil that of a kinked one: each picks its weight.
_GRADIENT_WEIGHTS = (1e-1, 3e-3, 1e-5)
_BLOCK = 4096  # rows at a time, to bound memory


@dataclasses.dataclass(frozen=True, eq=False)
class Axis:
    """One input. Its polynomials are in z = x / scale - shift, or z = ln(x) / scale - shift."""

    low: float  # the box in which the fit holds
    high: float
    log: bool
    scale: float
    shift: float
    polynomials: Array  # row k: degree k, with coefficients from the constant up

    @classmethod
    def of(cls, dist: Distribution, x: Array) -> "Axis":
        """The axis of a distribution. Where that has no end, the box ends with the samples `x`."""
        mean, sd, z, mass = standardized(dist)
        low, high = dist.support
        low = low if np.isfinite(low) and not is_logarithmic(dist) else float(x.min())
        high = high if np.isfinite(high) else float(x.max())
        return cls(
            low, high, is_logarithmic(dist), sd, mean / sd, orthonormal_polynomials(z, mass, MAX_DEGREE)
        )

    def table(self, x: Array, derivative: int = 0) -> Array:
        """Each polynomial, or its derivative by z, at each x."""
        z = (np.log(x) if self.log else x) / self.scale - self.shift
        coefficients = polynomial.polyder(self.polynomials, derivative, axis=1)
        return coefficients @ polynomial.polyvander(z, MAX_DEGREE - derivative).T

    def stretch(self, x: Array) -> Array:
        """dx / dz."""
        return self.scale * (x if self.log else np.ones_like(x))

    def times(self, factor: float) -> "Axis":
        """The same axis for an input that is `factor` times as large, as in another unit."""
        if self.log:
            scale, shift = self.scale, self.shift + float(np.log(factor)) / self.scale
        else:
            scale, shift = self.scale * factor, self.shift
        return Axis(self.low * factor, self.high * factor, self.log, scale, shift, self.polynomials)


def tabulate(axes: Sequence[Axis], X: Array, derivative: int = 0) -> list[Array]:
    return [axis.table(x, derivative) for axis, x in zip(axes, X.T, strict=True)]


def products(tables: Sequence[Array], terms: Array) -> Array:
    """Each term at each point. A term is a row with one degree for each input."""
    result = np.ones((len(terms), tables[0].shape[1]))
    # Factor by factor: a row stays in the cache, and most degrees are zero.
    for term, axis in np.argwhere(terms).tolist():
        row = result[term]
        row *= tables[axis][terms[term, axis]]
    return result


def evaluate(axes: Sequence[Axis], terms: Array, coefficients: Array, X: Array) -> Array:
    blocks = np.array_split(X, len(X) // _BLOCK + 1)
    return np.concatenate([products(tabulate(axes, block), terms).T @ coefficients for block in blocks])


def evaluate_traced(axes: Sequence[Axis], terms: Array, coefficients: Array, X: Array) -> Array:
    """The same in JAX, with one gather an input in place of a step for each term."""
    basis = jnp.ones((len(terms), len(X)))
    for axis, degrees, x in zip(axes, terms.T, X.T, strict=True):
        z = (jnp.log(x) if axis.log else x) / axis.scale - axis.shift
        size = degrees.max() + 1
        basis *= (axis.polynomials[:size, :size] @ jnp.stack([z**k for k in range(size)]))[degrees]
    return coefficients @ basis


def indices(terms: Array, coefficients: Array) -> tuple[Array, Array, Array]:
    """First, total and second-order Sobol indices. A term's variance is its coefficient squared."""
    present = terms > 0
    order = present.sum(axis=1)
    variance = coefficients**2 * (order > 0)
    share = variance / (variance.sum() or np.nan)
    pairs = (present.T * (share * (order == 2))) @ present
    above = np.triu(np.ones_like(pairs, dtype=bool), 1)
    return (share * (order == 1)) @ present, share @ present, np.where(above, pairs, np.nan)


def total_degree(inputs: int, degree: int) -> Array:
    """Every term up to a degree, the constant first."""
    picks = itertools.combinations_with_replacement(range(inputs + 1), degree)
    return np.array([np.bincount(pick, minlength=inputs + 1)[1:] for pick in picks])


def fit_chaos(
    axes: Sequence[Axis],
    training: tuple[Array, Array, Array | None],
    checking: tuple[Array, Array],
    degree: int | None = None,
    report: Callable[[float], None] = lambda share: None,
    most_terms: int = MAX_TERMS,
) -> list[tuple[Array, Array]]:
    """The terms and coefficients of each output, by least squares on values and gradients.

    `training` is X (rows, inputs), Y (rows, outputs) and slopes (rows, outputs, inputs) or None.
    `checking` is X and Y at other points, which choose among fits. Without a `degree`, the basis grows.
    """
    (X, Y, slopes), (X_check, Y_check) = training, checking
    mean, sd = Y.mean(axis=0), Y.std(axis=0)
    Y, Y_check = (Y - mean) / sd, (Y_check - mean) / sd
    stretch = np.column_stack([axis.stretch(x) for axis, x in zip(axes, X.T, strict=True)])
    slopes = None if slopes is None else slopes / sd[:, None] * stretch[:, None]
    terms = total_degree(len(axes), degree or 1)
    limit = 0 if degree else min(most_terms, len(X) * (1 if slopes is None else len(axes) + 1) // 3)

    least, best, stalled = np.full(len(sd), np.inf), {}, np.zeros(len(sd), dtype=int)
    while True:
        fits = _least_squares(axes, terms, X, Y, slopes)
        misses = evaluate(axes, terms, np.hstack(list(fits)), X_check).reshape(len(X_check), len(fits), -1)
        errors = np.sqrt(np.mean((misses - Y_check[:, None]) ** 2, axis=0))
        chosen, error = fits[errors.argmin(axis=0), :, np.arange(len(sd))], errors.min(axis=0)
        # An output that has met the goal keeps its few terms.
        for i in np.flatnonzero((error < least) & (least > GOAL)).tolist():
            best[i] = terms, chosen[i] * sd[i] + mean[i] * (terms.sum(axis=1) == 0)
        stalled, least = np.where(error < 0.97 * least, 0, stalled + 1), np.minimum(least, error)
        unfinished = (least > GOAL) & (stalled < _PATIENCE)
        spare = min(limit, int(_GROWTH * len(terms)) + 8) - len(terms)
        if spare <= 0 or not unfinished.any():
            break
        added = _promising(axes, terms, chosen[unfinished].T, X, Y[:, unfinished])[:spare]
        if not len(added):
            break
        terms = np.concatenate([terms, added])
        report(len(terms) / limit)
    return [best[i] for i in range(len(sd))]


def _least_squares(axes: Sequence[Axis], terms: Array, X: Array, Y: Array, slopes: Array | None) -> Array:
    """Coefficients by gradient weight, term and output. An orthonormal basis makes normal equations safe."""
    gram, right = np.zeros((2, len(terms), len(terms))), np.zeros((2, len(terms), Y.shape[1]))
    for start in range(0, len(X), _BLOCK):
        rows = slice(start, start + _BLOCK)
        tables = tabulate(axes, X[rows])
        basis = products(tables, terms)
        gram[0] += basis @ basis.T
        right[0] += basis @ Y[rows]
        if slopes is None:
            continue
        for i, derivative in enumerate(tabulate(axes, X[rows], 1)):
            present = np.flatnonzero(terms[:, i])
            basis = products([*tables[:i], derivative, *tables[i + 1 :]], terms[present])
            gram[1][np.ix_(present, present)] += basis @ basis.T
            right[1, present] += basis @ slopes[rows, :, i]
    gram[0] += 1e-12 * len(X) * np.eye(len(terms))  # failed rows can leave a term undetermined
    weights = (0.0,) if slopes is None else _GRADIENT_WEIGHTS
    return np.stack([np.linalg.solve(gram[0] + w * gram[1], right[0] + w * right[1]) for w in weights])


def _promising(axes: Sequence[Axis], terms: Array, coefficients: Array, X: Array, Y: Array) -> Array:
    """New terms beside the large ones, those that best match the residual first."""
    single = np.eye(len(axes), dtype=int)
    steps = np.concatenate([single, 2 * single])  # two at once, since an even function has no odd terms
    known, candidates = set(map(tuple, terms.tolist())), dict[tuple[int, ...], None]()
    size = np.where(terms.any(axis=1), abs(coefficients).max(axis=1), np.inf)
    for term in terms[np.argsort(-size)]:
        near = map(tuple, (term + steps).tolist())
        candidates |= {new: None for new in near if new not in known and max(new) <= MAX_DEGREE}
        if len(candidates) > _MAX_CANDIDATES:
            break
    new = np.array(list(candidates), dtype=int).reshape(-1, len(axes))
    tables = tabulate(axes, X[:_BLOCK])
    residual = Y[:_BLOCK] - products(tables, terms).T @ coefficients
    gains = []
    for some in np.array_split(new, len(new) // 64 + 1):
        basis = products(tables, some)
        gains.append(((basis @ residual) ** 2).sum(axis=1) / np.einsum("ij,ij->i", basis, basis))
    return new[np.argsort(-np.concatenate(gains), kind="stable")]
