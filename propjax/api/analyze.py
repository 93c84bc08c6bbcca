"""One airplane in a table of flight conditions."""

import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from propjax.api.analysis import Analysis
from propjax.api.conditions import FIELDS, Rows, rows_of
from propjax.design.rows.batch import Batch
from propjax.design.rows.case import Case
from propjax.design.rows.trouble import without_failed
from propjax.files.aircraft.file import load
from propjax.files.text import Source
from propjax.model.accuracy import power_errors
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError, suggestion
from propjax.model.flags import flag_names
from propjax.model.result import GROUP_OF, OUTPUTS
from propjax.physics.flight.inertia import ESTIMATED
from propjax.physics.flight.row import available

GROUPS = {group: [name for name in OUTPUTS if GROUP_OF[name] == group] for group in GROUP_OF.values()}
_NEED_ROTATION = ("J", "CT", "CP", "K", "rpm", "blade_angle")


def analyze(
    plane: Aircraft | Source,
    conditions: Condition | Sequence[Condition] | Rows | None = None,
    outputs: str | Sequence[str] | None = None,
    *,
    uncertainty: bool = False,
    seed: int = 0,
    plots: Source | None = None,
) -> Analysis:
    """Outputs in some conditions: a list of them, or one whose fields are lists.

    Without alpha, CL or speed, the rows are trimmed flight over the lift range. `outputs` are names or
    groups, `usual` for those of a short table, or by default `all`. `uncertainty` adds bands from the
    method's stated uncertainties, sampled with `seed`. `plots` is a folder in which to save pictures.
    """
    plane = plane if isinstance(plane, Aircraft) else load(plane)
    conditions = Condition() if conditions is None else conditions
    rows = conditions if isinstance(conditions, Rows) else rows_of(plane, conditions)
    usual = _usual(plane, rows)
    names = _asked("all" if outputs is None else outputs, usual)
    found, flags = _computed(plane, rows, names)
    shown = tuple(usual if outputs is None else names)
    analysis = Analysis(plane, rows, found, flags, shown, _method_error(plane, rows, found))
    if uncertainty:
        analysis = _with_bands(analysis, seed)
    files = () if plots is None else _plot(analysis, Path(plots))
    return dataclasses.replace(analysis, notes=tuple(_notes(analysis)), files=files)


def _asked(texts: str | Sequence[str], usual: list[str]) -> list[str]:
    choices = GROUPS | {"all": list(OUTPUTS), "usual": usual}
    # `power` is both an output and a group, and stands for both.
    choices |= {name: [name, *GROUPS.get(name, ())] for name in OUTPUTS}
    words = (texts if isinstance(texts, str) else ",".join(map(str, texts))).replace(",", " ").split()
    for word in words or [""]:
        if word not in choices:
            raise InputError(f"outputs has {word!r}, which is no output. {suggestion(word, choices)}")
    return list(dict.fromkeys(name for word in words for name in choices[word]))


def _computed(plane: Aircraft, rows: Rows, names: list[str]) -> tuple[dict[str, np.ndarray], list[list[str]]]:
    """One Batch with a column for every field, so that other numbers, flags or row counts share its code."""
    exist = available(plane, rows.first)
    needed = {"alpha", *names, *(["J"] if set(names) & set(_NEED_ROTATION) else [])}
    wanted = [f"row.{name}" for name in exist if name in needed]
    numbers = {name: v for name in FIELDS if not isinstance(v := getattr(rows.first, name), str | None)}
    fields = numbers | rows.fields
    batch = Batch(plane, [f"row.{name}" for name in fields], {"row": Case(rows.first)}, wanted)
    values = without_failed(batch.values(np.column_stack(np.broadcast_arrays(*fields.values()))))
    outputs = {}
    for name in names:
        outputs[name] = np.array(values.get(f"row.{name}", np.full(len(rows), np.nan)), dtype=float)
        if name in _NEED_ROTATION and name in exist:
            outputs[name][values["row.J"] == 0] = np.nan
    return outputs, [flag_names(row) for row in values["row.flags"]]


def _method_error(plane: Aircraft, rows: Rows, outputs: dict[str, np.ndarray]) -> dict[str, float]:
    """Of the outputs that were solved for, with power on."""
    errors, held = power_errors(plane, rows.first), rows.fields
    solved = (name for name, values in outputs.items() if name not in held and np.isfinite(values).any())
    return {name: errors[name] for name in solved if name in errors}


def _usual(plane: Aircraft, rows: Rows) -> list[str]:
    """The outputs that a table shows unasked."""
    given, first = rows.fields, rows.first
    names = (
        ["CL", "alpha", "speed", "elevator", "Cm"] if first.alpha is None else ["alpha", "speed", "CL", "Cm"]
    )
    if first.trimmed and plane.moved_by("elevator"):
        names.remove("Cm")
    solved = [] if first.climb_angle is None else ["throttle" if "climb_angle" in given else "climb_angle"]
    names += [] if solved == ["throttle"] and first.propellers_off else solved
    names += [] if first.propellers_off else ["Tc"]
    names += ["tail_q_ratio", "tail_downwash", "dCm_dCL", "static_margin", "neutral_point"]
    if "load_factor" in given:
        names += ["maneuver_margin", "elevator_per_g"]
    if first.failed or given.keys() & {"sideslip", "rudder", "aileron"}:
        names += GROUPS["lateral"]
    # What is given stands in the title, or if it varies in the first columns.
    exist = available(plane, first)
    return [name for name in names if name in exist and (name not in given or name in solved)]


def _with_bands(analysis: Analysis, seed: int) -> Analysis:
    from propjax.design.sensitivity.uncertainty import bands

    exist = [name for name in available(analysis.plane, analysis.rows.first) if name in analysis.outputs]
    return dataclasses.replace(analysis, bands=bands(analysis.plane, list(analysis.rows), exist, seed=seed))


def _notes(analysis: Analysis) -> Iterator[str]:
    has = {name for name in analysis.shown if np.isfinite(analysis.outputs[name]).any()}
    if has & analysis.method_error.keys():
        yield "A figure after +- is the method's RMS error in what power does, from its validation."
    if analysis.plane.inertia is None and has & set(GROUPS["modes"]):
        yield ESTIMATED
    if any((analysis.outputs[name] < 0).any() for name in has if name.endswith("_frequency")):
        yield "A negative frequency means that the mode diverges without oscillating."
    if analysis.bands is not None:
        ranges = (f"{path} {low:g} to {high:g}" for path, (low, high) in analysis.bands.ranges.items())
        yield f"The bands span {', '.join(ranges)}."
        yield from analysis.bands.notes


def _plot(analysis: Analysis, folder: Path) -> tuple[Path, ...]:
    """The curves pass through one condition: the middle one of the rows with fewest flags."""
    from propjax.report.figures import save_analysis

    counts = np.array([len(row) + 100 * ("no_trim" in row) for row in analysis.flags])
    best = np.flatnonzero(counts == counts.min())
    return tuple(save_analysis(analysis.plane, analysis.rows[best[len(best) // 2]], folder))
