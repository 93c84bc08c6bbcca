"""The fin in swirling slipstreams (NACA TN 1146)."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.surface import Fin
from propjax.numerics.smooth import DEGREE, bump, floor, inverse, rsqrt, sign
from propjax.numerics.tree import Array, Scalar, each, total
from propjax.physics.bodies import wing_below
from propjax.physics.jets.streams import behind, contraction, growth
from propjax.physics.l761.power_off.airframe import Airframe, Attitude
from propjax.physics.l761.power_off.lattice import basis
from propjax.physics.l761.power_off.surfaces import aspect_ratio, effectiveness, mean_eta, offset
from propjax.physics.l761.step_ab_propeller import Jet, Mount, slipstream_y
from propjax.physics.l761.step_c_wing import WingIncrement, swirl_removed
from propjax.physics.l761.step_de_tail_flow import slipstream_z
from propjax.physics.l761.step_gh_totals import Airplane, TailOff, wing_downwash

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


def wing_depth(frame: Airframe) -> Scalar:
    """How far the wing's root is below the fuselage's axis, in diameters."""
    wing = frame.wing.surface
    assert frame.fuselage is not None
    return wing_below(frame.fuselage, wing.z + offset(wing, 0.0, wing.dihedral))


def _sidewash(frame: Airframe, fin: Fin) -> Scalar:
    """Dynamic pressure times (1 + d sigma / d beta) at the fin (USAF DATCOM's fit)."""
    wing = frame.wing.surface
    if frame.fuselage is None:
        return 1.0
    size = sign(fin.area / wing.area, 0.5) / 2  # the fit holds for ordinary fins, so it must level off
    shape = 3.06 * size / (1 + jnp.cos(wing.sweep * DEGREE)) + 0.009 * aspect_ratio(wing)
    return 0.724 + shape + 0.4 * wing_depth(frame)


def fin_load(fin: Fin, airplane: Airplane, at: Attitude, part: TailOff) -> FinLoad:
    frame, method = airplane.frame, airplane.frame.method
    lattice = basis(fin.taper, fin.sweep, aspect_ratio(fin) * method.fin_end_plate)
    strips = (np.arange(_STRIPS) + 0.5) / _STRIPS
    chords = 2 * (1 - (1 - fin.taper) * strips) / (1 + fin.taper)
    ellipse = np.sqrt(1 - strips**2) / np.sqrt(1 - strips**2).mean()
    weights = (chords + ellipse) / (2 * _STRIPS)  # eq. 1 and 2
    z = fin.z + (strips - mean_eta(fin)) * fin.span

    def one(mount: Mount, jet: Jet, wing: WingIncrement) -> tuple[Array, Array, Scalar]:
        """A slipstream's added pressure and cross flow at each strip, and how near its edge the fin is."""
        hub, point, distance = mount.hub, jet.point, fin.x - mount.hub.x
        grown = growth(distance, hub.radius)
        radius = hub.radius * contraction(point.a, grown)
        y, up = slipstream_y(mount, jet, at, fin.x), z - slipstream_z(mount, jet, at, downwash, fin.x)
        per_reach2 = inverse(_REACH * radius) ** 2
        square = (y * y + up * up) * per_reach2
        thrust = square * _profile(point.Tc, point.thrust_r2, square)
        pressure = 4 / jnp.pi * grown * method.slipstream_pressure * thrust
        # Each ring keeps its angular momentum, so the swirl is its torque over its mass flow and radius.
        spin = 8 / jnp.pi * hub.hand * hub.radius * inverse(1 + point.a) * per_reach2
        spin *= (1 - swirl_removed(frame, mount, wing)) * behind(distance, hub.radius)
        swirl = spin * up * _profile(point.torque, point.torque_r2, square)
        by_side_force = jet.deflection - 2 * point.a * inverse(1 + 2 * point.a)
        sidewash = by_side_force * grown / 2 * at.sideslip * bump(square)
        at_edge = bump(((y * inverse(radius)) ** 2 - 1) ** 2) * sign(point.a * grown, 0.25) ** 2
        level = bump((up @ weights * inverse(2 * radius)) ** 2)
        spread = inverse(1 + method.jet_spreading * (distance / (2 * hub.radius)) ** 2)
        return spread * pressure, spread * (swirl + sidewash), at_edge * level

    pressure, across, edge = 0.0, 0.0, 0.0
    if airplane.jets is not None:
        downwash = wing_downwash(airplane, at, part)
        pressure, across, edge = total(each(one, airplane.mounts, airplane.jets, part.each_wing))
    q, sidewash = 1 + floor(pressure, -0.6, -0.9), _sidewash(frame, fin)
    # The slipstream adds speed along the fin, not across it.
    angle = (across - sidewash * at.sideslip) * rsqrt(q) + fin.incidence * DEGREE
    lift_slope = lattice.response("lift").sum() * fin.area / frame.area
    slopes = lift_slope * weights * q  # eq. 3
    force, control = slopes * angle, slopes * effectiveness(fin, fin.rudder_chord, method)
    angle4 = jnp.sum(weights * angle**4)
    return FinLoad(force.sum(), control.sum(), force @ z, control @ z, angle4, edge, -lift_slope * sidewash)
