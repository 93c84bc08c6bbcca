"""`propjax sweep`."""

from pathlib import Path
from typing import Any

from propjax.cli import terminal
from propjax.cli.jobs.units import Units
from propjax.cli.terminal import Column, Progress
from propjax.design.rows.trouble import percent
from propjax.design.study.study import Study
from propjax.design.sweep.summary import SweepSummary
from propjax.files.results.sweep import write_sweep

FILES = ("sweep.nc", "sweep.csv")
_SHOWN = 20  # outputs in the text, where there are no targets to choose them


def compute(study: Study, folder: Path, progress: Progress) -> SweepSummary:
    return write_sweep(study, folder, progress=progress)


def content(summary: SweepSummary, study: Study) -> dict[str, Any]:
    units = Units(study)
    return {
        "rows": summary.rows,
        "feasible": summary.feasible,
        "targets": summary.targets,
        "flags": summary.flags,
        "ranges": units.ranges(summary.ranges),
        "units": units.labels(summary.ranges),
        "resumed": summary.resumed,
    }


def show(found: dict[str, Any]) -> None:
    rows, targets = found["rows"], found["targets"]
    good = "meet every target and raise no flag" if targets else "raise no flag"
    terminal.say(f"{found['feasible']:,} of {rows:,} layouts ({percent(found['feasible'] / rows)}) {good}.")
    if found["resumed"]:
        terminal.say(f"The first {found['resumed']:,} came from a run that was stopped.")
    names = list(targets) or list(found["ranges"])[:_SHOWN]
    columns = [Column("output", names), Column("unit", [found["units"][name] for name in names])]
    for end, title in enumerate(["least", "greatest"]):
        columns.append(terminal.mixed(title, [found["ranges"][name][end] for name in names]))
    if targets:
        columns.append(Column("on target", [percent(targets[name] / rows) for name in names], right=True))
    terminal.say()
    terminal.table(columns)
    terminal.flag_advice(found["flags"], rows)
