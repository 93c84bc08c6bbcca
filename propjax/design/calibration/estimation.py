"""Weighted least squares with standard errors, for any model that has a Jacobian."""

import dataclasses
from collections.abc import Callable

import numpy as np

from propjax.numerics.tree import Array

# Each constant is tied to its start as by a measurement whose sd is this many of its widths. That moves no
# constant that the data determine, and keeps the others from wandering.
_LOOSE = 100.0
_FINEST = 1e-7  # no estimate of the noise is below this, so that exact data keep finite weights
_REWEIGHTINGS = 10


@dataclasses.dataclass(frozen=True)
class Estimation:
    values: Array
    standard_errors: Array  # infinite where the data do not determine a constant
    correlation: Array
    idle: Array  # whether a constant changes no measurement
    scatter: float  # residuals over the stated standard deviations: about 1 if model and statement hold
    converged: bool


def estimate(
    model: Callable[[Array], tuple[Array, Array]],
    start: Array,
    widths: Array,
    bounds: tuple[Array, Array],
    measured: Array,
    sd: Array,
    kind: Array,
) -> Estimation:
    """Fit constants so that `model`, which gives predictions and their Jacobian, matches `measured`.

    `widths` are the constants' typical ranges. Where `sd` is NaN, it is estimated from the residuals of all
    such measurements of the same `kind`.
    """
    from scipy.optimize import least_squares

    unstated = [rows for k in np.unique(kind) if (rows := np.isnan(sd) & (kind == k)).any()]
    stated, sd, tie = ~np.isnan(sd), sd.copy(), np.eye(len(start)) / _LOOSE
    # In u = 1 + (x - start) / widths, so that the first trust region has a size even if `start` is zero.
    low, high = (1 + (end - start) / widths for end in bounds)
    last: dict[bytes, tuple[Array, Array]] = {}

    def at(u: Array) -> tuple[Array, Array]:
        if u.tobytes() not in last:
            predicted, jacobian = model(np.clip(start + (u - 1) * widths, *bounds))
            last.clear()
            last[u.tobytes()] = predicted - measured, jacobian * widths
        return last[u.tobytes()]

    def residuals(u: Array) -> Array:
        return np.concatenate([at(u)[0] / sd, tie @ (u - 1)])

    def jacobian(u: Array) -> Array:
        return np.vstack([at(u)[1] / sd[:, None], tie])

    u, freedom = np.ones(len(start)), np.ones(len(measured))
    _estimate_noise(sd, unstated, at(u)[0], freedom)
    for _ in range(_REWEIGHTINGS):
        fitted = least_squares(residuals, u, jacobian, bounds=(low, high), max_nfev=200)
        u = fitted.x
        # One less each measurement's leverage: the share of it that the fit has not used up.
        freedom = 1 - (np.linalg.qr(jacobian(u))[0][: len(measured)] ** 2).sum(axis=1)
        used = sd.copy()
        _estimate_noise(sd, unstated, at(u)[0], freedom)
        if np.allclose(sd, used, rtol=0.02, atol=0):
            break

    spare = freedom[stated].sum()
    scatter = float(np.sqrt((residuals(u)[: len(sd)][stated] ** 2).sum() / spare)) if spare > 0.5 else 1.0
    sd[stated] *= max(scatter, 1.0)
    inverse = np.linalg.pinv(jacobian(u), rcond=0.0)
    covariance = inverse @ inverse.T
    errors = np.sqrt(np.diag(covariance))
    idle = abs(at(u)[1]).max(axis=0) < 1e-10
    # Where the tie gives most of the variance, the data give next to no information.
    undetermined = (inverse[:, len(sd) :] ** 2).sum(axis=1) > errors**2 / 2
    return Estimation(
        values=np.where(idle, start, np.clip(start + (u - 1) * widths, *bounds)),
        standard_errors=np.where(undetermined, np.inf, errors * widths),
        correlation=covariance / np.outer(errors, errors),
        idle=idle,
        scatter=scatter,
        converged=bool(fitted.success),
    )


def _estimate_noise(sd: Array, kinds: list[Array], misses: Array, freedom: Array) -> None:
    for rows in kinds:
        # A kind that the fit has used up says nothing of its own noise, and keeps the estimate that it had.
        if freedom[rows].sum() > 0.5:
            sd[rows] = max(np.sqrt((misses[rows] ** 2).sum() / freedom[rows].sum()), _FINEST)
