"""An airplane reduced to what depends on its geometry alone. Power never changes any of it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Body, Layout, Point
from propjax.model.method import Method
from propjax.model.planform import Reference
from propjax.model.surface import Surface
from propjax.numerics.linear import invert
from propjax.numerics.smooth import inverse, rsqrt, sign
from propjax.numerics.tree import Array, Scalar
from propjax.physics import bodies
from propjax.physics.bodies import BodyAero
from propjax.physics.jets.closure import Closure
from propjax.physics.jets.crossings import Beneath, Crossings, Paths, crossings, paths
from propjax.physics.propeller.disks import Hub, hubs, symmetric_hands
from propjax.physics.surfaces import ground
from propjax.physics.surfaces.controls import Controls, Deflection, Flaps, Hinge
from propjax.physics.surfaces.lattice import System, own, systems
from propjax.physics.surfaces.mesh import Mesh
from propjax.physics.surfaces.part import Part
from propjax.physics.surfaces.strips import Edges, Strips, cut
from propjax.physics.surfaces.wakes import Wakes, wakes

T = TypeVar("T")


class Mounts(NamedTuple):
    """The disks in the surfaces' flow."""

    hub: Hub
    symmetric_hand: Array
    crossings: Crossings
    beneath: Beneath
    paths: Paths
    per_angle: Array  # the circulation that each jet passes on each pair of panels, per radian
    covered: Array  # the share of each disk's width that those panels span
    spanned: Array  # the same, if they are behind it
    straight_wake: (
        Array  # by disk, pair and strip: the downwash of a lift added in the jet, behind it along x
    )
    nacelle_slope: Array  # normal force over q, per radian
    nacelle_x: Array

    def upwash(self, mesh: Mesh, circulation: Array) -> Array:
        """At each disk, under a symmetric load."""
        local, trailing = (mesh.by_pair(weights * circulation) for weights in self.beneath)
        return -jnp.sum(trailing * self.paths.trailing_at_disk + local * self.paths.bound_at_disk, axis=1)


class Airframe(NamedTuple):
    """Strips and edges are placed from the c.g. All else is in the file's axes."""

    method: Method
    closure: Closure
    size: Reference
    cg: Point
    mesh: Mesh
    edges: Edges
    strips: Strips
    symmetric: System
    antisymmetric: System
    present: Array  # 1 for each strip, or 0 if its surface has been taken off
    flaps: Flaps
    elevator: Deflection
    rudder: Deflection
    aileron: Deflection
    hinge: Hinge
    slopes: Array  # the lift slope of each surface by itself
    pressure: Array  # the share of the dynamic pressure that the bodies leave to each strip
    sidewash: Array  # and the share of the sideslip
    beside_bodies: tuple[Array, Array]  # what their cross flow adds, up and right (`avl` only)
    drag: Array  # of the sections, at no lift and flaps up
    other_drag: Scalar  # over q, at the c.g.
    per_alpha: Array  # the symmetric circulations per radian
    wakes: Wakes | None
    height: Scalar | None
    level_image: dict[int, ground.Image] | None  # the ground's share in the systems
    fuselage: Body | None
    bodies: tuple[BodyAero, ...]
    mounts: Mounts | None

    @property
    def pitch_strips(self) -> Array:
        """1 on the surface that the `tail_*` outputs describe."""
        return 1.0 * (self.mesh.owner == self.mesh.pitch)

    def without_tail(self) -> "Airframe":
        """With that surface taken off."""
        kept = 1 - self.pitch_strips
        taken = kept[: self.mesh.symmetric]
        both = taken[:, None] * taken
        inverted = invert(self.symmetric.matrix * both + np.diag(1 - taken)) * both
        return self._replace(present=kept, symmetric=self.symmetric._replace(inverse=inverted))


