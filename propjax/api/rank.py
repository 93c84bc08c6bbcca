"""Inputs ranked from a stored sweep."""

from collections.abc import Sequence

import xarray as xr

from propjax.design.rows.progress import Progress
from propjax.design.sensitivity.given_data import Measure, Ranking, rank_rows
from propjax.files.results.netcdf import open_result
from propjax.files.text import Source
from propjax.model.errors import InputError


def rank(
    sweep: xr.Dataset | Source,
    outputs: str | Sequence[str] | None = None,
    *,
    method: Measure = "pawn",
    seed: int = 0,
    progress: Progress | None = None,
) -> Ranking:
    """Rank the inputs of a sweep, in memory or on disk, by their effect on some outputs or on "feasible".

    Unlike Sobol indices, this needs no rows of its own, and works where most of them failed.
    """
    if not isinstance(sweep, xr.Dataset):
        with open_result(sweep) as stored:
            return rank_rows(stored, outputs, method, seed, progress)
    if "row" not in sweep.dims:
        raise InputError("this dataset has no dimension `row`. Give one as sweep or open_result returns it.")
    return rank_rows(sweep, outputs, method, seed, progress)
