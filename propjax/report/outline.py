"""An airplane from the side, as far as its file describes it."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from propjax.files.units import from_si
from propjax.model.aircraft import Aircraft
from propjax.model.surface import Surface
from propjax.physics.bodies import tail_radius
from propjax.physics.planform import mean_chord, mean_eta, root_chord
from propjax.report.canvas import GREY, INK

_ALONG = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2


def draw_airplane(axes: Axes, plane: Aircraft, ghost: bool = False) -> None:
    """The parts in the file's units. A ghost shows, in dashes, the parts that a study is likely to move."""
    scale = from_si(1.0, "m", plane.units)

    def part(points: np.ndarray, colour: str, layer: int) -> None:
        style: dict[str, Any] = {"facecolor": colour, "edgecolor": GREY, "zorder": layer}
        if ghost:
            style = {
                "fill": False,
                "edgecolor": INK,
                "linestyle": (0, (3, 2)),
                "label": "before",
                "zorder": 5,
            }
        axes.fill(scale * points.real, scale * points.imag, linewidth=0.7, **style)

    if plane.fin and not ghost:
        part(_fin(plane.fin), "#e4e7eb", 1)
    if (body := plane.fuselage) and not ghost:
        part(body.x + 1j * body.z + _body(body.length, body.diameter / 2, tail_radius(body)), "#e4e7eb", 1)
    for surface in filter(None, (plane.wing, plane.tail)):
        part(_section(surface), INK, 6)
    for p in plane.propellers.values():
        hub, turn = p.x + 1j * p.z, np.exp(-1j * np.radians(p.tilt))
        part(hub + turn * p.diameter * _blades(), INK, 6)
        if p.nacelle and not ghost:
            aft = 1 if p.x < plane.wing.x else -1
            part(hub + aft * turn * _body(p.nacelle.length, p.nacelle.diameter / 2, 0), "#cbd2d9", 2)
    cg = (
        {"markerfacecolor": "none", "markersize": 5}
        if ghost
        else {"markerfacecolor": "white", "label": "c.g."}
    )
    axes.plot(scale * plane.cg.x, scale * plane.cg.z, "o", color=INK, zorder=8, **cg)  # type: ignore[arg-type]


def _closed(x: np.ndarray, half: np.ndarray) -> np.ndarray:
    """A shape that is symmetric about the x axis. Points are x + iz, so that a product turns them."""
    return np.concatenate([x + 1j * half, (x - 1j * half)[::-1]])


def _section(surface: Surface) -> np.ndarray:
    """The mean aerodynamic chord, with a thickness that is only drawn."""
    shape = _closed(_ALONG - 0.25, 0.16 * np.sqrt(_ALONG) * (1 - _ALONG))
    return (
        surface.x + 1j * surface.z + mean_chord(surface) * shape * np.exp(-1j * np.radians(surface.incidence))
    )


def _fin(fin: Surface) -> np.ndarray:
    eta = np.array([0, 0, 1, 1])
    up, chord = (eta - mean_eta(fin)) * fin.span, root_chord(fin) * (1 - (1 - fin.taper) * eta)
    x = fin.x + up * np.tan(np.radians(fin.sweep)) + chord * np.array([-0.25, 0.75, 0.75, -0.25])
    return x + 1j * (fin.z + up)


def _body(length: float, radius: float, end: float) -> np.ndarray:
    nose = np.sqrt(1 - np.clip(1 - _ALONG / 0.2, 0, 1) ** 2)
    return _closed(length * _ALONG, nose * (radius + (end - radius) * np.clip(2 * _ALONG - 1, 0, 1) ** 1.5))


def _blades() -> np.ndarray:
    return 1j * _closed(_ALONG - 0.5, 0.012 * abs(np.sin(2 * np.pi * _ALONG)))
