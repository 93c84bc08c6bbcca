"""Trapezoidal surfaces with power off: geometry, span loading, controls and flaps, and the whole wing."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp

from propjax.model.airframe import Body
from propjax.model.method import Method
from propjax.model.surface import Fin, Flap, Surface, Wing
from propjax.numerics.smooth import DEGREE, inverse, ramp, rsqrt, sign, sqrt
from propjax.numerics.tree import Array, Named, Scalar
from propjax.physics.l761.power_off.lattice import Basis, basis, centres, edges, widths
from propjax.physics.surfaces.controls import FLAP_KINDS, outside, thin_airfoil


class Station(NamedTuple):
    """A section of a surface, and its quarter-chord point."""

    eta: Scalar  # over the semispan
    chord: Scalar
    x: Scalar
    z: Scalar


class Loading(NamedTuple):
    """A surface's response to a uniform incidence."""

    slope: Scalar  # per radian
    shares: Array  # of the lift, by panel
    centre: Scalar  # x of the aerodynamic centre


class FlapEffect(NamedTuple):
    """Changes to a section."""

    angle: Scalar  # the incidence, in radians, that gives the same lift
    moment: Scalar  # about the quarter chord
    drag: Scalar
    drop: Scalar  # of the wake's origin, over the chord


class WingAero(NamedTuple):
    """A wing at one flap setting."""

    surface: Wing  # with its flaps' ends where they act
    loading: Loading
    angle: Scalar  # lift = slope (alpha + angle)
    basic: Array  # the panels' lift at zero total lift, from twist and flaps
    couple: Scalar  # moment about the aerodynamic centre, over q S: a length
    least_drag: Scalar
    induced: Scalar  # induced drag over lift squared
    drag_growth: Scalar  # the same with the sections' own
    most_lift: Scalar

    def lift(self, alpha: Scalar) -> Scalar:
        return self.loading.slope * (alpha + self.angle)

    def drag(self, lift: Scalar) -> Scalar:
        return self.least_drag + self.drag_growth * lift * lift


def aspect_ratio(surface: Surface) -> Scalar:
    return surface.span**2 / surface.area


def mean_eta(surface: Surface) -> Scalar:
    """Where the mean aerodynamic chord lies, over the semispan."""
    return (1 + 2 * surface.taper) / (3 * (1 + surface.taper))


def _chord(surface: Surface, eta: Array) -> Array:
    return 2 * surface.area / (surface.span * (1 + surface.taper)) * (1 - (1 - surface.taper) * eta)


def offset(surface: Surface, eta: Array, angle: Scalar) -> Array:
    """From the mean chord's quarter point to a section's: aft for the sweep, or up for the dihedral."""
    return (eta - mean_eta(surface)) * surface.span / 2 * jnp.tan(angle * DEGREE)


@jax.jit  # traced once, however often the steps ask
def station(surface: Surface, y: Scalar) -> Station:
    """The section at a distance from the centre line; beyond the tip, the tip's."""
    eta = 2 * y / surface.span
    eta = eta - ramp(eta - 1, 0.02)
    aft, up = (offset(surface, eta, angle) for angle in (surface.sweep, surface.dihedral))
    return Station(eta, _chord(surface, eta), surface.x + aft, surface.z + up)


def immersed_half_span(radius: Scalar, height: Scalar) -> Scalar:
    """Of a surface at some height from the axis of a round stream (L-761, eq. 19 and 23)."""
    square = radius * radius - height * height
    return jnp.where(square > 0, sqrt(jnp.where(square > 0, square, 1)), 0)


def immersed_share(surface: Surface, y: Scalar | None, half_span: Scalar) -> Scalar:
    """The share of the area within some distance of y, or of the centre line: L-761's b_i c_i / S."""

    def inboard_of(edge: Scalar) -> Scalar:
        eta = jnp.clip(edge * (2 / surface.span), -1, 1)
        return eta * (1 - (1 - surface.taper) / 2 * jnp.abs(eta))

    both = 2 * inboard_of(half_span) if y is None else inboard_of(y + half_span) - inboard_of(y - half_span)
    return both * inverse(1 + surface.taper)


def lattice_of(surface: Surface) -> Basis:
    return basis(surface.taper, surface.sweep, aspect_ratio(surface))


def span_loading(surface: Surface) -> Loading:
    lattice = lattice_of(surface)
    lift = lattice.response("lift")
    slope = lift.sum()
    shares = lift * inverse(slope)
    uniform, growing = lattice.response("behind")
    behind = _chord(surface, 0.0) * (uniform - (1 - surface.taper) * growing) * inverse(slope)
    return Loading(slope, shares, surface.x + (shares @ offset(surface, centres(), surface.sweep) + behind))


def shed(lift: Array) -> Array:
    """The trailing vortex at each panel's outer edge, in lift per semispan."""
    return -jnp.diff(lift / widths(), append=0.0)


