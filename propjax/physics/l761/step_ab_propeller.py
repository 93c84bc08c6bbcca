"""Steps A and B of L-761: each propeller's operating point and slipstream, and its own forces.

The operating point itself is found as under every preset, by `propeller.disks.operations`.
"""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.aircraft import Aircraft
from propjax.numerics.smooth import inverse, ramp, sign, sincos, sqrt
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.jets.streams import contraction, deflection
from propjax.physics.l761.power_off.airframe import Airframe, Attitude, Nacelle, nacelle
from propjax.physics.l761.power_off.surfaces import Station, flaps_over, section_angle, station
from propjax.physics.propeller.disks import Hub, hubs
from propjax.physics.propeller.operation import Operation


class Mount(NamedTuple):
    """A disk, and the sections that lie behind it: all that neither speed nor alpha changes."""

    hub: Hub
    scale: Scalar  # 2 D^2 / S, which turns a force over rho V^2 D^2 into a coefficient
    nacelle: Nacelle | None
    wing: Station
    tail: Station | None
    to_wing: Scalar  # how far the slipstream runs before it meets the wing
    section_lift: Scalar  # that section's lift coefficient less the whole wing's, from twist and flaps
    flap_drop: Scalar  # how much lower the slipstream leaves it


class Jet(NamedTuple):
    """A running propeller and its slipstream."""

    point: Operation
    deflection: Scalar  # epsilon_p over alpha_T
    s_wing: Scalar  # the velocity-increment factor s at the wing
    s_tail: Scalar
    radius: Scalar  # at the wing
    sharing: Scalar  # how many slipstreams lie in this one's place, itself included


class Direct(NamedTuple):
    """A propeller's own forces, on the wing's area and chord."""

    lift: Scalar
    forward: Scalar
    thrust_moment: Scalar
    normal_moment: Scalar


def mounts(plane: Aircraft, frame: Airframe, flaps: Scalar) -> Mount:
    """Every disk, stacked."""
    aero, wing = frame.wing, frame.wing.surface
    has_nacelles = any(p.nacelle is not None for p in plane.propellers.values())

    def mount(hub: Hub) -> Mount:
        section = station(wing, jnp.abs(hub.y))
        inner, outer = (2 * (hub.y + side * hub.radius) / wing.span for side in (-1, 1))
        flap = flaps_over(wing, flaps, inner, outer, frame.method)
        return Mount(
            hub=hub,
            scale=8 * hub.radius**2 / frame.area,
            nacelle=nacelle(wing, hub) if has_nacelles else None,
            wing=section,
            tail=None if frame.tail is None else station(frame.tail.surface, jnp.abs(hub.y)),
            to_wing=ramp(section.x - hub.x, 0.02 * hub.radius),
            section_lift=aero.loading.slope * (flap.angle + section_angle(wing, section.eta) - aero.angle),
            flap_drop=flap.drop * section.chord,
        )

    return each(mount, hubs(plane))


def jets(mounts: Mount, points: Operation) -> Jet:
    """Every slipstream, stacked. Behind its disk each is fully grown (eq. 21), and ahead of it nothing."""

    def alone(mount: Mount, point: Operation) -> Jet:
        at_wing, at_tail = (
            0.0 if section is None else jnp.where(section.x > mount.hub.x, 2.0, 0.0)
            for section in (mount.wing, mount.tail)
        )
        radius = mount.hub.radius * contraction(point.a, at_wing)  # eq. 24
        return Jet(point, deflection(point), point.a * at_wing, point.a * at_tail, radius, 1.0)

    every = each(alone, mounts, points)
    if not jnp.ndim(mounts.hub.y):
        return every
    return each(lambda hub, jet: _among_others(hub, jet, mounts.hub, every), mounts.hub, every)


