"""`propjax run`, and the commands that do one job of a study."""

import warnings
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from propjax.api.run import Run
from propjax.api.run import run as run_study
from propjax.backend import cluster
from propjax.cli import check, terminal
from propjax.cli.jobs import calibrate, fit, optimize, sobol, sweep
from propjax.cli.runtime import join_cluster
from propjax.files.study.file import load_study
from propjax.model.errors import InputError

_SECTIONS = {
    "targets": ("Targets", optimize.show_as_drawn),
    "optimize": ("Optimization", optimize.show),
    "sweep": ("Sweep", sweep.show),
    "sobol": ("Sensitivity", sobol.show),
    "fit": ("Surrogate", fit.show),
    "calibrate": ("Calibration", calibrate.show),
    "check": ("Effects of power, beside the reference", check.show),
}


def run(args: Namespace) -> int:
    everything = args.command == "run"
    if args.command in ("run", "sweep", "sobol"):
        join_cluster()
    with cluster.together(), _Printer(args) as printer:
        study = load_study(args.study or _default_study(), dict(args.set))
        done = run_study(
            study,
            args.out,
            jobs=None if everything else args.command,
            seed=getattr(args, "seed", None),
            report=everything,
            check=everything and not args.no_check,
            progress=printer.progress,
            finished=printer.finished,
        )
    if cluster.rank():
        return 0
    files = list(map(str, done.files))
    if args.json:
        content = done.summaries if everything else done.summaries[args.command]
        print(terminal.json_text(content | {"files": files}))
    else:
        terminal.say()
        terminal.say(f"Wrote {', '.join(files)}", indent="  ")
    return 0 if done.feasible else 3


def _default_study() -> str:
    if not Path("study.toml").exists():
        raise InputError("there is no study.toml here. Name a study file, or write one with `propjax init`.")
    return "study.toml"


class _Printer:
    """A bar while a job runs, and then its result. Warnings wait for the bar to go."""

    def __init__(self, args: Namespace) -> None:
        self._args, self._running = args, ExitStack()
        self._job: str | None = None
        self._bar: terminal.Progress = None
        self._caught: list[warnings.WarningMessage] = []

    def __enter__(self) -> "_Printer":
        return self

    def __exit__(self, *_: object) -> None:
        self._clear()

    def progress(self, job: str, done: int, total: int) -> None:
        if job != self._job:
            self._clear()
            self._job, self._bar = job, self._running.enter_context(terminal.progress(job))
            self._caught = self._running.enter_context(warnings.catch_warnings(record=True))
        if self._bar and total:
            self._bar(done, total)

    def finished(self, job: str, so_far: Run) -> None:
        summary = so_far.summaries[job]
        notes = () if self._args.json else summary.get("notes", ())
        self._clear(repeated=notes)
        if self._args.json:
            return
        title, show = _SECTIONS[job]
        if self._args.command == "run":
            terminal.heading(title)
        show(summary)
        if notes:
            terminal.say()
        for sentence in notes:
            terminal.say(sentence, indent="  ")

    def _clear(self, repeated: tuple[str, ...] = ()) -> None:
        """Take the bar away and give the warnings, but for those that the text is going to repeat."""
        self._running.close()
        for warning in self._caught:
            if str(warning.message) not in repeated:
                warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
        self._job, self._caught = None, []
