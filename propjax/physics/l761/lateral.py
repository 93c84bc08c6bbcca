"""Side force, rolling moment and yawing moment, in stability axes, and the controls that trim them."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.model.body import volume
from propjax.model.condition import Condition
from propjax.numerics.smooth import DEGREE, inverse, ratio, sincos
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.l761.airframe import Airframe, Attitude
from propjax.physics.l761.blown_wing import Blown
from propjax.physics.l761.chain import Airplane, TailOff, tail_off
from propjax.physics.l761.controls import effectiveness
from propjax.physics.l761.direct import Direct, nacelle_gain, on_wing_area
from propjax.physics.l761.fin import FinLoad, fin_load, wing_below
from propjax.physics.l761.lattice import centres, edges, response
from propjax.physics.l761.loading import covered
from propjax.physics.l761.planform import aspect_ratio
from propjax.physics.l761.slipstream import Jet
from propjax.physics.l761.swirl import bound_vortex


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
    per_span = inverse(frame.wing.loading.surface.span)
    return Lateral(force, force * above * per_span, -force * behind * per_span)


def _on_fin(frame: Airframe, at: Attitude, x: Scalar, force: Scalar, force_z: Scalar) -> Lateral:
    """A side force that is spread in height."""
    couple = (force_z - force * frame.cg.z) / frame.wing.loading.surface.span
    return _sum(_side_force(frame, at, force, x, frame.cg.z), Lateral(0.0, couple * at.cos, -couple * at.sin))


def _power_off(plane: Aircraft, frame: Airframe, at: Attitude, lift: Scalar, rolling: Scalar) -> Lateral:
    """Wing, fuselage and nacelles, per radian of sideslip."""
    wing, aspect = plane.wing, aspect_ratio(plane.wing)
    # Queijo's formula for the roll that comes with lift.
    chordwise, centre = 3 / (aspect * (1 + wing.taper)), frame.wing.loading.shares @ centres()
    swept = centre * (jnp.tan(wing.sweep * DEGREE) - 2 * chordwise * (1 - wing.taper))
    roll = lift * (0.05 - (chordwise + swept) / 2) - rolling.sum() * jnp.sin(wing.dihedral * DEGREE)
    slope = Lateral(
        -frame.wing.loading.slope * (wing.dihedral * DEGREE) ** 2, roll, lift * lift / (4 * jnp.pi * aspect)
    )
    if (fuselage := plane.fuselage) is not None:
        # USAF DATCOM's rules: the force of 0.6 of the cross-section, and the wing height's roll.
        # The couple is 0.65 of Munk's, as measured on real fuselages.
        height = 2.4 * jnp.sqrt(aspect) * wing_below(frame) * (fuselage.diameter / wing.span) ** 2
        couple = -1.3 * volume(fuselage) / (wing.area * wing.span)
        slope = _sum(slope, Lateral(-0.3 * jnp.pi * fuselage.diameter**2 / wing.area, height, couple))
    if frame.mounts is not None:
        nacelles = each(
            lambda m: _side_force(frame, at, -m.nacelle_slope, m.nacelle_x, m.hub.z), frame.mounts
        )
        slope = _sum(slope, total(nacelles))
    return slope


def _propeller(
    frame: Airframe, at: Attitude, part: TailOff, jet: Jet, inflow: Scalar, direct: Direct, blown: Blown
) -> Lateral:
    """One propeller's own forces, and those of its slipstream on wing and fuselage."""
    hub, point, scale = jet.mount.hub, jet.point, on_wing_area(frame, jet)
    per_span = inverse(frame.wing.loading.surface.span)
    turning = hub.hand * scale * 2 * hub.radius * per_span
    torque = turning * point.torque * (1 - blown.straightened)  # the wing gives back its share (TN 1146)
    uneven = turning * point.offset * sincos(inflow)[0]
    sin, cos = sincos(at.alpha + hub.tilt)
    parts = [
        _side_force(frame, at, -scale * point.normal * sincos(at.sideslip)[0], hub.x, hub.z),
        _side_force(frame, at, -nacelle_gain(jet) * at.sideslip, jet.mount.nacelle_x, hub.z),
        Lateral(0.0, -torque * cos - uneven * sin, torque * sin - uneven * cos),
        # A54F14's estimate for an engine out: each force acts where its propeller is.
        Lateral(
            0.0, -(direct.lift * hub.y + blown.lift * blown.y) * per_span, -direct.forward * hub.y * per_span
        ),
    ]
    downwash = (
        2 * frame.wing.induced * part.wing_lift * ratio(blown.straightened, frame.method.swirl_recovery)
    )
    for vortex, wash in zip(bound_vortex(frame, jet, blown.straightened), (0.0, downwash), strict=False):
        force = -vortex.slope * sincos(at.alpha - jet.deflection * inflow - wash)[0]  # TN 1210, eq. 2
        parts.append(_side_force(frame, at, force, vortex.x, hub.z))
    return _sum(*parts)


def lateral(plane: Aircraft, airplane: Airplane, at: Attitude, condition: Condition) -> LateralState:
    frame, wing, fin = airplane.frame, plane.wing, plane.fin
    rolling = response(wing, "roll")
    ailerons = rolling @ covered(edges()[:-1], edges()[1:], wing.aileron_span)
    per_aileron = ailerons * effectiveness(wing, wing.aileron_chord, plane.method.control_efficiency)
    rudder, aileron = (
        0.0 if angle is None else angle * DEGREE for angle in (condition.rudder, condition.aileron)
    )

    def coefficients(sideslip: Scalar) -> tuple[tuple[Lateral, FinLoad | None], Lateral]:
        now = at._replace(sideslip=sideslip)
        part = tail_off(airplane, now)
        parts = [_scaled(_power_off(plane, frame, now, part.wing_lift, rolling), sideslip)]
        if airplane.jets is not None:
            stacks = airplane.jets, part.each_inflow, part.each_direct, part.each_blown
            parts.append(total(each(lambda *item: _propeller(frame, now, part, *item), *stacks)))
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
