"""A study's sweep, streamed to disk so that it needs little memory and survives being stopped."""

import dataclasses
import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np
import scipy

from propjax.design.study.study import Study
from propjax.design.sweep.plan import Plan
from propjax.design.sweep.summary import SweepSummary, summarize
from propjax.files.results import csv as results_csv
from propjax.files.results import netcdf as results_netcdf
from propjax.files.text import Source, locate
from propjax.model.errors import InputError

CSV_UP_TO = 100_000  # rows; a larger sweep gets a CSV only if it asks for one


def write_sweep(
    study: Study, folder: Source, *, progress: Callable[[int, int], None] | None = None, **options: Any
) -> SweepSummary:
    """Run a study's sweep into sweep.nc and sweep.csv, in the aircraft file's units.

    Keywords replace the sweep's options. If the same sweep was stopped in this folder, it goes on from there.
    """
    folder = locate(folder)
    netcdf, csv = folder / "sweep.nc", folder / "sweep.csv"
    study = study.with_options("sweep", **options)
    try:
        _check_place(folder, [netcdf, csv], study)
        plan = Plan(study)
        unfinished, resumed = _stream(plan, folder, progress or (lambda done, total: None))
        with_csv = plan.rows <= CSV_UP_TO if study.sweep.csv is None else study.sweep.csv
        with results_netcdf.open_result(unfinished) as results:
            summary = summarize(results)
            if with_csv:
                results_csv.write(csv, results, study.plane.units)
            elif results_csv.is_sweep(csv):  # an earlier sweep's, which would pass for this one's
                csv.unlink()
        unfinished.replace(netcdf)
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror or error
        raise InputError(f"{folder}: this folder cannot be written ({reason}). Choose another.") from None
    return dataclasses.replace(summary, files=(netcdf, csv) if with_csv else (netcdf,), resumed=resumed)


def _check_place(folder: Path, outputs: list[Path], study: Study) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    for output in filter(Path.exists, outputs):
        if not output.is_file() or any(file.exists() and output.samefile(file) for file in study.files):
            kind = "an input of the study" if output.is_file() else "a folder"
            raise InputError(f"{output} is {kind}, so no result can go there. Choose another folder.")


def _stream(plan: Plan, folder: Path, progress: Callable[[int, int], None]) -> tuple[Path, int]:
    """Fill a hidden file with every row. Returns it, and how many rows an earlier run had left in it.

    The file's name holds the sweep's fingerprint and the count of rows that are safely on disk. Renaming is
    atomic, so the name is true wherever the run is stopped.
    """
    fingerprint = _fingerprint(plan)

    def name(done: int) -> Path:
        return folder / f".sweep-{fingerprint}-{done}.partial"

    counts = [*range(plan.part_rows, plan.rows, plan.part_rows), plan.rows]
    left = sorted(folder.glob(".sweep-*.partial"))
    usable = (n for n in counts if name(n) in left and results_netcdf.is_whole(name(n), plan.rows))
    done = resumed = max(usable, default=0)
    for stale in left:
        if not done or stale != name(done):
            stale.unlink()
    if not done and (size := plan.rows * plan.row_bytes) > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"{folder}: the sweep needs {size / 1e9:.3g} GB, but {free / 1e9:.3g} GB is free. "
            "Name fewer sweep.outputs, or choose another folder."
        )
    progress(done, plan.rows)
    places = results_netcdf.places(name(done)) if done else {}
    for part in plan.parts(done):
        if not done:
            results_netcdf.create(name(0), part, plan.rows, plan.study.plane.units)
            places = results_netcdf.places(name(0))
        with name(done).open("r+b") as file:
            results_netcdf.write_rows(file, places, part, done, plan.study.plane.units)
            file.flush()
            os.fsync(file.fileno())
        name(done).replace(name(done + part.sizes["row"]))
        done += part.sizes["row"]
        progress(done, plan.rows)
    return name(done), resumed


def _fingerprint(plan: Plan) -> str:
    """A digest of all that the results depend on, down to propeller maps and measured curves."""
    study = plan.study
    options = dataclasses.replace(study.sweep, table=None, csv=None)
    versions = jax.__version__, np.__version__, scipy.__version__
    leaves, structure = jax.tree_util.tree_flatten(study.plane)
    facts = plan.attributes(), plan.names, plan.paths, plan.part_rows, study.variables, study.targets
    digest = hashlib.sha256(ascii((facts, options, versions, str(structure))).encode())
    for array in [*leaves, *(study.sweep.table or {}).values()]:
        digest.update(np.ascontiguousarray(array, float).data)
    return digest.hexdigest()[:24]
