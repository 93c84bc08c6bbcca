"""Telling whether the points of one curve are really several curves."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from propjax.files.tables.table import MAX_ROWS, Table
from propjax.files.text import shown
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

_MAX_PIECES = 100


class Origins:
    """Where each row of some tables came from, in every way that could tell one curve from another."""

    def __init__(self, tables: Sequence[Table]) -> None:
        self.places = np.array([f"{table.source}, line {line}" for table in tables for line in table.lines])
        blocks = [MAX_ROWS * i + table.blocks for i, table in enumerate(tables)]
        self.labels = {"": np.concatenate(blocks)}
        for header in dict.fromkeys(header for table in tables for header in table.others):
            cells = [table.others.get(header, [""] * len(table.lines)) for table in tables]
            self.labels[header] = np.concatenate(cells)

    def refuse_mixed(
        self,
        rows: Array,
        x: Array,
        curves: Mapping[str, tuple[Array, float]],
        remedy: str,
        joined: bool = False,
    ) -> None:
        """Refuse some rows if they fall into pieces that lie apart by more than a curve's tolerance.

        `x` and the curves' values are those of `rows`. With `joined`, pieces end to end must meet too.
        """
        for name, (y, tolerance) in curves.items():
            known = np.isfinite(y)
            for header, pieces in self._partitions(rows[known], x[known]):
                if apart := _apart(x[known], y[known], pieces, tolerance, joined):
                    gap, *firsts = apart
                    first, second = self.places[rows[known][sorted(firsts)]]
                    differ = f", which differ in {shown(header)}," if header else ""
                    raise InputError(
                        f"{first}: the rows from here and those from {second}{differ} are different curves: "
                        f"their {name} is {gap:.2g} apart. {remedy}"
                    )

    def _partitions(self, rows: Array, x: Array) -> Iterator[tuple[str, Array]]:
        for header, labels in self.labels.items():
            yield header, labels[rows]
        # A new run begins wherever x goes back.
        steps = np.sign(np.diff(x))
        yield "", np.cumsum(np.append(0, steps == -np.sign(steps.sum() or 1)))


def _apart(
    x: Array, y: Array, labels: Array, tolerance: float, joined: bool
) -> tuple[float, int, int] | None:
    """The greatest offset between pieces of one smooth curve, if it stands out, and a row of each piece."""
    _, firsts, piece = np.unique(labels, return_index=True, return_inverse=True)
    count = len(firsts)
    if not 2 <= count <= min(_MAX_PIECES, len(x) / 2):
        return None
    low, high = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(low, piece, x)
    np.maximum.at(high, piece, x)
    if (high - low < 0.05 * np.ptp(x)).any() or not np.ptp(x):  # repeats of one point are no curve
        return None
    t = 2 * (x - x.min()) / np.ptp(x) - 1
    start, end = (
        2 * (ends - x.min()) / np.ptp(x) - 1
        for ends in (np.maximum.outer(low, low), np.minimum.outer(high, high))
    )
    overlap, own = start < end, np.eye(count)[piece]
    # Each piece has its own offset from the shared shape, and then its own slope too.
    for terms in (1, 2):
        degree = int(np.clip((len(x) - terms * count) // 2 + terms - 1, 1, 4))
        shape = np.polynomial.chebyshev.chebvander(t, degree)[:, terms:]
        basis = np.column_stack([*(own * t[:, None] ** n for n in range(terms)), shape])
        if len(x) <= basis.shape[1]:
            break
        fit = np.linalg.lstsq(basis, y)[0]
        scatter = np.linalg.norm(basis @ fit - y) / np.sqrt(len(x) - basis.shape[1])
        offset, slope = fit[:count], fit[count : 2 * count] if terms == 2 else np.zeros(count)
        gaps = np.max(
            [
                np.abs(np.subtract.outer(offset, offset) + np.subtract.outer(slope, slope) * at)
                for at in (start, end)
            ],
            axis=0,
        )
        # End to end, a stall may lie between.
        allowed = np.where(overlap, tolerance, 2.5 * tolerance if joined and terms == 1 else np.inf)
        gaps = np.where(gaps > np.maximum(allowed, 3 * terms * scatter), gaps, 0)
        if gaps.any():
            a, b = np.unravel_index(gaps.argmax(), gaps.shape)
            return gaps[a, b], firsts[a], firsts[b]
    return None
