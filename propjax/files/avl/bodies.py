"""AVL's bodies, and the plates and rings with which its models draw others."""

import dataclasses
import math
import re

import numpy as np

from propjax.files.avl.geometry import Part
from propjax.files.avl.notes import Notes
from propjax.files.avl.side_files import outline
from propjax.files.avl.surfaces import slug
from propjax.files.text import Source
from propjax.model.airframe import Body
from propjax.model.body import volume


@dataclasses.dataclass
class Hull:
    """One body, in AVL's unit of length."""

    name: str
    x: float
    y: float
    z: float
    length: float
    width: float
    height: float
    tail_radius: float | None = None
    drawn: bool = False  # as plates or a ring

    @property
    def diameter(self) -> float:
        return math.sqrt(self.width * self.height) or max(self.width, self.height)

    @property
    def central(self) -> bool:
        return abs(self.y) < self.diameter / 4


def stands_for_body(part: Part, chord: float) -> bool:
    """Whether a surface is a ring, or a plate that is narrow and far longer than the reference `chord`."""
    if len(part.sections) < 2:
        return False
    edges, length = np.array([s.edge for s in part.sections]), max(s.chord for s in part.sections)
    breadth = math.hypot(*np.ptp(edges[:, 1:], axis=0))
    if "NOWAKE" in part.switches or (len(edges) > 4 and np.abs(edges[0] - edges[-1]).max() < 0.01 * breadth):
        return bool(breadth < 1.5 * length)
    if re.search(r"(?i)fuse|body|nacelle|boom|hull", part.name):
        return bool(breadth < 0.5 * length and length > 2 * chord)
    return bool(breadth < 0.25 * length and length > 3 * chord)


def drawn_hulls(parts: list[Part], notes: Notes) -> list[Hull]:
    """A body for each group of plates that cross or meet."""
    boxes: list[tuple[str, np.ndarray]] = []
    for part in parts:
        corners = np.array([s.edge + [aft, 0, 0] for s in part.sections for aft in (0, s.chord)])
        twin = [] if part.mirror_y is None else [corners * [1, -1, 1] + [0, 2 * part.mirror_y, 0]]
        for points in (corners, *twin):
            name, box = part.name, np.array([points.min(axis=0), points.max(axis=0)])
            slack = 0.01 * np.ptp(box[:, 0])
            apart = [
                (other[0] > box[1] + slack).any() or (box[0] > other[1] + slack).any() for _, other in boxes
            ]
            for name, other in [one for one, free in zip(boxes, apart, strict=True) if not free][::-1]:  # noqa: B007
                box = np.array([np.minimum(box[0], other[0]), np.maximum(box[1], other[1])])
            boxes = [*(one for one, free in zip(boxes, apart, strict=True) if free), (name, box)]
        notes.warn(
            f"'{part.name}' is taken as part of a round body of its length and breadth, so its effect on "
            "stability differs from AVL's."
        )
    return [
        Hull(name, box[0, 0], *box[:, 1:].mean(axis=0), *np.ptp(box, axis=0), drawn=True)  # type: ignore[misc]
        for name, box in boxes
        if np.ptp(box[:, 1:], axis=0).any()
    ]


def round_hulls(part: Part, source: Source, notes: Notes) -> list[Hull]:
    """A BODY and its duplicate. The diameter keeps the volume, on which a body's moment depends."""
    shape = outline(part.outline or "", source)
    (x, y, z), (long, wide, tall) = part.shift, np.abs(part.scale)
    if shape is None or not long * wide * tall * shape.thickness.max() > 0:
        notes.warn(
            f"The body '{part.name}' is left out, as its BFILE is missing or unreadable. The airplane will "
            "seem more stable than it is: add [fuselage] or [bodies.NAME]."
        )
        return []
    diameters, length = math.sqrt(wide * tall) * shape.thickness, long * np.ptp(shape.x)
    areas = np.pi / 4 * (diameters[1:] ** 2 + diameters[:-1] ** 2) / 2 * np.diff(shape.x) * long
    tail_radius = min(diameters[-1], 0.9 * diameters.max()) / 2
    unit, with_tail = (
        volume(Body(x=0, z=0, length=length, diameter=1, tail_radius=r)) for r in (0, tail_radius)
    )
    diameter = max(math.sqrt(max(areas.sum() - (with_tail - unit), 0) / unit), 2.001 * tail_radius)
    notes.remark(f"The body '{part.name}' keeps its length and volume, in a standard shape.")
    nose = x + (part.scale[0] * shape.x).min()
    height = z + part.scale[2] * np.average(shape.middle[1:], weights=areas)
    sides = [y] if part.mirror_y is None else [y, 2 * part.mirror_y - y]
    return [Hull(part.name, nose, side, height, length, diameter, diameter, tail_radius) for side in sides]


def body_tables(hulls: list[Hull], notes: Notes) -> dict[str, dict[str, float | None]]:
    """By path. The largest body on the centre line is the fuselage; the others come in pairs."""
    kept: dict[str, Hull] = {}
    for hull in sorted(hulls, key=lambda one: (-round(math.log(one.length * one.diameter**2), 3), -one.y)):
        twins = [
            other
            for other in hulls
            if math.dist((hull.x, -hull.y, hull.z, hull.length), (other.x, other.y, other.z, other.length))
            < hull.diameter / 2
        ]
        if not hull.central and not twins:
            notes.warn(f"The body '{hull.name}' is on one side only, and is mirrored. Stability will differ.")
        if not any(twin is other for twin in twins for other in kept.values()):
            taken = [path.rpartition(".")[2] for path in kept]
            first = hull.central and "fuselage" not in kept
            kept["fuselage" if first else f"bodies.{slug(hull.name, taken)}"] = hull
    return {
        path: {"x": hull.x, "y": None if hull.central else abs(hull.y), "z": hull.z}
        | {key: getattr(hull, key) for key in ("length", "diameter", "tail_radius")}
        for path, hull in kept.items()
    }
