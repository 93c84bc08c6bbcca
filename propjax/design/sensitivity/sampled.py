"""What the sensitivity drivers share: a study's inputs as SALib states them, and its outputs at samples."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from propjax.design.rows.progress import Progress
from propjax.design.rows.trouble import Trouble, survey
from propjax.design.sensitivity.analysis import LEAST_KEPT
from propjax.design.study.batch import StudyBatch
from propjax.design.study.bounds import at
from propjax.design.study.distribution import Distribution
from propjax.design.study.study import Study
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

RESOLUTION = 1e-8  # trim is solved no more closely, so a smaller range of any output is the solver's noise
MAX_NUMBERS = 2 * 10**8  # held in memory at once: 1.6 GB
CONSTANT = "does not vary with these inputs, so it has no indices. Choose another output."
CHUNK = 2**16  # rows between reports of progress


@dataclasses.dataclass(frozen=True)
class Space:
    """Independent inputs, each in a factor: its group, or else itself."""

    inputs: Mapping[str, Distribution]
    groups: Mapping[str, Sequence[str]] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.inputs:
            raise InputError("the study has nothing that varies. Add [variables] or [uncertain].")
        for name, members in self.groups.items():
            if name in self.inputs and name not in members:
                raise InputError(f"sobol.groups.{name} has the name of another input. Rename it.")
        if len(self.factors) == 1 < len(self.inputs):
            raise InputError(
                f"sobol.groups.{self.factors[0]} holds every input, so its index is 1. Split it up."
            )

    @property
    def factor_names(self) -> list[str]:
        """For each input, the name of its factor."""
        group_of = {path: name for name, members in self.groups.items() for path in members}
        return [group_of.get(path, path) for path in self.inputs]

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.factor_names))

    @property
    def factor_of(self) -> list[int]:
        return [self.factors.index(name) for name in self.factor_names]

    @property
    def problem(self) -> dict[str, Any]:
        """A new SALib problem dict."""
        return {
            "num_vars": len(self.inputs),
            "names": list(self.inputs),
            "bounds": [list(d.bounds) for d in self.inputs.values()],
            "dists": [d.dist for d in self.inputs.values()],
            **({"groups": self.factor_names} if self.groups else {}),
        }

    @classmethod
    def of_problem(cls, problem: Mapping[str, Any]) -> "Space":
        """Read a SALib problem dict, which is left as it is."""
        try:
            names, bounds = list(problem["names"]), [tuple(map(float, row)) for row in problem["bounds"]]
            dists = ["unif"] * len(names) if problem.get("dists") is None else list(problem["dists"])
            groups = names if problem.get("groups") is None else list(problem["groups"])
            counts = {problem.get("num_vars", len(names)), *map(len, (set(names), bounds, dists, groups))}
        except (KeyError, TypeError, ValueError):
            raise InputError(
                "problem must be a dict with lists of names and of bounds, as in SALib."
            ) from None
        if counts != {len(names)}:
            raise InputError(
                "problem has repeated names or lists of unequal length. Give one entry an input."
            )
        inputs, members = {}, dict[str, list[str]]()
        for name, dist, numbers, group in zip(names, dists, bounds, groups, strict=True):
            with at(f"problem, {name}"):
                inputs[name] = Distribution(dist, numbers)
            members.setdefault(str(group), []).append(name)
        return cls(inputs, {group: paths for group, paths in members.items() if paths != [group]})

    def scale(self, unit: Array) -> Array:
        """Points of the unit cube as values of the inputs."""
        return np.column_stack([d.ppf(u) for d, u in zip(self.inputs.values(), unit.T, strict=True)])


@dataclasses.dataclass(frozen=True)
class Sampled:
    """Outputs at some rows. Where a row failed in an output's condition, the output is NaN."""

    labels: list[str]
    Y: Array  # rows, outputs
    slopes: Array | None  # rows, outputs, inputs
    troubles: tuple[Trouble, ...]

    @property
    def failures(self) -> list[str]:
        return [str(trouble) for trouble in self.troubles if trouble.failed]

    @property
    def other_flags(self) -> list[str]:
        return [str(trouble) for trouble in self.troubles if not trouble.failed]


def check_memory(study: Study, job: str, numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise study.error(
            f"{job} would hold {numbers * 8e-9:,.1f} GB, but the limit is {MAX_NUMBERS * 8e-9:g} GB. "
            "Use fewer samples or outputs."
        )


def run(
    study: Study,
    names: Iterable[str],
    X: Array,
    progress: Progress | None = None,
    *,
    gradients: bool = False,
    batch: StudyBatch | None = None,
) -> Sampled:
    """Compute some outputs or formulas at rows of the study's inputs, with the `batch` if it is at hand."""
    names, paths = list(names), list(study.inputs)
    columns = list({column.label: column for column in study.columns(names)}.values())
    batch = batch or study.batch(paths, names, every_case=False)
    Y = np.empty((len(X), len(columns)), order="F")
    slopes = np.empty((*Y.shape, len(paths))) if gradients else None
    flags = {case: np.empty(len(X), dtype=np.int32) for column in columns for case in column.cases}
    for start in range(0, len(X), CHUNK):
        rows = slice(start, start + CHUNK)
        if slopes is None:
            values = batch.values(X[rows])
        else:
            values, derivatives = batch.gradients(X[rows])
            slopes[rows] = np.stack([column.pick(derivatives) for column in columns], axis=1)
        Y[rows] = np.column_stack([column.pick(values) for column in columns])
        for case, mask in flags.items():
            mask[rows] = values[f"{case}.flags"]
        if progress:
            progress(min(start + CHUNK, len(X)), len(X))

    finite = np.isfinite(Y) if slopes is None else np.isfinite(Y) & np.isfinite(slopes).all(axis=2)
    Y[~finite] = np.nan
    troubles = []
    for case, mask in flags.items():
        # A formula of several cases has no number where any of them failed, which is said of that one.
        own = [i for i, column in enumerate(columns) if column.cases == (case,)]
        troubles += survey(case, X, paths, mask, finite[:, own].all(axis=1))
    return Sampled([column.label for column in columns], Y, slopes, tuple(troubles))


def caveat(label: str, varies: bool, used: int, total: int, what: str) -> list[str]:
    """Why an output's indices are missing or partial, if they are. `what` names the unit left out."""
    if used < max(2, LEAST_KEPT * total):
        return [
            f"{label} has no indices: only {used:,} of {total:,} {what} are free of failed rows. "
            "Narrow the inputs' ranges."
        ]
    if not varies:
        return [f"{label} {CONSTANT}"]
    if used < total:
        return [
            f"{label}: its indices rest on the {used:,} of {total:,} {what} without a failed row, and "
            "understate the inputs that cause the failures. Narrow those inputs' ranges."
        ]
    return []
