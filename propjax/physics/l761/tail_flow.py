"""Step E of L-761 with power off: downwash, the wing's wake and the fuselage's boundary layer at the tail."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.airframe import Body
from propjax.model.body import tail_radius
from propjax.model.method import Method
from propjax.model.surface import Surface, Tail, Wing
from propjax.numerics.smooth import DEGREE, bump, hypot, inverse, ramp, rsqrt, sincos, sqrt
from propjax.numerics.spline import polynomial
from propjax.numerics.tree import Array, Scalar
from propjax.physics.l761 import immersion
from propjax.physics.l761.bodies import fuselage_drag
from propjax.physics.l761.controls import effectiveness, flaps_over
from propjax.physics.l761.lattice import centres, edges
from propjax.physics.l761.loading import Loading, span_loading
from propjax.physics.l761.planform import aspect_ratio, mean_chord, root_chord, station
from propjax.physics.l761.wing import WingAero, shed

_SHEET = 0.06  # thickness of the vortex sheet as the tail's chord feels it, over the wing's semispan
_HEIGHTS = np.array([0.06, 0.15, 0.3, 0.6, 1.2])  # at which the far downwash is computed, likewise
_FIT = np.linalg.pinv(np.vander(1 / (1 + _HEIGHTS), 4)) * (1 + _HEIGHTS) ** 2
# L-761, table I: rows are aspect ratios 6, 9, 12 and columns are tapers 1/5, 1/3, 1/2, 1.
_TABLE_I = np.array([[0.14, 0.13, 0.13, 0.10], [0.12, 0.11, 0.10, 0.08], [0.10, 0.09, 0.08, 0.05]])


class TailSite(NamedTuple):
    """The tail, and its place in the wing's flow."""

    loading: Loading
    lift_slope: Scalar  # per radian, on the wing's area
    angle: Scalar  # of its zero-lift line to the x axis
    elevator: Scalar  # incidence per deflection
    behind: Scalar  # the wing's trailing edge: l3
    above: Scalar
    far: tuple[Scalar, ...]  # polynomials for the downwash of the trailing vortices, per unit lift
    far_basic: tuple[Scalar, ...]  # and at zero lift
    near: Scalar  # what the bound vortex adds at the tail, per unit lift
    near_path: Scalar  # and on average on the way there
    wing_chord: Scalar
    wing_drag: Scalar  # of the sections ahead of the tail
    boundary: Scalar  # the share of the tail in the fuselage's boundary layer
    boundary_gain: Scalar  # the change of lift there, over the change of speed


class TailFlow(NamedTuple):
    phi: Scalar  # downwash per unit of the wing's lift
    basic: Scalar  # downwash at zero lift
    q: Scalar  # effective dynamic pressure, over the free stream's
    wake_slope: Scalar  # the mean downwash along the wake
    wake_width: Scalar  # half of it


def tail_site(tail: Tail, aero: WingAero, fuselage: Body | None, flaps: Scalar, method: Method) -> TailSite:
    wing, loading = aero.loading.surface, span_loading(tail)
    assert isinstance(wing, Wing)
    # The wake that matters comes from ahead of the tail's centre of lift; L-761 takes the root's.
    source = station(wing, 0.0 if method.preset == "l761" else 0.21 * tail.span)
    flap = flaps_over(wing, flaps, 0.0, tail.span / wing.span)
    edge_x = source.x + 0.75 * source.chord
    edge_z = source.z - source.chord * (0.75 * wing.incidence * DEGREE + flap.drop)
    behind = ramp(loading.centre - edge_x, 0.05 * source.chord)
    boundary, gain = (0.0, 1.0) if fuselage is None else _boundary_layer(loading, fuselage, wing, method)
    return TailSite(
        loading=loading,
        lift_slope=loading.slope * tail.area / wing.area,
        angle=(tail.incidence - tail.zero_lift_angle) * DEGREE,
        elevator=effectiveness(tail, tail.elevator_chord, method.control_efficiency),
        behind=behind,
        above=tail.z - edge_z,
        far=_far_downwash(aero.loading.shares, wing, tail),
        far_basic=_far_downwash(aero.basic, wing, tail),
        near=_near_downwash(aero.loading, edge_x + behind, tail.z),
        near_path=_near_downwash(aero.loading, edge_x + 0.4 * behind, wing.z),
        wing_chord=source.chord,
        wing_drag=wing.section_cd + flap.drag,
        boundary=boundary,
        boundary_gain=gain,
    )


