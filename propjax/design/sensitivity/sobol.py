"""Sobol indices of a study's outputs."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from propjax.design.rows.progress import Progress, silent
from propjax.design.rows.trouble import Trouble, merged, warn
from propjax.design.sensitivity import sampled
from propjax.design.sensitivity.analysis import (
    TOLERANCE,
    Indices,
    Sums,
    cross,
    rows_per_sample,
    unit_blocks,
)
from propjax.design.sensitivity.sampled import Space
from propjax.design.sensitivity.screening import Screening, screen
from propjax.design.sensitivity.tables import by_output_and_input, ranked
from propjax.design.study.batch import StudyBatch
from propjax.design.study.keywords import SobolKeywords
from propjax.design.study.study import Study
from propjax.model.display import Displayed, Grid
from propjax.numerics.tree import Array

if TYPE_CHECKING:
    import xarray as xr

_BLOCK_NUMBERS = 2**25  # in memory while one block of base samples is summed: 270 MB
_KEPT_NUMBERS = 2**24  # of outputs that a result keeps; more are computed again if they are asked for


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class SobolResult(Displayed):
    """Indices by output, and the rows that they came from, in SI."""

    inputs: tuple[str, ...]  # what the indices belong to: paths, or groups of them
    outputs: dict[str, Indices]
    samples: int
    notes: tuple[str, ...]  # all that a reader of the indices should know
    troubles: tuple[Trouble, ...]
    screening: Screening | None
    space: Space
    _study: Study | None = None
    _kept: Array | None = None

    @cached_property
    def X(self) -> Array:
        """A column for each of `paths`, with the rows in SALib's order."""
        assert self._study is not None
        return np.concatenate([X for _, X in _blocks(self._study, self.space, self.samples)])

    @cached_property
    def Y(self) -> dict[str, Array]:
        """Each output at those rows, or NaN where one failed."""
        study, table = self._study, self._kept
        if table is None:
            assert study is not None
            table = sampled.run(study, study.outputs_of("sobol"), self.X).Y
        return dict(zip(self.outputs, table.T, strict=True))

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

    def to_xarray(self) -> "xr.Dataset":
        return by_output_and_input(self.outputs, self.inputs, [f.name for f in dataclasses.fields(Indices)])

    def _display(self) -> Iterator[str | Grid]:
        yield from ranked(self.outputs, self.inputs, ("ST", "ST_conf", "S1", "S1_conf"))
        yield from self.notes


def sobol(
    study: Study,
    *,
    problem: Mapping[str, object] | None = None,
    progress: Progress | None = None,
    **options: Unpack[SobolKeywords],
) -> SobolResult:
    """Share each output's variance among the study's variables and uncertain inputs.

    `options` replace keys of `[sobol]`. A SALib `problem` replaces the inputs and groups.
    """
    study = (study if problem is None else _with_problem(study, problem)).with_options("sobol", **options)
    return analyzed(study, batch_of(study), progress or silent)


def batch_of(study: Study) -> StudyBatch:
    return study.batch(study.inputs, study.outputs_of("sobol"), every_case=False)


def chunks(study: Study) -> Iterator[Array]:
    """All the rows, in the pieces in which `analyzed` asks its batch for them."""
    space = Space(study.inputs, study.sobol.groups)
    for _, X in _blocks(study, space, _block_size(study, space)):
        yield from np.split(X, range(sampled.CHUNK, len(X), sampled.CHUNK))


def _labels(study: Study) -> list[str]:
    return list(dict.fromkeys(column.label for column in study.columns(study.outputs_of("sobol"))))


def _block_size(study: Study, space: Space) -> int:
    chosen, factors = study.sobol, len(space.factors)
    per_sample = rows_per_sample(factors, chosen.second_order) * (len(space.inputs) + len(_labels(study)))
    per_sample += 3 * chosen.resamples + chosen.second_order * factors**2
    return 2 ** max((_BLOCK_NUMBERS // per_sample).bit_length() - 1, 1)


def analyzed(study: Study, batch: Any, progress: Progress) -> SobolResult:
    """The indices, from anything that has the `values` of the study's batch."""
    chosen, space, names = study.sobol, Space(study.inputs, study.sobol.groups), study.outputs_of("sobol")
    count, factors, labels = chosen.samples, len(space.factors), _labels(study)
    step, size = rows_per_sample(factors, chosen.second_order), _block_size(study, space)
    sums = Sums(count, factors, chosen.second_order, chosen.resamples, chosen.seed)
    kept, surveys = [], list[Trouble]()
    for first, X in _blocks(study, space, size):

        def tell(done: int, _: int, before: int = first * step) -> None:
            progress(before + done, count * step)

        block = sampled.run(study, names, X, tell, batch=batch)
        if block.failures and chosen.failed == "refuse":
            raise study.error(f'sobol.failed is "refuse", and in {block.failures[0]}')
        sums.add(block.Y, first)
        surveys += block.troubles
        kept += [block.Y] * (count * step * len(labels) <= _KEPT_NUMBERS)
    indices = dict(zip(labels, sums.indices(chosen.confidence, sampled.RESOLUTION), strict=True))

    troubles = merged(surveys, count * step)
    serious = [str(trouble) for trouble in troubles if trouble.failed]
    for label, own in indices.items():
        serious += sampled.caveat(label, own.sd > 0, own.used, count, "base samples")
    warn(serious)
    return SobolResult(
        inputs=space.factors,
        outputs=indices,
        samples=count,
        notes=(*serious, *_convergence(indices, count), *(str(t) for t in troubles if not t.failed)),
        troubles=troubles,
        screening=screen(study, samples=chosen.screening) if chosen.screening else None,
        space=space,
        _study=study,
        _kept=np.concatenate(kept) if kept else None,
    )


def _blocks(study: Study, space: Space, size: int) -> Iterator[tuple[int, Array]]:
    """The rows of `size` base samples at a time, each block with the number of its first."""
    chosen = study.sobol
    points = unit_blocks(chosen.samples, 2 * len(space.inputs), chosen.seed, size)
    for first, unit in zip(range(0, chosen.samples, size), points, strict=True):
        A, B = map(space.scale, np.hsplit(unit, 2))
        yield first, cross(A, B, space.factor_of, chosen.second_order)


def _with_problem(study: Study, problem: Mapping[str, Any]) -> Study:
    space = Space.of_problem(problem)
    options = dataclasses.replace(study.sobol, groups={g: tuple(p) for g, p in space.groups.items()})
    tied = {path: tie for path, tie in study.tied.items() if path not in space.inputs}
    return Study(
        study.plane,
        study.conditions,
        uncertain=space.inputs,
        sobol=options,
        tied=tied,
        formulas=study.formulas,
        targets=study.targets,
    )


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
