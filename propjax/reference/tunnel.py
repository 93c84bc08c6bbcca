"""The reference, run as a model is run in a wind tunnel."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from propjax.model.airframe import Layout
from propjax.model.surface import COMMANDS
from propjax.reference.flow import Flow, relaxed, to_wind
from propjax.reference.influence import Floats
from propjax.reference.jet import Disk
from propjax.reference.mesh import Mesh

_STEP = 0.01  # radians, to either side, for the slopes with controls and incidence
_SIDESLIP_STEP = 2.0  # degrees, likewise


class Coefficients(NamedTuple):
    """In stability axes, about the c.g."""

    CL: float
    CD: float
    CY: float
    Cl: float
    Cm: float
    Cn: float


class Point(NamedTuple):
    """One attitude. What needs a pitch surface is None without one, or if that is the wing."""

    total: Coefficients
    parts: dict[str, Coefficients]  # by the path of each surface, and `propellers`
    slopes: dict[str, Coefficients]  # per degree of each command, and of the pitch surface's `incidence`
    tail_off: Coefficients | None  # with the pitch surface removed, and wakes and jets left where they are
    above_jet: float | None  # the pitch surface's height above the nearest jet's axis, in its diameters
    jet_speed: float | None  # there, over the airspeed
    settled: bool  # whether wakes and jets came to rest


class Tunnel:
    """An airplane with its controls set, in degrees of inviscid angle."""

    def __init__(
        self,
        layout: Layout,
        disks: Sequence[Disk] = (),
        commands: Mapping[str, float] | None = None,
        fineness: float = 1.0,
    ) -> None:
        self.layout, self.mesh = layout, Mesh(layout, disks, commands or {}, fineness)
        # Each point starts from the paths of the last one, with propellers on or off.
        self._paths = {True: self.mesh.straight([]), False: self.mesh.straight(self.mesh.tubes)}

    def at(self, alpha: float, sideslip: float = 0.0, propellers_off: bool = False) -> Point:
        """Angles are in degrees. Propellers are taken off on the same mesh, so that its error cancels."""
        beta, tail, mesh = np.radians(sideslip), self.layout.pitch_surface, self.mesh
        moved = {name: name for name in COMMANDS if self.layout.moved_by(name)}
        moved |= {} if tail is None else {"incidence": tail}
        steps = [{key: step} for key in moved.values() for step in (_STEP, -_STEP)]
        removed = None if tail == "wing" else tail

        tubes, axes = [] if propellers_off else mesh.tubes, to_wind(np.radians(alpha), beta)
        flow, paths, settled = relaxed(mesh, tubes, axes, self._paths[propellers_off])
        self._paths[propellers_off], correction = paths, np.zeros(6)
        if tubes:
            # The error is in proportion to the blur of a jet's edge, so two blurs give the sharp edge.
            fine = Flow(mesh, mesh.fine_tubes, axes, flow.paths)
            correction = 2 * (fine.loads(steps, removed) - flow.loads(steps, removed))
            paths = paths.beyond(fine.followed())
        flow = Flow(mesh, tubes, axes, paths)
        loads = flow.loads(steps, removed) + correction
        total = loads.sum(0)
        slopes = (total[1:-1:2] - total[2:-1:2]) / np.degrees(2 * _STEP)

        def coefficients(load: Floats) -> Coefficients:
            area, span, chord = self.mesh.reference
            axes = np.array([[np.cos(beta), -np.sin(beta), 0], [np.sin(beta), np.cos(beta), 0], [0, 0, 1]])
            (drag, side, lift), (roll, pitch, yaw) = load.reshape(2, 3) @ axes / area
            return Coefficients(*map(float, (lift, drag, side, -roll / span, pitch / chord, -yaw / span)))

        height, speed = self._nearest_jet(flow, tail) if tail is not None and tubes else (None, None)
        return Point(
            total=coefficients(total[0]),
            parts={
                name: coefficients(load[0])
                for name, load in zip([*mesh.seen, "propellers"], loads, strict=True)
            },
            slopes={name: coefficients(slope) for name, slope in zip(moved, slopes, strict=True)},
            tail_off=None if removed is None else coefficients(total[-1]),
            above_jet=height,
            jet_speed=speed,
            settled=settled,
        )

    def sideslip_slopes(
        self, alpha: float, sideslip: float = 0.0, propellers_off: bool = False
    ) -> dict[str, Coefficients]:
        """Per degree, for each part and their `total`."""
        points = [
            self.at(alpha, sideslip + step, propellers_off) for step in (_SIDESLIP_STEP, -_SIDESLIP_STEP)
        ]
        right, left = (point.parts | {"total": point.total} for point in points)
        return {
            name: Coefficients(
                *((a - b) / (2 * _SIDESLIP_STEP) for a, b in zip(part, left[name], strict=True))
            )
            for name, part in right.items()
        }

    def _nearest_jet(self, flow: Flow, path: str) -> tuple[float, float]:
        surface = self.layout.every_surface[path]
        x, _, z = (np.array([surface.x, 0.0, surface.z]) - self.mesh.cg) @ flow.axes
        jet = min(flow.jets, key=lambda jet: (jet.hub[0] > x, abs(jet.hub[1])))
        height = (z - jet.centre(np.array([x]))[0, 2]) / (2 * jet.tube.disk.radius)
        return float(height), float(jet.tube.speed(x - jet.hub[0]))
