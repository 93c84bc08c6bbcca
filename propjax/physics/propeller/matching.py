"""Matching a blade to one measured point.

One point cannot settle camber, chord and drag together. They take the least change, each over how far it may
be out, that gives the measurement. So a stalled static test, which says little of camber, moves the chord.
"""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.backend.quick import quick
from propjax.model.method import Method
from propjax.model.propeller import MeasuredPoint, Propeller
from propjax.numerics.tree import Array
from propjax.physics.atmosphere import air_at
from propjax.physics.propeller.blade import DRAG
from propjax.physics.propeller.operation import Rotor, is_governed
from propjax.physics.propeller.table import POWER, THRUST, activity_factor, channels
from propjax.physics.propeller.viscosity import viscosity

# Assumed: how far each may be out, if the user has given it and if not.
_CAMBER = {True: 1.0, False: 2.0}  # degrees
# The next two are of logarithms. The chord also stands for the greatest lift, which no blade file gives.
_CHORD = {True: 0.15, False: 0.3}
_DRAG = 0.4
_EXACT = 1e4  # the weight of the measurement


class Match(NamedTuple):
    fields: dict[str, float]  # zero_lift_angle, activity_factor and section_cd
    strain: float  # the largest change, over how far that number may be out
    miss: float  # what is left of the measurement, as a share of it


def match(
    propeller: Propeller, point: MeasuredPoint, method: Method, knows_camber: bool, knows_chord: bool
) -> Match:
    """The point needs rpm or power, and both if the pitch is governed."""
    from scipy.optimize import least_squares

    widths = np.array([_CAMBER[knows_camber], _CHORD[knows_chord], _DRAG])
    measured = np.array([point.thrust, point.power or point.thrust])
    used = 1 if point.power is None else 2
    density = float(air_at(point.altitude).density)
    rpm = point.rpm or 60 * (measured[1] / (0.05 * density * propeller.diameter**5)) ** (1 / 3)
    helix = np.degrees(np.arctan(60 * point.speed / (0.75 * np.pi * rpm * propeller.diameter)))
    propeller = dataclasses.replace(propeller, blade=None)  # a name would cause a compilation
    start = dataclasses.replace(point, rpm=None, power=None, speed=max(point.speed, 1e-6))

    def changes(x: Array) -> Array:
        """The last unknown is what the test did not state: the governor's angle, or the rpm."""
        state = [helix + 12 + 10 * x[3], np.log(rpm) + (0.0 if point.rpm else x[3])]
        return np.array([*(x[:3] * widths), *state])

    def residuals(x: Array) -> Array:
        found = np.asarray(_FORCES(propeller, start, method, changes(x)))
        return np.concatenate([_EXACT * (found / measured - 1)[:used], x[:3], 1e-6 * x[3:]])

    with jax.enable_x64(True):
        x = np.zeros(4)
        # A light weight first, or the search would crawl along the curved floor of a steep valley.
        for share in (1e-3, 1e-2, 1.0):
            weights = np.append(np.full(used, share), np.ones(4))
            x = least_squares(lambda x, w=weights: w * residuals(x), x, bounds=(-8, 8), max_nfev=100).x
        miss = np.abs(residuals(x)[:used]).max() / _EXACT
        fields = {name: float(value) for name, value in _changed(propeller, changes(x)).items()}
    return Match(fields, float(np.abs(x[:3]).max()), float(miss))


def _changed(propeller: Propeller, changes: Array) -> dict[str, Array]:
    return {
        "zero_lift_angle": propeller.zero_lift_angle + changes[0],
        "activity_factor": activity_factor(propeller) * jnp.exp(changes[1]),
        "section_cd": (DRAG if propeller.section_cd is None else propeller.section_cd) * jnp.exp(changes[2]),
    }


def _forces(propeller: Propeller, point: MeasuredPoint, method: Method, changes: Array) -> Array:
    """Thrust and shaft power. `changes` end with a governor's blade angle and the logarithm of the rpm."""
    angle = changes[3] if is_governed(propeller) else propeller.fixed_angle
    propeller, air = dataclasses.replace(propeller, **_changed(propeller, changes)), air_at(point.altitude)
    rotor = Rotor(
        propeller, list(channels(propeller)), point.speed, viscosity(propeller, air, point.speed, method)
    )
    tip = jnp.exp(changes[4]) / 60 * propeller.diameter  # n D
    whole = point.speed + 2 * tip
    thrust, power = (rotor.read(channel, point.speed / whole, angle) for channel in (THRUST, POWER))
    return air.density * (propeller.diameter * whole) ** 2 * jnp.stack([thrust, power * tip])


_FORCES = quick(_forces, "matched blade")
