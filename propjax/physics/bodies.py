"""Bodies with power off: slender-body theory, as Multhopp and the USAF DATCOM apply it."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.airframe import Body
from propjax.model.body import tail_radius, volume, width_squared
from propjax.model.method import Method
from propjax.model.planform import Reference, station_at, stations
from propjax.model.surface import Wing
from propjax.numerics.smooth import hypot, inverse, ramp, sign, sqrt, step
from propjax.numerics.tree import Array, Scalar

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
# USAF DATCOM: the flow leaves a body where its cross-section has fallen to about 0.6 of the greatest.
_LEAVING_AREA, _LEAVING_PLACE = 0.6, 0.62


class Multhopp(NamedTuple):
    """A body's pitching moment over q, ahead of the wing and behind it."""

    fore: Scalar  # per radian
    aft: Scalar
    upwash: Scalar  # the fore part's, per unit of the wing's lift coefficient
    fore_x: Scalar  # where each part feels the flow most
    aft_x: Scalar


class BodyAero(NamedTuple):
    """A body, or a pair of them together. Forces are over q, and slopes per radian."""

    share: Scalar  # of a pair, that lies in one slipstream
    y: Scalar
    z: Scalar
    radius: Scalar
    fore: Scalar  # couples, in pitch
    aft: Scalar
    per_lift: Scalar  # per unit of the wing's lift coefficient
    fore_x: Scalar
    aft_x: Scalar
    yaw: Scalar  # the couple that turns it across the wind
    side: Scalar  # the force across the wind
    side_x: Scalar
    roll: Scalar  # from the wing's height on it
    drag: Scalar


def friction_area(length: Scalar, diameter: Scalar, method: Method) -> Scalar:
    """Drag over dynamic pressure of a streamlined body, whose wetted area is 0.72 of its cylinder's."""
    return method.skin_friction * 0.72 * jnp.pi * diameter * length


def drag_area(body: Body, wing_area: Scalar, method: Method) -> Scalar:
    return friction_area(body.length, body.diameter, method) if body.cd is None else body.cd * wing_area


def boundary_layer_radius(body: Body, drag: Scalar) -> Scalar:
    """At the tail, for a drag over q (L-761, eq. 10)."""
    radius = tail_radius(body)
    return radius - 1.67 * radius + sqrt(2.78 * radius**2 + 2.72 * drag)


def within(body: Body, x: Scalar) -> Scalar:
    """The nearest x that lies between nose and tail."""
    edge = 0.01 * body.length
    return body.x + ramp(x - body.x, edge) - ramp(x - body.x - body.length, edge)


def multhopp(body: Body, root_x: Scalar, root_chord: Scalar, span: Scalar) -> Multhopp:
    """Pi / 2 times the integral of width^2 times flow angle, for a wing with this quarter chord at the body.

    The flow is the wing's upwash ahead of it, follows the chord over it, and recovers linearly behind.
    """
    leading, trailing = (within(body, root_x + part * root_chord) for part in (-0.25, 0.75))
    share, weights = (_NODES + 1) / 2, jnp.pi / 4 * _WEIGHTS

    x = body.x + share * (leading - body.x)
    fore = weights * (leading - body.x) * width_squared(body, x)
    ahead, half = hypot(root_x - x, root_chord / 8), span / jnp.pi
    upwash = root_chord / (4 * jnp.pi) * (hypot(ahead, half) - ahead) / (ahead * half)

    length = body.x + body.length - trailing
    aft = jnp.sum(weights * length * share * width_squared(body, trailing + share * length))
    return Multhopp(fore.sum(), aft, fore @ upwash, body.x + 0.65 * (leading - body.x), trailing + length / 2)


def wing_below(body: Body, root_z: Scalar) -> Scalar:
    """How far the wing's root is below a body's axis, in diameters, levelling off outside it."""
    return 0.8 * sign(body.z - root_z, 0.8 * body.diameter)


