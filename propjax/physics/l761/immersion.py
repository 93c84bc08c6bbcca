"""How much of a lifting surface lies in a round stream, and what that stream does to its lift."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import inverse, ramp, sqrt, step
from propjax.numerics.tree import Scalar
from propjax.physics.l761.loading import Loading
from propjax.physics.l761.planform import area_to


class Immersion(NamedTuple):
    share: Scalar  # of the surface's lift
    lopsided: Scalar  # the share right of the stream's axis less that left of it, weighted for swirl
    crossing: Scalar  # 1 where the surface's plane cuts the stream, 0 where it passes clear


def sharp_half_span(radius: Scalar, height: Scalar) -> Scalar:
    """L-761, eq. 19 and 23."""
    square = radius * radius - height * height
    return jnp.where(square > 0, sqrt(jnp.where(square > 0, square, 1)), 0)


def sharp(loading: Loading, y: Scalar, height: Scalar, radius: Scalar) -> Immersion:
    """By area, in a stream with a sharp edge, as L-761 has it."""
    half = sharp_half_span(radius, height)
    share = area_to(loading.surface, y + half) - area_to(loading.surface, y - half)
    return Immersion(share, 0 * share, jnp.where(half > 0, 1.0, 0.0))


def soft(loading: Loading, y: Scalar, height: Scalar, radius: Scalar, edge: Scalar) -> Immersion:
    """By span loading, in a stream whose edge is a shear layer of thickness `edge`, over the radius.

    The loading is integrated in closed form, so there are no strips to leave a ripple.
    """
    inside = 1 - (height * inverse(radius)) ** 2
    crossing, width = step(inside, edge), sqrt(ramp(inside, edge))
    left, middle, right = (loading.lift_to(y + side * radius * width) for side in (-1, 0, 1))
    return Immersion(crossing * (right - left), crossing * width * (right - 2 * middle + left), crossing)


def realised(radius: Scalar, chord: Scalar, jet_aspect: Scalar) -> Scalar:
    """The share of its circulation in an endless stream that a surface gains in a stream of this radius.

    It runs between Smelt and Davies' limits (R&M 1788): a narrow jet leaves the circulation as it was.
    """
    return 2 * radius * inverse(2 * radius + jet_aspect * chord)
