"""A slipstream: a round tube with an actuator disk's speed, contraction, swirl and turn.

Points are in the wind's axes (x downstream, y right, z up), and speeds are over the airspeed.
"""

import dataclasses
from collections.abc import Sequence

import numpy as np

from propjax.reference.influence import Floats, Sources, blurred_step, unit
from propjax.reference.sheet import AFT, Sheet, graded

_SWIRL_CORE = 0.3  # radii; outside it the swirl is a free vortex
_LEAST_LOADING = -0.75  # momentum theory fails as a windmill's wake comes to rest
_BLUR = 0.77  # the core of a panel of the tube, over its width


@dataclasses.dataclass(frozen=True)
class Disk:
    """A propeller in the file's axes. Forces are over rho V^2 D^2, and the torque over rho V^2 D^3."""

    hub: Floats
    axis: Floats  # a unit vector along the thrust
    radius: float
    Tc: float
    torque: float  # positive if it turns clockwise, seen from behind
    normal: float  # per sine of the inflow angle


def _disk_points(rings: int) -> Floats:
    """Points of a unit disk across x that each stand for the same area."""
    found = []
    for k in range(rings):
        angle = 2 * np.pi * (np.arange(4 * (2 * k + 1)) + 0.5) / (4 * (2 * k + 1))
        radius = np.sqrt((k * k + (k + 1) ** 2) / 2) / rings
        found.append(radius * np.column_stack([0 * angle, np.sin(angle), np.cos(angle)]))
    return np.concatenate(found)