def _far_downwash(lift: Array, wing: Wing, tail: Tail) -> tuple[Scalar, ...]:
    """Trefftz-plane downwash, averaged over an elliptically loaded tail, as a polynomial in 1 / (1 + h)."""
    # The real part of 2 / (v + sqrt(v^2 - (b_t / b)^2)), for a vortex at v = y + i h.
    y, h = edges()[1:], _HEIGHTS[:, None]
    square = y * y - h * h - (tail.span / wing.span) ** 2
    root = sqrt((square + hypot(square, 2 * y * h)) / 2)
    mean = 2 * (y + root) * inverse((y + root) ** 2 + (h + y * h * inverse(root)) ** 2)
    return jnp.unstack(_FIT.copy() @ (mean @ shed(lift)) / (jnp.pi * aspect_ratio(wing)))


def _near_downwash(loading: Loading, x: Scalar, z: Scalar) -> Scalar:
    """A doublet sheet's downwash less its far value, per unit lift, by two-point quadrature over the span."""
    wing = loading.surface
    mean = loading.shares @ centres()
    spread = sqrt(loading.shares @ (centres() - mean) ** 2)
    near = 0.0
    for eta in (mean - spread, mean + spread):
        y = eta * wing.span / 2
        dx = x - station(wing, y).x
        r = sqrt(dx * dx + y * y + (z - wing.z) ** 2)
        near += inverse(r * (r + dx))
    return near * wing.area / (16 * jnp.pi)


def _boundary_layer(loading: Loading, fuselage: Body, wing: Wing, method: Method) -> tuple[Scalar, Scalar]:
    radius, height = tail_radius(fuselage), loading.surface.z - fuselage.z
    drag_area = fuselage_drag(fuselage, wing.area) * wing.area
    outer = radius - 1.67 * radius + sqrt(2.78 * radius**2 + 2.72 * drag_area)  # L-761, eq. 10
    if method.preset == "l761":
        return immersion.sharp(loading, 0.0, height, outer).share, 1.0
    realised = immersion.realised(outer, root_chord(loading.surface), method.jet_aspect)
    return immersion.soft(loading, 0.0, height, outer, 0.8).share, 1 + realised * (1 + method.boundary_layer)


def tail_flow(site: TailSite, wing: Surface, alpha: Scalar, lift: Scalar, method: Method) -> TailFlow:
    """The flow at the tail, where the wake follows the downwash of this lift."""

    def far(coefficients: tuple[Scalar, ...], v: Scalar) -> Scalar:
        return v * v * polynomial(coefficients, v)

    in_sheet = 1 / (1 + _SHEET)
    slope = (far(site.far, in_sheet) + site.near_path) * lift + far(site.far_basic, in_sheet)
    height = site.above - site.behind * (alpha - slope)  # L-761, eq. 12
    v = inverse(1 + hypot(height * (2 / wing.span), _SHEET))

    # L-761, step E3, after Silverstein and Katzoff.
    drag = site.wing_drag + (0.0 if method.preset == "l761" else method.profile_drag_growth * lift * lift)
    distance = site.behind * inverse(site.wing_chord)
    depth = 2.42 * sqrt(drag) * inverse(distance + 0.3)
    width = 0.68 * site.wing_chord * sqrt(drag * (distance + 0.15))
    if method.preset == "l761":
        loss = depth * sincos(jnp.pi / 2 * jnp.clip(height * inverse(width), -1, 1))[1] ** 2
        q = 1 + site.boundary * (method.boundary_layer + sqrt(1 - jnp.minimum(loss, 0.9)) - 1)
    else:
        # The same deficit, spread over the air on which the tail's lift draws: one chord, fitted to L8F21.
        per_reach = rsqrt((1.23 * width) ** 2 + mean_chord(site.loading.surface) ** 2)
        loss = depth * 1.23 * width * per_reach * bump((height * per_reach) ** 2)
        q = (1 + site.boundary * site.boundary_gain * method.boundary_layer) * inverse(1 + loss)
    return TailFlow(far(site.far, v) + site.near, far(site.far_basic, v), q, slope, width)


def table_phi(wing: Surface) -> Scalar:
    """L-761's table I. Between and beyond its rows, downwash times aspect ratio is what is interpolated."""
    aspects = np.array([6.0, 9.0, 12.0])
    by_taper = [jnp.interp(wing.taper, np.array([0.2, 1 / 3, 0.5, 1]), row) for row in _TABLE_I]
    return jnp.interp(aspect_ratio(wing), aspects, jnp.stack(by_taper) * aspects) / aspect_ratio(wing)


def tail_drag(site: TailSite, wing_area: Scalar, lift: Scalar, downwash: Scalar, wing_lift: Scalar) -> Scalar:
    """The downwash tilts the tail's lift back. The wing regains the bound vortex's part (Munk's theorem)."""
    tail = site.loading.surface
    tilt = lift * (wing_area / (jnp.pi * tail.span**2)) + downwash - site.near * wing_lift
    return tail.section_cd * tail.area / wing_area + lift * tilt
