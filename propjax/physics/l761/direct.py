"""Step B of L-761: the propeller's own forces, and what its slipstream adds to the nacelle's."""

from typing import NamedTuple

from propjax.numerics.smooth import sincos
from propjax.numerics.tree import Scalar
from propjax.physics.l761.airframe import Airframe, Attitude
from propjax.physics.l761.slipstream import Jet


class Direct(NamedTuple):
    """On the wing's area and chord."""

    lift: Scalar
    forward: Scalar
    thrust_moment: Scalar
    normal_moment: Scalar


def on_wing_area(frame: Airframe, jet: Jet) -> Scalar:
    """2 D^2 / S, which turns a force over rho V^2 D^2 into a coefficient."""
    return 8 * jet.mount.hub.radius**2 / frame.area


def inflow_angle(jet: Jet, at: Attitude, lift: Scalar) -> Scalar:
    """The angle of the flow to the thrust line, with the wing's upwash."""
    return at.alpha + jet.mount.hub.tilt + jet.mount.upwash * lift


def nacelle_gain(jet: Jet) -> Scalar:
    """Added normal force per radian: the slipstream speeds the flow along the nacelle, not across it."""
    return jet.mount.nacelle_slope * jet.point.a


def direct_forces(frame: Airframe, jet: Jet, at: Attitude, inflow: Scalar) -> Direct:
    """L-761, eq. 1, 2, 6 and 7; A54F14, eq. 1."""
    hub, point, scale = jet.mount.hub, jet.point, on_wing_area(frame, jet)
    tilt_sin, tilt_cos = sincos(hub.tilt)
    sin, cos = at.sin * tilt_cos + at.cos * tilt_sin, at.cos * tilt_cos - at.sin * tilt_sin
    ahead, below = frame.cg.x - hub.x, frame.cg.z - hub.z
    l1, z = ahead * tilt_cos - below * tilt_sin, below * tilt_cos + ahead * tilt_sin
    thrust, normal = scale * point.Tc, scale * point.normal * sincos(inflow)[0]
    nacelle = nacelle_gain(jet) * inflow
    moment = thrust * z
    if at.sideslip is not None:  # the blade that meets the sideslip pulls harder
        moment -= hub.hand * scale * 2 * hub.radius * point.offset * at.sideslip
    return Direct(
        lift=thrust * sin + (0.0 if frame.method.preset == "l761" else normal * cos) + nacelle,
        forward=thrust * cos - normal * sin,
        thrust_moment=moment * frame.per_chord,
        normal_moment=(normal * l1 + nacelle * (frame.cg.x - jet.mount.nacelle_x)) * frame.per_chord,
    )
