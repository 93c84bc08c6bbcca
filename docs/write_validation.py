"""Write the tables and plots of validation.md afresh.

Usage: python docs/write_validation.py [FOLDER] [TABLE ...]

FOLDER holds the outside measurements. Without it, their tables are left as they are. A TABLE is one of
power-on, reference, published, avl and outside; by default all are written.
"""

import re
import sys
from pathlib import Path

import numpy as np

import propjax as pj
from propjax.cli.runtime import start_jax
from propjax.report.canvas import BLUE, GREY, canvas, finish, png
from propjax.validation import Comparison

DOCS = Path(__file__).parent
_PLOTS = {
    "blown-flaps": ("Six pushers, flaps 20, added by power: dynamic pressure at the tail", "q ratio added"),
    "fin": ("Swirl: Cn_beta at trim, 1/deg", "Cn_beta, 1/deg"),
}


def _figure(value: float | None, comparison: Comparison) -> str:
    if value is None:
        return ""
    value, sign = (100 * value, "%") if "relative" in comparison.measure else (value, "")
    return np.format_float_positional(value, 2, fractional=False, trim="-") + sign


def _markdown(header: list[str], rows: list[list[str]]) -> str:
    """Columns that are empty are left out."""
    kept = [place for place in range(len(header)) if any(row[place] for row in rows)]
    return "".join(f"|{'|'.join(row[k] for k in kept)}|\n" for row in [header, ["---"] * len(header), *rows])


def _table(found: list[Comparison], sources: bool = True) -> str:
    """A source is named on its first row."""
    rows = []
    for c, before in zip(found, [None, *found], strict=False):
        source = c.source if sources and (before is None or before.source != c.source) else ""
        error = _figure(c.error, c) + ("" if "RMS" in c.measure else " max") + " †" * c.calibration
        tolerance = _figure(c.tolerance, c) + " **missed**" * (c.met is False)
        peer = f"{_figure(c.peer_error, c)}, {c.peer}" if c.peer else ""
        rows.append([c.title, source, str(len(c.x)), error, _figure(c.null_error, c), tolerance, peer])
    return _markdown(["Quantity", "Source", "Points", "Error", "Null", "Tolerance", "Another's error"], rows)


def _plot(comparison: Comparison, label: str, path: Path) -> None:
    axes = canvas(comparison.title, comparison.source, comparison.x_label, label)
    axes.vlines(comparison.x, comparison.ours, comparison.published, color=GREY, linewidth=0.6)
    axes.plot(comparison.x, comparison.published, "o", color="black", fillstyle="none", label="published")
    axes.plot(comparison.x, comparison.ours, "x", color=BLUE, label="propjax")
    png(finish(axes, height=2.2), path)


def _published() -> str:
    found = {comparison.title: comparison for comparison in pj.validate().comparisons}
    for name, (title, label) in _PLOTS.items():
        _plot(found[title], label, DOCS / "images" / f"validation-{name}.png")
    return _table(list(found.values()))


def _avl() -> str:
    import avl_planforms

    return _table(avl_planforms.planforms() + avl_planforms.layouts(), sources=False)


def _reference() -> str:
    from fast import SCALES, errors, rms, stored

    from propjax.physics.jets.closure import Closure

    airplanes = stored("held-out")
    ours, null = (
        rms([errors(*one, closure) for one in airplanes]) for closure in (np.array([Closure()]), None)
    )
    rows = [
        [name, f"{ours[name]:.2g}", f"{null[name]:.2g}", f"{aim:g}" + " **missed**" * (ours[name] > aim)]
        for name, aim in list(SCALES.items())[:4]
    ]
    return _markdown([f"On {len(airplanes)} airplanes", "Error", "Null", "Tolerance"], rows)


def main(*words: str) -> None:
    start_jax()
    sys.path += [str(DOCS.parent / folder) for folder in ("tests", "calibration")]
    import outside_data
    import power_on_data

    tables = {"reference": _reference, "published": _published, "avl": _avl}
    measured = {"power-on": power_on_data.SOURCES.values(), "outside": outside_data.SOURCES}
    chosen = [word for word in words if word in tables | measured]
    for folder in set(words) - set(chosen):
        for name, sources in measured.items():
            tables[name] = lambda f=folder, every=sources: _table([c for one in every for c in one(Path(f))])
    page = DOCS / "validation.md"
    for name in (name for name in tables if name in chosen or not chosen):
        region = re.compile(rf"(<!-- validation: {name} -->\n).*?(<!-- /validation -->)", re.DOTALL)
        table = tables[name]()
        text = region.sub(
            lambda found, new=table: found[1] + new + found[2], page.read_text(encoding="utf-8")
        )
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
