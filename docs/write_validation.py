"""Write the tables and plots of validation.md afresh.

Usage: python docs/write_validation.py [FOLDER]

FOLDER holds the outside measurements. Without it, their table is left as it is.
"""

import re
import sys
from pathlib import Path

import propjax as pj
from propjax.cli.runtime import start_jax
from propjax.report.canvas import BLUE, GREY, canvas, finish, png
from propjax.validation import Comparison, comparisons

DOCS = Path(__file__).parent
_RESULTS = {True: "met", False: "**missed**", None: ""}
_PLOTS = {
    "tail-moment": ("Worked example: moment of the tail, as printed", "added Cm"),
    "elevator": ("Elevator effectiveness with power, 1/deg", "Cm_elevator, 1/deg"),
    "blown-flaps": ("Six pushers, flaps 20: dynamic pressure at the tail", "q ratio"),
    "fin": ("Swirl: Cn_beta at trim, 1/deg", "Cn_beta, 1/deg"),
}


def _figure(value: float | None, comparison: Comparison) -> str:
    if value is None:
        return ""
    return f"{100 * value:.3g}%" if "relative" in comparison.measure else f"{value:.3g}"


def _table(found: list[Comparison]) -> str:
    rows = [["Quantity", "Source", "Points", "Error", "Tolerance", "Result", "Another's error", "Fitted"]]
    rows.append(["---"] * len(rows[0]))
    for c in found:
        error = f"{_figure(c.error, c)} {'RMS' if 'RMS' in c.measure else 'max'}"
        peer = f"{_figure(c.peer_error, c)}, {c.peer}" if c.peer else ""
        verdict = [_figure(c.tolerance, c), _RESULTS[c.met], peer, "yes" if c.calibration else ""]
        rows.append([c.title, c.source, str(len(c.x)), error, *verdict])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _filled(page: str, name: str, found: list[Comparison]) -> str:
    region = re.compile(rf"(<!-- validation: {name} -->\n).*?(<!-- /validation -->)", re.DOTALL)
    return region.sub(lambda match: match[1] + _table(found) + match[2], page)


def _plot(comparison: Comparison, label: str, path: Path) -> None:
    axes = canvas(comparison.title, comparison.source, comparison.x_label, label)
    axes.vlines(comparison.x, comparison.ours, comparison.published, color=GREY, linewidth=0.6)
    axes.plot(comparison.x, comparison.published, "o", color="black", fillstyle="none", label="published")
    axes.plot(comparison.x, comparison.ours, "x", color=BLUE, label="propjax")
    png(finish(axes, height=2.2), path)


def main(folder: str | None = None) -> None:
    start_jax()
    found, page = comparisons(pj.load), DOCS / "validation.md"
    text = _filled(page.read_text(encoding="utf-8"), "published", found)
    sys.path.append(str(DOCS.parent / "tests"))
    import avl_planforms
    from outside_data import SOURCES

    text = _filled(text, "avl", avl_planforms.comparisons())
    if folder is not None:
        text = _filled(text, "outside", [c for source in SOURCES for c in source(Path(folder))])
    page.write_text(text, encoding="utf-8")
    by_title = {comparison.title: comparison for comparison in found}
    for name, (title, label) in _PLOTS.items():
        _plot(by_title[title], label, DOCS / "images" / f"validation-{name}.png")


if __name__ == "__main__":
    main(*sys.argv[1:])
