"""The roots of the five modes."""

import dataclasses
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, StrMethodFormatter

from propjax.backend.compiled import computed
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError
from propjax.physics.flight.linear import linear_system
from propjax.physics.flight.row import anonymous
from propjax.report.canvas import GREY, INK, ORANGE, canvas, finish, say
from propjax.report.curves import ON, OSCILLATIONS, Curves, curves_of
from propjax.report.figures.common import COLOUR, flag_words
from propjax.report.flights import COUPLINGS, Rows
from propjax.report.words import subtitle

_LINEAR = 0.1  # 1/s; beyond it the axes are logarithmic
_TICKS = [side * size for side in (-1, 1) for size in (0.1, 1, 10, 100, 1000)] + [0]


def roots(plane: Aircraft, condition: Condition) -> Figure:
    """In the complex plane, trimmed at the condition's lift with power on and with the propellers off."""
    curves = curves_of(plane, condition)
    if not curves.has_modes:
        raise InputError("the modes need a mass, an elevator, a fin and the general or avl preset.")
    words = subtitle(plane, condition) + "\ninertias estimated" * (plane.inertia is None)
    axes = canvas("Roots of the modes", words, "real part (1/s)", "imaginary part (rad/s)")
    flights = {
        power: row for power, row in curves.trimmed(curves.point["CL"]).items() if np.isfinite(row["Cm"])
    }
    if not flights:
        say(axes, "No steady flight was found here.")
        return finish(axes)
    found = {power: roots_of(curves, power, row) for power, row in flights.items()}
    for power, modes in found.items():
        own, flags = np.concatenate(list(modes.values())), flights[power]["flags"]
        name = f"{power}, {flag_words(flags)}" if flags else power
        name += ", modes diverge or couple" * ("" in modes)
        marker = "x" if flags else "o" if power == ON else "s"
        fill = COLOUR[power] if power == ON else "none"
        axes.plot(own.real, abs(own.imag), marker, color=COLOUR[power], mfc=fill, label=name, clip_on=False)
    named = {mode: own[0] for modes in reversed(found.values()) for mode, own in modes.items() if mode}
    for mode, root in named.items():
        pair = np.array([modes[mode][0] for modes in found.values() if mode in modes])
        axes.plot(pair.real, abs(pair.imag), color=GREY, linewidth=0.6, zorder=1)
        top = abs(pair.imag).max()
        # The short period is labelled on its left, since the Dutch roll is often just to its right.
        left = mode == "short period"
        words = f"{mode}\ndamping {-root.real / abs(root):z.2f}" if root.imag else mode
        place: dict[str, Any] = {
            "xytext": (0, 7),
            "textcoords": "offset points",
            "ha": "right" if left else "center",
        }
        axes.annotate(words, (root.real, top), fontsize=8, color=INK, **place)

    every = np.concatenate([own for modes in found.values() for own in modes.values()])
    axes.set_xscale("asinh", linear_width=_LINEAR / 2)
    axes.set_yscale("asinh", linear_width=_LINEAR / 2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set(major_locator=FixedLocator(sorted(_TICKS)), major_formatter=StrMethodFormatter("{x:g}"))
    axes.minorticks_off()
    right = max(2 * every.real.max(), 1.5 * _LINEAR)
    axes.set(xlim=(min(6 * every.real.min(), -1), right), ylim=(-0.02, max(4 * abs(every.imag).max(), 1)))
    axes.axvspan(0, right, color=ORANGE, alpha=0.08, linewidth=0, label="unstable")
    axes.axvline(0, color=GREY, linewidth=0.8)
    return finish(axes)


def roots_of(curves: Curves, power: str, row: Rows) -> dict[str, np.ndarray]:
    """By mode, from a trimmed row's outputs. Where those do not fix the roots, they go unnamed."""
    coupled = any(row[f"limits.{flag}"] < 0 for flag in COUPLINGS)
    if coupled or any(row[f"{mode}_frequency"] < 0 for mode in OSCILLATIONS):
        flight = dataclasses.replace(curves.conditions[power], CL=float(row["CL"]), elevator=None)
        matrix, _ = computed(linear_system, "linear system", anonymous(curves.plane), flight)
        return {"": np.linalg.eigvals(matrix)}
    found = {}
    for mode, name in OSCILLATIONS.items():
        frequency, damping = row[f"{mode}_frequency"], row[f"{mode}_damping"]
        found[name] = np.roots(np.array([1, 2 * damping * frequency, frequency**2]))
    return found | {
        "roll": np.array([-1 / row["roll_time_constant"]]),
        "spiral": np.ravel(row["spiral_growth"]),
    }
