"""The fin in swirling slipstreams (NACA TN 1146)."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.surface import Fin
from propjax.numerics.smooth import DEGREE, bump, floor, inverse, sign, sqrt
from propjax.numerics.tree import Array, Scalar, each, total
from propjax.physics.jets.streams import behind, contraction, growth
from propjax.physics.l761.airframe import Airframe, Attitude
from propjax.physics.l761.blown_wing import Blown, drift
from propjax.physics.l761.chain import Airplane, TailOff, wing_flow
from propjax.physics.l761.controls import effectiveness
from propjax.physics.l761.loading import span_loading
from propjax.physics.l761.planform import aspect_ratio, mean_eta
from propjax.physics.l761.slipstream import Jet
from propjax.physics.l761.tail import axis_height

_STRIPS = 12
_REACH = 1.3  # the profiles fade to nothing at this many slipstream radii


class FinLoad(NamedTuple):
    """Side force on the wing's area, as `force` plus `control` times the rudder, and its moment in z."""

    force: Scalar
    control: Scalar
    force_z: Scalar
    control_z: Scalar
    angle4: Scalar  # the mean fourth power of the angle of attack, in which the worst strips count most
    edge: Scalar  # 1 at the very edge of a strong slipstream
    in_clear_air: Scalar  # what the force's slope with sideslip would be there


def _profile(whole: Scalar, weighted: Scalar, square: Array) -> Array:
    """A load per area, over (r / reach)^2, whose mean and second moment over the disk are the blade's."""
    outer = (weighted / _REACH**2 - 2 / 7 * whole) / (3 / 8 - 2 / 7)
    return (30 * (whole - outer) + 105 * outer * square) * bump(square) / _REACH**2


def _sidewash(frame: Airframe, fin: Fin) -> Scalar:
    """Dynamic pressure times (1 + d sigma / d beta) at the fin (USAF DATCOM's fit)."""
    wing, fuselage = frame.wing.loading.surface, frame.fuselage
    if fuselage is None:
        return 1.0
    size = sign(fin.area / wing.area, 0.5) / 2  # the fit holds for ordinary fins, so it must level off
    shape = 3.06 * size / (1 + jnp.cos(wing.sweep * DEGREE)) + 0.009 * aspect_ratio(wing)
    return 0.724 + shape + 0.4 * wing_below(frame)


def wing_below(frame: Airframe) -> Scalar:
    """How far the wing's root is below the fuselage's axis, in diameters, levelling off outside it."""
    wing, fuselage = frame.wing.loading.surface, frame.fuselage
    assert fuselage is not None
    root = wing.z - mean_eta(wing) * wing.span / 2 * jnp.tan(getattr(wing, "dihedral", 0.0) * DEGREE)
    return 0.8 * sign(fuselage.z - root, 0.8 * fuselage.diameter)


def fin_load(fin: Fin, airplane: Airplane, at: Attitude, part: TailOff) -> FinLoad:
    frame, method = airplane.frame, airplane.frame.method
    # As half of a wing of the effective aspect ratio.
    loading = span_loading(
        dataclasses.replace(fin, span=fin.span * method.fin_end_plate, area=fin.area * method.fin_end_plate)
    )
    strips = (np.arange(_STRIPS) + 0.5) / _STRIPS
    chords = 2 * (1 - (1 - fin.taper) * strips) / (1 + fin.taper)
    ellipse = np.sqrt(1 - strips**2) / np.sqrt(1 - strips**2).mean()
    weights = (chords + ellipse) / (2 * _STRIPS)  # TN 1146, eq. 1 and 2
    z = fin.z + (strips - mean_eta(fin)) * fin.span
    flow = wing_flow(frame, at, part)[1]

    def one(jet: Jet, inflow: Scalar, blown: Blown) -> tuple[Array, Array, Scalar]:
        hub, point = jet.mount.hub, jet.point
        distance = fin.x - hub.x
        grown = growth(distance, hub.radius)
        radius = hub.radius * contraction(point.a, grown)
        y, up = drift(jet, at, distance), z - axis_height(frame, jet, at, inflow, flow, fin.x)
        square = (y * y + up * up) * inverse(_REACH * radius) ** 2
        thinned = inverse(1 + method.jet_spreading * (distance / (2 * hub.radius)) ** 2)
        pressure = (
            4
            / jnp.pi
            * grown
            * method.slipstream_pressure
            * square
            * _profile(point.Tc, point.thrust_r2, square)
        )
        # Each ring keeps its angular momentum, so the swirl is its torque over its mass flow and radius.
        spin = 8 / jnp.pi * hub.radius * inverse((1 + point.a) * (_REACH * radius) ** 2)
        swirl = hub.hand * spin * up * _profile(point.torque, point.torque_r2, square)
        swirl *= (1 - blown.straightened) * behind(distance, hub.radius)
        sidewash = (
            (jet.deflection - 2 * point.a * inverse(1 + 2 * point.a)) * bump(square) * grown / 2 * at.sideslip
        )
        beside = bump(((y * y) * inverse(radius) ** 2 - 1) ** 2) * bump(
            (up @ weights * inverse(2 * radius)) ** 2
        )
        return thinned * pressure, thinned * (swirl + sidewash), beside * sign(point.a * grown, 0.25) ** 2

    pressure, across, edge = 0.0, 0.0, 0.0
    if airplane.jets is not None:
        pressure, across, edge = total(each(one, airplane.jets, part.each_inflow, part.each_blown))
    q = 1 + floor(pressure, -0.6, -0.9)
    speed = sqrt(q)
    # The slipstream adds speed along the fin, not across it.
    felt, clear = _sidewash(frame, fin), loading.slope * fin.area / frame.area
    angle = (across - felt * at.sideslip) / speed + fin.incidence * DEGREE
    slope = clear * weights * q  # eq. 3
    control = slope * effectiveness(fin, fin.rudder_chord, method.control_efficiency)
    force, angle4 = slope * angle, jnp.sum(weights * angle**4)
    return FinLoad(force.sum(), control.sum(), force @ z, control @ z, angle4, edge, -clear * felt)