def in_order(layout: Layout) -> dict[str, Surface]:
    """The surfaces by path, as the mesh numbers them. The order in the file changes nothing."""
    places = sorted(
        layout.every_surface.items(), key=lambda item: (not item[1].paired, item[0] != "wing", item[0])
    )
    return dict(places)


def _joined(records: Sequence[T]) -> T:
    return jax.tree.map(lambda *values: jnp.concatenate(values), *records)


@jax.jit  # traced once for all the forms of a study
def airframe(plane: Aircraft, layout: Layout, setting: Scalar, height: Scalar | None = None) -> Airframe:
    """As it is, or in the layout to which its measured curves belong. `setting` is the flaps'."""
    ideal = plane.method.preset == "avl"
    method, size, cg = plane.method.inviscid() if ideal else plane.method, layout.reference, layout.cg
    surfaces, fuselage = in_order(layout), None if ideal else layout.fuselage
    names, controls = (
        list(surfaces),
        [Controls(surface, *cut(surface), method) for surface in surfaces.values()],
    )
    parts = [
        Part(
            c.edges,
            c.strips,
            c.surface.x,
            c.surface.z,
            c.surface.paired,
            c.strips.lift_slope * (1 - method.gap_loss * c.gaps()),
        )
        for c in controls
    ]
    pitch = None if layout.pitch_surface is None else names.index(layout.pitch_surface)
    mesh = Mesh(tuple(len(part.strips.x) for part in parts), sum(part.paired for part in parts), pitch)
    edges, strips = (
        _joined(
            [
                r._replace(x=r.x + (part.x - cg.x), z=r.z + (part.z - cg.z))
                for part, r in zip(parts, records, strict=True)
            ]
        )
        for records in ([part.edges for part in parts], [part.strips for part in parts])
    )
    owns = [own(part) for part in parts]
    level = None if height is None else ground.image(strips, edges, mesh.inner, height, 0.0, 1.0)
    solved = systems(parts, owns, [0, *([names.index("tail")] if "tail" in names else [])], level)
    per_alpha = solved[1].inverse @ strips.ty[: mesh.symmetric]

    flaps = [
        c.flaps(setting, fuselage if name == "wing" else None)
        for name, c in zip(names, controls, strict=True)
    ]
    drags = [c.surface.section_cd + 0 * c.strips.x for c in controls]
    # Each surface's lift slope by itself, over its sections'.
    slopes = [o[p.sides[0]].lift / (jnp.pi * p.strips.area.sum()) for p, o in zip(parts, owns, strict=True)]
    shapes = tuple(bodies.body_aero(body, layout.wing, size, method) for body in layout.every_body.values())
    mounts = _mounts(plane, parts, flaps, mesh, strips, per_alpha, cg) if plane.propellers else None
    other_drag: Scalar = 0.0
    if plane.cd is not None:
        shapes, other_drag = tuple(shape._replace(drag=0.0) for shape in shapes), plane.cd * size.area
    elif mounts is not None:
        other_drag = jnp.sum(
            bodies.friction_area(mounts.hub.nacelle_length, mounts.hub.nacelle_diameter, method)
        )
    on_fin = 1.0 if fuselage is None else bodies.sidewash(fuselage, layout.wing, method)
    following = not ideal and len(parts) > 1
    return Airframe(
        method=method,
        closure=Closure(),
        size=size,
        cg=cg,
        mesh=mesh,
        edges=edges,
        strips=strips,
        symmetric=solved[1],
        antisymmetric=solved[-1],
        present=np.ones(sum(mesh.counts)),
        flaps=_joined(flaps),
        **{
            name: _joined([c.deflection(name) for c in controls])
            for name in ("elevator", "rudder", "aileron")
        },
        hinge=_joined([c.hinge(slope) for c, slope in zip(controls, slopes, strict=True)]),
        slopes=2 * jnp.pi * jnp.stack(slopes),
        pressure=mesh.at_strips(
            jnp.stack([1.0, *(1.0 if ideal else _pressure(layout, part, method) for part in parts[1:])])
        ),
        sidewash=jnp.where(mesh.owner < mesh.pairs, 1.0, on_fin),
        beside_bodies=_beside_bodies(layout, strips) if ideal else (0.0, 0.0),
        drag=jnp.concatenate(drags) * (plane.cd is None),
        other_drag=other_drag,
        per_alpha=per_alpha,
        wakes=wakes(parts, owns, flaps, [d + f.drag for d, f in zip(drags, flaps, strict=True)])
        if following
        else None,
        height=height,
        level_image=level,
        fuselage=fuselage,
        bodies=shapes,
        mounts=mounts,
    )


