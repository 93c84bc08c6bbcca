"""A small vortex lattice, solved once for all trapezoids, so that a row only evaluates polynomials."""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.numerics.grid import chebyshev
from propjax.numerics.smooth import inverse, sqrt
from propjax.numerics.tree import Array, Scalar

PANELS = 12  # on each side, closer at root and tip; each has a front and a rear vortex
_TERMS = (9, 11, 12)  # in taper, sweep and aspect ratio
_MOST_SWEEP, _MIDDLE_ASPECT = 60.0, 5.0
_TIP = 0.02  # the loading changes fastest near a pointed tip, so the series is in the root of taper plus this
_LOW, _HIGH = math.sqrt(_TIP), math.sqrt(1.5 + _TIP)


# Functions, not constants: JAX remembers the precision in which it first met an array.
def edges() -> Array:
    """Of the panels, over the semispan."""
    return np.sin(np.pi / 2 * (np.arange(PANELS + 1) / PANELS) ** 1.3)


def centres() -> Array:
    return np.sin(np.pi / 2 * ((np.arange(PANELS) + 0.5) / PANELS) ** 1.3)


def widths() -> Array:
    return np.diff(edges())


class Response(NamedTuple):
    """Coefficients per radian of incidence. The last axis is the panel, but for `behind`."""

    lift: Array  # of each pair of panels, at uniform incidence
    behind: Array  # its moment about the quarter-chord line, for a chord of 1 and for one of eta
    twist: Array  # the lift at an incidence that grows from nothing at the root to one at the tip
    each: Array  # and (by rows) at the incidence of each pair alone
    roll: Array  # at the incidence of each pair alone, up on the left and down on the right


def solve(taper: Array, sweep: Array, aspect: Array) -> Response:
    """The lattice itself, for arrays of planforms of one shape."""
    taper, sweep, aspect = (np.asarray(v)[..., None, None] for v in (taper, sweep, aspect))

    def along(eta: Array, parts: list[float]) -> Array:
        """The x, in semispans, of some parts of the chord."""
        chord = 4 / (aspect * (1 + taper)) * (1 - (1 - taper) * eta)
        return eta * np.tan(np.radians(sweep)) + (np.array(parts)[:, None] - 0.25) * chord

    x, corners = along(centres(), [3 / 8, 7 / 8]), along(edges(), [1 / 8, 5 / 8])
    dx = x[..., None, None] - corners[..., None, None, :, :]
    square = (*x.shape[:-2], 2 * PANELS, 2 * PANELS)

    def downwash(side: int) -> Array:
        """At each control point, or at its mirror image, from each horseshoe vortex of the right half."""
        dy = side * centres()[:, None, None] - edges()
        (x1, x2), (y1, y2), (r1, r2) = ((v[..., :-1], v[..., 1:]) for v in (dx, dy, np.sqrt(dx**2 + dy**2)))
        bound = (y1 * x2 - x1 * y2) * (1 / r1 + 1 / r2) / (r1 * r2 + x1 * x2 + y1 * y2)
        return (bound + (1 + x1 / r1) / y1 - (1 + x2 / r2) / y2).reshape(square) / (4 * np.pi)

    own, image, incidences = downwash(1), downwash(-1), np.tile(np.eye(PANELS), (2, 1))
    scale = aspect * np.tile(widths(), 2)[:, None]
    (front, rear), against = (
        np.split(scale * np.linalg.solve(own + side * image, incidences), 2, axis=-2) for side in (1, -1)
    )
    each, behind = (
        front + rear,
        (3 * rear - front).sum(axis=-1) / 8 @ np.vander(centres(), 2, increasing=True),
    )
    return Response(each.sum(axis=-1), behind, each @ centres(), each, centres() / 2 @ sum(against))


@functools.cache
def _series(precision: np.dtype) -> Response:
    """Chebyshev coefficients by taper, sweep and aspect ratio, of the response over A / (A + 5)."""
    nodes = [np.polynomial.chebyshev.chebpts1(count) for count in _TERMS]
    root, sweep, span = np.meshgrid(*nodes, indexing="ij")
    taper, share = (_LOW + (_HIGH - _LOW) * (root + 1) / 2) ** 2 - _TIP, (span + 1) / 2
    fits = [np.linalg.inv(np.polynomial.chebyshev.chebvander(x, len(x) - 1)) for x in nodes]
    found = solve(taper, _MOST_SWEEP * sweep, _MIDDLE_ASPECT * share / (1 - share))
    fits[2] /= share[0, 0]
    series = (np.einsum("ai,bj,ck,ijk...->abc...", *fits, values, optimize=True) for values in found)
    return Response(*(np.ascontiguousarray(terms, precision) for terms in series))


class Basis(NamedTuple):
    """The terms of the series at one planform."""

    shape: Array  # by taper and sweep
    aspect: Array

    def response(self, name: str, incidence: Array = None) -> Array:
        """One field of `Response`; `each` is applied to an incidence at every panel."""
        # The aspect ratio comes last, since it is what changes most often from row to row.
        series = jnp.tensordot(self.shape, getattr(_series(self.shape.dtype), name), 2)
        return self.aspect @ (series if incidence is None else series @ incidence)


@jax.jit  # traced once for every surface
def basis(taper: Scalar, sweep: Scalar, aspect: Scalar) -> Basis:
    share = aspect * inverse(aspect + _MIDDLE_ASPECT)
    root = 2 * (sqrt(taper + _TIP) - _LOW) / (_HIGH - _LOW) - 1
    shape = jnp.outer(chebyshev(root, _TERMS[0]), chebyshev(sweep / _MOST_SWEEP, _TERMS[1]))
    return Basis(shape, share * chebyshev(2 * share - 1, _TERMS[2]))