class Tube:
    """What does not change with attitude: the rings of panels behind a disk, and their effect on each other.

    `coarseness` multiplies the width of the panels, and with it the blur of the edge.
    """

    def __init__(self, disk: Disk, sheets: Sequence[Sheet], fineness: float, coarseness: int) -> None:
        self.disk, self.coarseness, R = disk, coarseness, disk.radius
        self.far_speed = float(np.sqrt(1 + max(8 / np.pi * disk.Tc, _LEAST_LOADING)))
        self.a = (self.far_speed - 1) / 2  # L-761, eq. 13
        self.sides = 8 * max(2, round(6 * fineness)) // coarseness
        self.width = 2 * np.pi * R / self.sides
        self.blur = _BLUR * self.width / R  # the least, in radii, that hides the panels
        self.angles = 2 * np.pi * (np.arange(self.sides) + 0.5) / self.sides

        first, last = (np.concatenate([s.nodes[row] for s in sheets]) - disk.hub for row in (0, -1))
        clear = np.hypot(first[:, 1], np.maximum(abs(first[:, 2]) - 0.15 * abs(first[:, 0]), 0)) - R

        def size(x: Floats) -> Floats:
            away = np.maximum(np.maximum(first[:, 0] - 0.2 * R - x[:, None], x[:, None] - last[:, 0]), 0)
            return (0.2 * R + 0.35 * np.hypot(away, np.maximum(clear, 0)).min(1)) / fineness

        self.reach = max(last[:, 0].max(), 0) + R  # as far as its path matters
        self.ends = graded(0.0, self.reach + 5 * R, size)[0]
        self.middles, self.steps = (self.ends[1:] + self.ends[:-1]) / 2, np.diff(self.ends)

        # A straight tube's sources act on it one Fourier mode at a time. Along x the integral is exact.
        around = np.pi * (np.arange(2 * self.sides) + 0.5) / (2 * self.sides)
        x = (self.ends - self.middles[:, None])[..., None]
        chord = 2 * self.radius(self.middles)[:, None, None] * np.sin(around / 2)
        waves = np.cos(around[:, None] * np.arange(self.sides // 2 + 1))
        self.own = (np.diff(x / np.hypot(x, chord), axis=1) @ waves).transpose(2, 0, 1) / (4 * len(around))

    def growth(self, x: Floats) -> Floats:
        """From 0 far ahead of the disk to 2 far behind it."""
        return 1 + x / np.hypot(self.disk.radius, x)

    def speed(self, x: Floats) -> Floats:
        return 1 + self.a * self.growth(x)

    def radius(self, x: Floats) -> Floats:
        return self.disk.radius * np.sqrt((1 + self.a) / self.speed(np.maximum(x, 0)))


class Jet:
    """A tube at one attitude, along a path whose `slopes` (in y and z) are given for each ring."""

    def __init__(self, tube: Tube, hub: Floats, axis: Floats, slopes: Floats, blur: float) -> None:
        self.tube, self.hub, self.axis = tube, hub, axis
        self._path = np.vstack([np.zeros(2), np.cumsum(slopes * tube.steps[:, None], 0)])
        radius = tube.radius(tube.middles)
        self.outward = np.column_stack([0 * tube.angles, np.sin(tube.angles), np.cos(tube.angles)])
        self.line = self.centre(hub[0] + tube.middles)
        self.points = (self.line[:, None] + radius[:, None, None] * self.outward).reshape(-1, 3)
        lean = slopes @ self.outward[:, 1:].T + (np.diff(tube.radius(tube.ends)) / tube.steps)[:, None]
        self.normals = unit(self.outward - lean[..., None] * AFT).reshape(-1, 3)
        area = np.repeat(2 * np.pi * radius * tube.steps / tube.sides, tube.sides)
        self._core = np.maximum(blur * radius, 0.45 * tube.steps)
        self.sources = Sources(self.points, area, np.repeat(self._core, tube.sides))
        # Another jet feels only the longer waves around this one, so it sees its panels in groups.
        self.group = 4 // tube.coarseness
        self.groups = self.grouped(self.points), unit(self.grouped(self.normals))
        area = self.grouped(area) * self.group
        core = np.maximum(np.repeat(self._core, tube.sides // self.group), 0.6 * self.group * tube.width)
        self.from_afar = Sources(self.groups[0], area, core)
        self.probes = hub + tube.disk.radius * _disk_points(2)

    def grouped(self, values: Floats) -> Floats:
        return values.reshape(-1, self.group, *values.shape[1:]).mean(1)

    def centre(self, x: Floats) -> Floats:
        aside = [np.interp(x - self.hub[0], self.tube.ends, part) for part in self._path.T]
        return np.column_stack([x, self.hub[1] + aside[0], self.hub[2] + aside[1]])

    def _place(self, points: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
        """x, y and z from disk and axis; the radius; and from 0 to 1, whether inside it, and behind."""
        x, (_, y, z) = points[:, 0] - self.hub[0], (points - self.centre(points[:, 0])).T
        edge = self.tube.radius(x)
        inside = blurred_step((edge - np.hypot(y, z)) / np.interp(x, self.tube.middles, self._core))
        return x, y, z, edge, inside, blurred_step(x / (0.1 * self.tube.disk.radius))

    def head(self, points: Floats) -> Floats:
        """What the jet adds to the square of the speed."""
        x, _, _, _, inside, behind = self._place(points)
        return inside * behind * (self.tube.speed(x) ** 2 - 1)

    def onset(self, points: Floats) -> Floats:
        """The velocity of inflow, contraction and swirl, over the local speed."""
        tube, R = self.tube, self.tube.disk.radius
        x, y, z, edge, inside, behind = self._place(points)
        # Outside the jet a disk acts as a sheet of sinks (Koning, in Durand's Aerodynamic Theory IV).
        places = self.hub + R * _disk_points(3)
        sinks = Sources(
            places, np.full(len(places), np.pi * R * R / len(places)), np.full(len(places), R / 5)
        )
        straight = np.column_stack([points[:, 0], self.hub[1] + y, self.hub[2] + z])
        field = sinks.velocity(straight, np.full((len(places), 1), -2 * tube.a))[:, 0]
        field[:, 0] *= 1 - behind
        # The swirl's flux of angular momentum is the torque.
        moment = tube.disk.torque * 8 * R / (np.pi * (1 + tube.a))
        profile = (y * y + z * z + (_SWIRL_CORE * edge) ** 2) * (
            1 - _SWIRL_CORE**2 * np.log(1 + _SWIRL_CORE**-2)
        )
        field += (inside * behind * moment / profile)[:, None] * np.column_stack([0 * x, z, -y])
        return field / np.sqrt(1 + inside * behind * (tube.speed(x) ** 2 - 1))[:, None]

    def turned(self, points: Floats) -> Floats:
        """The flow's angle per slope of the far jet in y and in z: even inside, a doublet's outside."""
        x, y, z, edge, inside, _ = self._place(points)
        square = np.maximum(y * y + z * z, (0.5 * edge) ** 2)
        mixed, pure = ((1 - inside) * edge**2 / square**2 * part for part in (2 * y * z, y * y - z * z))
        field = np.array([[0 * x, inside + pure, mixed], [0 * x, mixed, inside - pure]])
        return (field * self.tube.growth(x) / 2).transpose(2, 0, 1)

    def turn(self) -> tuple[Floats, float]:
        """The slope that the disk gives the far jet, and its change with the cross flow at the disk.

        The cross force turns the jet and the air that it carries along. The cross flow that the jet had
        at the disk is also kept, where the boundary alone would have lessened it.
        """
        s, a = self.tube.far_speed, self.tube.a
        normal = 8 / np.pi * self.tube.disk.normal * s / (2 + 2 * a)
        return -(s * (s - 1) + normal) * self.axis[1:] / (s * s + 1), (s - 1 - normal) / (s * s + 1)

    def loads(self, cross_flow: Floats) -> tuple[Floats, Floats]:
        """The disk's force and moment about the c.g., over the dynamic pressure."""
        disk = self.tube.disk
        flow, scale = AFT + np.r_[0, cross_flow], 8 * disk.radius**2
        force = scale * (disk.Tc * self.axis + disk.normal * (flow - (flow @ self.axis) * self.axis))
        return force, np.cross(self.hub, force) - scale * 2 * disk.radius * disk.torque * self.axis
