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
from propjax.numerics.tree import Array, Scalar
from propjax.physics import bodies
from propjax.physics.bodies import BodyAero
from propjax.physics.jets.closure import Closure
from propjax.physics.jets.mounts import Mounts, mounts
from propjax.physics.surfaces import ground
from propjax.physics.surfaces.controls import Controls, Deflection, Flaps, Hinge
from propjax.physics.surfaces.lattice import System, own, systems
from propjax.physics.surfaces.mesh import Mesh
from propjax.physics.surfaces.part import Part
from propjax.physics.surfaces.strips import Edges, Strips, cut
from propjax.physics.surfaces.wakes import Wakes, wakes

T = TypeVar("T")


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


def _part(controls: Controls, method: Method) -> Part:
    surface, slope = controls.surface, controls.strips.lift_slope * (1 - method.gap_loss * controls.gaps())
    return Part(controls.edges, controls.strips, surface.x, surface.z, surface.paired, slope)


def _placed(part: Part, cg: Point) -> tuple[Edges, Strips]:
    x, z, edges, strips = part.x - cg.x, part.z - cg.z, part.edges, part.strips
    return edges._replace(x=edges.x + x, z=edges.z + z), strips._replace(x=strips.x + x, z=strips.z + z)


@jax.jit  # traced once for all the forms of a study
def airframe(plane: Aircraft, layout: Layout, setting: Scalar, height: Scalar | None = None) -> Airframe:
    """As it is, or in the layout to which its measured curves belong. `setting` is the flaps'."""
    ideal = plane.method.preset == "avl"
    method, size, cg = plane.method.inviscid() if ideal else plane.method, layout.reference, layout.cg
    surfaces, fuselage = in_order(layout), None if ideal else layout.fuselage
    names = list(surfaces)
    controls = [Controls(surface, *cut(surface), method) for surface in surfaces.values()]
    parts = [_part(one, method) for one in controls]
    pitch = None if layout.pitch_surface is None else names.index(layout.pitch_surface)
    mesh = Mesh(tuple(len(part.strips.x) for part in parts), sum(part.paired for part in parts), pitch)
    edges, strips = _joined([_placed(part, cg) for part in parts])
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
    disks = mounts(plane, fuselage, parts, flaps, mesh, per_alpha) if plane.propellers else None
    other_drag: Scalar = 0.0
    if plane.cd is not None:
        shapes, other_drag = tuple(shape._replace(drag=0.0) for shape in shapes), plane.cd * size.area
    elif disks is not None:
        other_drag = jnp.sum(
            bodies.friction_area(disks.hub.nacelle_length, disks.hub.nacelle_diameter, method)
        )
    on_fin = 1.0 if fuselage is None else bodies.sidewash(fuselage, layout.wing, method)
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
        elevator=_joined([c.deflection("elevator") for c in controls]),
        rudder=_joined([c.deflection("rudder") for c in controls]),
        aileron=_joined([c.deflection("aileron") for c in controls]),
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
        wakes=None if ideal or len(parts) == 1 else wakes(parts, owns, flaps, drags),
        height=height,
        level_image=level,
        fuselage=fuselage,
        bodies=shapes,
        mounts=disks,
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
