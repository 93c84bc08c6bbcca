"""What deflected controls and flaps do to a surface's strips, by thin-airfoil theory."""

from collections.abc import Iterator
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.airframe import Body
from propjax.model.method import Method
from propjax.model.planform import stations
from propjax.model.surface import Control, Surface
from propjax.numerics.smooth import DEGREE, bump, hypot, inverse, ramp, rounded_abs, rsqrt, sign, sqrt
from propjax.numerics.tree import Array, Scalar
from propjax.physics.surfaces.strips import Edges, Strips, spacing

# Assumed: the share of thin-airfoil lift at small deflections, the
# deflection (degrees) about which the flow separates, and McCormick's drag factor.
FLAP_KINDS = {"plain": (0.9, 25.0, 1.7), "split": (0.68, 42.0, 1.7), "slotted": (0.85, 50.0, 0.9)}
_END = 0.02  # of the span, over which a control's end is rounded


class Deflection(NamedTuple):
    """What one radian of a command does to each strip."""

    angle: Array  # the incidence that gives the same lift
    cm: Array  # the section's moment
    relief: Array  # the part of `angle` that brings the stall no nearer


class Flaps(NamedTuple):
    """What the flaps do to each strip at their setting."""

    angle: Array
    cm: Array
    relief: Array
    drag: Array
    drop: Array  # of the wake's origin, over the chord


class Hinge(NamedTuple):
    """The elevator's hinge moment, to some scale, per radian of each strip's angle and of the elevator."""

    angle: Array
    elevator: Array


def thin_airfoil(chord: Scalar) -> Scalar:
    """Glauert's 1 - (theta - sin theta) / pi, within 0.5 percent, by a series with a finite slope at 1."""
    return 4 / jnp.pi * jnp.sqrt(chord) * (1 - chord / 6 - chord**2 / 40 - (97 / 120 - jnp.pi / 4) * chord**3)


def outside(y: Scalar, body: Body) -> Scalar:
    """Where the end of a flap acts. One that meets the fuselage lifts right across it.

    A vortex at y has an opposite image at R^2 / y in the fuselage (Lennertz), so only the rest is left open.
    """
    radius = body.diameter / 2
    return ramp(y - radius, 0.05 * radius) * (1 + radius * inverse(hypot(y, 0.1 * radius)))


class _Hinged(NamedTuple):
    """One control, strip by strip."""

    control: Control
    share: Array
    chord: Array
    cos: Array  # of the hinge line's sweep, at which the air meets the deflection

    def deflected(self, angle: Array) -> Deflection:
        lift = self.share * thin_airfoil(self.chord) * angle
        rest = 1 + 1e-12 - self.chord
        return Deflection(lift, -2 * self.share * sqrt(self.chord * rest) * rest * angle, lift * rest)


