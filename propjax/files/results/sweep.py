"""A study's sweep, streamed to disk so that it needs little memory and survives being stopped."""

import dataclasses
import errno
from pathlib import Path
from typing import Unpack

from propjax.backend import cluster
from propjax.design.rows.progress import Progress, silent
from propjax.design.study.keywords import SweepKeywords
from propjax.design.study.study import Study
from propjax.design.sweep.plan import Plan
from propjax.design.sweep.summary import SweepSummary, summarize
from propjax.files.folder import keep_inputs, locked, results_folder
from propjax.files.results import csv as results_csv
from propjax.files.results.netcdf import open_result
from propjax.files.results.partial import PartialSweep
from propjax.files.text import Source, locate
from propjax.model.errors import InputError

CSV_UP_TO = 100_000  # rows; a larger sweep gets a CSV only if it asks for one
FILES = ("sweep.nc", "sweep.csv")


def write_sweep(
    study: Study, folder: Source, *, progress: Progress | None = None, **options: Unpack[SweepKeywords]
) -> SweepSummary:
    """Run a study's sweep into sweep.nc and sweep.csv, in the aircraft file's units.

    Keywords replace the sweep's options. If the same sweep was stopped in this folder, it goes on from there.
    Under `jax.distributed`, make the same call in every process: they share the work.
    """
    study = study.with_options("sweep", **options)
    folder = results_folder(locate(folder), study.source)
    with cluster.together():
        summary = shared_sweep(study, folder, progress)
        cluster.meet()
    if summary is not None:
        return summary
    with open_result(folder) as results:
        return summarize(results)


def shared_sweep(study: Study, folder: Path, progress: Progress | None = None) -> SweepSummary | None:
    """This process's part of `write_sweep`. Only the first finishes the files, and gets the summary."""
    keep_inputs([folder / name for name in FILES], study.files)
    plan = Plan(study)
    try:
        with locked(folder, "rows"):
            partial = PartialSweep(plan, folder)
            notes = [
                f"{other} holds another sweep, which was stopped. Run it again to finish, or delete this."
                for other in ([] if cluster.rank() else partial.tidy())
            ]
            resumed = _fill(partial, plan, progress or silent)
            if cluster.rank():
                return None
            return dataclasses.replace(_finish(partial, plan, folder), resumed=resumed, notes=tuple(notes))
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise InputError(
                f"{folder}: the disk is full. Free some space and run the sweep again: it goes on from here."
            ) from None
        raise InputError(
            f"{folder}: cannot be written ({error.strerror or error}). Choose another."
        ) from None


def _fill(partial: PartialSweep, plan: Plan, progress: Progress) -> int:
    """Write every part that is missing. Returns how many rows an earlier run had left."""
    missing = [] if cluster.rank() else partial.missing()
    done = resumed = plan.rows - sum(len(plan.rows_of(index)) for index in missing)
    names, lists = zip(*cluster.meet((partial.folder.name, missing)), strict=True)
    if len(set(names)) > 1:
        raise InputError("the processes differ in their study or software. Give them all the same.")
    if not cluster.rank():
        partial.check_space(plan.rows - done)
        progress(done, plan.rows)
    own = cluster.share(lists[0])
    parts = zip(own, plan.parts(own), strict=True)
    waiting = next(parts, None)
    if waiting and not done:
        partial.create(waiting[1])
    cluster.meet()
    while waiting:
        index, part = waiting
        partial.write(index, part)
        if not cluster.rank():  # the others keep about the same pace
            done = min(done + cluster.size() * part.sizes["row"], plan.rows)
            progress(done, plan.rows)
        waiting = next(parts, None)
    cluster.meet()
    return resumed


def _finish(partial: PartialSweep, plan: Plan, folder: Path) -> SweepSummary:
    """Put the whole sweep in the place of any earlier one."""
    netcdf, csv = (folder / name for name in FILES)
    wanted = plan.study.sweep.csv
    with_csv = plan.rows <= CSV_UP_TO if wanted is None else wanted
    with open_result(partial.file) as results:
        summary = summarize(results)
        if with_csv:
            results_csv.write(partial.folder / csv.name, results, plan.study.plane.units)
    if results_csv.is_sweep(csv):  # an earlier sweep's, which would pass for this one's
        csv.unlink()
    if with_csv:
        (partial.folder / csv.name).replace(csv)
    partial.file.replace(netcdf)
    partial.remove()
    return dataclasses.replace(summary, files=(netcdf, csv) if with_csv else (netcdf,))
