"""Each slipstream's speed, size and deflection where it meets a surface, apart from what alpha changes."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.method import Method
from propjax.model.surface import Wing
from propjax.numerics.smooth import DEGREE, hypot, inverse, ramp, rsqrt, sign, sqrt
from propjax.numerics.tree import Scalar, each, total
from propjax.physics.jets.streams import behind, contraction, deflection, growth
from propjax.physics.l761 import immersion
from propjax.physics.l761.airframe import Airframe, Mount
from propjax.physics.l761.controls import FlapEffect, flaps_over
from propjax.physics.l761.loading import Loading
from propjax.physics.l761.planform import Station, station
from propjax.physics.l761.wing import section_angle
from propjax.physics.propeller.disks import Hub
from propjax.physics.propeller.operation import Operation

_EDGE_AT_DISK = 0.1  # assumed: half the thickness of a slipstream's edge at the disk, over the radius


class Crossing(NamedTuple):
    """A slipstream at a surface. Speeds are over the airspeed."""

    here: Station
    distance: Scalar  # from the disk
    radius: Scalar
    edge: Scalar
    own: Scalar  # the speed that this slipstream adds
    speed: Scalar  # with the free stream and every overlapping slipstream
    company: Scalar  # how many slipstreams share this one's place, itself included
    turn: Scalar  # deflection over the disk's inflow angle
    swirl: Scalar  # mean speed around the axis, positive for right-hand rotation
    realised: Scalar


class Jet(NamedTuple):
    """A running propeller and its slipstream."""

    mount: Mount
    point: Operation
    deflection: Scalar  # far behind the disk, over the inflow angle
    wing: Crossing
    section: FlapEffect  # of the wing in the slipstream; the angle is that of its zero-lift line
    tail: Crossing | None


def jets(frame: Airframe, points: Operation, flaps: Scalar) -> Jet:
    """Every slipstream, stacked."""
    mounts, method, wing = frame.mounts, frame.method, frame.wing.loading.surface
    assert mounts is not None and isinstance(wing, Wing)
    surfaces = [frame.wing.loading] + ([] if frame.tail is None else [frame.tail.loading])

    def alone(hub: Hub, point: Operation) -> list[Scalar]:
        added = [point.a * _place(loading, hub, method)[1] for loading in surfaces]
        return [s * (2 + s) for s in added]

    pressures = each(alone, mounts.hub, points)

    def with_others(hub: Hub) -> list[Scalar]:
        """How many slipstreams are in this one's place, and their added pressure at each surface."""

        def share(other: Hub, added: list[Scalar]) -> list[Scalar]:
            covered = _overlap(hub, other) if jnp.ndim(mounts.hub.y) else 1.0
            return [covered * part for part in (1.0, *added)]

        return total(each(share, mounts.hub, pressures))

    def jet(mount: Mount, point: Operation, own: list[Scalar]) -> Jet:
        hub, far = mount.hub, deflection(point)
        company, *shared = with_others(hub)
        at_wing, *at_tail = (
            _crossing(loading, hub, point, far, mine, ours, company, method)
            for loading, mine, ours in zip(surfaces, own, shared, strict=True)
        )
        flap = flaps_over(wing, flaps, *(2 * (hub.y + side * hub.radius) / wing.span for side in (-1, 1)))
        section = flap._replace(
            angle=flap.angle + section_angle(wing, at_wing.here.eta),
            moment=flap.moment + wing.cm0 * jnp.cos(wing.sweep * DEGREE) ** 2,
            drag=flap.drag + wing.section_cd,
        )
        return Jet(mount, point, far, at_wing, section, at_tail[0] if at_tail else None)

    return each(jet, mounts, points, pressures)


def _place(loading: Loading, hub: Hub, method: Method) -> tuple[Station, Scalar]:
    """The section that a slipstream meets, and its growth there. L-761 takes it as fully grown (eq. 21)."""
    if method.preset == "l761":
        here = station(loading.surface, jnp.abs(hub.y))
        return here, jnp.where(here.x > hub.x, 2.0, 0.0)
    here = station(loading.surface, hypot(hub.y, hub.radius / 2))
    return here, growth(here.x - hub.x, hub.radius)


def _crossing(
    loading: Loading,
    hub: Hub,
    point: Operation,
    far: Scalar,
    own: Scalar,
    shared: Scalar,
    company: Scalar,
    method: Method,
) -> Crossing:
    here, grown = _place(loading, hub, method)
    distance, a = here.x - hub.x, point.a
    # Slipstreams in one place add their total pressures, not their speeds, and share the result.
    speed = sqrt(jnp.maximum(1 + shared, 0.05))
    own = own * inverse(1 + speed)
    radius = hub.radius * contraction(a, grown)
    # The normal force's downwash has an upwash beside it, so a wide surface feels little of it.
    narrow = jnp.pi * hub.radius / loading.surface.span
    felt = narrow * sqrt(rsqrt(1 + narrow**4)) * grown / 2
    return Crossing(
        here=here,
        distance=distance,
        radius=radius,
        edge=2 * (_EDGE_AT_DISK + method.shear_growth * ramp(distance, hub.radius) / hub.radius),
        own=own,
        speed=speed,
        company=company,
        turn=own * inverse(speed) + felt * (far - 2 * a * inverse(1 + 2 * a)),
        # Angular momentum, for a speed that is the same at every radius. There is none ahead of the disk.
        swirl=12 / jnp.pi * hub.hand * point.torque * inverse(1 + a) * behind(distance, hub.radius),
        realised=immersion.realised(radius, here.chord, method.jet_aspect),
    )


def _overlap(hub: Hub, other: Hub) -> Scalar:
    """The share of a disk that another covers, seen from ahead: a smooth lens area."""
    apart = ((hub.y - other.y) ** 2 + (hub.z - other.z) ** 2) * inverse(hub.radius + other.radius) ** 2
    both, gap = hub.radius**2 + other.radius**2, hub.radius**2 - other.radius**2
    larger = (both + gap * sign(gap, 0.05 * both)) / 2
    return other.radius**2 * inverse(larger) * jnp.maximum(1 - apart, 0) ** 3
