"""The lattice and its jets at one attitude, solved together.

Theory (Koning; von Karman and Tsien). Let V be the local stream's speed over the airspeed, and psi = V phi.
Equal pressure across a jet's edge makes psi continuous, and equal slope makes (d psi / dn) / V^2 continuous.
So psi is the field of horseshoes of strength V Gamma plus a sheet of sources on the edge, and the flow's
angle is grad psi / V^2. The edge is blurred over one panel, alike in V^2 and in the sources' field, so that
no result jumps as it crosses a strip. Axes are the wind's: x downstream, y right, z up, from the c.g.
"""

import copy
from collections.abc import Mapping, Sequence
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np

from propjax.reference.influence import Floats, Vortices
from propjax.reference.jet import Jet, Tube
from propjax.reference.mesh import Mesh, Paths
from propjax.reference.sheet import AFT

_SWEEPS = 8  # between jets, at most
_WAKE_BLUR = 0.3  # radii
_ROUNDS = 12  # of moving wakes and jets, at most
_AT_REST = 0.01  # chords


class State(NamedTuple):
    """Strengths, with a column for each case."""

    strength: Floats  # of the horseshoes
    density: list[Floats]  # of each jet's sources
    cross_flow: Floats  # at the disks: (jets, 2, cases)
    turn: Floats  # of the far jets, likewise


def to_wind(alpha: float, sideslip: float) -> Floats:
    """The matrix that takes a row vector from the file's axes to the wind's."""
    ca, sa, cb, sb = np.cos(alpha), np.sin(alpha), np.cos(sideslip), np.sin(sideslip)
    return np.array([[ca * cb, -sb, sa * cb], [ca * sb, cb, sa * sb], [-sa, 0.0, ca]]).T


