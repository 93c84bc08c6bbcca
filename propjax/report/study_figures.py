"""Pictures of a study and of its results. Each is a matplotlib Figure, in the aircraft file's units."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from propjax.design.optimize.result import Optimum
from propjax.design.sensitivity.sobol import SobolResult
from propjax.design.study.study import Study
from propjax.design.sweep.driver import sweep
from propjax.files.units import from_si
from propjax.model.errors import InputError, suggestion
from propjax.model.flags import BITS
from propjax.report.canvas import BLUE, COLOURS, GREY, INK, MET, ORANGE, canvas, finish, say
from propjax.report.words import axis_label, short

_POINTS = 41  # along each side of a map
_MOST_MAPS, _MOST_LINES, _MOST_BARS = 4, 12, 15
_FLAGGED = "#cbd2d9"


def feasible_map(study: Study, x: str, y: str | None = None) -> Figure:
    """Where the targets are met as one or two variables cross their bounds, with the others as they start.

    For a map through an optimum, pass `optimum.study`.
    """
    paths, system, variables = [x] if y is None else [x, y], study.plane.units, list(study.variables)
    for path in paths:
        if path not in variables:
            raise InputError(f"{path} is not a variable. {suggestion(path, variables)}")
    if x == y:
        raise InputError(f"a map has {x} on both axes. Name two different variables.")
    lines = [np.linspace(*study.variables[path], _POINTS if y else 10 * _POINTS) for path in paths]
    mesh = np.meshgrid(*lines)
    margins, flagged = _margins(study, dict(zip(paths, mesh, strict=True)))

    units = [study.spec(path).unit for path in paths]
    shown = [from_si(line, unit, system) for line, unit in zip(lines, units, strict=True)]
    here = [
        from_si(value, unit, system) for value, unit in zip(study.start(paths).values(), units, strict=True)
    ]
    labels = [axis_label(path, unit, system) for path, unit in zip(paths, units, strict=True)]
    axes = canvas("Feasible region", short(study.plane.name), labels[0], labels[1] if y else "")
    axes.grid(False)
    if y is None:  # a strip, drawn as a map that is the same all the way up
        shown, here, flagged = [*shown, np.array([0, 1])], [*here, 0.5], np.tile(flagged, (2, 1))
        margins = {name: np.tile(margin, (2, 1)) for name, margin in margins.items()}
        axes.set_yticks([])
    _regions(axes, shown, margins, flagged)
    axes.plot(*here, "o", color=INK, markeredgecolor="white", label="this layout", clip_on=False, zorder=5)
    return finish(axes, 2.8 if y else 1.2)


def map_axes(study: Study) -> list[tuple[str, ...]]:
    """A few pairs of the variables that move the targets most; a lone variable stands alone."""
    variables = list(study.variables)
    if len(variables) > 2 and study.targets:
        start, along = study.start(), np.linspace(0, 1, 9)
        moved = np.eye(len(variables), dtype=bool)[:, :, None]
        table = {
            path: np.where(moved[i], np.interp(along, [0, 1], study.variables[path]), start[path])
            for i, path in enumerate(variables)
        }
        margins = np.array(list(_margins(study, table)[0].values()))
        effect = np.nan_to_num(np.fmax.reduce(margins, -1) - np.fmin.reduce(margins, -1)).sum(0)
        variables = [variables[i] for i in np.argsort(-effect, kind="stable")]
    pairs: list[tuple[str, ...]] = list(itertools.combinations(variables[:_MOST_MAPS], 2))
    return pairs[:_MOST_MAPS] or [(path,) for path in variables]


def sobol_bars(result: SobolResult, output: str) -> Figure:
    """One output's first-order and total indices with their confidence intervals, the greatest first."""
    if output not in result.outputs:
        raise InputError(f"{output} has no Sobol indices. {suggestion(output, result.outputs)}")
    own = result.outputs[output]
    order = np.argsort(-own.ST, kind="stable")[:_MOST_BARS]
    remarks = [f"{own.used:,} of {result.samples:,} base samples"]
    remarks += [] if own.converged or not own.sd > 0 else ["not converged"]
    remarks += [f"the first {len(order)} of {len(own.ST)}"] if len(order) < len(own.ST) else []
    axes = canvas(short(output), ", ".join(remarks), "share of the variance", "")
    places, names = np.arange(len(order)), [short(result.inputs[i], 32) for i in order]
    size = max(1.2, 0.3 * len(order)), max(map(len, names))
    axes.set_yticks(places, names, parse_math=False, fontsize=9)
    axes.set_ylim(len(order) - 0.4, -0.6)
    axes.grid(False, axis="y")
    if np.isnan(own.ST).all():
        say(axes, "No indices:\nit does not vary." if own.sd == 0 else "No indices:\ntoo many rows failed.")
        return finish(axes, *size)
    bars = {
        "total, with interactions": (-0.2, own.ST, own.ST_conf, BLUE),
        "first order": (0.2, own.S1, own.S1_conf, COLOURS[5]),
    }
    for name, (offset, index, interval, colour) in bars.items():
        whiskers = {"xerr": interval[order], "error_kw": {"linewidth": 0.9, "ecolor": INK}}
        axes.barh(places + offset, index[order], 0.4, color=colour, label=name, **whiskers)
    return finish(axes, *size)


