"""Inputs ranked from the rows of a sweep, by SALib's given-data methods. Failed rows cost only themselves."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np
import xarray as xr

from propjax.design.rows.progress import Progress, silent
from propjax.design.rows.trouble import percent, warn
from propjax.design.sensitivity.analysis import varies
from propjax.design.sensitivity.sampled import CONSTANT, RESOLUTION
from propjax.design.study.options import name_list, whole_number
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, suggestion
from propjax.numerics.tree import Array

Measure = Literal["pawn", "delta"]

LEAST_ROWS = 200
MOST_ROWS = {"pawn": 200_000, "delta": 10_000}  # drawn from a larger sweep; delta's densities are dear
_RESAMPLES = 10


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Ranking(Displayed):
    """Indices from 0 to 1, by output and input: how far fixing the input moves the output's distribution."""

    method: Measure
    inputs: tuple[str, ...]
    outputs: dict[str, Array]  # NaN if the output has no indices
    noise: dict[str, float]  # the index of a dummy input, which has no effect at all
    used: dict[str, int]  # rows that did not fail
    notes: tuple[str, ...]

    def to_xarray(self) -> xr.Dataset:
        data = {
            self.method: (("output", "input"), np.array(list(self.outputs.values()))),
            "noise": ("output", list(self.noise.values())),
            "used": ("output", list(self.used.values())),
        }
        return xr.Dataset(data, {"output": list(self.outputs), "input": list(self.inputs)})

    def _display(self) -> Iterator[str | Grid]:
        for name, indices in self.outputs.items():
            rows = [(self.inputs[i], round(indices[i], 3)) for i in np.argsort(-indices, kind="stable")]
            yield Grid((name, self.method), [*rows, ("(no effect)", round(self.noise[name], 3))])
        yield from self.notes


def rank_rows(
    results: xr.Dataset,
    outputs: str | Sequence[str] | None,
    method: Measure,
    seed: int,
    progress: Progress | None,
) -> Ranking:
    if method not in MOST_ROWS:
        raise InputError(f"method is {method!r:.60}, but it must be pawn or delta.")
    random = np.random.default_rng(whole_number("seed", seed, 0))
    count = results.sizes["row"]
    rows = np.sort(random.choice(count, min(count, MOST_ROWS[method]), replace=False))
    order = random.permutation(len(rows))  # so that equal values in a grid are ranked at random

    def drawn(name: str) -> Array:
        return _rows(results.variables[name], rows)[order]

    free = [
        str(name) for name, own in results.coords.items() if own.dims == ("row",) and "tied" not in own.attrs
    ]
    inputs = {name: x for name in free if np.ptp((x := drawn(name))[np.isfinite(x)]) > 0}
    if not inputs:
        raise InputError("no input varies in this sweep, so there is nothing to rank.")
    X = np.column_stack([*inputs.values(), random.random(len(rows))])
    columns = {
        name if y.shape[1] == 1 else f"({name})[{i}]": y[:, i]
        for name in _chosen(results, outputs, method)
        for y in [drawn(name).reshape(len(rows), -1).astype(float)]
        for i in range(y.shape[1])
    }

    found, noise, used, notes = {}, {}, {}, []
    for done, (label, y) in enumerate(columns.items()):
        (progress or silent)(done, len(columns))
        good = np.isfinite(y) & np.isfinite(X).all(axis=1)
        indices, used[label] = np.full(X.shape[1], np.nan), int(good.sum())
        if used[label] < LEAST_ROWS:
            notes.append(f"{label} has no indices: it has {used[label]} good rows, and needs {LEAST_ROWS}.")
        elif not varies(y[good], RESOLUTION):
            notes.append(f"{label} {CONSTANT}")
        else:
            indices = _indices(X[good], y[good], method, seed)
        found[label], noise[label] = indices[:-1], float(indices[-1])
    warn(notes)
    if (least := min(used.values())) < len(rows):
        notes.append(
            f"Up to {percent(1 - least / len(rows))} of the rows failed, and the indices describe the rest. "
            "Rank `feasible` to see which inputs rule layouts out."
        )
    return Ranking(method, tuple(inputs), found, noise, used, tuple(notes))


def _chosen(results: xr.Dataset, outputs: str | Sequence[str] | None, method: Measure) -> Sequence[str]:
    """Those asked for, or else the targets, or else every number."""
    numbers = [str(name) for name, own in results.data_vars.items() if own.dtype.kind == "f"]
    names = name_list("outputs", outputs or [])
    for name in set(names) - {*numbers, "feasible"}:
        raise InputError(f"{name} is not an output of this sweep. {suggestion(name, [*numbers, 'feasible'])}")
    if "feasible" in names and method == "delta":
        raise InputError("feasible is true or false, and so has no density for delta. Use the method pawn.")
    return names or [name for name in numbers if "target_low" in results[name].attrs] or numbers


def _rows(variable: xr.Variable, rows: Array, step: int = 2**20) -> Array:
    """Read a stretch at a time: the sweep may be larger than memory, and HDF5 is slow at scattered rows."""
    starts = range(0, variable.shape[0], step)
    return np.concatenate(
        [variable[s : s + step].to_numpy()[rows[rows // step == s // step] - s] for s in starts]
    )


def _indices(X: Array, y: Array, method: Measure, seed: int) -> Array:
    """The median PAWN index (Pianosi and Wagener 2018), or Borgonovo's delta (Plischke et al. 2013)."""
    from SALib.analyze import delta, pawn

    # Both methods slice an input by rank. Among equal values, as in a grid, SALib's slices would be empty.
    ranks = X.argsort(axis=0, kind="stable").argsort(axis=0) / len(X)
    if method == "pawn":
        names = [f"x{i}" for i in range(X.shape[1])]
        problem = {"num_vars": len(names), "names": names, "bounds": [[0, 1]] * len(names)}
        return np.asarray(pawn.analyze(problem, ranks, y)["median"])

    # delta.analyze reseeds NumPy and changes how warnings print, so this calls the estimator under it.
    count, grid = len(y), np.linspace(y.min(), y.max(), 100)
    slices = min(int(np.ceil(count ** (2 / (7 + np.tanh((1500 - count) / 500))))), 48)

    def estimates(rows: Array) -> Array:
        edges = np.linspace(0, count, slices + 1)
        return np.array([delta.calc_delta(y[rows], grid, x[rows], edges) for x in ranks.T])

    resamples = np.random.default_rng(seed).integers(count, size=(_RESAMPLES, count))
    whole = estimates(np.arange(count))
    bias = np.mean([estimates(rows) for rows in resamples], axis=0) - whole
    return whole - bias