def effectiveness(surface: Surface, chord: Scalar, method: Method) -> Scalar:
    """Incidence per deflection of an elevator, rudder or aileron; 1 for an all-moving surface.

    A control turns about its hinge line, so the air meets it at the cosine of that line's sweep.
    """
    reach = surface.span if isinstance(surface, Fin) else surface.span / 2
    narrowing = _chord(surface, 0.0) * (1 - surface.taper) / reach
    hinge_slope = jnp.tan(surface.sweep * DEGREE) - (0.75 - chord) * narrowing
    narrow = method.control_efficiency * rsqrt(1 + hinge_slope**2)
    return thin_airfoil(chord) * (narrow + (1 - narrow) * chord**2)


@jax.jit
def covered(inner: Array, outer: Array, ends: tuple[Scalar, Scalar]) -> Array:
    """The share of a strip that lies on a control or its mirror image. All are over the semispan."""

    def inboard_of(eta: Array) -> Array:
        return sum(
            side * (ramp(side * eta - ends[0], 0.02) - ramp(side * eta - ends[1], 0.02)) for side in (1, -1)
        )

    return (inboard_of(outer) - inboard_of(inner)) / (outer - inner)


@jax.jit
def _flap_effect(flap: Flap, deflection: Scalar, sweep: Scalar, loss: Scalar) -> FlapEffect:
    share, separation, drag = FLAP_KINDS[flap.kind]
    attached = deflection + loss * (share * separation * sign(deflection, separation) - deflection)
    angle = thin_airfoil(flap.chord) * attached * DEGREE * jnp.cos(sweep * DEGREE)
    # Thin-airfoil theory puts the added lift (1 - chord)^1.33 / 4 behind the quarter chord, within 3 percent.
    moment, sin = -2 * jnp.pi * angle * (1 - flap.chord) ** 1.33 / 4, jnp.sin(deflection * DEGREE)
    return FlapEffect(angle, moment, loss * drag * flap.chord**1.38 * sin**2, flap.chord * sin / 2)


def flaps_over(wing: Wing, deflection: Scalar, inner: Array, outer: Array, method: Method) -> FlapEffect:
    """The mean effect of all flaps between two distances from the centre line, given over the semispan."""
    mean = [0.0] * 4
    for flap in wing.flaps.values():
        share = covered(inner, outer, (2 * flap.y[0] / wing.span, 2 * flap.y[1] / wing.span))
        effect = _flap_effect(flap, deflection, wing.sweep, method.flap_loss)
        mean = [before + share * part for before, part in zip(mean, effect, strict=True)]
    return FlapEffect(*mean)


def _carried_across(wing: Wing, fuselage: Body) -> Wing:
    """The wing with its flaps' ends where they act: a flap that meets the fuselage lifts right across it."""

    def moved(flap: Flap) -> Flap:
        stretch = wing.span / 2 * inverse(outside(wing.span / 2, fuselage))
        inner, outer = (outside(y, fuselage) * stretch for y in flap.y)
        return dataclasses.replace(flap, y=(inner, outer))

    return dataclasses.replace(wing, flaps=Named((name, moved(flap)) for name, flap in wing.flaps.items()))


def section_angle(wing: Wing, eta: Scalar) -> Scalar:
    """The zero-lift line of a section to the x axis, flaps up."""
    return (wing.incidence - wing.zero_lift_angle + wing.twist * eta) * DEGREE


def wing_aero(wing: Wing, fuselage: Body | None, flaps: Scalar, method: Method) -> WingAero:
    wing = wing if fuselage is None else _carried_across(wing, fuselage)
    loading, lattice = span_loading(wing), lattice_of(wing)
    flap = flaps_over(wing, flaps, edges()[:-1], edges()[1:], method)
    flap_lift = lattice.response("each", flap.angle) if wing.flaps else 0.0
    added = wing.twist * DEGREE * lattice.response("twist") + flap_lift
    basic = added - added.sum() * loading.shares
    chords = _chord(wing, centres())
    areas = chords * widths() / (chords @ widths())
    moments = wing.cm0 * jnp.cos(wing.sweep * DEGREE) ** 2 + flap.moment
    trefftz = edges()[1:] / (edges()[1:] ** 2 - centres()[:, None] ** 2)
    induced = loading.shares @ trefftz @ shed(loading.shares) / (2 * jnp.pi * aspect_ratio(wing))
    return WingAero(
        surface=wing,
        loading=loading,
        angle=section_angle(wing, 0.0) + added.sum() / loading.slope,
        basic=basic,
        couple=areas @ (moments * chords) - basic @ offset(wing, centres(), wing.sweep),
        least_drag=wing.section_cd + jnp.sum(areas * flap.drag),
        induced=induced,
        drag_growth=induced + method.profile_drag_growth,
        most_lift=wing.cl_max + method.flap_stall_gain * jnp.sum(flap_lift),
    )
