"""A study: an airplane, what may vary, the conditions that it flies in and the targets that it must meet."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from propjax.design.rows.case import Case
from propjax.design.study import checks as study_checks
from propjax.design.study.distribution import Distribution
from propjax.design.study.options import (
    CalibrateOptions,
    FitOptions,
    Objective,
    OptimizeOptions,
    SobolOptions,
    SweepOptions,
)
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec, specs
from propjax.model.paths import walk
from propjax.model.result import GROUP_OF, OUTPUTS

__all__ = [
    "CalibrateOptions", "Case", "Column", "Distribution", "FitOptions", "Objective", "OptimizeOptions",
    "SobolOptions", "Study", "SweepOptions",
]  # fmt: skip

_FIELDS = specs(Condition)


class Column(NamedTuple):
    """One number a row: an output in one case, at one disk."""

    label: str  # "climb.elevator", or in full "climb[2].Tc[main:left]"
    name: str  # as it was asked for: "climb.Tc"
    case: str  # a key of Study.cases
    output: str  # a field of Result
    disk: int | None = None

    @property
    def key(self) -> str:
        """The output of a Batch that holds it."""
        return f"{self.case}.{self.output}"

    def pick(self, batch: Mapping[str, Any]) -> Any:
        """This column of a Batch's values, shape (n,), or of its gradients, shape (n, paths)."""
        return batch[self.key] if self.disk is None else batch[self.key][:, self.disk]


