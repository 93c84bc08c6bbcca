"""The wing with power off: lift, drag and moment, and the flow that it induces nearby."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.model.method import Method
from propjax.model.surface import Wing
from propjax.numerics.smooth import DEGREE, hypot, inverse
from propjax.numerics.tree import Array, Scalar
from propjax.physics.l761.controls import flaps_over
from propjax.physics.l761.lattice import centres, edges, response, widths
from propjax.physics.l761.loading import Loading, panel_chords, panel_x, span_loading
from propjax.physics.l761.planform import aspect_ratio, station

_FLAP_STALL_GAIN = 0.6  # assumed: the share of a flap's lift that is left at the stall


class WingAero(NamedTuple):
    """A wing at one flap setting."""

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


def section_angle(wing: Wing, eta: Scalar) -> Scalar:
    """The zero-lift line of a section to the x axis, flaps up."""
    return (wing.incidence - wing.zero_lift_angle + wing.twist * eta) * DEGREE


def wing_aero(wing: Wing, flaps: Scalar, method: Method) -> WingAero:
    loading = span_loading(wing)
    flap = flaps_over(wing, flaps, edges()[:-1], edges()[1:])
    lift = response(wing, "each", section_angle(wing, centres()) + flap.angle)
    basic = lift - lift.sum() * loading.shares
    chords = panel_chords(wing)
    areas = chords * widths() / (chords @ widths())
    sections = wing.cm0 * jnp.cos(wing.sweep * DEGREE) ** 2 + flap.moment
    induced = _drag_over_elliptic(loading.shares) / (jnp.pi * aspect_ratio(wing))
    return WingAero(
        loading=loading,
        angle=lift.sum() / loading.slope,
        basic=basic,
        couple=areas @ (sections * chords) - basic @ panel_x(wing),
        least_drag=wing.section_cd + jnp.sum(areas * flap.drag),
        induced=induced,
        drag_growth=induced + method.profile_drag_growth,
        most_lift=wing.cl_max + _FLAP_STALL_GAIN * response(wing, "each", flap.angle).sum(),
    )


def shed(lift: Array) -> Array:
    """The trailing vortex at each panel's outer edge, in lift per semispan."""
    return -jnp.diff(lift / widths(), append=0.0)


def _drag_over_elliptic(shares: Array) -> Scalar:
    """One over the span efficiency, from the Trefftz plane."""
    kernel = edges()[1:] / (edges()[1:] ** 2 - centres()[:, None] ** 2)
    return shares @ kernel @ shed(shares) / 2


def upwash(loading: Loading, x: Scalar, y: Scalar, z: Scalar, radius: Scalar) -> Scalar:
    """The mean upwash over a disk per unit of the wing's lift coefficient; negative behind the wing.

    A horseshoe vortex with the local circulation, and a core as large as the disk and the chord make it.
    """
    wing = loading.surface
    here = station(wing, hypot(y, radius / 2))
    circulation = wing.area * (loading.lift_to(y + radius) - loading.lift_to(y - radius)) / (4 * radius)
    dx, dz, half = x - here.x, z - here.z, wing.span / jnp.pi
    core = (radius**2 + here.chord**2 / 4) / 4
    bound = hypot(dx, half) * dx * inverse(dx * dx + dz * dz + core)
    return -circulation * half / (2 * jnp.pi) * (1 + bound) * inverse(half * half + dz * dz)
