"""The rows of a sweep. Any stretch of them can be made alone, so a sweep can stream and resume."""

import warnings
from collections.abc import Iterable, Iterator

import numpy as np

from propjax.design.study.checks import grid_counts, sweep_rows
from propjax.design.study.feasibility import is_whole
from propjax.design.study.study import Study


def layouts(study: Study, stretches: Iterable[range]) -> Iterator[tuple[np.ndarray, ...]]:
    """The sweep's inputs in some stretches of rows, which must ascend, in SI: one column for each path."""
    spans = [(rows.start, rows.stop) for rows in stretches]
    table = study.sweep.table
    if table is not None:
        columns = [np.asarray(column) for column in table.values()]
        yield from (tuple(np.asarray(column[a:b], float) for column in columns) for a, b in spans)
        return
    for shares in _shares(study, spans):
        yield tuple(
            _spread(study, path, share) for path, share in zip(study.variables, shares.T, strict=True)
        )


def _spread(study: Study, path: str, share: np.ndarray) -> np.ndarray:
    low, high = study.variables[path]
    if is_whole(path) and study.sweep.grid is None and (least := np.ceil(low)) <= (most := np.floor(high)):
        return np.minimum(least + np.floor(share * (most - least + 1)), most)
    return np.clip(low * (1 - share) + high * share, low, high)


def _shares(study: Study, spans: list[tuple[int, int]]) -> Iterator[np.ndarray]:
    """Points of the unit cube."""
    width, seed = len(study.variables), study.sweep.seed
    if counts := grid_counts(study):
        for a, b in spans:
            yield np.array(np.unravel_index(np.arange(a, b), counts)).T / (np.array(counts) - 1)
    elif study.sweep.method == "lhs":
        yield from (_latin_hypercube(a, b, sweep_rows(study), width, seed) for a, b in spans)
    else:
        from scipy.stats import qmc

        sequence = qmc.Sobol(width, seed=seed)
        for a, b in spans:
            if a > sequence.num_generated:
                sequence.fast_forward(a - sequence.num_generated)
            with warnings.catch_warnings():  # a power of two is the most even, but any count will do here
                warnings.filterwarnings("ignore", "The balance properties")
                points = sequence.random(b - a)
            yield points


def _latin_hypercube(start: int, stop: int, total: int, width: int, seed: int) -> np.ndarray:
    """Some rows of a Latin hypercube. SciPy's would hold all of them in memory."""
    keys = np.random.default_rng([seed, 1]).integers(2**32, size=(width, 4, 2), dtype=np.uint32)
    within = np.random.Generator(np.random.PCG64(seed).advance(start * width)).random((stop - start, width))
    rows = np.arange(start, stop, dtype=np.uint32)
    return (np.array([_shuffled(rows, total, key) for key in keys]).T + within) / total


def _shuffled(rows: np.ndarray, total: int, key: np.ndarray) -> np.ndarray:
    """Where a keyed permutation of range(total) takes some rows.

    Each step is one-to-one on the next power of two, and a value beyond the range is mixed again until
    it falls inside, which keeps the whole one-to-one.
    """
    bits = max((total - 1).bit_length(), 8)  # fewer bits mix badly
    places = rows.copy()
    outside = np.arange(len(rows))
    while outside.size:
        mixed = places[outside]
        for factor, offset in key:
            mixed = (mixed * (factor | 1) + offset) & (2**bits - 1)
            mixed ^= mixed >> (bits // 2)
        places[outside] = mixed
        outside = outside[mixed >= total]
    return places
