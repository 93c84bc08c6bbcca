"""Velocities that vortex lines and point sources induce, in single precision and cache-sized blocks.

Both have cores that leave the field outside all but exact. The vortices' are Gaussian, since a row of those
is the nearest to an even sheet.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[Any]  # single or double
_BLOCK = 24_000  # pairs of a point and an element


def unit(vectors: Floats) -> Floats:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-30)


def _blocks(points: int, elements: int) -> Iterator[slice]:
    step = max(1, _BLOCK // elements)
    return (slice(start, start + step) for start in range(0, points, step))


def _homogeneous(points: Floats) -> Floats:
    return np.column_stack([points, np.ones(len(points))]).astype(np.float32)


class Vortices:
    """Straight lines, of which `horseshoes` (a row for each) says which belong together."""

    def __init__(self, start: Floats, end: Floats, horseshoes: csr_array) -> None:
        along = unit(end - start + [1e-9, 0.0, 0.0])
        first = unit(np.cross(along, np.eye(3)[np.abs(along).argmin(1)]))
        axes = np.stack([along, first, np.cross(along, first)])
        # One product with this gives a point's coordinates in the axes of every line.
        self._axes = np.concatenate([axes, -(axes * start).sum(2, keepdims=True)], 2)
        self._axes = np.ascontiguousarray(self._axes.transpose(0, 2, 1), np.float32)
        self._length = np.linalg.norm(end - start, axis=1).astype(np.float32)
        self._horseshoes = horseshoes

    def _parts(self, points: Floats, core: Floats) -> Iterator[tuple[slice, Floats, Floats]]:
        """Biot and Savart: 4 pi times the velocity along each line's third axis, and against its second."""
        places, decay = _homogeneous(points), -(core.astype(np.float32) ** -2)
        for block in _blocks(len(points), len(core)):
            t, p, q = places[block] @ self._axes
            square = p * p + q * q + np.float32(1e-12)
            u = t - self._length
            scale = t / np.sqrt(t * t + square) - u / np.sqrt(u * u + square)
            scale *= (1 - np.exp(np.maximum(decay * square, -20))) / square
            yield block, scale * p, scale * q

    def wash(self, points: Floats, normals: Floats, core: Floats) -> Floats:
        """The velocity along each point's normal, for a unit strength of each horseshoe."""
        lines = np.empty((len(points), len(core)), np.float32)
        normals = (normals / (4 * np.pi)).astype(np.float32)
        for block, p, q in self._parts(points, core):
            second, third = normals[block] @ self._axes[1:, :3]
            lines[block] = p * third - q * second
        return (self._horseshoes @ lines.T).T

    def velocity(self, points: Floats, strengths: Floats, core: Floats) -> Floats:
        """Shaped (points, columns of `strengths`, 3)."""
        lines = (self._horseshoes.T @ strengths / (4 * np.pi)).astype(np.float32)
        second, third = (
            (lines[:, :, None] * axis[:3].T[:, None]).reshape(len(core), -1) for axis in self._axes[1:]
        )
        found = [p @ third - q @ second for _, p, q in self._parts(points, core)]
        return np.concatenate(found).reshape(len(points), -1, 3)


class Sources:
    """Points that each stand for a panel of some area."""

    def __init__(self, centres: Floats, area: Floats, core: Floats) -> None:
        self._centres = centres.astype(np.float32)
        square = (centres**2).sum(1)
        self._distance = np.vstack([-2 * centres.T, square, np.ones(len(centres))]).astype(np.float32)
        self._flux = (area / (4 * np.pi)).astype(np.float32)
        self._core6 = core.astype(np.float32) ** 6

    def _parts(self, points: Floats) -> Iterator[tuple[slice, Floats]]:
        """The velocity over the vector from source to point."""
        places = np.column_stack([_homogeneous(points), (points**2).sum(1).astype(np.float32)])
        for block in _blocks(len(points), len(self._flux)):
            square = np.abs(places[block] @ self._distance)
            yield block, self._flux / np.sqrt(square * square * square + self._core6)

    def wash(self, points: Floats, normals: Floats) -> Floats:
        """The velocity along each point's normal, for a unit density on each panel."""
        found = np.empty((len(points), len(self._flux)), np.float32)
        planes = np.column_stack([-normals, (normals * points).sum(1)]).astype(np.float32)
        centres = _homogeneous(self._centres).T
        for block, scale in self._parts(points):
            found[block] = scale * (planes[block] @ centres)
        return found

    def velocity(self, points: Floats, densities: Floats) -> Floats:
        """Shaped (points, columns of `densities`, 3)."""
        moments = (densities[:, :, None] * _homogeneous(self._centres)[:, None]).astype(np.float32)
        flat = moments.reshape(len(densities), -1)
        sums = np.concatenate([scale @ flat for _, scale in self._parts(points)]).reshape(len(points), -1, 4)
        return points[:, None] * sums[..., 3:] - sums[..., :3]


def blurred_step(depth: Floats) -> Floats:
    """From 0 to 1 as the normal velocity rises across a sheet of these sources, `depth` cores from it."""
    return (1 + np.tanh(1.4 * depth + 0.4 * depth**3)) / 2
