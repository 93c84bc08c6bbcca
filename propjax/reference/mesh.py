"""An airplane's horseshoes and tubes, numbered once for all attitudes."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array

from propjax.model.airframe import Layout
from propjax.reference.influence import Floats
from propjax.reference.jet import Disk, Tube
from propjax.reference.sheet import AFT, Sheet, graded, sheets

_FAR = 200.0  # chords to the end of a wake


class Paths(NamedTuple):
    """Slopes in the wind's axes."""

    wakes: list[Floats]  # in z, for each surface: (steps behind it, trailing vortices)
    jets: list[Floats]  # in y and z, for each tube: (rings, 2)

    def beyond(self, other: "Paths") -> "Paths":
        """As far past the other as that is from these."""
        wakes, jets = (
            [2 * b - a for a, b in zip(*pair, strict=True)] for pair in zip(self, other, strict=True)
        )
        return Paths(wakes, jets)


class Wake:
    """Where a surface's wake is sampled. It rises and falls with the flow, without rolling up."""

    def __init__(self, sides: Sequence[Sheet], last_x: float) -> None:
        self.sides, self.chord = sides, sides[0].chord
        edge = np.concatenate([side.nodes[-1] for side in sides])
        reach = max(last_x - edge[:, 0].min(), 0) + 1.5 * self.chord
        self.steps = np.diff(graded(0.0, reach, lambda x: 0.15 * self.chord + 0.3 * x)[0])
        way = np.r_[0, np.cumsum(np.linalg.norm(np.diff(edge[:, 1:], axis=0), axis=1))]
        samples = round(max(way[-1] / (0.2 * self.chord), 6))
        places = (np.arange(samples) + 0.5) * way[-1] / samples
        self.sampling = np.array([np.interp(places, way, column) for column in np.eye(len(way))]).T
        weight = np.exp(-(((way[:, None] - places) / (0.3 * self.chord)) ** 2))
        self.smoothing = weight / weight.sum(1, keepdims=True)


class Mesh:
    """`commands` are the angles of the controls, in degrees; `fineness` multiplies the panels each way."""

    def __init__(
        self, layout: Layout, disks: Sequence[Disk], commands: Mapping[str, float], fineness: float = 1.0
    ) -> None:
        self.commands = {name: np.radians(angle) for name, angle in commands.items()}
        self.cg = np.array([layout.cg.x, 0.0, layout.cg.z], float)
        self.reference = layout.reference
        self.sheets = sheets(
            layout.every_surface, self.commands, [(d.hub, d.radius) for d in disks], fineness
        )
        self.tubes, self.fine_tubes = ([Tube(d, self.sheets, fineness, k) for d in disks] for k in (2, 1))
        last_x = max([s.nodes[..., 0].max() for s in self.sheets] + [disk.hub[0] for disk in disks])
        self.wakes = [Wake(list(sides), last_x) for _, sides in groupby(self.sheets, lambda s: s.path)]
        self.controls = np.concatenate([s.controls.reshape(-1, 3) for s in self.sheets])

        blocks, widths, sharp, owners = [], [], [], []
        for wake in self.wakes:
            for sheet in wake.sides:
                rows, strips = sheet.angle.shape
                steps = len(sheet.nodes) + len(wake.steps)
                blocks.append(_horseshoes(rows, strips, steps))
                width = np.linalg.norm(np.diff(sheet.nodes[0, :, 1:], axis=0), axis=1)
                legs = np.interp(np.arange(strips + 1) - 0.5, np.arange(strips), width)
                depth = np.linalg.norm(sheet.controls[1] - sheet.controls[0], axis=1)
                widths.append(np.r_[np.tile(depth, rows), np.tile(legs, steps)])
                sharp.append(
                    np.r_[np.tile(depth, rows), np.tile(np.full_like(legs, width.min()), steps)] / 20
                )
                owners.append(np.full(len(widths[-1]), sheet.path))
        self.horseshoes = csr_array(block_diag(blocks), dtype=np.float32)
        self._widths, owner = np.concatenate(widths), np.concatenate(owners)

        # For each surface: its horseshoes, and the core with which it sees each line. Those that it does not
        # touch are blurred into the sheets that they stand for.
        self.seen: dict[str, tuple[slice, Floats]] = {}
        start = 0
        for wake in self.wakes:
            end, first = start + sum(side.angle.size for side in wake.sides), wake.sides[0]
            core = np.where(np.isin(owner, list(first.joined)), np.concatenate(sharp), self.blurred(0.0))
            self.seen[first.path], start = (slice(start, end), core), end

    def blurred(self, least: float) -> Floats:
        return np.maximum(0.75 * self._widths, least)

    def straight(self, tubes: Sequence[Tube]) -> Paths:
        """Wakes and jets that run with the wind."""
        wakes = [np.zeros((len(wake.steps), len(wake.smoothing))) for wake in self.wakes]
        return Paths(wakes, [np.zeros((len(tube.steps), 2)) for tube in tubes])

    def normals(self, steps: Mapping[str, float]) -> Floats:
        """With further angles, in radians, of some commands or of the surfaces whose paths are given."""
        found = []
        for sheet in self.sheets:
            angle = sheet.angle + steps.get(sheet.path, 0.0) * sheet.turns["incidence"]
            for name, turn in sheet.turns.items():
                angle = angle + (self.commands.get(name, 0.0) + steps.get(name, 0.0)) * turn
            found.append(sheet.normals(angle).reshape(-1, 3))
        return np.concatenate(found)

    def grids(self, axes: Floats, slopes: Sequence[Floats]) -> list[list[Floats]]:
        """For each side of each surface, the nodes of its trailing vortices in the wind's axes."""
        found = []
        for wake, slope in zip(self.wakes, slopes, strict=True):
            steps = np.r_[wake.steps, _FAR * wake.chord][:, None, None]
            rise = np.vstack([slope, slope[-1:]])[..., None] * [0.0, 0.0, 1.0]
            behind = np.split(np.cumsum(steps * (AFT + rise), 0), len(wake.sides), 1)
            nodes = [(side.nodes - self.cg) @ axes for side in wake.sides]
            found.append([np.concatenate([on, on[-1] + off]) for on, off in zip(nodes, behind, strict=True)])
        return found

    def lines(self, grids: Sequence[Sequence[Floats]]) -> tuple[Floats, Floats]:
        """The start and the end of every vortex line."""
        starts, ends = [], []
        for sheet, grid in zip(self.sheets, (grid for sides in grids for grid in sides), strict=True):
            bound = grid[: len(sheet.angle)]
            starts += [bound[:, :-1].reshape(-1, 3), grid[:-1].reshape(-1, 3)]
            ends += [bound[:, 1:].reshape(-1, 3), grid[1:].reshape(-1, 3)]
        return np.concatenate(starts), np.concatenate(ends)


def _horseshoes(rows: int, strips: int, steps: int) -> csr_array:
    """A horseshoe is its bound line, and the trailing lines behind it: those on the right less the left."""
    behind = np.arange(steps) >= np.arange(rows)[:, None]
    return csr_array(np.hstack([np.eye(rows * strips), np.kron(behind, np.diff(np.eye(strips + 1), axis=0))]))
