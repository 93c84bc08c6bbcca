"""The geometry of a trapezoidal surface."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.surface import Fin, Surface, Wing
from propjax.numerics.smooth import DEGREE, ramp
from propjax.numerics.tree import Scalar


class Station(NamedTuple):
    """A section of a surface, and its quarter-chord point."""

    eta: Scalar  # over the semispan
    chord: Scalar
    x: Scalar
    z: Scalar


def aspect_ratio(surface: Surface) -> Scalar:
    return surface.span**2 / surface.area


def root_chord(surface: Surface) -> Scalar:
    return 2 * surface.area / (surface.span * (1 + surface.taper))


def mean_chord(surface: Surface) -> Scalar:
    """The mean aerodynamic chord."""
    return 2 / 3 * root_chord(surface) * (surface.taper + 1 / (1 + surface.taper))


def mean_eta(surface: Surface) -> Scalar:
    """Where the mean aerodynamic chord lies, over the semispan."""
    return (1 + 2 * surface.taper) / (3 * (1 + surface.taper))


def sweep_slope(surface: Surface, share: Scalar) -> Scalar:
    """The tangent of the sweep of the line at some share of the chord."""
    reach = surface.span if isinstance(surface, Fin) else surface.span / 2
    narrowing = root_chord(surface) * (1 - surface.taper) / reach
    return jnp.tan(surface.sweep * DEGREE) - (share - 0.25) * narrowing


def reference_chord(plane: Any) -> Scalar:
    """The chord of Cm and the static margin, for anything that has a `wing`."""
    return mean_chord(plane.wing) if plane.wing.reference_chord is None else plane.wing.reference_chord


@jax.jit  # traced once, however often the chain asks
def station(surface: Surface, y: Scalar) -> Station:
    """The section at a distance from the centre line; beyond the tip, the tip's."""
    eta = 2 * y / surface.span
    eta = eta - ramp(eta - 1, 0.02)
    outboard = (eta - mean_eta(surface)) * surface.span / 2
    return Station(
        eta=eta,
        chord=root_chord(surface) * (1 - (1 - surface.taper) * eta),
        x=surface.x + outboard * jnp.tan(surface.sweep * DEGREE),
        z=surface.z + outboard * jnp.tan((surface.dihedral if isinstance(surface, Wing) else 0.0) * DEGREE),
    )


def area_to(surface: Surface, y: Scalar) -> Scalar:
    """The share of the area between the centre line and y, negative to the left."""
    eta = jnp.clip(2 * y / surface.span, -1, 1)
    return eta * (1 - (1 - surface.taper) * jnp.abs(eta) / 2) / (1 + surface.taper)