@dataclasses.dataclass(frozen=True, eq=False)
class Study:
    """What a study file holds, in SI units and degrees. It is checked as it is made.

    A condition is a Condition, a Case, or a range: a list of them, or one whose fields are arrays.
    The cases of a range `climb` are named `climb[0]`, `climb[1]` and so on.
    An input is a path of the airplane or "CONDITION.FIELD". An output is "CONDITION.OUTPUT".
    A job's options may be given as a dict: `sweep={"grid": 9}`.
    """

    plane: Aircraft
    conditions: Mapping[str, Condition | Case | Sequence[Condition | Case]] = dataclasses.field(
        default_factory=dict
    )
    _: dataclasses.KW_ONLY
    variables: Mapping[str, tuple[float, float]] = dataclasses.field(default_factory=dict)
    uncertain: Mapping[str, Distribution] = dataclasses.field(default_factory=dict)
    targets: Mapping[str, tuple[float, float]] = dataclasses.field(default_factory=dict)
    optimize: OptimizeOptions = OptimizeOptions()
    sweep: SweepOptions = SweepOptions()
    sobol: SobolOptions = SobolOptions()
    fit: FitOptions = FitOptions()
    calibrate: CalibrateOptions = CalibrateOptions()
    jobs: tuple[str, ...] = ()  # the jobs that have a table in the file, even an empty one
    source: str = ""  # the study's file
    text: str = dataclasses.field(default="", repr=False)
    aircraft_text: str = dataclasses.field(default="", repr=False)
    changes: Mapping[str, str | float] = dataclasses.field(default_factory=dict)  # as --set gave them
    files: tuple[Path, ...] = ()  # every file that was read, which no result may replace

    def __post_init__(self) -> None:
        for name, value in study_checks.normalized(self).items():
            object.__setattr__(self, name, value)
        if self.sweep.outputs == ("all",):
            object.__setattr__(self, "sweep", dataclasses.replace(self.sweep, outputs=self.all_outputs()))
        study_checks.check(self)

    def error(self, message: str) -> InputError:
        """A refusal that names the study's file, if it has one."""
        return InputError(f"{self.source}: {message}" if self.source else message)

    def with_options(self, job: str, **overrides: Any) -> "Study":
        """A checked copy with some options of one job replaced. None leaves one as it is."""
        given = {name: value for name, value in overrides.items() if value is not None}
        if job == "sweep" and given.keys() & {"samples", "grid", "table"}:
            given = {"samples": None, "grid": None, "table": None, **given}
        options: dict[str, Any] = {job: vars(getattr(self, job)) | given}
        return dataclasses.replace(self, **options)

    @cached_property
    def members(self) -> dict[str, dict[str, Case]]:
        """For each condition, its cases by name: one, or those of its range."""
        return {name: _expand(name, given) for name, given in self.conditions.items()}

    @cached_property
    def cases(self) -> dict[str, Case]:
        """Every case of every condition."""
        return {name: case for members in self.members.values() for name, case in members.items()}

    @cached_property
    def inputs(self) -> dict[str, Distribution]:
        """The variables, uniform between their bounds, and then the uncertain inputs."""
        return {**{p: Distribution.uniform(*ends) for p, ends in self.variables.items()}, **self.uncertain}

    def cases_of(self, condition: str) -> list[str]:
        """The cases that a condition's name, or one case's, stands for."""
        if condition in self.members:
            return list(self.members[condition])
        if condition in self.cases:
            return [condition]
        raise InputError(f"{condition} is not a condition. {suggestion(condition, self.members)}")

    def ranged(self, condition: str) -> dict[str, list[float]]:
        """The fields that differ among a condition's cases, with their values."""
        points = [case.condition for case in self.members[condition].values()]
        values = {field: [getattr(point, field) for point in points] for field in _FIELDS}
        return {field: row for field, row in values.items() if len(set(row)) > 1}

    def input(self, path: str) -> tuple[Spec, Any]:
        """The description and the starting value of a path of the airplane or a "CONDITION.FIELD"."""
        if path not in self.paths:
            raise InputError(
                f"{path} is not a path of the airplane or a field of a condition. "
                + suggestion(str(path), self.paths)
            )
        return self.paths[path]

    def start(self, paths: Iterable[str] | None = None) -> dict[str, float]:
        """The starting value of some inputs, by default the variables. It may be outside their bounds."""
        return {path: float(self.input(path)[1]) for path in (self.variables if paths is None else paths)}

    def columns(self, names: str | Iterable[str]) -> list[Column]:
        """The columns that some "CONDITION.OUTPUT" stand for: every case of a range, and every disk."""
        found = []
        disks = self.plane.propeller_names
        for name in [names] if isinstance(names, str) else names:
            condition, output = self._split(name)
            for case in self.cases_of(condition):
                key = f"{case}.{output}"
                if GROUP_OF[output] == "propeller" and len(disks) > 1:
                    found += [Column(f"{key}[{d}]", name, case, output, i) for i, d in enumerate(disks)]
                else:
                    found.append(Column(key, name, case, output))
        return found

    def spec(self, name: str) -> Spec:
        """The unit and meaning of an input, an output or a column's label."""
        if name in self.variables or name in self.uncertain:
            return self.input(name)[0]
        output = name.rpartition(".")[2].partition("[")[0]
        if output in OUTPUTS and name.partition(".")[0] in {*self.members, *self.cases}:
            return OUTPUTS[output]
        return self.input(name)[0]

    def existing_outputs(self, condition: str) -> list[str]:
        """The outputs that exist in every case of a condition."""
        from propjax.physics.flight.row import available

        cases = [self.cases[name] for name in self.cases_of(condition)]
        each = [available(self.plane.set(case.changes), case.condition) for case in cases]
        return [output for output in OUTPUTS if all(output in names for names in each)]

    def all_outputs(self) -> tuple[str, ...]:
        """Every "CONDITION.OUTPUT" that exists, with the lateral ones only if the airplane has a fin."""
        return tuple(
            f"{condition}.{output}"
            for condition in self.members
            for output in self.existing_outputs(condition)
            if self.plane.fin is not None or GROUP_OF[output] != "lateral"
        )

    def outputs_of(self, job: str) -> tuple[str, ...]:
        """The outputs of `sobol` or `fit`: those that it names, or else the targets."""
        names = getattr(self, job).outputs or tuple(self.targets)
        if not names:
            raise self.error(
                f'{job} has no output to work on. Add targets, or outputs = ["CONDITION.OUTPUT"].'
            )
        return names

    def at(self, point: Mapping[str, float]) -> "Study":
        """The same study starting from another point, such as an optimum: its airplane and its cases."""
        plane, cases = self.plane, dict(self.cases)
        for path, value in point.items():
            for target in self.batch_paths(path):
                name, _, field = target.rpartition(".")
                if self.is_field(target):
                    moved: dict[str, Any] = {field: value}
                    condition = dataclasses.replace(cases[name].condition, **moved)
                    cases[name] = dataclasses.replace(cases[name], condition=condition)
                else:
                    plane = plane.set({path: value})
        conditions = {
            name: cases[name] if name in cases else [cases[case] for case in members]
            for name, members in self.members.items()
        }
        return dataclasses.replace(self, plane=plane, conditions=conditions)

    def is_field(self, path: str) -> bool:
        """Whether an input belongs to a condition and not to the airplane."""
        name, _, field = path.rpartition(".")
        return (name in self.members or name in self.cases) and field in _FIELDS

    def batch_paths(self, path: str) -> list[str]:
        """The paths of a Batch that one input sets: several, for a field of a range."""
        name, _, field = path.rpartition(".")
        return [f"{case}.{field}" for case in self.cases_of(name)] if self.is_field(path) else [path]

    def batch(
        self,
        paths: Iterable[str],
        names: Iterable[str],
        *,
        limits: bool = False,
        every_case: bool = True,
        precision: str = "float64",
    ) -> "StudyBatch":
        """A Batch over some inputs for some "CONDITION.OUTPUT", to be read through `columns(names)`.

        `limits` adds each "CASE.limits". Without `every_case`, cases that nothing names are left out.
        """
        from propjax.design.rows.batch import Batch

        columns = self.columns(names)
        fans = [self.batch_paths(path) for path in paths]
        flat = [path for fan in fans for path in fan]
        named = {c.case for c in columns} | {p.rpartition(".")[0] for p in flat if self.is_field(p)}
        cases = {name: case for name, case in self.cases.items() if every_case or name in named}
        outputs = [*dict.fromkeys(c.key for c in columns), *(f"{name}.limits" for name in cases if limits)]
        return StudyBatch(Batch(self.plane, flat, cases, outputs, precision), cases, list(map(len, fans)))

    @cached_property
    def paths(self) -> dict[str, tuple[Spec, Any]]:
        """Every path of the airplane and field of a condition, with its description and value."""
        known = {path: (spec, value) for path, spec, value in walk(self.plane)}
        for name, members in self.members.items():
            first = next(iter(members.values())).condition
            known |= {path: (spec, value) for path, spec, value in walk(first, f"{name}.")}
        return known

    def _split(self, name: str) -> tuple[str, str]:
        condition, dot, output = str(name).rpartition(".")
        if not dot:
            example = f"{next(iter(self.members), 'climb')}.{name if name in OUTPUTS else 'dCm_dCL'}"
            raise InputError(f'{name} names no condition. Write CONDITION.OUTPUT, such as "{example}".')
        self.cases_of(condition)
        if output not in OUTPUTS:
            raise InputError(f"{output} is not an output. {suggestion(output, OUTPUTS)}")
        return condition, output


