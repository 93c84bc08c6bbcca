"""A surface's span loading, from the vortex lattice.

By the reverse-flow theorem, the loading at uniform incidence also says how much each part of the span
adds to the lift when only its own flow changes. TN 1146, eq. 1 to 3, weights its strips the same way.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.surface import Surface
from propjax.numerics.smooth import DEGREE, inverse, ramp
from propjax.numerics.spline import polynomial
from propjax.numerics.tree import Array, Scalar
from propjax.physics.l761.lattice import centres, edges, response, widths
from propjax.physics.l761.planform import mean_eta, root_chord

_REACH = 1.3  # the smooth loading fades to nothing at this many semispans


@functools.cache
def _cumulative_fit() -> Array:
    """The matrix from the panels' shares to an odd polynomial for their running sum, flat at its ends."""
    Polynomial = np.polynomial.Polynomial
    shapes = [(Polynomial([1, 0, -1]) ** 3 * Polynomial.basis(2 * k)).integ() for k in range(5)]
    eta = np.linspace(0, _REACH, 66)
    running = np.clip((eta[:, None] - edges()[:-1]) / widths(), 0, 1) / 2
    weight = np.where(eta < _REACH, 1, 1e4)[:, None]  # the whole span holds exactly the whole lift
    fit = np.linalg.pinv(weight * np.array([shape(eta / _REACH) for shape in shapes]).T) @ (weight * running)
    powers = np.array([np.pad(shape.coef, (0, 16 - len(shape.coef)))[:0:-2] for shape in shapes])
    return powers.T @ fit


class Loading(NamedTuple):
    """A surface's response to incidence."""

    surface: Surface
    slope: Scalar  # per radian
    shares: Array  # of the lift at uniform incidence
    centre: Scalar  # x of the aerodynamic centre
    cumulative: tuple[Scalar, ...]

    def lift_to(self, y: Scalar) -> Scalar:
        """The share of the lift between the centre line and y, negative to the left. Smooth at the tips."""
        t = jnp.clip(y * (2 / _REACH / self.surface.span), -1, 1)
        return t * polynomial(self.cumulative, t * t)


@jax.jit  # traced once for every surface of a kind
def span_loading(surface: Surface) -> Loading:
    lift = response(surface, "lift")
    slope = lift.sum()
    shares = lift * inverse(slope)
    centre = shares @ panel_x(surface) + response(surface, "behind") @ panel_chords(surface) * inverse(slope)
    return Loading(surface, slope, shares, surface.x + centre, jnp.unstack(_cumulative_fit().copy() @ shares))


def panel_x(surface: Surface) -> Array:
    """The quarter chord of each panel, aft of the mean chord's."""
    return (centres() - mean_eta(surface)) * surface.span / 2 * jnp.tan(surface.sweep * DEGREE)


def panel_chords(surface: Surface) -> Array:
    return root_chord(surface) * (1 - (1 - surface.taper) * centres())


def covered(inner: Scalar, outer: Scalar, ends: tuple[Scalar, Scalar]) -> Scalar:
    """The share of a strip that lies on a control or its mirror image. All are over the semispan."""

    def inboard_of(eta: Scalar) -> Scalar:
        return sum(
            side * (ramp(side * eta - ends[0], 0.02) - ramp(side * eta - ends[1], 0.02)) for side in (1, -1)
        )

    return (inboard_of(outer) - inboard_of(inner)) / (outer - inner)
