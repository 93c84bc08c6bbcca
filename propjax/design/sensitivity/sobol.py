"""Sobol indices of a study's outputs."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from propjax.design.rows.trouble import Trouble, warn
from propjax.design.sensitivity import sampled
from propjax.design.sensitivity.analysis import (
    TOLERANCE,
    Indices,
    analyze,
    cross,
    rows_per_sample,
    unit_points,
)
from propjax.design.sensitivity.sampled import Progress, Space
from propjax.design.sensitivity.screening import Screening, screen
from propjax.design.study.study import Study
from propjax.numerics.tree import Array


@dataclasses.dataclass(frozen=True, eq=False)
class SobolResult:
    """Indices by output, and the rows that they came from, in SI."""

    inputs: tuple[str, ...]  # what the indices belong to: paths, or groups of them
    outputs: dict[str, Indices]
    samples: int
    notes: tuple[str, ...]  # all that a reader of the indices should know
    troubles: tuple[Trouble, ...] = dataclasses.field(repr=False)
    screening: Screening | None = dataclasses.field(repr=False)
    space: Space = dataclasses.field(repr=False)
    X: Array = dataclasses.field(repr=False)  # a column for each of `paths`, rows in SALib's order
    Y: dict[str, Array] = dataclasses.field(repr=False)  # NaN where a row failed

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(self.space.inputs)

    @property
    def problem(self) -> dict[str, Any]:
        """A new SALib problem dict for `X`."""
        return self.space.problem

    @property
    def converged(self) -> bool:
        """Whether every output that varies has indices, and all are good to within 0.05."""
        return all(indices.converged or indices.sd == 0 for indices in self.outputs.values())


def sobol(
    study: Study,
    *,
    problem: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> SobolResult:
    """Share each output's variance among the study's variables and uncertain inputs.

    `options` replace keys of `[sobol]`. A SALib `problem` replaces the inputs and groups.
    """
    study = (study if problem is None else _with_problem(study, problem)).with_options("sobol", **options)
    chosen, space, names = study.sobol, Space(study.inputs, study.sobol.groups), study.outputs_of("sobol")
    count, factors, outputs = chosen.samples, len(space.factors), len(study.columns(names))
    rows = count * rows_per_sample(factors, chosen.second_order)
    workspace = count * (3 * chosen.resamples + chosen.second_order * factors**2)
    sampled.check_memory(study, "sobol", rows * (len(space.inputs) + outputs) + workspace)

    A, B = map(space.scale, np.hsplit(unit_points(count, 2 * len(space.inputs), chosen.seed), 2))
    X = cross(A, B, space.factor_of, chosen.second_order)
    found = sampled.run(study, names, X, progress)
    if found.failures and chosen.failed == "refuse":
        raise study.error(f'sobol.failed is "refuse", and in {found.failures[0]}')
    analysis = analyze(
        found.Y,
        factors,
        second_order=chosen.second_order,
        resamples=chosen.resamples,
        confidence=chosen.confidence,
        seed=chosen.seed,
        resolution=sampled.RESOLUTION,
    )
    indices = dict(zip(found.labels, analysis, strict=True))

    serious = found.failures
    for label, own in indices.items():
        serious += sampled.caveat(label, own.sd > 0, own.used, count, "base samples")
    warn(serious)
    return SobolResult(
        inputs=space.factors,
        outputs=indices,
        samples=count,
        notes=(*serious, *_convergence(indices, count), *found.other_flags),
        troubles=found.troubles,
        screening=screen(study, samples=chosen.screening) if chosen.screening else None,
        space=space,
        X=X,
        Y=dict(zip(found.labels, found.Y.T, strict=True)),
    )


def _with_problem(study: Study, problem: Mapping[str, Any]) -> Study:
    space = Space.of_problem(problem)
    options = dataclasses.replace(study.sobol, groups={g: tuple(p) for g, p in space.groups.items()})
    return Study(study.plane, study.conditions, uncertain=space.inputs, targets=study.targets, sobol=options)


def _convergence(indices: Mapping[str, Indices], count: int) -> list[str]:
    errors = {label: own.error for label, own in indices.items() if own.sd > 0 and not own.converged}
    if not errors:
        return []
    worst = float(np.nan_to_num(list(errors.values()), nan=1.0).max())
    needed = 2 ** math.ceil(math.log2(count * (worst / TOLERANCE) ** 2))  # errors fall as 1 / sqrt(samples)
    return [
        f"The indices of {', '.join(errors)} have not converged: they may be out by {worst:.2g}. "
        f"Try samples = {needed}."
    ]
