"""An airplane with power off, reduced to what does not change with alpha."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Body, Layout, Point
from propjax.model.method import Method
from propjax.model.surface import Tail, Wing
from propjax.numerics.smooth import DEGREE, hypot, inverse, ramp, sign, sincos, sqrt
from propjax.numerics.spline import polynomial
from propjax.numerics.tree import Array, Scalar, each, total
from propjax.physics.bodies import boundary_layer_radius, drag_area, friction_area, multhopp
from propjax.physics.l761.power_off.lattice import centres, edges
from propjax.physics.l761.power_off.surfaces import (
    Loading,
    WingAero,
    aspect_ratio,
    effectiveness,
    flaps_over,
    immersed_half_span,
    immersed_share,
    shed,
    span_loading,
    station,
    wing_aero,
)
from propjax.physics.propeller.disks import Hub, hubs

_SHEET = 0.06  # thickness of the vortex sheet as the tail's chord feels it, over the wing's semispan
_HEIGHTS = np.array([0.06, 0.15, 0.3, 0.6, 1.2])  # at which the far downwash is computed, likewise
_FIT = np.linalg.pinv(np.vander(1 / (1 + _HEIGHTS), 4)) * (1 + _HEIGHTS) ** 2


class Attitude(NamedTuple):
    """Alpha and sideslip, in radians."""

    alpha: Scalar
    sideslip: Scalar  # None for none, which spares its terms
    sin: Scalar  # of alpha
    cos: Scalar


def attitude(alpha: Scalar, sideslip: Scalar) -> Attitude:
    return Attitude(alpha, sideslip, *sincos(alpha))


class Coefficients(NamedTuple):
    CL: Scalar
    CD: Scalar
    Cm: Scalar


class Downwash(NamedTuple):
    """An angle that is linear in the wing's lift coefficient."""

    per_lift: Scalar
    at_zero_lift: Scalar

    def at(self, lift: Scalar) -> Scalar:
        return self.at_zero_lift + self.per_lift * lift


class TailSite(NamedTuple):
    """The tail, and its place behind the wing."""

    surface: Tail
    loading: Loading
    lift_slope: Scalar  # per radian, on the wing's area
    angle: Scalar  # of its zero-lift line to the x axis
    effectiveness: Scalar  # incidence per deflection of the elevator
    behind: Scalar  # the trailing edge of the wing's root: l3
    above: Scalar
    root_chord: Scalar  # the wing's
    root_drag: Scalar  # of the sections ahead of the tail
    in_boundary_layer: Scalar  # the share of its area
    trailing: tuple[Array, Array]  # polynomials for the trailing vortices' `Downwash`
    bound: Scalar  # what the bound vortex adds to it, per unit of lift
    along_wake: Downwash  # on average between wing and tail

    def downwash(self, height: Scalar, wing_span: Scalar) -> Downwash:
        """At the tail, when it is this far above the wake."""
        return _downwash(self.trailing, hypot(height * (2 / wing_span), _SHEET), self.bound)

    def drag(self, wing_area: Scalar, lift: Scalar, downwash: Scalar, wing_lift: Scalar) -> Scalar:
        """The downwash tilts the lift back. The wing regains the bound vortex's part (Munk's theorem)."""
        tail = self.surface
        tilt = lift * (wing_area / (jnp.pi * tail.span**2)) + downwash - self.bound * wing_lift
        return tail.section_cd * tail.area / wing_area + lift * tilt


class Bodies(NamedTuple):
    """Fuselage and nacelles, on the wing's area. Moments are lengths: they lack the chord."""

    lift: Scalar = 0.0
    lift_per_alpha: Scalar = 0.0
    moment: Scalar = 0.0
    moment_per_alpha: Scalar = 0.0
    moment_per_lift: Scalar = 0.0  # of the airplane
    drag: Scalar = 0.0  # of the nacelles


class Nacelle(NamedTuple):
    slope: Scalar  # normal force per radian, on the wing's area
    x: Scalar


