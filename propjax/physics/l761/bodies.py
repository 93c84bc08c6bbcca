"""Fuselage and nacelles with power off."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.airframe import Body
from propjax.model.body import width_squared
from propjax.numerics.smooth import hypot, ramp
from propjax.numerics.tree import Scalar
from propjax.physics.l761.planform import aspect_ratio, station
from propjax.physics.l761.wing import WingAero

_FRICTION = 0.0045  # assumed, on wetted area, with form drag and roughness
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Linear(NamedTuple):
    """A quantity that is linear in alpha and in the wing's lift coefficient."""

    constant: Scalar
    per_alpha: Scalar
    per_lift: Scalar

    def at(self, alpha: Scalar, lift: Scalar) -> Scalar:
        return self.constant + self.per_alpha * alpha + self.per_lift * lift


def friction_area(length: Scalar, diameter: Scalar) -> Scalar:
    """Drag over dynamic pressure of a streamlined body."""
    return _FRICTION * 0.72 * jnp.pi * diameter * length


def fuselage_drag(fuselage: Body, wing_area: Scalar) -> Scalar:
    return (
        friction_area(fuselage.length, fuselage.diameter) / wing_area if fuselage.cd is None else fuselage.cd
    )


def within(fuselage: Body, x: Scalar) -> Scalar:
    """The nearest x that lies between nose and tail."""
    edge = 0.01 * fuselage.length
    return fuselage.x + ramp(x - fuselage.x, edge) - ramp(x - fuselage.x - fuselage.length, edge)


def fuselage_couple(fuselage: Body, aero: WingAero) -> Linear:
    """Moment over q S, by Multhopp's rule: pi / 2 times the integral of width^2 times flow angle.

    The flow is the wing's upwash ahead of it, follows the chord over it, and recovers linearly behind.
    """
    wing = aero.loading.surface
    root = station(wing, fuselage.diameter / 2)
    leading, trailing = (within(fuselage, root.x + part * root.chord) for part in (-0.25, 0.75))
    share, weights = (_NODES + 1) / 2, jnp.pi / 4 * _WEIGHTS / wing.area

    x = fuselage.x + share * (leading - fuselage.x)
    fore = weights * (leading - fuselage.x) * width_squared(fuselage, x)
    ahead, half = hypot(root.x - x, root.chord / 8), wing.span / jnp.pi
    upwash = root.chord / (4 * jnp.pi) * (hypot(ahead, half) - ahead) / (ahead * half)

    length = fuselage.x + fuselage.length - trailing
    aft = jnp.sum(weights * length * share * width_squared(fuselage, trailing + share * length))
    return Linear(0.0, fore.sum() + aft, fore @ upwash - aft * 2 / (jnp.pi * aspect_ratio(wing)))
