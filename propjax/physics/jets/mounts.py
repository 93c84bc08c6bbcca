"""The disks in the surfaces' flow: all about them that the geometry alone decides."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Body
from propjax.numerics.smooth import bump, inverse, rsqrt, sign
from propjax.numerics.tree import Array
from propjax.physics.jets.crossings import Beneath, Crossings, Paths, crossings, paths
from propjax.physics.jets.swirl import on_axis
from propjax.physics.propeller.disks import Hub, hubs, symmetric_hands
from propjax.physics.surfaces.controls import Flaps
from propjax.physics.surfaces.mesh import Mesh
from propjax.physics.surfaces.part import Part


class Mounts(NamedTuple):
    """By disk, and then by surface or pair of panels."""

    hub: Hub
    symmetric_hand: Array
    overlap: Array  # by disk too: how nearly the two jets lie in one place
    crossings: Crossings
    beneath: Beneath
    paths: Paths
    per_angle: Array  # the circulation that the jet passes, per radian
    covered: Array  # the share of the disk's width that the panels span
    spanned: Array  # the same, if they are behind it
    exposed: Array  # the share of the swirl that a surface meets
    straight_wake: Array  # by strip too: the downwash of a lift added in the jet, behind it along x
    nacelle_slope: Array  # normal force over q, per radian
    nacelle_x: Array

    def upwash(self, mesh: Mesh, circulation: Array) -> Array:
        """At each disk, under a symmetric load."""
        local, trailing = (mesh.by_pair(weights * circulation) for weights in self.beneath)
        return -jnp.sum(trailing * self.paths.trailing_at_disk + local * self.paths.bound_at_disk, axis=1)


def mounts(
    plane: Aircraft,
    fuselage: Body | None,
    parts: Sequence[Part],
    flaps: Sequence[Flaps],
    mesh: Mesh,
    per_alpha: Array,
) -> Mounts:
    hub = Hub(*map(jnp.atleast_1d, hubs(plane)))
    at, beneath = crossings(parts, flaps, hub)
    ways, covered = paths(at, mesh.pairs, at.distance), mesh.by_pair(beneath.local)
    apart2 = (hub.y[:, None] - hub.y) ** 2 + (hub.z[:, None] - hub.z) ** 2
    # An inviscid wing would remove all the swirl. On a fuselage it removes about half (TN 1146).
    hidden = 0.0 if fuselage is None else on_axis(hub, 0.0, fuselage.z, fuselage.diameter / 2)[:, None]

    # Slender-body theory: a nose lifts by twice its base area, and a tapering tail loses as much.
    ahead = sign(at.distance, 0.1 * at.chord)[:, : mesh.pairs]
    nearest = rsqrt(at.distance**2 + at.z**2 + at.chord**2)[:, : mesh.pairs] ** 8
    tractor = jnp.sum(nearest * ahead, axis=1) / nearest.sum(axis=1)
    return Mounts(
        hub=hub,
        symmetric_hand=hub.hand * symmetric_hands(plane),
        overlap=bump(apart2 * inverse(hub.radius[:, None] + hub.radius) ** 2),
        crossings=at,
        beneath=beneath,
        paths=ways,
        per_angle=mesh.by_pair(beneath.local * per_alpha),
        covered=covered,
        spanned=covered * (1 + ahead) / 2,
        exposed=1 - (1 - plane.method.swirl_recovery) * hidden * (np.arange(len(parts)) == 0),
        straight_wake=mesh.at_strips(jnp.swapaxes(ways.passed, 1, 2))
        * _doublets(hub, at.z[:, : mesh.pairs], parts),
        nacelle_slope=tractor * jnp.pi / 2 * hub.nacelle_diameter**2,
        nacelle_x=hub.x + tractor * hub.nacelle_length / 3,
    )


def _doublets(hub: Hub, heights: Array, parts: Sequence[Part]) -> Array:
    """The downwash of a lift where each jet crosses each pair, as wide as the jet and the strips make it."""
    y, ty, width = (
        jnp.concatenate([getattr(part.strips, key) for part in parts]) for key in ("y", "ty", "width")
    )
    up = jnp.concatenate([part.z + part.strips.z for part in parts]) - (heights + hub.z[:, None])[:, :, None]
    size2 = hub.radius[:, None, None] ** 2 + width**2 + up * up
    asides = [(y - side * hub.y[:, None, None]) ** 2 for side in (1, -1)]
    return ty * sum((size2 - aside2) * inverse(size2 + aside2) ** 2 for aside2 in asides) / (2 * jnp.pi)
