"""`propjax run`, and the commands that do one job of a study."""

import warnings
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from propjax.cli import terminal
from propjax.cli.folder import keep_inputs, results_folder
from propjax.design.study.study import Study
from propjax.files.atomic import write_text
from propjax.files.study.file import load_study
from propjax.model.errors import InputError

REPORT, PLOTS = "report.html", "plots"
# The answer first. Each job has its heading, and the name by which the report takes its result.
_JOBS = {
    "optimize": ("Optimization", "optimum"),
    "sweep": ("Sweep", "sweep"),
    "sobol": ("Sensitivity", "sensitivity"),
    "fit": ("Surrogate", "surrogate"),
    "calibrate": ("Calibration", "calibration"),
}


def run(args: Namespace) -> int:
    everything = args.command == "run"
    study = load_study(args.study or _default_study(), dict(args.set))
    jobs = {name: _module(name) for name in (_asked(study) if everything else [args.command])}
    for name in jobs:
        study = study.with_options(name, seed=getattr(args, "seed", None))
    folder = results_folder(args.out, study.source)
    planned = [file for name, job in jobs.items() for file in (*job.FILES, f"{name}.json")]
    keep_inputs([folder / file for file in planned + [REPORT] * everything], study.files)

    results, contents = {}, {}
    if everything and study.targets and "optimize" not in jobs:
        contents["targets"] = _module("targets").content(study)
        _show("Targets", _module("targets"), contents["targets"], args)
    for name, job in jobs.items():
        results[name] = _compute(name, job, study, folder, printed=not args.json)
        contents[name] = job.content(results[name], study)
        write_text(folder / f"{name}.json", terminal.json_text(contents[name]) + "\n")
        _show(_JOBS[name][0], job, contents[name], args)
    files = [str(folder / file) for file in planned if (folder / file).exists()]
    if everything:
        _report(study, results, folder)
        files += [str(folder / PLOTS), str(folder / REPORT)]

    if args.json:
        print(terminal.json_text((contents if everything else contents[args.command]) | {"files": files}))
    else:
        terminal.say()
        terminal.say(f"Wrote {', '.join(files)}", indent="  ")
    # A study with variables but no optimization explores: its starting layout need not be on target.
    verdict = contents.get("optimize") or ({} if study.variables else contents.get("targets", {}))
    return 0 if verdict.get("feasible", True) else 3


def _default_study() -> str:
    if not Path("study.toml").exists():
        raise InputError("there is no study.toml here. Name a study file, or write one with `propjax init`.")
    return "study.toml"


def _module(job: str) -> ModuleType:
    return import_module(f"propjax.cli.jobs.{job}")


def _asked(study: Study) -> list[str]:
    """The jobs that have a table. Without any, variables and targets ask for the three main ones."""
    usual = ("optimize", "sweep", "sobol") if study.variables and study.targets else ()
    return [name for name in _JOBS if name in (study.jobs or usual)]


def _compute(name: str, job: ModuleType, study: Study, folder: Path, printed: bool) -> Any:
    """Warnings wait for the bar to go, and are dropped if the text is going to repeat them as notes."""
    with warnings.catch_warnings(record=True) as caught, terminal.progress(name) as progress:
        result = job.compute(study, folder, progress)
    for warning in caught:
        if not (printed and str(warning.message) in getattr(result, "notes", ())):
            warnings.showwarning(warning.message, warning.category, warning.filename, warning.lineno)
    return result


def _show(title: str, job: ModuleType, content: dict[str, Any], args: Namespace) -> None:
    if args.json:
        return
    if args.command == "run":
        terminal.heading(title)
    job.show(content)
    if content.get("notes"):
        terminal.say()
    for sentence in content.get("notes", ()):
        terminal.say(sentence, indent="  ")


def _report(study: Study, results: dict[str, Any], folder: Path) -> None:
    from propjax.report.page import write_report

    parts = {_JOBS[name][1]: result for name, result in results.items()}
    with terminal.progress("report"):
        write_report(folder / REPORT, study, plots_folder=folder / PLOTS, **parts)
