"""`propjax fit`."""

from pathlib import Path
from typing import Any

import numpy as np

from propjax.cli import terminal
from propjax.cli.jobs.units import Units
from propjax.cli.terminal import Column, Progress
from propjax.design.rows.trouble import percent
from propjax.design.study.study import Study
from propjax.design.surrogate.surrogate import Surrogate, fit
from propjax.files.results.surrogate import save_surrogate

FILES = ("surrogate.json",)


def compute(study: Study, folder: Path, progress: Progress) -> Surrogate:
    surrogate = fit(study, progress=progress)
    save_surrogate(surrogate, folder / FILES[0])
    return surrogate


def content(surrogate: Surrogate, study: Study) -> dict[str, Any]:
    units = Units(study, surrogate.units)
    outputs = {
        name: {"error": own.error, "terms": len(own.terms), "S1": own.S1, "ST": own.ST}
        | units.fields(name, own, "max_error", "mean", "sd")
        for name, own in surrogate.outputs.items()
    }
    return {
        "inputs": surrogate.inputs,
        "outputs": outputs,
        "units": units.labels(outputs),
        "notes": surrogate.notes,
    }


def show(found: dict[str, Any]) -> None:
    fits = found["outputs"].values()
    leading = ["" if np.isnan(own["ST"]).any() else found["inputs"][own["ST"].argmax()] for own in fits]
    terminal.say("The surrogate's error on fresh points:")
    terminal.say()
    terminal.table(
        [
            Column("output", list(found["outputs"])),
            Column("terms", [own["terms"] for own in fits]),
            Column("RMS / spread", [percent(own["error"]) for own in fits], right=True),
            terminal.mixed("largest", [own["max_error"] for own in fits], 2),
            Column("unit", list(found["units"].values())),
            Column("leading input", leading),
        ]
    )
