"""`propjax analyze`: a table of flight conditions."""

import dataclasses
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from propjax.cli import terminal
from propjax.cli.conditions import FIELDS, Rows, read_rows
from propjax.cli.terminal import Column
from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.design.rows.trouble import FAILED
from propjax.files.aircraft.file import load
from propjax.files.folder import results_folder
from propjax.files.units import from_si, label
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError, suggestion
from propjax.model.flags import flag_names
from propjax.model.paths import walk
from propjax.model.result import GROUP_OF, OUTPUTS
from propjax.physics.flight.row import available

_GROUPS = {group: [name for name in OUTPUTS if GROUP_OF[name] == group] for group in GROUP_OF.values()}
_NEED_ROTATION = ("J", "CT", "CP", "K", "rpm", "blade_angle")


@dataclasses.dataclass(frozen=True)
class Analysis:
    """Outputs in SI units, with NaN where there is no number to give."""

    plane: Aircraft
    rows: Rows
    outputs: dict[str, np.ndarray]
    flags: list[list[str]]
    bands: Any = None

    def converted(self, name: str, values: np.ndarray) -> np.ndarray:
        return from_si(values, (OUTPUTS | FIELDS)[name].unit, self.plane.units)

    def unit(self, name: str) -> str:
        return label((OUTPUTS | FIELDS)[name].unit, self.plane.units)

    def band(self, name: str) -> dict[str, np.ndarray]:
        """The low and high ends of an output, wherever the output itself exists."""
        if self.bands is None or name not in self.bands.low:
            return {}
        ends = {"low": self.bands.low[name], "high": self.bands.high[name]}
        return {end: np.where(np.isnan(self.outputs[name]), np.nan, values) for end, values in ends.items()}


def run(args: Namespace) -> int:
    if args.out and not args.plot:
        raise InputError("--out is the folder for --plot. To save the table, add `--csv > FILE` instead.")
    asked = _asked(args.outputs) if args.outputs else None
    plane = load(args.aircraft, dict(args.set))
    rows = read_rows(args, plane)
    folder = results_folder(args.out, args.aircraft) if args.plot else None

    analysis = _analyze(plane, rows, asked or list(OUTPUTS))
    names = list(analysis.outputs) if asked or args.json or args.csv else _usual(analysis)
    if args.uncertainty:
        analysis = _with_bands(analysis, names, args.seed)
    plots = _plot(analysis, folder) if folder else []
    if args.json:
        print(terminal.json_text(_content(analysis) | ({"files": list(map(str, plots))} if plots else {})))
    elif args.csv:
        terminal.csv_table(_columns(analysis, names, list(rows.fields)), analysis.flags)
    else:
        _show(analysis, names, args.aircraft)
    for plot in plots:
        terminal.note(f"Wrote {plot}")
    return 0


def _asked(texts: list[str]) -> list[str]:
    choices = {name: [name] for name in OUTPUTS} | _GROUPS | {"all": list(OUTPUTS)}
    words = ",".join(texts).replace(",", " ").split()
    for word in words or [""]:
        if word not in choices:
            raise InputError(f"--outputs has {word!r}, which is no output. {suggestion(word, choices)}")
    # `power` is both an output and a group, and stands for both.
    choices["power"] = ["power", *_GROUPS["power"]]
    return list(dict.fromkeys(name for word in words for name in choices[word]))


def _analyze(plane: Aircraft, rows: Rows, names: list[str]) -> Analysis:
    """One Batch with a column for every field, so that other numbers, flags or row counts share its code."""
    exist = available(plane, rows.first)
    needed = {"alpha", *names, *(["J"] if set(names) & set(_NEED_ROTATION) else [])}
    wanted = [f"row.{name}" for name in exist if name in needed]
    fields = {name: rows.fields.get(name, value) for name, _, value in walk(rows.first) if value is not None}
    batch = Batch(plane, [f"row.{name}" for name in fields], {"row": Case(rows.first)}, wanted, few_rows=True)
    values = batch.values(np.column_stack(np.broadcast_arrays(*fields.values())))

    bits = values["row.flags"]
    meaningless = (bits & FAILED) != 0
    outputs = {}
    for name in names:
        column = np.array(values.get(f"row.{name}", np.full(len(rows), np.nan)), dtype=float)
        if name in _NEED_ROTATION and name in exist:
            column[values["row.J"] == 0] = np.nan
        column[meaningless] = np.nan
        outputs[name] = column
    # The other flags of a row that did not trim come from the same meaningless numbers.
    bits = np.where(meaningless, bits & FAILED, bits)
    return Analysis(plane, rows, outputs, [flag_names(row) for row in bits])