def body_aero(body: Body, wing: Wing, size: Reference, method: Method) -> BodyAero:
    count, y = (1, 0.0) if body.y is None else (2, body.y)
    root = station_at(stations(wing), jnp.minimum((2 * y + body.diameter) / wing.span, 1.0))
    munk, aspect = 2 * volume(body), wing.span**2 / wing.area
    pitch = multhopp(body, root.x + root.chord / 4, root.chord, wing.span)
    aero = BodyAero(
        share=1 / count,
        y=y,
        z=body.z,
        radius=body.diameter / 2,
        fore=count * pitch.fore,
        aft=count * pitch.aft,
        per_lift=count * (pitch.upwash - pitch.aft * 2 / (jnp.pi * aspect)),
        fore_x=pitch.fore_x,
        aft_x=pitch.aft_x,
        yaw=count * munk,
        side=count * _LEAVING_AREA * jnp.pi / 2 * body.diameter**2,
        side_x=body.x + _LEAVING_PLACE * body.length,
        roll=count
        * 2.4
        * jnp.sqrt(aspect)
        * wing_below(body, root.z)
        * body.diameter**2
        * wing.area
        / wing.span,
        drag=count * drag_area(body, size.area, method),
    )
    if method.preset == "avl":  # Munk's couple in the free stream
        return aero._replace(fore=count * munk, aft=0.0, per_lift=0.0, side=0.0, roll=0.0, drag=0.0)
    return aero


def crossflow(body: Body, x: Array, y: Array, z: Array) -> tuple[Array, Array, Array]:
    """AVL's line of doublets, with a core of the body's radius, at points about a body and its twin.

    Per unit of cross flow: the upwash of an upward one, the sidewash of a sideways one, and each one's other.
    """
    area = jnp.maximum(width_squared(body, jnp.clip(x, body.x, body.x + body.length)), 0.0) / 4
    area *= step(body.x + body.length - x, 0.05 * body.length)
    up, side, mixed = 0.0, 0.0, 0.0
    for centre in (0.0,) if body.y is None else (body.y, -body.y):
        dy, dz = y - centre, z - body.z
        spread = dy**2 + dz**2 + area + 1e-4 * body.diameter**2
        strength = area * inverse(spread) ** 2
        up, side = up + strength * (spread - 2 * dz**2), side + strength * (spread - 2 * dy**2)
        mixed -= 2 * strength * dy * dz
    return up, side, mixed


def sheltered(
    body: Body, x: Scalar, y: Scalar, z: Scalar, reach: Scalar, drag: Scalar, method: Method
) -> Scalar:
    """The share of its dynamic pressure that a surface keeps, with its root at this point of a body's rear.

    Slender-body theory leaves (1 - (r / reach)^2)^2 of the lift to a surface that passes through a radius r.
    In the boundary layer the speed is less (L-761, step E), and the circulation by about half as much.
    """
    apart2 = (y - (0.0 if body.y is None else body.y)) ** 2 + (z - body.z) ** 2
    rear = step(x - body.x - 0.65 * body.length, 0.1 * body.length)
    alongside = step(body.x + 1.1 * body.length - x, 0.1 * body.length)

    def inside(radius2: Scalar) -> Scalar:
        """The share of the reach within a radius, fading as the surface moves clear."""
        return sign(sqrt(radius2), reach) * inverse(1 + apart2 * inverse(radius2 + (reach / 4) ** 2)) ** 2

    buried = alongside * inside(width_squared(body, within(body, x)) / 4 + 1e-4 * body.diameter**2)
    slowed = 4 / jnp.pi * inside(boundary_layer_radius(body, drag) ** 2)
    return 1 + rear * (
        (1 - method.body_cover * buried**2) ** 2 * (1 + 1.5 * method.boundary_layer * slowed) - 1
    )


def sidewash(body: Body, wing: Wing, method: Method) -> Scalar:
    """The sideslip that a fin on a fuselage feels, over the airplane's.

    The wing's height is the USAF DATCOM's term. The fuselage is an end plate, which the lattice lacks, and
    thickens the flow at the fin's root; the two cancel at `fin_end_plate`'s default.
    """
    return (1 + 0.4 * wing_below(body, stations(wing)[0].z)) * (
        method.fin_end_plate / Method().fin_end_plate
    ) ** 0.6
