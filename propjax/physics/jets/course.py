"""Where each slipstream runs in the side view, and how the surfaces that it passes turn it."""

from typing import NamedTuple

import jax.numpy as jnp

from propjax.numerics.smooth import inverse, ramp, sign
from propjax.numerics.tree import Array, Scalar
from propjax.physics.airframe import Airframe
from propjax.physics.jets.slipstreams import DEFAULTS, Jets


class Course(NamedTuple):
    """By disk, and but for `upwash` and `straightened` by surface."""

    upwash: Array  # at the disk
    inflow: Array  # the cross flow that this part of the jet met at the disk
    height: Array  # of the axis above the hub
    added: Array  # the lift added to each pair of panels, over q
    turn_inside: Array  # by the surfaces upstream
    turn_outside: Array
    swirl_left: Array
    straightened: Array  # the share of the swirl that the wing removes
    wake_rise: Array  # by surface and pair: how far the jets have carried that pair's wake up

    def slope(self, distance: Array, radius: Array) -> Array:
        """The axis's mean slope on the way to each surface."""
        return self.height * distance * inverse(distance**2 + radius[:, None] ** 2 / 4)


def course(frame: Airframe, running: Jets, up: Scalar, alpha_rate: Scalar, circulation: Array) -> Course:
    """`up` is the free stream's slope, and `circulation` the symmetric load with power off."""
    assert frame.mounts is not None
    closure, mesh, mounts, at = frame.closure, frame.mesh, frame.mounts, running.at
    crossing, paths, pairs = mounts.crossings, mounts.paths, mesh.pairs

    def from_upstream(values: Array, weights: Array = paths.passed) -> Array:
        return jnp.sum(values[:, None] * weights, axis=2)

    local, trailing = (mesh.by_pair(weights * circulation) for weights in mounts.beneath)
    upwash = closure.upwash * mounts.upwash(mesh, circulation)
    lag = alpha_rate * ramp(crossing.distance, 0.1 * crossing.chord) * inverse(at.speed)
    inflow = (up + mounts.hub.tilt + closure.turn_of_upwash * upwash)[:, None] - lag
    # A fast jet is stiff: it follows only 2 / (mu^2 + 1) of the cross flow.
    stiffness = 1 - running.image
    sinking = from_upstream(closure.path_trailing * trailing, paths.trailing)
    sinking += from_upstream(closure.path_bound * local, paths.bound)
    unpowered = crossing.distance * up - sinking
    height = unpowered + running.image * sinking - closure.path_turn * at.turned * inflow
    height -= closure.path_lag * running.image * up * sign(crossing.distance, crossing.chord) * crossing.chord

    # The lift that the jet adds, by the reverse-flow theorem.
    offset = (height - crossing.z) * inverse(at.radius)
    half, inside = (v[:, :pairs] for v in running.cut(closure.size - offset**2))
    turned = closure.added_turn * ((running.turn + at.turn) * inflow)[:, :pairs] * mounts.per_angle
    larger = 1 + closure.added_size * sign(at.radius - 0.6 * crossing.chord, crossing.chord)
    shape = (larger * (1 - closure.added_skew * sign(offset, 1.0)))[:, :pairs]
    added = 4 * half * inside * shape * (running.gain[:, :pairs] * local - turned)
    per_area, chord = inverse(jnp.pi * at.radius**2), crossing.chord[:, :pairs]
    height -= closure.path_added * stiffness * from_upstream(added, paths.beyond) * per_area
    carried = (height - unpowered) * sign(2 * at.radius, crossing.span)
    building = 1 + closure.added_far * (sign(paths.beyond, 2 * chord[:, None]) - 0.7)
    turn = from_upstream(added, paths.passed * building) * per_area
    crossed = inside * mounts.spanned * frame.method.swirl_recovery
    return Course(
        upwash=upwash,
        inflow=inflow,
        height=height - closure.path_droop * from_upstream(inside * crossing.droop[:, :pairs]),
        added=added,
        turn_inside=closure.added_inside * turn
        + closure.image_inside * running.own_image * from_upstream(local * inverse(chord)),
        turn_outside=closure.added_outside * turn
        + closure.image_outside * running.own_image * from_upstream(trailing),
        swirl_left=1 - closure.straightening / DEFAULTS.swirl_recovery * from_upstream(crossed),
        straightened=crossed[:, 0],
        wake_rise=closure.path_wake * jnp.sum(carried[:, :, None] * paths.passed * inside[:, None], axis=0),
    )
