"""Moments of inertia, given or estimated."""

import functools

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Inertia
from propjax.model.planform import stations
from propjax.numerics.smooth import hypot
from propjax.numerics.tree import Scalar

# Assumed radii of gyration, over half the span, half the length and half their mean. They are the values
# usual in conceptual design, for a propeller on the centre line and for propellers on the wing.
_SINGLE, _TWIN = (0.25, 0.38, 0.39), (0.34, 0.29, 0.44)
ESTIMATED = "The moments of inertia are estimated from typical radii of gyration. Give [inertia] if known."


def inertia_of(plane: Aircraft) -> Inertia:
    """The airplane's own, or else an estimate from its mass, span and length."""
    if plane.inertia is not None:
        return plane.inertia
    roll, pitch, yaw = _TWIN if len(plane.propeller_names) > 1 else _SINGLE
    span, length = plane.reference.span, overall_length(plane)
    xx, yy = plane.mass * (roll * span / 2) ** 2, plane.mass * (pitch * length / 2) ** 2
    # The typical radius in yaw would be too short for a flying wing, whose mass lies in one plane.
    zz = jnp.maximum(plane.mass * (yaw * (span + length) / 4) ** 2, hypot(xx, yy))
    return Inertia(xx=xx, yy=yy, zz=zz, xz=0.0)


def overall_length(plane: Aircraft) -> Scalar:
    """From the foremost to the aftmost point of any surface, body or hub."""
    parts = [(s.x, s.x + s.chord) for surface in plane.every_surface.values() for s in stations(surface)]
    parts += [(body.x, body.x + body.length) for body in plane.every_body.values()]
    parts += [(propeller.x, propeller.x) for propeller in plane.propellers.values()]
    fronts, backs = zip(*parts, strict=True)
    return functools.reduce(jnp.maximum, backs) - functools.reduce(jnp.minimum, fronts)
