"""Pictures of one airplane in one condition. Each is a matplotlib Figure, in the aircraft file's units."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.report.canvas import png
from propjax.report.curves import ON, curves_of
from propjax.report.figures.balance import cg_limits, cg_range
from propjax.report.figures.layout import side_view, three_view
from propjax.report.figures.lift import elevator_to_trim, moment_curves, power_effects
from propjax.report.figures.modes import roots
from propjax.report.flights import sized_surface

__all__ = [
    "cg_limits", "cg_range", "elevator_to_trim", "moment_curves", "power_effects", "roots",
    "save_analysis", "save_three_view", "side_view", "three_view",
]  # fmt: skip


def analysis_pictures(
    plane: Aircraft, condition: Condition, before: Aircraft | None = None, flare: Condition | None = None
) -> dict[str, Callable[[], Figure]]:
    """The pictures that this airplane has in this condition, by their files' names."""
    curves = curves_of(plane, condition)
    pictures: dict[str, tuple[Callable[..., Figure], bool]] = {
        "three-view": (partial(three_view, before=before), True),
        "side-view": (partial(side_view, before=before), True),
        "moment": (moment_curves, True),
        "effects": (power_effects, ON in curves.powers),
        "elevator": (elevator_to_trim, curves.trims),
        "roots": (roots, curves.has_modes),
        "cg-limits": (partial(cg_limits, flare=flare), curves.trims),
        "cg-range": (partial(cg_range, flare=flare), curves.trims and sized_surface(plane) is not None),
    }
    return {name: partial(draw, plane, condition) for name, (draw, exists) in pictures.items() if exists}


def save_analysis(plane: Aircraft, condition: Condition, folder: str | os.PathLike[str]) -> list[Path]:
    """Write every picture that the airplane has in this condition as a PNG file."""
    paths = []
    for name, draw in analysis_pictures(plane, condition).items():
        paths.append(Path(folder, f"{name}.png"))
        png(draw(), paths[-1])
    return paths


def save_three_view(plane: Aircraft, path: str | os.PathLike[str]) -> Path:
    """Write the geometry alone as a PNG file. Any airplane will do, and nothing is compiled."""
    png(three_view(plane), Path(path))
    return Path(path)
