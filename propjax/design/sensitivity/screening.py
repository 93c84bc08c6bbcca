"""Cheap ways to find the inputs that do not matter: Morris's effects, and bounds from gradients."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Unpack

import numpy as np

from propjax.design.rows.progress import Progress
from propjax.design.rows.trouble import Trouble, warn
from propjax.design.sensitivity import sampled
from propjax.design.sensitivity.analysis import LEAST_KEPT, half_width, resample_weights, unit_points, varies
from propjax.design.sensitivity.sampled import Space
from propjax.design.sensitivity.tables import by_output_and_input, ranked
from propjax.design.study.keywords import ScreenKeywords
from propjax.design.study.options import whole_number
from propjax.design.study.study import Study
from propjax.design.surrogate.density import is_logarithmic, poincare_constant
from propjax.model.display import Displayed, Grid
from propjax.numerics.tree import Array

if TYPE_CHECKING:
    import xarray as xr

LEVELS = 4
DEFAULT_SAMPLES = 256


@dataclasses.dataclass(frozen=True)
class Effects:
    """One output, by input or group. An effect is the output's change over the input's whole range."""

    mu: Array  # the mean effect; NaN for a group of several, whose step has no sign
    mu_star: Array  # the mean size of the effect
    mu_star_conf: Array
    sigma: Array  # the effect's spread, from curvature or interaction; NaN like mu
    ST_bound: Array  # the total Sobol index is at most this


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Screening(Displayed):
    """Effects by output, in SI."""

    inputs: tuple[str, ...]
    outputs: dict[str, Effects]
    samples: int
    notes: tuple[str, ...]
    troubles: tuple[Trouble, ...]

    def to_xarray(self) -> "xr.Dataset":
        return by_output_and_input(self.outputs, self.inputs, [f.name for f in dataclasses.fields(Effects)])

    def _display(self) -> Iterator[str | Grid]:
        yield from ranked(self.outputs, self.inputs, ("mu_star", "sigma", "ST_bound"))
        yield from self.notes


def screen(
    study: Study,
    *,
    samples: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[ScreenKeywords],
) -> Screening:
    """Screen the study's inputs with `samples` Morris trajectories and as many exact gradients.

    `options` replace keys of `[sobol]`, such as `outputs` and `groups`.
    """
    study = study.with_options("sobol", **options)
    chosen, space, names = study.sobol, Space(study.inputs, study.sobol.groups), study.outputs_of("sobol")
    count = whole_number("samples", (chosen.screening or DEFAULT_SAMPLES) if samples is None else samples, 2)
    per_row = (len(space.inputs) + 1) * (len(study.columns(names)) + 1)
    sampled.check_memory(
        study, "screening", count * ((len(space.factors) + 2) * per_row + 3 * chosen.resamples)
    )

    points = space.scale(unit_points(count, len(space.inputs), chosen.seed))
    steps = trajectories(space, count, chosen.seed)
    # The outer levels of an unbounded input would be infinite: take the middle of each level's share instead.
    uniform = [dist.dist == "unif" for dist in space.inputs.values()]
    walked = space.scale(np.where(uniform, steps, (steps * (LEVELS - 1) + 0.5) / LEVELS))
    found = sampled.run(study, names, np.concatenate([points, walked]), progress, gradients=True)
    assert found.slopes is not None
    bounds = derivative_bounds(space, points, found.Y[:count], found.slopes[:count])

    outputs, serious = {}, found.failures
    for label, y, bound in zip(found.labels, found.Y.T, bounds, strict=True):
        effects = elementary_effects(space, steps, y[count:])
        kept = effects[np.isfinite(effects).all(axis=1)]
        moves = len(kept) > 0 and varies(y[np.isfinite(y)], sampled.RESOLUTION)
        serious += sampled.caveat(label, moves, len(kept), count, "trajectories")
        if not moves or len(kept) < max(2, LEAST_KEPT * count):
            outputs[label] = Effects(*np.full((5, len(space.factors)), np.nan))
            continue
        signed = np.where(np.bincount(space.factor_of) == 1, kept, np.nan)
        resampled = resample_weights(len(kept), chosen.resamples, chosen.seed) @ abs(kept)
        interval = half_width(resampled, chosen.confidence)
        outputs[label] = Effects(signed.mean(0), abs(kept).mean(0), interval, signed.std(0, ddof=1), bound)
    warn(serious)
    return Screening(space.factors, outputs, count, (*serious, *found.other_flags), found.troubles)


def trajectories(space: Space, count: int, seed: int) -> Array:
    """Morris's walks through the unit cube, which move one factor a step."""
    from SALib.sample import morris

    size = len(space.inputs)
    cube = {
        "num_vars": size,
        "names": list(space.inputs),
        "bounds": [[0, 1]] * size,
        "groups": space.factor_names,
    }
    return morris.sample(cube, count, num_levels=LEVELS, seed=seed + 1)  # some versions take 0 for no seed


def elementary_effects(space: Space, steps: Array, y: Array) -> Array:
    """The slope of each step, by trajectory and factor."""
    factors = len(space.factors)
    first_members = [space.factor_of.index(factor) for factor in range(factors)]
    moves = np.diff(steps[:, first_members].reshape(-1, factors + 1, factors), axis=1)
    when = abs(moves).argmax(axis=1)
    return np.take_along_axis(np.diff(y.reshape(-1, factors + 1)), when, axis=1) / moves.sum(axis=1)


def derivative_bounds(space: Space, X: Array, Y: Array, slopes: Array) -> Array:
    """Upper bounds of the total indices, by output and factor: ST <= C E[(df/dx)^2] / Var f.

    C is the input's Poincare constant. A group's bound is the sum of its members'.
    """
    constants = np.array([poincare_constant(dist) for dist in space.inputs.values()])
    stretch = np.where([is_logarithmic(dist) for dist in space.inputs.values()], X, 1.0)  # dx / d ln x
    bounds = np.full((Y.shape[1], len(space.factors)), np.nan)
    for i, y in enumerate(Y.T):
        good = np.isfinite(y)
        if good.any() and varies(y[good]):
            squares = np.mean((slopes[good, i] * stretch[good]) ** 2, axis=0)
            bounds[i] = np.bincount(space.factor_of, constants * squares) / y[good].var()
    return bounds
