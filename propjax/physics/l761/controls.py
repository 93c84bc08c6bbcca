"""What a deflected control or flap does to a wing section."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.airframe import Body
from propjax.model.surface import Flap, Surface, Wing
from propjax.numerics.smooth import DEGREE, hypot, inverse, ramp, rsqrt, sign
from propjax.numerics.tree import Named, Scalar
from propjax.physics.l761.loading import covered
from propjax.physics.l761.planform import sweep_slope

# Assumed: the share of thin-airfoil lift at small deflections, the
# deflection (degrees) about which the flow separates, and McCormick's drag factor.
_KINDS = {"plain": (0.9, 25.0, 1.7), "split": (0.68, 42.0, 1.7), "slotted": (0.85, 50.0, 0.9)}


class FlapEffect(NamedTuple):
    """Changes to a section."""

    angle: Scalar  # the incidence, in radians, that gives the same lift
    moment: Scalar  # about the quarter chord
    drag: Scalar
    drop: Scalar  # of the wake's origin, over the chord


def thin_airfoil(chord: Scalar) -> Scalar:
    """Glauert's 1 - (theta - sin theta) / pi, within 0.5 percent, by a series with a finite slope at 1."""
    return 4 / jnp.pi * jnp.sqrt(chord) * (1 - chord / 6 - chord**2 / 40 - (97 / 120 - jnp.pi / 4) * chord**3)


def effectiveness(surface: Surface, chord: Scalar, efficiency: Scalar) -> Scalar:
    """Incidence per deflection of an elevator, rudder or aileron; 1 for an all-moving surface.

    A control turns about its hinge line, so the air meets it at the cosine of that line's sweep.
    """
    narrow = efficiency * rsqrt(1 + sweep_slope(surface, 1 - chord) ** 2)
    return thin_airfoil(chord) * (narrow + (1 - narrow) * chord**2)


def flap_effect(wing: Wing, flap: Flap, deflection: Scalar) -> FlapEffect:
    share, separation, drag = _KINDS[flap.kind]
    attached = share * separation * DEGREE * sign(deflection, separation) * jnp.cos(wing.sweep * DEGREE)
    angle, sin = thin_airfoil(flap.chord) * attached, jnp.sin(deflection * DEGREE)
    # Thin-airfoil theory puts the added lift (1 - chord)^1.33 / 4 behind the quarter chord, within 3 percent.
    moment = -2 * jnp.pi * angle * (1 - flap.chord) ** 1.33 / 4
    return FlapEffect(angle, moment, drag * flap.chord**1.38 * sin**2, flap.chord * sin / 2)


def carried_across(wing: Wing, fuselage: Body | None) -> Wing:
    """The wing with its flaps' ends where they act. A flap that meets the fuselage lifts right across it.

    A vortex at y has an opposite image at R^2 / y in the fuselage (Lennertz), so only the rest is left open.
    """
    if fuselage is None:
        return wing
    radius = fuselage.diameter / 2

    def outside(y: Scalar) -> Scalar:
        return ramp(y - radius, 0.05 * radius) * (1 + radius * inverse(hypot(y, 0.1 * radius)))

    def moved(flap: Flap) -> Flap:
        inner, outer = (outside(y) * wing.span / 2 * inverse(outside(wing.span / 2)) for y in flap.y)
        return dataclasses.replace(flap, y=(inner, outer))

    return dataclasses.replace(wing, flaps=Named((name, moved(flap)) for name, flap in wing.flaps.items()))


def flaps_over(wing: Wing, deflection: Scalar, inner: Scalar, outer: Scalar) -> FlapEffect:
    """The mean effect of all flaps between two distances from the centre line, given over the semispan."""
    mean = [0.0 * inner] * 4
    for flap in wing.flaps.values():
        share = covered(inner, outer, (2 * flap.y[0] / wing.span, 2 * flap.y[1] / wing.span))
        mean = [m + share * part for m, part in zip(mean, flap_effect(wing, flap, deflection), strict=True)]
    return FlapEffect(*mean)