class Flow:
    """The linear system for given paths of wakes and jets. The jets' unknowns are eliminated from it."""

    def __init__(self, mesh: Mesh, tubes: Sequence[Tube], axes: Floats, paths: Paths) -> None:
        self.mesh, self.axes = mesh, axes
        self.grids = mesh.grids(self.axes, paths.wakes)
        self.vortices = Vortices(*mesh.lines(self.grids), mesh.horseshoes)
        self.jets = [
            Jet(tube, (tube.disk.hub - mesh.cg) @ self.axes, tube.disk.axis @ self.axes, slopes, tube.blur)
            for tube, slopes in zip(tubes, paths.jets, strict=True)
        ]
        self.paths = paths
        self.points, self.normals = (mesh.controls - mesh.cg) @ self.axes, mesh.normals({}) @ self.axes
        self.square, self.onset, self.turned = self._stream(self.points)
        self._boundaries()

        # The cross flow at a disk is that of the true circulation, with no boundary ahead of it.
        self.at_disks = np.zeros((len(self.jets), 2, len(self.points)))
        for jet, wash in zip(self.jets, self.at_disks, strict=True):
            for axis in 1, 2:
                normals = np.tile(np.eye(3)[axis], (len(jet.probes), 1))
                core = mesh.blurred(0.3 * jet.tube.disk.radius)
                wash[axis - 1] = self.vortices.wash(jet.probes, normals, core).mean(0) / np.sqrt(self.square)
        self.own_turn = np.array([jet.turn()[0] for jet in self.jets]).reshape(-1, 2)
        self.kept = np.array([jet.turn()[1] for jet in self.jets]).reshape(-1, 1, 1)

        self.matrix = np.concatenate(
            [
                self.vortices.wash(self.points[rows], self.normals[rows], core)
                for rows, core in mesh.seen.values()
            ]
        )
        for jet, response in zip(self.jets, self.response, strict=True):
            self.matrix += jet.sources.wash(self.points, self.normals) @ response
        by_turn = self.square[:, None] * np.einsum("pkc,pc->pk", self.turned, self.normals)
        self.matrix += by_turn @ (self.kept * self.at_disks).reshape(-1, len(self.points))

    def _stream(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """V^2; the flow's direction without lift or turn; and its change with each turn of each jet."""
        square, onset = np.ones(len(points)), np.tile(AFT, (len(points), 1))
        for jet in self.jets:
            square, onset = square + jet.head(points), onset + jet.onset(points)
        turned = np.concatenate(
            [np.zeros((len(points), 0, 3)), *(jet.turned(points) for jet in self.jets)], 1
        )
        return np.maximum(square, 0.1), onset, turned

    def _boundaries(self) -> None:
        """The mean normal gradient on each jet's edge, and its sources, per unit strength of a horseshoe."""
        gains, inverses, washes, self.mean_square = [], [], [], []
        for jet in self.jets:
            tube = jet.tube
            others = sum(
                (other.head(jet.points) for other in self.jets if other is not jet), 0 * jet.points[:, 0]
            )
            outside = np.maximum(1 + others.reshape(-1, tube.sides).mean(1), 0.1)
            inside = np.maximum(outside + tube.speed(tube.middles) ** 2 - 1, 0.1)
            gain = 2 * (outside - inside) / (outside + inside)  # density over the mean normal gradient
            gains.append(np.repeat(gain, tube.sides)[:, None].astype(np.float32))
            inverses.append(np.linalg.inv(np.eye(len(gain)) - tube.own * gain).astype(np.float32))
            core = tube.coarseness * self.mesh.blurred(0.75 * tube.width / tube.coarseness)
            washes.append(self.vortices.wash(jet.points, jet.normals, core))
            self.mean_square.append((outside + inside) / 2)
        self.gradient = [_by_modes(inverse, wash) for inverse, wash in zip(inverses, washes, strict=True)]
        self.response = [gain * gradient for gain, gradient in zip(gains, self.gradient, strict=True)]

        pairs = permutations(enumerate(self.jets), 2)
        between = {(i, k): other.from_afar.wash(*jet.groups) for (i, jet), (k, other) in pairs}
        for _ in range(_SWEEPS if between else 0):
            change = 0.0
            for i, before in enumerate(self.gradient):
                sources = zip(range(len(self.jets)), self.jets, self.response, strict=True)
                felt = np.sum(
                    [between[i, k] @ jet.grouped(density) for k, jet, density in sources if k != i], 0
                )
                wash = washes[i] + np.repeat(felt, self.jets[i].group, 0)
                self.gradient[i] = _by_modes(inverses[i], wash)
                self.response[i] = gains[i] * self.gradient[i]
                change = max(
                    change, float(np.linalg.norm(self.gradient[i] - before) / np.linalg.norm(before))
                )
            if change < 0.03:  # the next sweep would change about its square
                break

    def solve(self, steps: Sequence[Mapping[str, float]] = (), without: str | None = None) -> State:
        """The first case is the airplane as it is. Each of `steps` adds one; see `Mesh.normals`.

        The last case lacks the surface `without`, or else repeats the first.
        """
        stream = self.square[:, None] * (self.onset + self.own_turn.ravel() @ self.turned)
        normals = np.array([self.normals, *(self.mesh.normals(step) @ self.axes for step in steps)])
        wash = (normals * stream).sum(2).T
        strength = np.linalg.solve(self.matrix, -wash)[:, [*range(len(normals)), 0]]
        if without is not None:
            rest = np.delete(np.arange(len(wash)), self.mesh.seen[without][0])
            strength[:, -1] = 0.0
            strength[rest, -1] = np.linalg.solve(self.matrix[np.ix_(rest, rest)], -wash[rest, 0])
        cross_flow = self.at_disks @ strength
        density = [response @ strength.astype(np.float32) for response in self.response]
        return State(strength, density, cross_flow, self.own_turn[..., None] + self.kept * cross_flow)

    def direction(self, points: Floats, state: State, core: Floats) -> Floats:
        """The velocity over the local stream's speed: (points, cases, 3)."""
        gradient = self.vortices.velocity(points, state.strength, core)
        for jet, density in zip(self.jets, state.density, strict=True):
            gradient = gradient + jet.sources.velocity(points, density)
        square, onset, turned = self._stream(points)
        turn = state.turn.reshape(-1, state.strength.shape[1]).T
        return gradient / square[:, None, None] + onset[:, None] + turn @ turned

    def followed(self) -> Paths:
        """The paths that run along this flow."""
        state, wakes, soft = self.solve(), [], copy.copy(self)
        # Wakes see the same blur on every mesh. A sharp edge would start to roll them up.
        soft.jets = [
            Jet(jet.tube, jet.hub, jet.axis, slopes, max(_WAKE_BLUR, jet.tube.blur))
            for jet, slopes in zip(self.jets, self.paths.jets, strict=True)
        ]
        for wake, sides in zip(self.mesh.wakes, self.grids, strict=True):
            nodes = wake.sampling @ np.concatenate(sides, 1)[-len(wake.steps) - 2 : -1]
            points = ((nodes[1:] + nodes[:-1]) / 2).reshape(-1, 3)
            flow = soft.direction(points, state, self.mesh.blurred(0.15 * wake.chord))[:, 0]
            wakes.append((flow[:, 2] / flow[:, 0]).reshape(len(wake.steps), -1) @ wake.smoothing.T)
        jets = []
        for k, jet in enumerate(self.jets):
            # A jet's centroid moves with the flux through its edge.
            gradient = self.gradient[k] @ state.strength[:, 0].astype(np.float32)
            slope = gradient.reshape(len(jet.line), -1) @ jet.outward[:, 1:] * (2 / jet.tube.sides)
            for other, turn in zip(self.jets, state.turn[..., 0], strict=True):
                if other is not jet:
                    slope += (turn @ other.turned(jet.line))[:, 1:] * (1 + other.head(jet.line))[:, None]
            own = state.turn[k, :, 0] * jet.tube.growth(jet.tube.middles)[:, None] / 2
            jets.append(slope / self.mean_square[k][:, None] + own)
        return Paths(wakes, jets)

    def loads(self, steps: Sequence[Mapping[str, float]], without: str | None) -> Floats:
        """Force and moment over the dynamic pressure, as (surfaces and then propellers, cases, 6)."""
        state, found = self.solve(steps, without), []
        for wake, sides in zip(self.mesh.wakes, self.grids, strict=True):
            path, rows = wake.sides[0].path, len(wake.sides[0].angle)
            horseshoes, core = self.mesh.seen[path]
            # Each horseshoe bears load from the trailing edge, across the strip, and back.
            corners = np.concatenate([_corners(grid, rows) for grid in sides], 1)
            across = np.concatenate([np.tile(side.across, rows) for side in wake.sides])[:, None]
            flow = self.direction(corners[1] + across * (corners[2] - corners[1]), state, core)
            force = (
                2 * state.strength[horseshoes, :, None] * np.cross(flow, np.diff(corners, axis=0)[:, :, None])
            )
            moment = np.cross((corners[1:] + corners[:-1])[:, :, None] / 2, force)
            found.append(np.concatenate([force, moment], -1).sum((0, 1)))
        direct = np.zeros((state.strength.shape[1], 6))
        for jet, cross_flow in zip(self.jets, state.cross_flow, strict=True):
            direct += [np.concatenate(jet.loads(case)) for case in cross_flow.T]
        return np.array([*found, direct])


def _corners(grid: Floats, rows: int) -> Floats:
    bound, edge = grid[:rows], np.broadcast_to(grid[rows], grid[:rows].shape)
    return np.array([edge[:, :-1], bound[:, :-1], bound[:, 1:], edge[:, 1:]]).reshape(4, -1, 3)


def _by_modes(inverse: Floats, wash: Floats) -> Floats:
    """Applies a matrix for each Fourier mode around a tube, here by Hartley's real transform."""
    modes, rings = inverse.shape[:2]
    k = np.arange(2 * modes - 2)
    phase = 2 * np.pi * k[:, None] * k / len(k)
    hartley = ((np.cos(phase) + np.sin(phase)) / np.sqrt(len(k))).astype(np.float32)
    parts = inverse[np.minimum(k, len(k) - k)] @ (hartley @ wash.reshape(rings, len(k), -1)).transpose(
        1, 0, 2
    )
    return (hartley @ parts.transpose(1, 0, 2)).reshape(wash.shape)


def relaxed(mesh: Mesh, tubes: Sequence[Tube], axes: Floats, paths: Paths) -> tuple[Flow, Paths, bool]:
    """The flow once wakes and jets have found their places, those places, and whether they came to rest."""
    steps = [wake.steps for wake in mesh.wakes] + [
        tube.steps * (tube.ends[1:] < tube.reach) for tube in tubes
    ]
    for _ in range(_ROUNDS):
        flow = Flow(mesh, tubes, axes, paths)
        before, paths = paths, flow.followed()
        moves = [
            np.sqrt((np.cumsum(step[:, None] * (new - old), 0) ** 2).mean(1)).max()
            for step, old, new in zip(steps, chain(*before), chain(*paths), strict=True)
        ]
        if max(moves) < _AT_REST * mesh.reference.chord:
            return flow, paths, True
    return flow, paths, False