class Controls(NamedTuple):
    """The controls of one surface."""

    surface: Surface
    edges: Edges
    strips: Strips
    method: Method

    def _hinged(self, control: Control) -> _Hinged:
        (ends, middles), (inner, outer) = spacing(self.surface), control.span
        # Ends at the root or the tip reach past it, so that their rounding takes nothing away.
        inner, outer = (
            inner - _END * bump((inner / _END / 3) ** 2),
            outer + _END * bump(((1 - outer) / _END / 3) ** 2),
        )
        share = jnp.diff(rounded_abs(ends - inner, _END) - rounded_abs(ends - outer, _END)) / (
            2 * np.diff(ends)
        )

        def chord(eta: Array) -> Array:
            if control.tip_chord is None:
                return control.chord + 0 * eta
            way = jnp.clip((eta - control.span[0]) / (control.span[1] - control.span[0]), 0, 1)
            return control.chord + way * (control.tip_chord - control.chord)

        slope = jnp.diff(self.edges.x + (0.75 - chord(ends)) * self.edges.chord) / self.strips.width
        return _Hinged(control, share, chord(middles), rsqrt(1 + slope * slope))

    def _with(self, command: str) -> Iterator[_Hinged]:
        for control in self.surface.every_control.values():
            if getattr(control, command) is not None:
                yield self._hinged(control)

    def _nothing(self, count: int) -> list[Array]:
        return [jnp.zeros_like(self.strips.x)] * count

    def deflection(self, command: str) -> Deflection:
        """For the rudder and the aileron, that of the right-hand panel; the left one's is the opposite."""
        sense = {"elevator": 1.0, "aileron": -1.0, "rudder": sign(-self.strips.tz, 0.002)}[command]
        total = Deflection(*self._nothing(3))
        for part in self._with(command) if self.surface.paired or command != "elevator" else ():
            viscous = self.method.control_efficiency + (1 - self.method.control_efficiency) * part.chord**2
            angle = sense * getattr(part.control, command) * (part.cos + (1 - part.cos) * part.chord**4)
            total = jax.tree.map(jnp.add, total, part.deflected(angle * viscous))
        return total

    def flaps(self, setting: Scalar, fuselage: Body | None) -> Flaps:
        """`setting` is in degrees. The `flaps` tables lift across a `fuselage` that they meet."""
        total, loss = Flaps(*self._nothing(5)), self.method.flap_loss
        for part in (*self._with("flaps"), *self._tables(fuselage)) if self.surface.paired else ():
            share, separation, drag = FLAP_KINDS[part.control.kind]
            angle = part.control.flaps * setting
            attached = angle + loss * (share * separation * sign(angle, separation) - angle)
            sin = jnp.sin(angle * DEGREE)
            one = Flaps(
                *part.deflected(attached * DEGREE * part.cos),
                drag=loss * part.share * drag * part.chord**1.38 * sin**2,
                drop=part.share * part.chord * sin,
            )
            total = jax.tree.map(jnp.add, total, one)
        return total

    def _tables(self, fuselage: Body | None) -> Iterator[_Hinged]:
        root, tip = (self.edges.y[end] for end in (0, -1))
        for flap in self.surface.flaps.values():
            ends = (
                flap.y
                if fuselage is None
                else [outside(y, fuselage) * tip / outside(tip, fuselage) for y in flap.y]
            )
            inner, outer = (_eta_at(self.surface, jnp.maximum(y, root)) for y in ends)
            yield self._hinged(Control(span=(inner, outer), chord=flap.chord, flaps=1.0, kind=flap.kind))

    def gaps(self) -> Array:
        """The share of each strip that has the gap of an elevator's or a rudder's hinge."""
        parts = [
            part.share * (1 - part.chord**4)
            for command in ("elevator", "rudder")
            for part in self._with(command)
        ]
        return jnp.minimum(sum(parts, *self._nothing(1)), 1.0)

    def hinge(self, slope: Scalar) -> Hinge:
        """`slope` is the surface's lift slope over its sections'.

        Estimated slopes are thin-airfoil theory's for a plain flap, of which only the ratio counts. An
        all-moving surface is taken to pivot at its aerodynamic centre.
        """
        total = Hinge(*self._nothing(2))
        for part in self._with("elevator") if self.surface.paired else ():
            chord, given = part.chord, part.control
            per_alpha = -1.067 * sqrt(chord) * (1 + 0.2 * chord + 0.27 * chord**3) * (1 - chord**4)
            per_angle = -(0.849 + 0.36 * chord + 0.362 * chord**3) - thin_airfoil(chord) * per_alpha * (
                1 - slope
            )
            real = self.method.hinge_efficiency
            per_alpha = real * slope * per_alpha if given.hinge_alpha is None else given.hinge_alpha / DEGREE
            per_angle = (
                real * per_angle if given.hinge_deflection is None else given.hinge_deflection / DEGREE
            )
            size = given.elevator * part.share * self.strips.area * self.strips.chord * chord**2
            total = Hinge(total.angle + size * per_alpha, total.elevator + size * per_angle * given.elevator)
        return total


def _eta_at(surface: Surface, y: Scalar) -> Scalar:
    """How far along a surface it is this far from the centre line."""
    chords = stations(surface)
    return jnp.interp(
        y, jnp.stack([jnp.asarray(s.y) for s in chords]), jnp.stack([jnp.asarray(s.eta) for s in chords])
    )
