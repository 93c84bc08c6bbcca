"""All that a study asks for, with its files and its report."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from propjax.api import summaries
from propjax.api.check import Check, check_study
from propjax.backend import cluster
from propjax.design.calibration.calibrate import Calibration, calibrate
from propjax.design.optimize.driver import optimize
from propjax.design.optimize.layout import Layout, as_drawn
from propjax.design.optimize.result import Optimum
from propjax.design.rows.progress import Progress, silent
from propjax.design.sensitivity.sobol import SobolResult, sobol
from propjax.design.study.options import name_list
from propjax.design.study.study import Study
from propjax.design.surrogate.surrogate import Surrogate, fit
from propjax.design.sweep.summary import SweepSummary
from propjax.files.aircraft.checks import impossible
from propjax.files.aircraft.file import save
from propjax.files.atomic import write_text
from propjax.files.folder import keep_inputs, locked, results_folder
from propjax.files.results.json import json_text
from propjax.files.results.shared_rows import shared_sobol
from propjax.files.results.surrogate import save_surrogate
from propjax.files.results.sweep import FILES as SWEEP_FILES
from propjax.files.results.sweep import shared_sweep
from propjax.files.study.file import load_study
from propjax.files.tables.measurements import read_measurements
from propjax.files.text import Source, warn
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, suggestion

REPORT, PLOTS = "report.html", "plots"
_SHARED = ("sweep", "sobol")  # among the processes of a cluster
OPTIMUM, SURROGATE, CALIBRATED = "optimum.toml", "surrogate.json", "calibrated.toml"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Run(Displayed):
    """The result of each job that was done, in SI, and the files that were written."""

    study: Study
    folder: Path
    as_drawn: Layout | None = None  # the starting layout against the targets, if nothing was optimized
    optimum: Optimum | None = None
    sweep: SweepSummary | None = None
    sensitivity: SobolResult | None = None
    surrogate: Surrogate | None = None
    calibration: Calibration | None = None
    check: Check | None = None  # the fast model beside the reference, at the optimum
    summaries: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)  # each job's JSON
    files: tuple[Path, ...] = ()

    @property
    def feasible(self) -> bool:
        """Whether the optimum meets the targets or, in a study without variables, the airplane as drawn.

        A study with variables but no optimization explores: its starting layout need not be on target.
        """
        if self.optimum is not None:
            return self.optimum.feasible
        return self.as_drawn is None or bool(self.study.variables) or self.as_drawn.meets_targets

    def _display(self) -> Iterator[str | Grid]:
        for part in (self.as_drawn, *(getattr(self, job.field) for job in _JOBS.values()), self.check):
            if isinstance(part, Displayed):
                yield from part._display()
        yield f"Wrote {', '.join(map(str, self.files))}"


def run(
    study: Study | Source,
    folder: Source | None = None,
    *,
    jobs: str | Sequence[str] | None = None,
    seed: int | None = None,
    report: bool = True,
    check: bool = True,
    progress: Callable[[str, int, int], object] | None = None,
    finished: Callable[[str, Run], object] | None = None,
) -> Run:
    """Do a study's jobs, and write their files and the report in `folder`, by default results/NAME.

    `jobs` are those that have a table, unless given: optimize, sweep, sobol, fit or calibrate.
    With `report` and `check`, the reference is run at the optimum, and warns where the two models part.
    `progress` gets a job's name, the work done and its total; `finished` gets its name and the run so far.
    Under `jax.distributed` the processes share sweeps and Sobol runs, and only the first gets results.
    """
    study = study if isinstance(study, Study) else load_study(study)
    names = _chosen(study, jobs)
    for name in names:
        study = study.with_options(name, seed=seed)
    done = Run(study, results_folder(folder, study.source or "study"))
    planned = [file for name in names for file in _files(done.folder, name)]
    keep_inputs(planned + [done.folder / REPORT] * report, study.files)
    with cluster.together(), ExitStack() as locks:
        for name in names + ["report"] * report:
            locks.enter_context(locked(done.folder, name))
        if cluster.rank():
            for name in filter(_SHARED.__contains__, names):
                _JOBS[name].compute(study, done.folder, silent)
        else:
            done = _run(
                done, names, report, check, progress or (lambda *_: None), finished or (lambda *_: None)
            )
        cluster.meet()
    return done


def _run(
    done: Run,
    names: list[str],
    report: bool,
    check: bool,
    tell: Callable[[str, int, int], object],
    hand_over: Callable[[str, Run], object],
) -> Run:
    study = done.study
    if report and study.targets and "optimize" not in names:
        layout = as_drawn(study)
        summary = summaries.of_targets(layout, study)
        done = dataclasses.replace(done, as_drawn=layout, summaries={"targets": summary})
        hand_over("targets", done)
    for name in names:
        job, files = _JOBS[name], _files(done.folder, name)
        tell(name, 0, 0)
        result = job.compute(study, done.folder, partial(tell, name))
        summary = job.summary(result, study)
        write_text(files[-1], json_text(summary) + "\n")
        done = dataclasses.replace(
            done,
            **{job.field: result},
            summaries=done.summaries | {name: summary},
            files=(*done.files, *filter(Path.exists, files)),
        )
        hand_over(name, done)
    if report and check and done.optimum is not None:
        tell("check", 0, 0)
        if found := check_study(done.optimum.study, partial(tell, "check")):
            done = dataclasses.replace(
                done, check=found, summaries=done.summaries | {"check": found.summary()}
            )
            hand_over("check", done)
    if report:
        tell("report", 0, 0)
        _report(done)
        done = dataclasses.replace(done, files=(*done.files, done.folder / PLOTS, done.folder / REPORT))
    return done


def _files(folder: Path, job: str) -> list[Path]:
    return [folder / file for file in (*_JOBS[job].files, f"{job}.json")]


def _chosen(study: Study, jobs: str | Sequence[str] | None) -> list[str]:
    """Where no job has a table, variables and targets ask for the three main ones."""
    usual = ("optimize", "sweep", "sobol") if study.variables and study.targets else ()
    asked = (study.jobs or usual) if jobs is None else name_list("jobs", jobs)
    for name in set(asked) - _JOBS.keys():
        raise InputError(f"{name} is not a job. {suggestion(name, _JOBS)}")
    return [name for name in _JOBS if name in asked]


def _report(done: Run) -> None:
    from propjax.report.page import write_report

    results: dict[str, Any] = {job.field: getattr(done, job.field) for job in _JOBS.values()} | {
        "reference": done.check
    }
    write_report(done.folder / REPORT, done.study, plots_folder=done.folder / PLOTS, **results)


def _optimize(study: Study, folder: Path, progress: Progress) -> Optimum:
    optimum = optimize(study, progress=progress)
    if reason := impossible(optimum.plane):
        (folder / OPTIMUM).unlink(missing_ok=True)  # an earlier one would pass for this one
        warn(f"{OPTIMUM} is not written, since even the nearest layout is impossible: {reason}")
    else:
        save(optimum.plane, folder / OPTIMUM)
    return optimum


def _sweep(study: Study, folder: Path, progress: Progress) -> SweepSummary | None:
    return shared_sweep(study, folder, progress)


def _sobol(study: Study, folder: Path, progress: Progress) -> SobolResult | None:
    return shared_sobol(study, folder, progress) if cluster.size() > 1 else sobol(study, progress=progress)


def _fit(study: Study, folder: Path, progress: Progress) -> Surrogate:
    surrogate = fit(study, progress=progress)
    save_surrogate(surrogate, folder / SURROGATE)
    return surrogate


def _calibrate(study: Study, folder: Path, progress: Progress) -> Calibration:
    if study.calibrate.measurements is None:
        raise study.error(
            'calibrate.measurements is missing. Under [calibrate], add measurements = "runs.csv".'
        )
    measurements = read_measurements(
        study.calibrate.measurements, study.plane.set({"units": study.file_units})
    )
    calibration = calibrate(study, measurements, progress=progress)
    save(calibration.plane, folder / CALIBRATED)
    return calibration


class _Job(NamedTuple):
    field: str  # of Run, and the keyword by which the report takes the result
    files: tuple[str, ...]  # that it may write, beside its JSON
    compute: Callable[[Study, Path, Progress], Any]
    summary: Callable[[Any, Study], dict[str, Any]]


# The answer comes first.
_JOBS = {
    "optimize": _Job("optimum", (OPTIMUM,), _optimize, summaries.of_optimum),
    "sweep": _Job("sweep", SWEEP_FILES, _sweep, summaries.of_sweep),
    "sobol": _Job("sensitivity", (), _sobol, summaries.of_sobol),
    "fit": _Job("surrogate", (SURROGATE,), _fit, summaries.of_surrogate),
    "calibrate": _Job("calibration", (CALIBRATED,), _calibrate, summaries.of_calibration),
}