class Airframe(NamedTuple):
    method: Method
    cg: Point
    area: Scalar
    per_chord: Scalar  # one over the reference chord
    wing: WingAero
    tail: TailSite | None
    fuselage: Body | None
    bodies: Bodies
    fuselage_drag: Scalar
    fin_drag: Scalar

    def arms(self, at: Attitude, x: Scalar, z: Scalar) -> tuple[Scalar, Scalar]:
        """How far a point is downstream of the c.g., and above it, along and across the wind."""
        dx, dz = x - self.cg.x, z - self.cg.z
        return dx * at.cos + dz * at.sin, dz * at.cos - dx * at.sin

    def tail_arm(self, at: Attitude) -> Scalar:
        """Nose-down Cm per unit of the tail's lift: l2 over the chord."""
        assert self.tail is not None
        return self.arms(at, self.tail.loading.centre, self.tail.surface.z)[0] * self.per_chord

    def body_lift(self, at: Attitude) -> Scalar:
        return self.bodies.lift + self.bodies.lift_per_alpha * at.alpha

    def wing_body(self, at: Attitude, wing_lift: Scalar, CL0: Scalar, extra_drag: Scalar) -> Coefficients:
        """Without the tail. The flow about the fuselage is that of an airplane whose lift is CL0."""
        wing, bodies = self.wing, self.bodies
        drag = wing.drag(wing_lift) + extra_drag
        behind, above = self.arms(at, wing.loading.centre, wing.surface.z)
        moment = wing.couple + bodies.moment + drag * above - wing_lift * behind
        moment += bodies.moment_per_alpha * at.alpha + bodies.moment_per_lift * CL0
        if self.fuselage is not None:
            moment += self.fuselage_drag * self.arms(at, wing.loading.centre, self.fuselage.z)[1]
        drag += self.fuselage_drag + self.fin_drag + bodies.drag
        return Coefficients(wing_lift + self.body_lift(at), drag, moment * self.per_chord)


def airframe(plane: Aircraft, layout: Layout, flaps: Scalar) -> Airframe:
    """The airplane as it is, or in the layout to which its measured curves belong."""
    has_nacelles = any(p.nacelle is not None for p in plane.propellers.values())
    return _airframe(
        layout.wing,
        layout.tail,
        layout.fuselage,
        layout.cg,
        layout.reference.chord,
        0.0 if plane.fin is None else plane.fin.section_cd * plane.fin.area,
        hubs(plane) if has_nacelles else None,
        jnp.asarray(flaps, float),
        plane.method,
    )


@jax.jit  # traced once for both layouts
def _airframe(
    wing: Wing,
    tail: Tail | None,
    fuselage: Body | None,
    cg: Point,
    chord: Scalar,
    fin_drag_area: Scalar,
    nacelles: Hub | None,
    flaps: Scalar,
    method: Method,
) -> Airframe:
    aero, bodies = wing_aero(wing, fuselage, flaps, method), Bodies()
    if nacelles is not None:
        bodies = total(each(lambda hub: _nacelle_forces(wing, hub, cg, method), nacelles))
    if fuselage is not None:
        root = station(wing, fuselage.diameter / 2)
        couple = multhopp(fuselage, root.x, root.chord, wing.span)
        bodies = bodies._replace(
            moment_per_alpha=bodies.moment_per_alpha + (couple.fore + couple.aft) / wing.area,
            moment_per_lift=(couple.upwash - couple.aft * 2 / (jnp.pi * aspect_ratio(wing))) / wing.area,
        )
    return Airframe(
        method=method,
        cg=cg,
        area=wing.area,
        per_chord=inverse(chord),
        wing=aero,
        tail=None if tail is None else _tail_site(tail, aero, fuselage, flaps, method),
        fuselage=fuselage,
        bodies=bodies,
        fuselage_drag=0.0 if fuselage is None else drag_area(fuselage, wing.area, method) / wing.area,
        fin_drag=fin_drag_area / wing.area,
    )


def nacelle(wing: Wing, hub: Hub) -> Nacelle:
    """Slender-body theory: a nose lifts by twice its base area, and a tapering tail loses as much."""
    section = station(wing, hypot(hub.y, hub.radius / 2))
    tractor = sign(section.x - hub.x, 0.1 * section.chord)
    slope = tractor * jnp.pi / 2 * hub.nacelle_diameter**2 / wing.area
    return Nacelle(slope, hub.x + tractor * hub.nacelle_length / 3)