def _among_others(hub: Hub, jet: Jet, hubs: Hub, every: Jet) -> Jet:
    """Slipstreams in one place add their total pressures, not their speeds, and share the result."""

    def covering(other: Hub, its: Jet) -> list[Scalar]:
        share = _overlap(hub, other)
        return [share, *(share * s * (2 + s) for s in (its.s_wing, its.s_tail))]

    sharing, *pressures = total(each(covering, hubs, every))
    s_wing, s_tail = (
        s * (2 + s) * inverse(1 + sqrt(jnp.maximum(1 + pressure, 0.05)))
        for s, pressure in zip((jet.s_wing, jet.s_tail), pressures, strict=True)
    )
    return jet._replace(s_wing=s_wing, s_tail=s_tail, sharing=sharing)


def _overlap(hub: Hub, other: Hub) -> Scalar:
    """The share of a disk that another covers, seen from ahead: a smooth lens area."""
    apart = ((hub.y - other.y) ** 2 + (hub.z - other.z) ** 2) * inverse(hub.radius + other.radius) ** 2
    both, gap = hub.radius**2 + other.radius**2, hub.radius**2 - other.radius**2
    larger = (both + gap * sign(gap, 0.05 * both)) / 2
    return other.radius**2 * inverse(larger) * jnp.maximum(1 - apart, 0) ** 3


def thrust_angle(mount: Mount, at: Attitude) -> Scalar:
    """The report's alpha_T. It leaves out the wing's upwash."""
    return at.alpha + mount.hub.tilt


def slipstream_downwash(mount: Mount, jet: Jet, at: Attitude) -> Scalar:
    """The report's epsilon_p (eq. 15)."""
    return jet.deflection * thrust_angle(mount, at)


def slipstream_y(mount: Mount, jet: Jet, at: Attitude, x: Scalar) -> Scalar:
    """Where the slipstream's axis is across the airplane at some x. The sideslip carries it."""
    hub = mount.hub
    return hub.y if at.sideslip is None else hub.y - (x - hub.x) * (1 - jet.deflection) * at.sideslip


def disk_sideslip(mount: Mount, at: Attitude) -> Scalar:
    """The wind from the right of the thrust line."""
    return (0.0 if at.sideslip is None else at.sideslip) - mount.hub.side_thrust


def nacelle_gain(frame: Airframe, nacelle: Nacelle, jet: Jet) -> Scalar:
    """Added normal force per radian: the slipstream speeds the flow along the nacelle, not across it."""
    return frame.method.body_blowing * nacelle.slope * jet.point.a


def direct_forces(frame: Airframe, mount: Mount, jet: Jet, at: Attitude) -> Direct:
    """Steps B2 and B3, which are eq. 6 and 7."""
    hub, point = mount.hub, jet.point
    tilt_sin, tilt_cos = sincos(hub.tilt)
    sin, cos = at.sin * tilt_cos + at.cos * tilt_sin, at.cos * tilt_cos - at.sin * tilt_sin  # of alpha_T
    ahead, below = frame.cg.x - hub.x, frame.cg.z - hub.z
    l1, z = ahead * tilt_cos - below * tilt_sin, below * tilt_cos + ahead * tilt_sin
    thrust, normal = mount.scale * sincos(hub.side_thrust)[1] * point.Tc, mount.scale * point.normal * sin
    # The blade that advances into a wind from the side pulls harder.
    uneven = hub.hand * mount.scale * 2 * hub.radius * disk_sideslip(mount, at) * point.offset
    lift, normal_moment = thrust * sin, normal * l1
    if mount.nacelle is not None:  # A54F14, eq. 1
        force = nacelle_gain(frame, mount.nacelle, jet) * thrust_angle(mount, at)
        lift, normal_moment = lift + force, normal_moment + force * (frame.cg.x - mount.nacelle.x)
    return Direct(
        lift=lift,
        forward=thrust * cos - normal * sin,
        thrust_moment=(thrust * z - uneven) * frame.per_chord,
        normal_moment=normal_moment * frame.per_chord,
    )
