"""`propjax analyze`: a table of flight conditions."""

from argparse import Namespace
from typing import Any

import numpy as np

from propjax.api.analysis import SPECS, Analysis, columns, setting, table, varied
from propjax.api.analyze import GROUPS, analyze
from propjax.cli import terminal
from propjax.cli.conditions import read_rows
from propjax.cli.terminal import Column
from propjax.files.aircraft.file import load
from propjax.files.folder import results_folder
from propjax.files.units import from_si, label
from propjax.model.errors import InputError


def run(args: Namespace) -> int:
    if args.out and not args.plot:
        raise InputError("--out is the folder for --plot. To save the table, add `--csv > FILE` instead.")
    plane = load(args.aircraft, dict(args.set))
    analysis = analyze(
        plane,
        read_rows(args, plane),
        args.outputs or ("all" if args.json or args.csv else "usual"),
        uncertainty=args.uncertainty,
        seed=args.seed,
        plots=results_folder(args.out, args.aircraft) if args.plot else None,
    )
    if args.json:
        print(terminal.json_text(_content(analysis)))
    elif args.csv:
        every = columns(analysis, analysis.shown, list(analysis.rows.fields), plane.units)
        terminal.csv_table([Column(*series) for series in every], analysis.flags)
    else:
        _show(analysis, args.aircraft, hint=not args.outputs)
    for plot in analysis.files:
        terminal.note(f"Wrote {plot}")
    return 0


def _content(analysis: Analysis) -> dict[str, Any]:
    system = analysis.plane.units

    def converted(name: str, values: np.ndarray | float) -> Any:
        return from_si(values, SPECS[name].unit, system)

    content: dict[str, Any] = {
        "outputs": {name: converted(name, values) for name, values in analysis.outputs.items()},
        "units": {name: label(SPECS[name].unit, system) for name in analysis.outputs},
        "flags": analysis.flags,
        "given": {name: converted(name, values) for name, values in analysis.rows.fields.items()},
        "propellers": analysis.plane.propeller_names,
        "method_error": {name: converted(name, error) for name, error in analysis.method_error.items()},
        "notes": analysis.notes,
    }
    if analysis.bands is not None:
        content["bands"] = {
            name: {end: converted(name, values) for end, values in band.items()}
            for name in analysis.outputs
            if (band := analysis.band(name))
        }
    return content | ({"files": list(map(str, analysis.files))} if analysis.files else {})


def _show(analysis: Analysis, source: str, hint: bool) -> None:
    plane = analysis.plane
    terminal.say(f"{plane.name or source}: {setting(analysis, plane.units)}")
    terminal.say()
    keys = max(1, min(2, len(varied(analysis))))
    terminal.flagged_table([Column(*series) for series in table(analysis, plane.units)], keys, analysis.flags)
    sentences = [*analysis.notes, *[f"For more, give --outputs one of {', '.join(GROUPS)} or all."] * hint]
    if sentences:
        terminal.say()
    for sentence in sentences:
        terminal.say(sentence)
