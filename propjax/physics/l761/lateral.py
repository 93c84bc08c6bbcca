"""Side force, rolling moment and yawing moment, in stability axes, and the controls that trim them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.body import volume
from propjax.model.condition import Condition
from propjax.numerics.smooth import DEGREE, inverse, ratio, sincos
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.l761.lateral_fin import FinLoad, fin_load, wing_depth
from propjax.physics.l761.power_off.airframe import Airframe, Attitude
from propjax.physics.l761.power_off.lattice import centres, edges
from propjax.physics.l761.power_off.surfaces import aspect_ratio, covered, effectiveness, lattice_of
from propjax.physics.l761.step_ab_propeller import (
    Jet,
    Mount,
    direct_forces,
    disk_sideslip,
    nacelle_gain,
    slipstream_downwash,
    thrust_angle,
)
from propjax.physics.l761.step_c_wing import WingIncrement, fuselage_vortices, swirl_met, swirl_removed
from propjax.physics.l761.step_gh_totals import Airplane, tail_off


class Lateral(NamedTuple):
    """Coefficients; or their slopes with sideslip, rudder or aileron."""

    CY: Scalar
    Cl: Scalar
    Cn: Scalar


class LateralState(NamedTuple):
    value: Lateral
    per_sideslip: Lateral
    rudder: Scalar  # radians, as given or to trim; None without a fin
    aileron: Scalar
    fin: FinLoad | None
    fin_per_sideslip: FinLoad | None


def _sum(*parts: Lateral) -> Lateral:
    return Lateral(*(sum(values) for values in zip(*parts, strict=True)))


def _scaled(part: Lateral, factor: Scalar) -> Lateral:
    return Lateral(*(factor * value for value in part))


def _side_force(frame: Airframe, at: Attitude, force: Scalar, x: Scalar, z: Scalar) -> Lateral:
    behind, above = frame.arms(at, x, z)
    per_span = inverse(frame.wing.surface.span)
    return Lateral(force, force * above * per_span, -force * behind * per_span)


def _on_fin(frame: Airframe, at: Attitude, x: Scalar, force: Scalar, force_z: Scalar) -> Lateral:
    """A side force that is spread in height."""
    couple = (force_z - force * frame.cg.z) / frame.wing.surface.span
    return _sum(_side_force(frame, at, force, x, frame.cg.z), Lateral(0.0, couple * at.cos, -couple * at.sin))


def _power_off(frame: Airframe, at: Attitude, lift: Scalar, rolling: Scalar) -> Lateral:
    """Wing and fuselage, per radian of sideslip."""
    wing, aspect = frame.wing.surface, aspect_ratio(frame.wing.surface)
    # Queijo's formula for the roll that comes with lift.
    chordwise, centre = 3 / (aspect * (1 + wing.taper)), frame.wing.loading.shares @ centres()
    swept = centre * (jnp.tan(wing.sweep * DEGREE) - 2 * chordwise * (1 - wing.taper))
    roll = lift * (0.05 - (chordwise + swept) / 2) - rolling.sum() * jnp.sin(wing.dihedral * DEGREE)
    slope = Lateral(
        -frame.wing.loading.slope * (wing.dihedral * DEGREE) ** 2, roll, lift * lift / (4 * jnp.pi * aspect)
    )
    if (fuselage := frame.fuselage) is not None:
        # USAF DATCOM's rules: the force of 0.6 of the cross-section, and the wing height's roll.
        # The couple is 0.65 of Munk's, as measured on real fuselages.
        height = 2.4 * jnp.sqrt(aspect) * wing_depth(frame) * (fuselage.diameter / wing.span) ** 2
        couple = -1.3 * volume(fuselage) / (wing.area * wing.span)
        slope = _sum(slope, Lateral(-0.3 * jnp.pi * fuselage.diameter**2 / wing.area, height, couple))
    return slope


def _nacelle(frame: Airframe, at: Attitude, mount: Mount) -> Lateral:
    """With power off, per radian of sideslip."""
    assert mount.nacelle is not None
    return _side_force(frame, at, -mount.nacelle.slope, mount.nacelle.x, mount.hub.z)


def _propeller(
    frame: Airframe, at: Attitude, wing_lift: Scalar, mount: Mount, jet: Jet, wing: WingIncrement
) -> Lateral:
    """One propeller's own forces, and those of its slipstream on wing, nacelle and fuselage."""
    hub, point, per_span = mount.hub, jet.point, inverse(frame.wing.surface.span)
    direct, (sin, cos) = direct_forces(frame, mount, jet, at), sincos(thrust_angle(mount, at))
    turning = hub.hand * mount.scale * 2 * hub.radius * per_span
    torque = turning * point.torque * (1 - swirl_removed(frame, mount, wing))  # the wing gives the rest back
    uneven = turning * point.offset * sin
    # L-761's eq. 1 and 4, turned on their side.
    sideways = point.Tc * sincos(hub.side_thrust)[0] - point.normal * sincos(disk_sideslip(mount, at))[0]
    parts = [
        _side_force(frame, at, mount.scale * sideways, hub.x, hub.z),
        Lateral(0.0, -torque * cos - uneven * sin, torque * sin - uneven * cos),
        # A54F14's estimate for an engine out: each force acts where its propeller is.
        _scaled(Lateral(0.0, direct.lift * hub.y + wing.lift * wing.y, direct.forward * hub.y), -per_span),
    ]
    if mount.nacelle is not None:
        force = -nacelle_gain(frame, mount.nacelle, jet) * at.sideslip
        parts.append(_side_force(frame, at, force, mount.nacelle.x, hub.z))
    angle = at.alpha - slipstream_downwash(mount, jet, at)  # of the fuselage, in TN 1210's eq. 2
    behind_wing = angle - 2 * frame.wing.induced * wing_lift * swirl_met(frame, mount, wing)
    for vortex, flow in zip(fuselage_vortices(frame, mount, jet, wing), (angle, behind_wing), strict=False):
        parts.append(_side_force(frame, at, -vortex.slope * sincos(flow)[0], vortex.x, hub.z))
    return _sum(*parts)


