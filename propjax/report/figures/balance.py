"""Where the c.g. may lie."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from propjax.files.units import from_si
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError
from propjax.report import cg_limits as search
from propjax.report.canvas import GREY, INK, MET, canvas, finish, say
from propjax.report.cg_limits import FLARE, PITCH_STALL, TRIM, CgLimits
from propjax.report.curves import MARGINS
from propjax.report.figures.common import COLOUR, family, trimming
from propjax.report.flights import sized_surface
from propjax.report.words import amount, axis_label, fixed, setting_decimals, short

_ALWAYS = (*MARGINS.values(), TRIM, FLARE, PITCH_STALL)  # any other limit is drawn only where it binds
_NO_LIFT = "Every lift raises a flag,\nso no range is drawn."


def cg_limits(plane: Aircraft, condition: Condition, flare: Condition | None = None) -> Figure:
    """The c.g. positions that each limit forbids, power on and propellers off, and the range that is left.

    The flare takes its flaps and height from `flare`, or else from the condition.
    """
    found, axes = _searched(plane, condition, flare, "Limits on the c.g.", "")
    if not found.ends:
        say(axes, _NO_LIFT)
        return finish(axes)
    own, chord, scale = len(found.sizes) // 2, plane.reference.chord, from_si(1.0, "m", plane.units)
    binding = {*found.binding(0), *found.binding(1)}
    limits = {power: {name: ends[own] for name, ends in each.items()} for power, each in found.ends.items()}
    binding |= {name for each in limits.values() for name, ends in each.items() if np.isnan(ends).any()}
    names = [name for name in _ALWAYS if any(name in each for each in limits.values())]
    names += sorted(binding - set(names))

    # The window holds the c.g., the tightest limit on each side, and the others if they are near.
    every = np.array([each[name] for each in limits.values() for name in names if name in each])
    marks = np.array([plane.cg.x, np.fmax.reduce(every[:, 0]), np.fmin.reduce(every[:, 1])])
    marks = marks[np.isfinite(marks)]
    near = np.array([e[n][int(n in MARGINS.values())] for e in limits.values() for n in names if n in e])
    marks = np.append(marks, near[abs(near - np.clip(near, marks.min(), marks.max())) < 0.5 * chord])
    border = 0.2 * np.ptp(marks) + 0.02 * chord
    low, high = marks.min() - border, marks.max() + border
    places, thick = setting_decimals(0, 2 * chord, "m", plane.units), 0.76 / len(limits)
    for shift, (power, each) in enumerate(limits.items()):
        for row, name in ((row, name) for row, name in enumerate(names) if name in each):
            y = row + thick * (shift - (len(limits) - 1) / 2)
            forward, aft = (high, high) if np.isnan(each[name][0]) else np.clip(each[name], low, high)
            bars = scale * np.array([[low, forward - low], [aft, high - aft]])
            axes.barh(y, bars[:, 1], 0.9 * thick, bars[:, 0], color=COLOUR[power], alpha=0.4, label=power)
            for end, side in ((forward, "right"), (aft, "left")):
                if low + border / 2 < end < high - border / 2:
                    axes.text(
                        scale * end, y, f" {scale * end:z.{places}f} ", ha=side, va="center", fontsize=7.5
                    )
    for row, name in enumerate(names):
        if all(each[name][0] <= low and high <= each[name][1] for each in limits.values() if name in each):
            axes.text(scale * low, row, " further out", va="center", fontsize=8, color=GREY)
    forward, aft = found.usable()[own]
    words = "no usable range"
    if forward < aft:
        ends = [fixed(end, "m", plane.units, places) for end in (forward, aft)]
        words = f"usable, {ends[0]} to {ends[1]}" if np.isfinite(forward + aft) else "usable"
    shaded = scale * np.nan_to_num(np.clip([forward, aft], low, high), nan=low)
    axes.axvspan(*shaded, color=MET, linewidth=0, zorder=0, label=words)
    axes.axvline(scale * plane.cg.x, color=INK, linewidth=1.2, label=_here(plane))
    titles = [_title(plane, name) for name in names]
    axes.set_yticks(range(len(names)), titles, parse_math=False, fontsize=9)
    axes.set(xlim=(scale * low, scale * high), ylim=(len(names) - 0.5, -0.5))
    axes.grid(False, axis="y")
    return finish(axes, max(2.2, 0.42 * len(names)), max(map(len, titles)))


def cg_range(plane: Aircraft, condition: Condition, flare: Condition | None = None) -> Figure:
    """The range within every limit of `cg_limits`, against the area of the tail or canard."""
    surface, system = sized_surface(plane), plane.units
    if surface is None:
        raise InputError("this picture needs a tail or a canard to resize. Without one, use cg_limits.")
    found, axes = _searched(
        plane, condition, flare, "Usable c.g. range", axis_label(f"{surface}.area", "m^2", system)
    )
    area = from_si(plane.get(f"{surface}.area"), "m^2", system)
    areas = area * found.sizes
    for power in found.ends:
        forward, aft = from_si(np.clip(found.usable(power), *found.searched).T, "m", system)
        name = power if np.isfinite(aft).any() else f"{power}: no usable range"
        axes.fill_betweenx(areas, forward, aft, color=COLOUR[power], alpha=0.22, linewidth=0, label=name)
        forward, aft = from_si(found.usable(power).T, "m", system)
        axes.plot(forward, areas, "--", aft, areas, "-", color=COLOUR[power])
    for side, (words, style) in enumerate({"forward": "--", "aft": "-"}.items()):
        if causes := ", ".join(_title(plane, name) for name in found.binding(side)):
            axes.plot([], [], style, color=GREY, label=textwrap.fill(f"{words}: {causes}", 28))
    axes.plot(from_si(plane.cg.x, "m", system), area, "o", color=INK, label=_here(plane))
    axes.set_ylim(areas[0], areas[-1])
    if not found.ends:
        say(axes, _NO_LIFT)
    elif all(np.isnan(found.usable(power)).all() for power in found.ends):
        say(axes, "No c.g. is within every limit\nat any of these sizes.")
    return finish(axes)


def _searched(
    plane: Aircraft, condition: Condition, flare: Condition | None, title: str, y: str
) -> tuple[CgLimits, Axes]:
    curves, landing = trimming(plane, condition), flare or condition
    height = None if landing.height is None else float(landing.height)
    found, words = search.cg_limits(curves, float(landing.flaps), height), family(curves)
    if found.ends:
        words += f"\nat every CL from {found.lifts[0]:.2f} to {found.lifts[-1]:.2f}"
    if found.flare:
        words += f"\nflare at CL {found.flare.CL:.2f}, flaps {found.flare.flaps:g} deg, "
        words += f"height {amount(found.flare.height, 'm', plane.units, 2)}"
        words += ", flagged: ground" * found.flare.too_low
    return found, canvas(title, words, axis_label("cg.x", "m", plane.units), y)


def _title(plane: Aircraft, limit: str) -> str:
    """The flag `tail_stall` covers every pair of panels but the wing, so it names one only if it is alone."""
    pairs = [path for path, surface in plane.every_surface.items() if surface.paired and path != "wing"]
    if limit != PITCH_STALL or len(pairs) != 1:
        return limit
    return f"{short(pairs[0].removeprefix('surfaces.'), 14)}'s stall"


def _here(plane: Aircraft) -> str:
    return f"this airplane, {amount(plane.cg.x, 'm', plane.units)}"
