"""Step C of L-761: the lift that a slipstream adds to the wing; and the swirl that the wing leaves in it."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import DEGREE, ramp, sign
from propjax.numerics.tree import Scalar
from propjax.physics.jets import swirl
from propjax.physics.jets.streams import behind
from propjax.physics.l761.power_off.airframe import Airframe, Attitude
from propjax.physics.l761.power_off.surfaces import immersed_half_span
from propjax.physics.l761.step_ab_propeller import Jet, Mount, slipstream_downwash, slipstream_y


class WingIncrement(NamedTuple):
    lift: Scalar
    moment: Scalar
    y: Scalar  # where the slipstream crosses the wing
    half_span: Scalar  # of the slipstream, in the wing's plane


def wing_increment(frame: Airframe, mount: Mount, jet: Jet, at: Attitude, CL0: Scalar) -> WingIncrement:
    method, hub, section, tip = frame.method, mount.hub, mount.wing, frame.wing.surface.span / 2
    downwash, y = slipstream_downwash(mount, jet, at), slipstream_y(mount, jet, at, section.x)
    height = hub.z - section.z + (section.x - hub.x) * (at.alpha - downwash)  # C1, eq. 22
    half = immersed_half_span(jet.radius, height)  # C3, eq. 23
    span = jnp.clip(y + half, -tip, tip) - jnp.clip(y - half, -tip, tip)
    turning = method.lambda_turn_wing * method.section_slope / DEGREE * downwash
    lift = section.chord / frame.area * jet.s_wing * span * (method.lambda_wing * CL0 - turning)  # C5, eq. 20
    return WingIncrement(lift, -lift * frame.arms(at, section.x, section.z)[0] * frame.per_chord, y, half)


def swirl_met(frame: Airframe, mount: Mount, wing: WingIncrement) -> Scalar:
    """1 for a slipstream that the wing cuts right across. A wing that ends in one meets only a part."""
    hub, tip = mount.hub, frame.wing.surface.span / 2
    spanned = sum(sign(ramp(tip - side * wing.y, 0.05 * hub.radius), 0.3 * hub.radius) for side in (-1, 1))
    return jnp.where(wing.half_span > 0, spanned / 2 * behind(mount.wing.x - hub.x, hub.radius), 0)


def swirl_removed(frame: Airframe, mount: Mount, wing: WingIncrement) -> Scalar:
    """The share of the swirl that the wing takes out (TN 1146)."""
    return frame.method.swirl_recovery * swirl_met(frame, mount, wing)


def fuselage_vortices(frame: Airframe, mount: Mount, jet: Jet, wing: WingIncrement) -> list[swirl.Vortex]:
    """Ahead of the wing and behind it, with their slopes on the wing's area (TN 1210, eq. 1 to 3)."""
    if frame.fuselage is None:
        return []
    removed = swirl_removed(frame, mount, wing)
    parts = swirl.bound_vortex(frame.fuselage, mount.hub, jet.point, frame.wing.loading.centre, removed)
    return [part._replace(slope=part.slope * frame.method.fuselage_swirl / frame.area) for part in parts]
