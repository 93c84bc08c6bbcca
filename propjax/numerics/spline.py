"""A curve through tabulated points, with continuous curvature and no overshoot."""

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from propjax.numerics.tree import Array, Scalar, record

_FEW_KNOTS = 16  # up to here, comparing with every knot is faster than bisection


@record
class Spline:
    """Quintic pieces between the knots, and straight lines beyond them."""

    x: Array
    y: Array
    pieces: Array  # per piece: its origin, then six coefficients, highest power first

    def __call__(self, x: Scalar) -> Scalar:
        return _value(self, x)

    def sample(self, x: Array) -> Array:
        """Values at many points, in NumPy."""
        piece = self.pieces[np.searchsorted(self.x, x, side="right")].T
        return polynomial(piece[1:], x - piece[0])


@jax.jit  # traced once, however often the chain asks
def _value(spline: Spline, x: Scalar) -> Scalar:
    if len(spline.x) <= _FEW_KNOTS:
        index: Array = 0
        for passed, knot in enumerate(spline.x, 1):
            index = jnp.where(x >= knot, passed, index)
    else:
        index = jnp.searchsorted(spline.x, x, side="right", method="scan_unrolled")
    piece = jax.lax.dynamic_index_in_dim(spline.pieces, index, keepdims=False, allow_negative_indices=False)
    return polynomial(piece[1:], x - piece[0])


def polynomial(coefficients: Array, x: Scalar) -> Scalar:
    """Horner's rule, highest power first. Unlike `jnp.polyval` it leaves no loop for XLA."""
    total, *rest = coefficients
    for coefficient in rest:
        total = total * x + coefficient
    return total


def through(x: ArrayLike, y: ArrayLike) -> Spline:
    """The natural cubic spline through two or more points, x rising, eased where it would overshoot."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    h = np.diff(x)
    secant = np.diff(y) / h
    curvature = np.zeros(len(x))
    if len(x) > 2:
        bands = np.diag(2 * (h[:-1] + h[1:])) + np.diag(h[1:-1], 1) + np.diag(h[1:-1], -1)
        curvature[1:-1] = np.linalg.solve(bands, 6 * np.diff(secant))
    slope = np.append(secant - h * (2 * curvature[:-1] + curvature[1:]) / 6, 0.0)
    slope[-1] = secant[-1] + h[-1] * curvature[-2] / 6
    before, after = np.append(secant[0], secant), np.append(secant, secant[-1])
    slope[(before * slope <= 0) | (after * slope <= 0)] = 0

    t = np.linspace(0, 1, 33)[:, None]
    for _ in range(200):
        quintic = _hermite(h, y, slope, curvature)
        rate = polynomial(quintic[:-1] * np.arange(5, 0, -1)[:, None], t * h)
        turns_back = np.where(secant == 0, np.abs(rate), -rate * np.sign(secant)).max(axis=0)
        bad = turns_back > 1e-9 * np.abs(secant).max()
        if not bad.any():
            break
        touched = np.append(bad, False) | np.append(False, bad)
        slope[touched] *= 0.9
        curvature[touched] *= 0.7

    first, last = ([x[i], 0, 0, 0, 0, slope[i], y[i]] for i in (0, -1))
    return Spline(x=x, y=y, pieces=np.vstack([first, np.vstack([x[:-1], quintic]).T, last]))


def _hermite(h: Array, y: Array, slope: Array, curvature: Array) -> Array:
    """Coefficients of the quintics that have these values, slopes and curvatures at their ends."""
    rise = np.diff(y) - slope[:-1] * h - curvature[:-1] * h**2 / 2
    turn = (np.diff(slope) - curvature[:-1] * h) * h
    bend = np.diff(curvature) * h**2
    return np.array(
        [
            (6 * rise - 3 * turn + bend / 2) / h**5,
            (-15 * rise + 7 * turn - bend) / h**4,
            (10 * rise - 4 * turn + bend / 2) / h**3,
            curvature[:-1] / 2,
            slope[:-1],
            y[:-1],
        ]
    )
