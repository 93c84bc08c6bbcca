"""The part of the page in which sliders move the three-view and the targets."""

import base64
import hashlib
import json
import math
from importlib.resources import files
from typing import Any

import numpy as np

from propjax.design.study.study import Study
from propjax.files.units import from_si, label
from propjax.numerics.tree import Array
from propjax.report.page.drawing import Drawing
from propjax.report.page.markup import Markup, join, notes, table, tag
from propjax.report.page.response import MAY_BE_FLAGGED, ROWS, Fit, Polynomial, Sample, axis
from propjax.report.words import NO_VALUE, amount, decimals, setting_decimals, span

_SCRIPT = files(__package__).joinpath("sliders.js").read_text(encoding="utf-8")
# The page's policy lets this script run, and no other.
HASH = f"sha256-{base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()}"
_ROUGH = 0.1  # an RMS error above this share of a target's standard deviation gets a note


def explorer(study: Study, case: str) -> Markup:
    """Starts at the study's layout, and draws it in one case. Empty if it has no variables."""
    if not study.variables:
        return Markup()
    sample = Sample(study)
    fits, drawing = sample.fits(list(study.targets)), Drawing(sample, case)
    flags, flagged, warned = sample.flags()
    conditions = list(study.members)
    data = {
        "basis": {"scale": axis().scale, "shift": axis().shift, "polynomials": axis().polynomials.tolist()},
        "targets": [_target(sample, name, fits.get(name)) for name in study.targets],
        "flags": [
            {"condition": conditions.index(f.condition), "words": f"{f.name} in {f.condition}"}
            | {"logOdds": _polynomial(f.log_odds)}
            for f in flags
        ],
        "mayBeFlagged": MAY_BE_FLAGGED,
        "drawn": conditions.index(drawing.condition),
        "layers": [
            {"mean": layer.mean.round(1).tolist(), "modes": list(map(_sparse, layer.modes))}
            | {"weights": list(map(_polynomial, layer.weights)), "flown": layer.flown}
            for layer in drawing.layers
        ],
    }
    # In JSON a "<" can only stand inside a string, where this escape keeps a name from ending the element.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    states = [
        [name, span(*ends, study.spec(name).unit, study.plane.units), _state()]
        for name, ends in study.targets.items()
    ]
    controls = tag(
        "div",
        *(_slider(study, path) for path in sample.table),
        tag("button", "Back to the start", type="button"),
        kind="sliders",
        hidden="",
    )
    results = tag("div", table(["Target", "Wanted", "Here"], states), kind="results", hidden="")
    results = join([results, tag("p", kind="flags", role="status")])
    return join(
        [
            tag(
                "noscript",
                tag("p", "The sliders need scripts, which are off. All else on this page is here."),
            ),
            tag("div", tag("div", drawing.svg()), controls, tag("div", results), id="explorer"),
            tag("p", _explanation(sample, drawing, case, flagged, warned), kind="small"),
            _errors(sample, fits),
            notes(_outside(sample)),
            tag("script", Markup(text), type="application/json", id="response"),
            tag("script", Markup(_SCRIPT)),
        ]
    )


def _slider(study: Study, path: str) -> Markup:
    unit, system = study.spec(path).unit, study.plane.units
    ends = study.variables[path]
    low, high, start = (from_si(v, unit, system) for v in (*ends, np.clip(study.start([path])[path], *ends)))
    limits: dict[str, Any] = {"min": f"{low:.12g}", "max": f"{high:.12g}", "step": "any", "aria_label": path}
    typed = tag("input", type="number", data_decimals=setting_decimals(*ends, unit, system), **limits)
    track = tag("input", type="range", value=f"{start:.12g}", autocomplete="off", **limits)
    value = tag("span", typed, label(unit, system), kind="typed")
    return tag("div", tag("span", path), value, track, tag("div", kind="strip"), kind="slider")


def _state() -> Markup:
    return join([tag("span", kind="value"), " ", tag("span", kind="badge")])


def _target(sample: Sample, name: str, fit: Fit | None) -> dict[str, Any]:
    """In the units of the file. Without a fit it has no columns."""
    study, unit = sample.study, sample.study.spec(name).unit
    factor, conditions = from_si(1.0, unit, study.plane.units), list(study.members)
    low, high = (factor * end if math.isfinite(end) else None for end in study.targets[name])
    found: dict[str, Any] = {"low": low, "high": high, "unit": label(unit, study.plane.units), "columns": []}
    found["conditions"] = [conditions.index(condition) for condition in sample.conditions(name)]
    if fit is None:
        return found
    size = factor * float(np.median(abs(sample.output(name)[sample.trusted(name)])))
    return found | {
        "columns": [_polynomial(p._replace(coefficients=factor * p.coefficients)) for p in fit.polynomials],
        "error": factor * float(abs(fit.misses).max()) + 1e-6 * size,  # coefficients have seven digits
        "decimals": min(decimals(name, unit, size), 9),
    }


def _polynomial(polynomial: Polynomial) -> list[list[float]]:
    """Each term as its coefficient, and then the variable and the degree of each factor."""
    return [
        [float(f"{value:.7g}"), *(int(n) for place in np.flatnonzero(term) for n in (place, term[place]))]
        for term, value in zip(*polynomial, strict=True)
    ]


def _sparse(mode: Array) -> list[float]:
    """Place and value in turn, of the points that move."""
    return [
        n for place in np.flatnonzero(abs(mode) > 5e-5) for n in (int(place), round(float(mode[place]), 4))
    ]


def _explanation(sample: Sample, drawing: Drawing, case: str, flagged: int, warned: int) -> str:
    miss = max((layer.miss for layer in drawing.layers), default=0.0) / drawing.scale
    words = (
        f"These are polynomials fitted to the chain at {ROWS:,} layouts. They hold only between the bounds "
        "and where no flag is raised. Under a slider, green shows where that variable alone would meet every "
        f"target, and grey where a flag is likely. The drawing is in {case}, with the start in dashes. "
        "The errors were measured on a quarter of the layouts, which the fits had not seen. "
        f"There the drawing is within {amount(miss, 'm', sample.study.plane.units, 1)}, and "
    )
    if not flagged:
        return words + "no layout has a flag."
    return words + f"{warned:,} of the {flagged:,} layouts with a flag get a warning."


def _errors(sample: Sample, fits: dict[str, Fit]) -> Markup:
    study, rows, remarks = sample.study, [], []
    for name in study.targets:
        good, errors = sample.trusted(name), [NO_VALUE] * 2
        if fit := fits.get(name):
            rms, worst = np.sqrt(np.mean(fit.misses**2, axis=0)), abs(fit.misses).max()
            errors = [amount(v, study.spec(name).unit, study.plane.units, 2) for v in (rms.max(), worst)]
            if (rms > _ROUGH * sample.output(name)[good].std(axis=0) + 1e-7).any():
                remarks.append(
                    f"The polynomial for {name} is rough. Narrow the bounds, or trust only the maps."
                )
        else:
            remarks.append(f"{name} has no polynomial, since nearly every layout is flagged.")
        rows.append([name, *errors, f"{good.mean():.0%} of the layouts"])
    return join([table(["Target", "RMS error", "Largest error", "Free of flags in"], rows), notes(remarks)])


def _outside(sample: Sample) -> list[str]:
    start = sample.study.start()
    return [
        f"{path} starts outside its bounds, so the sliders start at the nearer one."
        for path, (low, high) in sample.study.variables.items()
        if abs(np.clip(start[path], low, high) - start[path]) > 1e-9 * max(abs(low), abs(high))
    ]