def _nacelle_forces(wing: Wing, hub: Hub, cg: Point, method: Method) -> Bodies:
    slope, x = nacelle(wing, hub)
    drag = friction_area(hub.nacelle_length, hub.nacelle_diameter, method) / wing.area
    return Bodies(slope * hub.tilt, slope, slope * hub.tilt * (cg.x - x), slope * (cg.x - x), drag=drag)


def _tail_site(tail: Tail, aero: WingAero, fuselage: Body | None, flaps: Scalar, method: Method) -> TailSite:
    wing, loading = aero.surface, span_loading(tail)
    root, flap = station(wing, 0.0), flaps_over(wing, flaps, 0.0, tail.span / wing.span, method)
    edge_x = root.x + 0.75 * root.chord
    edge_z = root.z - root.chord * (0.75 * wing.incidence * DEGREE + flap.drop)
    behind, in_boundary_layer = ramp(loading.centre - edge_x, 0.05 * root.chord), 0.0
    if fuselage is not None:  # L-761, eq. 10
        radius = boundary_layer_radius(fuselage, drag_area(fuselage, wing.area, method))
        in_boundary_layer = immersed_share(tail, None, immersed_half_span(radius, tail.z - fuselage.z))
    trailing = _trailing_downwash(aero, tail)
    return TailSite(
        surface=tail,
        loading=loading,
        lift_slope=loading.slope * tail.area / wing.area,
        angle=(tail.incidence - tail.zero_lift_angle) * DEGREE,
        effectiveness=effectiveness(tail, tail.elevator_chord, method),
        behind=behind,
        above=tail.z - edge_z,
        root_chord=root.chord,
        root_drag=wing.section_cd + flap.drag,
        in_boundary_layer=in_boundary_layer,
        trailing=trailing,
        bound=_bound_downwash(aero, edge_x + behind, tail.z),
        along_wake=_downwash(trailing, _SHEET, _bound_downwash(aero, edge_x + 0.4 * behind, wing.z)),
    )


def _downwash(trailing: tuple[Array, Array], height: Scalar, bound: Scalar) -> Downwash:
    """At a height above the vortex sheet, in semispans."""
    v = inverse(1 + height)
    per_lift, at_zero_lift = (v * v * polynomial(terms, v) for terms in trailing)
    return Downwash(per_lift + bound, at_zero_lift)


def _trailing_downwash(aero: WingAero, tail: Tail) -> tuple[Array, Array]:
    """Trefftz-plane downwash, averaged over an elliptically loaded tail, as polynomials in 1 / (1 + h)."""
    # The real part of 2 / (v + sqrt(v^2 - (b_t / b)^2)), for a vortex at v = y + i h.
    y, h, wing = edges()[1:], _HEIGHTS[:, None], aero.surface
    square = y * y - h * h - (tail.span / wing.span) ** 2
    root = sqrt((square + hypot(square, 2 * y * h)) / 2)
    mean = 2 * (y + root) * inverse((y + root) ** 2 + (h + y * h * inverse(root)) ** 2)
    per_lift, at_zero_lift = (
        jnp.unstack(_FIT.copy() @ (mean @ shed(lift)) / (jnp.pi * aspect_ratio(wing)))
        for lift in (aero.loading.shares, aero.basic)
    )
    return per_lift, at_zero_lift


def _bound_downwash(aero: WingAero, x: Scalar, z: Scalar) -> Scalar:
    """A doublet sheet's downwash less its far value, per unit lift, by two-point quadrature over the span."""
    wing, shares = aero.surface, aero.loading.shares
    mean = shares @ centres()
    y = (mean + np.array([-1, 1]) * sqrt(shares @ (centres() - mean) ** 2)) * wing.span / 2
    dx = x - station(wing, y).x
    r = sqrt(dx * dx + (y * y + (z - wing.z) ** 2))
    return jnp.sum(inverse(r * (r + dx))) * (wing.area / (16 * jnp.pi))
