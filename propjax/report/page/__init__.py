"""A study's results as one HTML page that needs no other file, with the answer first."""

import os
import re
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from propjax.design.calibration.calibrate import Calibration
from propjax.design.optimize.layout import as_drawn
from propjax.design.optimize.result import Layout, Optimum
from propjax.design.rows.trouble import percent
from propjax.design.sensitivity.sobol import SobolResult
from propjax.design.study.study import Study
from propjax.design.surrogate.surrogate import Surrogate
from propjax.design.sweep.summary import SweepSummary, summarize
from propjax.files.atomic import write_text
from propjax.model.flags import BITS
from propjax.report import figures, study_figures
from propjax.report.canvas import png
from propjax.report.curves import curves_of
from propjax.report.page import confidence, sliders, tables
from propjax.report.page.markup import Markup, join, notes, picture, section, tag
from propjax.version import __version__

_MOST_SOBOL = 12  # pictures
_HEAD = Markup(
    '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
)
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src '{script}'"
_CAPTIONS = {
    "three-view": "In body axes. From ahead, the slipstreams are cut at the rearmost surface.",
    "side-view": "The sections are those at the roots. Their thickness and the bodies' shapes are assumed.",
    "moment": "A curve that falls as the lift rises is stable.",
    "effects": "Each at the same alpha and elevator. An effect that rises with CL lessens stability.",
    "elevator": "The gap between the curves is the change of trim with power.",
    "roots": "The damping ratios are those of the condition itself. The axes are logarithmic beyond 0.1.",
    "cg-limits": "A bar covers the positions that a limit forbids. At its end a margin is zero, "
    "with no reserve. Rotation for take-off is not covered.",
    "cg-range": "Inside a band, the c.g. is within every limit. The surface keeps its shape and place.",
}
_OWN_PLOT = re.compile(rf"({'|'.join(_CAPTIONS)}|tradeoff|(map|sobol)-\d+)\.png")
Places = dict[str, list[str]]  # by flag, where it arose


def write_report(
    path: str | os.PathLike[str],
    study: Study,
    *,
    optimum: Optimum | None = None,
    sweep: SweepSummary | xr.Dataset | None = None,
    sensitivity: SobolResult | None = None,
    surrogate: Surrogate | None = None,
    calibration: Calibration | None = None,
    reference: confidence.SecondOpinion | None = None,
    plots_folder: str | os.PathLike[str] | None = None,
) -> Path:
    """Write the page for a study and those of its results that are given.

    The pictures show the optimum if there is one. `plots_folder` also gets each of them as a PNG file.
    """
    summary = summarize(sweep) if isinstance(sweep, xr.Dataset) else sweep
    gallery, final = _Gallery(plots_folder), study if optimum is None else optimum.study
    layouts = {} if optimum is None else {"before": optimum.before, "after": optimum.after}
    if optimum is None and study.cases:
        layouts = {"as drawn": as_drawn(study)}
    places = _flag_places(layouts, summary, sensitivity)

    name = study.plane.name or "Airplane"
    source = [Path(study.source).name, f"propjax {__version__}", f"{study.plane.method.preset} preset"]
    parts = [tag("header", tag("h1", name), tag("p", ", ".join(filter(None, source))))]
    if layouts:
        last = list(layouts.values())[-1]
        errors = confidence.method_errors(final)
        parts += [tables.answer(study, last, optimum), confidence.cautions(final, last, errors, reference)]
        parts.append(section("Targets", tables.targets(study, layouts, errors)))
        parts += [] if optimum is None else _optimization(study, optimum, gallery)
        second = "" if reference is None else confidence.second_opinion(reference)
        parts.append(section("How sure", confidence.errors_table(final, last, errors), second))
        leading = _leading_case(final, last)
        parts.append(section("Try other layouts", sliders.explorer(final, leading)))
        parts.append(_airplane(final, leading, None if optimum is None else study, gallery, places))
        parts.append(_region(final, summary, gallery))
    if sensitivity is not None:
        parts.append(_sensitivity(sensitivity, gallery))
    if surrogate is not None:
        parts.append(section("Surrogate", tables.surrogate_errors(surrogate, study.plane.units)))
    if calibration is not None:
        parts.append(section("Calibration", tables.calibrated(study, calibration)))
    parts += [section("Flags", tables.flags(places) if layouts else ""), _inputs(study)]

    style = Markup(files(__package__).joinpath("page.css").read_text(encoding="utf-8"))
    policy = Markup(
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY.format(script=sliders.HASH)}">\n'
    )
    head = tag("head", _HEAD, policy, tag("title", f"{name}: propjax report"), tag("style", style))
    write_text(path, f'<!DOCTYPE html>\n<html lang="en">\n{head}{tag("body", *parts)}</html>\n')
    gallery.drop_stale()
    return Path(path)


