"""`propjax calibrate`."""

from pathlib import Path
from typing import Any

from propjax.cli import terminal
from propjax.cli.jobs.units import Units
from propjax.cli.terminal import Column, Progress, mixed
from propjax.design.calibration.calibrate import Calibration, Estimate, calibrate
from propjax.design.study.study import Study
from propjax.files.aircraft.file import save
from propjax.files.tables.measurements import read_measurements
from propjax.model.result import OUTPUTS

FILES = ("calibrated.toml",)


def compute(study: Study, folder: Path, progress: Progress) -> Calibration:
    if study.calibrate.measurements is None:
        raise study.error(
            'calibrate.measurements is missing. Under [calibrate], add measurements = "runs.csv".'
        )
    measurements = read_measurements(study.calibrate.measurements, study.plane)
    calibration = calibrate(study, measurements, progress=progress)
    save(calibration.plane, folder / FILES[0])
    return calibration


def content(calibration: Calibration, study: Study) -> dict[str, Any]:
    units = Units(study, {name: OUTPUTS[name].unit for name in calibration.errors})
    return {
        "constants": {p: units.fields(p, own, *Estimate._fields) for p, own in calibration.constants.items()},
        "errors": {
            name: units.fields(name, own, "before", "after") | {"points": own.points}
            for name, own in calibration.errors.items()
        },
        "correlation": calibration.correlation,
        "units": units.labels([*calibration.constants, *calibration.errors]),
        "notes": calibration.notes,
    }


def show(found: dict[str, Any]) -> None:
    tables = {
        "constant": (
            found["constants"],
            {"before": "before", "value": "fitted", "standard_error": "standard error"},
        ),
        "output": (found["errors"], {"points": "points", "before": "RMS error before", "after": "after"}),
    }
    for first, (rows, titles) in tables.items():
        columns = [Column(first, list(rows)), Column("unit", [found["units"][name] for name in rows])]
        terminal.table(
            columns + [mixed(title, [row[key] for row in rows.values()]) for key, title in titles.items()]
        )
        terminal.say()
    terminal.say(f"Other jobs use these constants once the study's aircraft is {FILES[0]}.")
