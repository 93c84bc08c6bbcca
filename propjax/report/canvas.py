"""What all pictures share. Nothing here touches pyplot or matplotlib's global settings."""

import io
import math
import warnings
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from propjax.files.atomic import atomic

# Okabe and Ito's colours, which the colour-blind can tell apart.
COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
ORANGE, BLUE, GREEN = COLOURS[:3]
INK, GREY, MET = "#1f2933", "#7b8794", "#b5e3cf"
# Inches. Margins are set by hand, since matplotlib's layout engines double the time to draw.
_WIDTH = 5.6  # narrow enough to be read on a phone
_LEFT, _RIGHT, _LINE, _LETTER = 0.85, 0.2, 0.2, 0.072


def sheet(title: str) -> Figure:
    figure = Figure(facecolor="white")
    figure.set_layout_engine("none")
    figure.suptitle(title, x=0.01, ha="left", fontsize=12, fontweight="bold", color=INK)
    return figure


def style_axes(axes: Axes) -> None:
    axes.set_axisbelow(True)
    axes.locator_params(nbins=7)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e4e7eb", linewidth=0.6)


def canvas(title: str, subtitle: str, x: str, y: str) -> Axes:
    axes = sheet(title).add_subplot()
    axes.set_title(subtitle, loc="right", y=1.0, fontsize=8.5, color="#52606d")
    axes.set(xlabel=x, ylabel=y)
    style_axes(axes)
    return axes


def finish(axes: Axes, height: float = 2.8, letters: int = 0) -> Figure:
    """Add the legend, and size the figure around axes of some height with so many letters to their left."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    entries = {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    rows = 0.0
    if entries:
        lines = "\n".join(entries).splitlines()
        columns = max(int(_WIDTH // (0.55 + _LETTER * max(map(len, lines)))), 1)
        rows = math.ceil(len(entries) / columns) + 0.7 * (len(lines) - len(entries))
        figure.legend(entries.values(), entries, loc="lower center", ncols=columns, frameon=False, fontsize=9)
    left, below = max(_LEFT, 0.3 + _LETTER * letters), 0.65 + _LINE * rows
    total = below + height + 0.55 + 0.15 * axes.get_title("right").count("\n")
    figure.set_size_inches(_WIDTH, total)
    axes.set_position((left / _WIDTH, below / total, 1 - (left + _RIGHT) / _WIDTH, height / total))
    return as_typed(figure)


def as_typed(figure: Figure) -> Figure:
    """A name may hold `$`, which must not start mathematics."""
    for text in figure.findobj(Text):
        text.set_parse_math(False)
        text.set_usetex(False)
    return figure


def say(axes: Axes, text: str) -> None:
    """Explain why a picture is empty, or must not be trusted."""
    box = {"facecolor": "white", "edgecolor": ORANGE, "boxstyle": "round"}
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", bbox=box, zorder=20)


def png(figure: Figure, path: Path | None = None) -> bytes:
    """The picture as a PNG, which is also written to `path` if one is given."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(buffer, format="png", dpi=160)
    if path is not None:
        with atomic(path) as temporary:
            temporary.write_bytes(buffer.getvalue())
    return buffer.getvalue()