class _Gallery:
    """Draws each picture once, for the page and for the folder."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)
        self._written: set[Path | None] = set()

    def add(self, name: str, figure: Figure) -> Markup:
        path = self._folder and self._folder / f"{name}.png"
        self._written.add(path)
        return picture(
            png(figure, path), figure.get_suptitle(), _CAPTIONS.get(name, ""), "wide" * (name == "three-view")
        )

    def drop_stale(self) -> None:
        """An earlier run's pictures would pass for this one's."""
        for path in self._folder.glob("*.png") if self._folder else ():
            if _OWN_PLOT.fullmatch(path.name) and path not in self._written:
                with suppress(OSError):
                    path.unlink()


def _grid(pictures: list[Markup]) -> Markup:
    return tag("div", *pictures, kind="pictures") if pictures else Markup()


def _optimization(study: Study, optimum: Optimum, gallery: _Gallery) -> list[Markup]:
    parts = [
        section("Conflicts", tables.conflicts(optimum)),
        section("Layout before and after", tables.layout_change(study, optimum)),
        section("What binds, and its cost", tables.binding(optimum)),
        section("Robustness", tables.robustness(optimum)),
    ]
    if optimum.tradeoff:
        curve = gallery.add("tradeoff", study_figures.tradeoff_curve(optimum))
        parts.append(section("Trade-off", _grid([curve]), tables.tradeoff(optimum)))
    return parts


def _airplane(study: Study, name: str, start: Study | None, gallery: _Gallery, places: Places) -> Markup:
    case = study.cases[name]
    plane, condition = case.applied_to(study.plane), case.condition
    # The flare is flown like the case that is nearest the ground, or else that has most flap.
    every = [each.condition for each in study.cases.values()]
    flare = min(every, key=lambda each: (each.height or np.inf, -each.flaps))
    draws = figures.analysis_pictures(
        plane, condition, case.applied_to(start.plane) if start else None, flare
    )
    pictures = [gallery.add(key, draw()) for key, draw in draws.items()]

    curves = curves_of(plane, condition)
    drawn = [*curves.along_held.values(), *curves.along_trimmed.values()]
    bits = np.bitwise_or.reduce([rows["flags"] for rows in drawn], axis=None)
    for flag in (flag for flag, bit in BITS.items() if bits & bit):
        places[flag].append("part of the curves")
    own = [*case.changes, *case.shifts]
    words = f"{'The layout after optimizing' if start else 'The airplane'} in the condition {name}"
    words += f", with that condition's own {', '.join(own)}." if own else "."
    return section("The airplane", tag("p", words), _grid(pictures))


def _leading_case(study: Study, layout: Layout) -> str:
    """The case in which power matters most, among those that fly with all engines and without a flag."""

    def rank(name: str) -> tuple[float, ...]:
        c, flags = study.cases[name].condition, layout.flags.get(name, ())
        flies = not {"no_trim", "bad_input"} & set(flags)
        power = c.throttle if c.Tc is None else c.Tc
        slow = c.CL or 0, c.alpha or 0, -(c.speed or 0)
        return not c.propellers_off, flies, c.failed is None, not flags, power, *slow

    return max(study.cases, key=rank)


def _region(study: Study, summary: SweepSummary | None, gallery: _Gallery) -> Markup:
    maps = [
        gallery.add(f"map-{count}", study_figures.feasible_map(study, *paths))
        for count, paths in enumerate(study_figures.map_axes(study), 1)
    ]
    words = "Each map is a slice through the layout above: all other inputs stay as they are there."
    words += " A line is the edge of a target."
    shares = "" if summary is None else tables.sweep_shares(study, summary)
    return section("Feasible region", shares, tag("p", words) if maps else "", _grid(maps))


def _sensitivity(result: SobolResult, gallery: _Gallery) -> Markup:
    bars = [
        gallery.add(f"sobol-{count}", study_figures.sobol_bars(result, output))
        for count, output in enumerate(list(result.outputs)[:_MOST_SOBOL], 1)
    ]
    words = "Sobol indices: each input's share of an output's variance, with its confidence interval."
    if len(bars) < len(result.outputs):
        words += f" These are the first {len(bars)} of {len(result.outputs)} outputs."
    return section("What matters most", tag("p", words), notes(result.notes), _grid(bars))


def _flag_places(
    layouts: Mapping[str, Layout], summary: SweepSummary | None, sensitivity: SobolResult | None
) -> Places:
    places: Places = defaultdict(list)
    for title, layout in layouts.items():
        for flag in BITS:
            if cases := [case for case, flags in layout.flags.items() if flag in flags]:
                places[flag].append(f"{', '.join(cases)} ({title})")
    if summary is not None:
        for flag, count in summary.flags.items():
            places[flag].append(f"{percent(count / summary.rows)} of the sweep")
    for trouble in sensitivity.troubles if sensitivity else ():
        places[trouble.flag].append(
            f"{percent(trouble.count / trouble.rows)} of the Sobol rows in {trouble.case}"
        )
    return places


def _inputs(study: Study) -> Markup:
    texts = {
        "Study file": study.text,
        "Aircraft file": study.aircraft_text,
        "Values set over those of the files": "\n".join(f"{k} = {v}" for k, v in study.changes.items()),
    }
    folded = (
        tag("details", tag("summary", title), tag("pre", text)) for title, text in texts.items() if text
    )
    return section("Inputs", join(folded))