def _usual(analysis: Analysis) -> list[str]:
    """The outputs that a table shows unasked."""
    given, first = analysis.rows.fields, analysis.rows.first
    names = (
        ["CL", "alpha", "speed", "elevator", "Cm"] if first.alpha is None else ["alpha", "speed", "CL", "Cm"]
    )
    if first.trimmed and analysis.plane.tail is not None:
        names.remove("Cm")
    names += [] if first.propellers_off else ["Tc"]
    names += ["tail_q_ratio", "tail_downwash", "dCm_dCL", "static_margin", "neutral_point"]
    if first.failed or given.keys() & {"sideslip", "rudder", "aileron"}:
        names += _GROUPS["lateral"]
    # What is given stands in the title, or if it varies in the first columns.
    exist = available(analysis.plane, first)
    return [name for name in names if name in exist and name not in given]


def _with_bands(analysis: Analysis, names: list[str], seed: int) -> Analysis:
    from propjax.design.sensitivity.uncertainty import bands

    rows = analysis.rows
    exist = [name for name in available(analysis.plane, rows.first) if name in names]
    found = bands(analysis.plane, [rows[i] for i in range(len(rows))], exist, seed=seed)
    return dataclasses.replace(analysis, bands=found)


def _plot(analysis: Analysis, folder: Path) -> list[Path]:
    """The curves pass through one condition: the middle one of the rows with fewest flags."""
    from propjax.report.figures import save_analysis

    counts = np.array([len(row) + 100 * ("no_trim" in row) for row in analysis.flags])
    best = np.flatnonzero(counts == counts.min())
    return save_analysis(analysis.plane, analysis.rows[best[len(best) // 2]], folder)


def _content(analysis: Analysis) -> dict[str, Any]:
    fields, convert = analysis.rows.fields, analysis.converted
    content = {
        "outputs": {name: convert(name, values) for name, values in analysis.outputs.items()},
        "units": {name: analysis.unit(name) for name in analysis.outputs},
        "flags": analysis.flags,
        "given": {name: convert(name, values) for name, values in fields.items()},
        "propellers": analysis.plane.propeller_names,
    }
    if analysis.bands is not None:
        ends = {name: analysis.band(name) for name in analysis.outputs}
        content["bands"] = {
            name: {end: convert(name, values) for end, values in band.items()}
            for name, band in ends.items()
            if band
        }
        content["notes"] = analysis.bands.notes
    return content


def _columns(analysis: Analysis, names: list[str], given: list[str], brief: bool = False) -> list[Column]:
    """Given fields that are no output, then the outputs with their bands."""
    series = [(name, "", analysis.rows.fields[name]) for name in given if name not in names]
    for name in names:
        values = analysis.outputs[name]
        if name in given and values.ndim == 1:  # a row without numbers still says what was asked of it
            values = np.where(np.isnan(values), analysis.rows.fields[name], values)
        series.append((name, "", values))
        band = analysis.band(name)
        if band and not (brief and np.allclose(band["low"], band["high"], rtol=0, atol=1e-9, equal_nan=True)):
            series += [(name, f".{end}", values) for end, values in band.items()]
    columns = []
    for name, end, values in series:
        values = analysis.converted(name, values)
        if values.ndim == 2 and brief and np.allclose(values, values[:, :1], equal_nan=True):
            values = values[:, 0]  # the same at every propeller
        disks = [""] if values.ndim == 1 else [f"[{disk}]" for disk in analysis.plane.propeller_names]
        for disk, cells in zip(disks, values.reshape(len(values), -1).T, strict=True):
            columns.append(Column(f"{name}{disk}{end}", cells, analysis.unit(name)))
    return columns


def _show(analysis: Analysis, names: list[str], source: str) -> None:
    plane, rows = analysis.plane, analysis.rows
    varied = [name for name, values in rows.fields.items() if np.ptp(values)]
    terminal.say(f"{plane.name or source}: {_setting(analysis, varied)}")
    terminal.say()
    names = sorted(names, key=lambda name: name not in varied)
    columns = _columns(analysis, names, varied, brief=True)
    terminal.flagged_table(columns, max(1, min(2, len(varied))), analysis.flags)
    if analysis.bands is not None:
        ranges = (f"{path} {low:g} to {high:g}" for path, (low, high) in analysis.bands.ranges.items())
        terminal.say()
        for sentence in (f"The bands span {', '.join(ranges)}.", *analysis.bands.notes):
            terminal.say(sentence)


def _setting(analysis: Analysis, varied: list[str]) -> str:
    """What all rows share, in words."""
    first, plane = analysis.rows.first, analysis.plane
    words = ["trimmed flight" if first.trimmed and plane.tail is not None else "not trimmed"]
    if first.propellers_off or not plane.propellers:
        words.append("no propellers")
    elif not analysis.rows.fields.keys() & {"Tc", "throttle", "rpm"}:
        words.append("full throttle")
    if first.failed:
        words.append(f"{first.failed} failed and {'feathered' if first.feathered else 'windmilling'}")
    for name, values in analysis.rows.fields.items():
        if name not in varied:
            words.append(f"{name} {analysis.converted(name, values[0]):g} {analysis.unit(name)}".strip())
    return ", ".join(words)