def tradeoff_curve(optimum: Optimum) -> Figure:
    """The second objective against the first, for the layouts along the trade-off."""
    plane, settings = optimum.plane, optimum.study.optimize
    if not optimum.tradeoff or settings.tradeoff is None:
        raise InputError(
            "this optimum has no trade-off. Give optimize.tradeoff, and targets that can be met."
        )
    names = settings.objective.name, settings.tradeoff.name
    labels = [axis_label(name, optimum.units[name], plane.units) for name in names]
    axes = canvas("Trade-off", short(plane.name), labels[0], labels[1])

    def draw(layouts: Any, style: str, colour: str, name: str) -> None:
        if layouts:
            pairs = np.array([(layout.objective, layout.second_objective) for layout in layouts], float)
            x, y = (from_si(v, optimum.units[n], plane.units) for v, n in zip(pairs.T, names, strict=True))
            axes.plot(x, y, style, color=colour, label=name)

    draw([layout for layout in optimum.tradeoff if layout.meets_targets], "o-", BLUE, "meets the targets")
    draw([layout for layout in optimum.tradeoff if not layout.meets_targets], "x", GREY, "misses, or flagged")
    draw([optimum.after] if optimum.feasible else [], "o", ORANGE, "the optimum")
    return finish(axes)


def _margins(study: Study, moved: Mapping[str, np.ndarray]) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """How far inside each target some layouts are, over its spread among them, and which have a flag.

    Every variable is a column and the outputs are the sweep's own, so the sweep's compiled code serves.
    """
    shape = next(iter(moved.values())).shape
    table = {
        path: np.broadcast_to(moved.get(path, start), shape).ravel() for path, start in study.start().items()
    }
    found = sweep(study, table=table)
    margins = {}
    for name, (low, high) in study.targets.items():
        values = found[name].to_numpy().reshape(*shape, -1)
        margin = np.minimum(np.minimum(values - low, high - values).min(-1), 1e30)
        spread = np.fmax.reduce(margin, axis=None) - np.fmin.reduce(margin, axis=None)
        margins[name] = margin / spread if spread > 0 else margin
    return margins, np.any([flags_that_count(found, name) for name in study.members], axis=0).reshape(shape)


def flags_that_count(rows: xr.Dataset, condition: str) -> np.ndarray:
    """For each row of a sweep, the bits of those flags that make it infeasible in a condition."""
    flags = rows[f"{condition}.flags"]
    mask = sum(BITS[name] for name in flags.attrs["flags_that_count"].split())
    return np.bitwise_or.reduce(flags.to_numpy().reshape(len(flags), -1), axis=1) & mask


def _regions(
    axes: Axes, lines: list[np.ndarray], margins: dict[str, np.ndarray], flagged: np.ndarray
) -> None:
    least = np.ma.masked_array(np.min([np.ones(flagged.shape), *margins.values()], axis=0), flagged)
    axes.set(xlim=lines[0][[0, -1]], ylim=lines[1][[0, -1]])
    if met := (least >= 0).filled(False).any():
        axes.contourf(*lines, least, [-1e-12, 2], colors=[MET])
    name = "meets every target" if margins else "is free of flags"
    axes.fill([], [], color=MET, label=name if met else f"no area here {name}")
    if flagged.any():
        axes.contourf(*lines, flagged, [0.01, 2], colors=[_FLAGGED], hatches=["//"])
        axes.fill([], [], facecolor=_FLAGGED, hatch="//", label="flagged")
    styles = itertools.product(("solid", "dashed"), COLOURS)
    everywhere = []
    # A target keeps its colour from map to map.
    for (name, margin), (dashes, colour) in zip(list(margins.items())[:_MOST_LINES], styles, strict=False):
        trusted = margin[~flagged]
        if (trusted < 0).any() and (trusted > 0).any():
            axes.contour(
                *lines, np.ma.masked_array(margin, flagged), [0], colors=[colour], linestyles=[dashes]
            )
            axes.plot([], [], color=colour, linestyle=dashes, label=short(name, 30))
        elif (trusted < 0).any():
            everywhere.append(short(name, 30))
    if everywhere:
        say(axes, "\n".join(["Missed all over this map:", *everywhere[:5]]))