def _beside_bodies(layout: Layout, strips: Strips) -> tuple[Array, Array]:
    """The mean over each strip, which may be wider than a body."""
    across, upward, rightward = np.linspace(-0.4, 0.4, 5)[:, None], 0.0, 0.0
    y, z = strips.y + across * strips.dy, layout.cg.z + strips.z + across * strips.dz
    for body in layout.every_body.values():
        flow = bodies.crossflow(body, layout.cg.x + strips.x + strips.chord / 4, y, z)
        up, side, mixed = (values.mean(axis=0) for values in flow)
        upward += up * strips.ty - mixed * strips.tz
        rightward += mixed * strips.ty - side * strips.tz
    return upward, rightward


def _pressure(layout: Layout, part: Part, method: Method) -> Scalar:
    root = part.x + part.edges.x[0], part.edges.y[0], part.z + part.edges.z[0]
    kept: Scalar = 1.0
    for body in layout.every_body.values():
        drag = bodies.drag_area(body, layout.reference.area, method)
        kept *= bodies.sheltered(body, *root, part.edges.along[-1], drag, method)
    return kept


def _mounts(
    plane: Aircraft,
    parts: Sequence[Part],
    flaps: Sequence[Flaps],
    mesh: Mesh,
    strips: Strips,
    per_alpha: Array,
    cg: Point,
) -> Mounts:
    hub = Hub(*map(jnp.atleast_1d, hubs(plane)))
    at, beneath = crossings(parts, flaps, hub)
    ways = paths(at, mesh.pairs, at.distance)

    # A doublet on the surface, as wide as the jet and the strips make it.
    radius = hub.radius[:, None, None]
    up = strips.z - (at.z[:, : mesh.pairs] + (hub.z - cg.z)[:, None])[:, :, None]
    size2, doublet = radius**2 + strips.width**2, 0.0
    for side in (1, -1):
        aside = strips.y - side * hub.y[:, None, None]
        doublet += (size2 + up * up - aside * aside) * inverse(size2 + up * up + aside * aside) ** 2
    passed = mesh.at_strips(jnp.swapaxes(ways.passed, 1, 2))

    # Slender-body theory: a nose lifts by twice its base area, and a tapering tail loses as much.
    nearest = rsqrt(at.distance**2 + at.z**2 + at.chord**2)[:, : mesh.pairs] ** 8
    tractor = jnp.sum(nearest * sign(at.distance, 0.1 * at.chord)[:, : mesh.pairs], axis=1) / nearest.sum(
        axis=1
    )
    return Mounts(
        hub=hub,
        symmetric_hand=hub.hand * symmetric_hands(plane),
        crossings=at,
        beneath=beneath,
        paths=ways,
        per_angle=mesh.by_pair(beneath.local * per_alpha),
        covered=mesh.by_pair(beneath.local),
        spanned=mesh.by_pair(beneath.local) * (1 + sign(at.distance, 0.1 * at.chord)[:, : mesh.pairs]) / 2,
        straight_wake=passed * strips.ty * doublet / (2 * jnp.pi),
        nacelle_slope=tractor * jnp.pi / 2 * hub.nacelle_diameter**2,
        nacelle_x=hub.x + tractor * hub.nacelle_length / 3,
    )