def lateral(plane: Aircraft, airplane: Airplane, at: Attitude, condition: Condition) -> LateralState:
    frame, wing, fin = airplane.frame, plane.wing, plane.fin
    rolling = lattice_of(wing).response("roll")
    ailerons = rolling @ covered(edges()[:-1], edges()[1:], wing.aileron_span)
    per_aileron = ailerons * effectiveness(wing, wing.aileron_chord, plane.method)
    rudder, aileron = (
        0.0 if angle is None else angle * DEGREE for angle in (condition.rudder, condition.aileron)
    )
    wing_lift = tail_off(airplane, at).power_off.wing_lift
    power_off = _power_off(frame, at, wing_lift, rolling)
    if airplane.mounts is not None and airplane.mounts.nacelle is not None:
        power_off = _sum(power_off, total(each(lambda mount: _nacelle(frame, at, mount), airplane.mounts)))

    def coefficients(sideslip: Scalar) -> tuple[tuple[Lateral, FinLoad | None], Lateral]:
        now = at._replace(sideslip=sideslip)
        part = tail_off(airplane, now)
        parts = [_scaled(power_off, sideslip)]
        if airplane.jets is not None:
            stacks = airplane.mounts, airplane.jets, part.each_wing
            parts.append(total(each(lambda *disk: _propeller(frame, now, wing_lift, *disk), *stacks)))
        load, per_rudder = None, Lateral(0.0, 0.0, 0.0)
        if fin is not None:
            load = fin_load(fin, airplane, now, part)
            per_rudder = _on_fin(frame, now, fin.x, load.control, load.control_z)
            parts += [_on_fin(frame, now, fin.x, load.force, load.force_z), _scaled(per_rudder, rudder)]
        return (_sum(*parts, Lateral(0.0, per_aileron * aileron, 0.0)), load), per_rudder

    sideslip = jnp.zeros(()) if at.sideslip is None else at.sideslip
    (value, load), (slope, load_slope), per_rudder = jax.jvp(
        coefficients, (sideslip,), (jnp.ones(()),), has_aux=True
    )
    roll = value.Cl
    if fin is not None and condition.rudder is None:
        rudder = -ratio(value.Cn, per_rudder.Cn)
        roll += per_rudder.Cl * rudder
    if condition.aileron is None:
        aileron = -ratio(roll, per_aileron)
    return LateralState(value, slope, None if fin is None else rudder, aileron, load, load_slope)