@dataclasses.dataclass(frozen=True)
class StudyBatch:
    """A Batch with one column for each input, even where an input sets a field in every case of a range."""

    batch: Any
    cases: Mapping[str, Case]
    widths: list[int]  # how many paths of the Batch each input sets

    def values(self, X: Any) -> dict[str, np.ndarray]:
        return self.batch.values(self._widen(X))

    def gradients(self, X: Any) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
        values, slopes = self.batch.gradients(self._widen(X))
        if sum(self.widths) > len(self.widths):
            firsts = np.cumsum([0, *self.widths[:-1]])
            slopes = {name: np.add.reduceat(slope, firsts, axis=-1) for name, slope in slopes.items()}
        return values, slopes

    def limit_names(self, case: str) -> tuple[str, ...]:
        return self.batch.limit_names(case)

    def _widen(self, X: Any) -> Any:
        if isinstance(X, tuple):
            return tuple(column for column, width in zip(X, self.widths, strict=True) for _ in range(width))
        return np.repeat(X, self.widths, axis=1) if sum(self.widths) > len(self.widths) else X


def _expand(name: str, given: Any) -> dict[str, Case]:
    """The cases of one condition, by name."""
    listed = isinstance(given, list | tuple)
    cases = []
    for item in given if listed else [given]:
        case = Case(item) if isinstance(item, Condition) else item
        if not isinstance(case, Case) or not isinstance(case.condition, Condition):
            raise InputError(f"conditions.{name} must be a Condition, a Case or a list of them.")
        arrays = {path: value for path, _, value in walk(case.condition) if np.ndim(value)}
        shapes = {value.shape for value in arrays.values()}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise InputError(f"conditions.{name} has arrays that do not pair up. Give them one length.")
        study_checks.check_case_count(max(map(len, arrays.values()), default=1))
        listed |= bool(arrays)
        for row in zip(*arrays.values(), strict=True) if arrays else [()]:
            point = dataclasses.replace(case.condition, **dict(zip(arrays, row, strict=True)))
            cases.append(dataclasses.replace(case, condition=point))
    if not cases:
        raise InputError(f"conditions.{name} is an empty range. Give it at least one point.")
    return {f"{name}[{i}]": case for i, case in enumerate(cases)} if listed else {name: cases[0]}
