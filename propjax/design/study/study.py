"""A study: an airplane, what may vary, the conditions that it flies in and the targets that it must meet."""

import dataclasses
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from propjax.design.study import checks
from propjax.design.study.batch import StudyBatch
from propjax.design.study.definition import Definition, Flown
from propjax.design.study.distribution import Distribution
from propjax.design.study.formula import Arithmetic, Function, Quantity, named
from propjax.design.study.keywords import (
    CalibrateKeywords,
    FitKeywords,
    OptimizeKeywords,
    SobolKeywords,
    SweepKeywords,
)
from propjax.design.study.options import (
    CalibrateOptions,
    FitOptions,
    OptimizeOptions,
    Options,
    SobolOptions,
    SweepOptions,
)
from propjax.model.aircraft import Aircraft
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, suggestion
from propjax.model.flags import FLAGS
from propjax.model.result import GROUP_OF, OUTPUTS
from propjax.physics.flight.row import available

Ends = tuple[float, float] | Sequence[float]
AnyOptions = TypeVar("AnyOptions", bound=Options)


class Study(Definition, Displayed):
    """What a study file holds, in SI units and degrees. It is checked as it is made.

    A condition is a Condition, a Case, or a range: a list of them, or one whose fields are arrays.
    The cases of a range `climb` are named `climb[0]`, `climb[1]` and so on.
    An input is a path of the airplane or "CONDITION.FIELD". An output is "CONDITION.OUTPUT".
    Targets, objectives and the outputs of jobs may also be arithmetic on those, or a JAX function such as
    `lambda v: v["tail.area"] * v["climb.elevator"]`; `formulas` gives them names. A `tied` path follows
    others in the same way. A job's options may be a dict: `sweep={"grid": 9}`.
    """

    def __init__(
        self,
        plane: Aircraft,
        conditions: Mapping[str, Flown] | None = None,
        *,
        variables: Mapping[str, Ends] | None = None,
        uncertain: Mapping[str, Distribution] | None = None,
        tied: Mapping[str, Quantity | Arithmetic] | None = None,
        formulas: Mapping[str, Quantity | Arithmetic] | None = None,
        targets: Mapping[Any, Ends] | None = None,  # by Quantity, which as a key would refuse a dict of str
        optimize: OptimizeKeywords | OptimizeOptions | None = None,
        sweep: SweepKeywords | SweepOptions | None = None,
        sobol: SobolKeywords | SobolOptions | None = None,
        fit: FitKeywords | FitOptions | None = None,
        calibrate: CalibrateKeywords | CalibrateOptions | None = None,
        jobs: tuple[str, ...] = (),
        source: str = "",
        text: str = "",
        aircraft_text: str = "",
        file_units: str = "",
        changes: Mapping[str, str | float] | None = None,
        files: tuple[Path, ...] = (),
    ) -> None:
        if not isinstance(plane, Aircraft):
            raise InputError(f"plane is {plane!r:.60}, but it must be an Aircraft. Read one with load().")
        super().__init__(
            plane=plane,
            conditions=_table("conditions", conditions),
            variables={
                p: _pair(f"variables.{p}", ends) for p, ends in _table("variables", variables).items()
            },
            uncertain=_table("uncertain", uncertain),
            tied={path: _source(f"tied.{path}", tie) for path, tie in _table("tied", tied).items()},
            formulas={n: _source(f"formulas.{n}", own) for n, own in _table("formulas", formulas).items()},
            targets={n: _pair(f"targets.{n}", ends) for n, ends in _table("targets", targets).items()},
            optimize=_options(OptimizeOptions, optimize),
            sweep=_options(SweepOptions, sweep),
            sobol=_options(SobolOptions, sobol),
            fit=_options(FitOptions, fit),
            calibrate=_options(CalibrateOptions, calibrate),
            jobs=jobs,
            source=source,
            text=text,
            aircraft_text=aircraft_text,
            file_units=file_units or plane.units,
            changes=dict(changes or {}),
            files=files,
        )
        if self.sweep.outputs == ("all",):
            object.__setattr__(self, "sweep", dataclasses.replace(self.sweep, outputs=self.all_outputs()))
        checks.check(self)

    def with_options(self, job: str, **overrides: object) -> "Study":
        """A checked copy with some options of one job replaced. None leaves one as it is."""
        given = {name: value for name, value in overrides.items() if value is not None}
        if job == "sweep" and given.keys() & {"samples", "grid", "table"}:
            given = {"samples": None, "grid": None, "table": None, **given}
        options: dict[str, Any] = {job: vars(getattr(self, job)) | given}
        return dataclasses.replace(self, **options)

    def existing_outputs(self, condition: str) -> list[str]:
        """The outputs that exist in every case of a condition."""
        cases = [self.cases[name] for name in self.cases_of(condition)]
        each = [available(self.plane.set(case.changes), case.condition) for case in cases]
        return [output for output in OUTPUTS if all(output in names for names in each)]

    def all_outputs(self) -> tuple[str, ...]:
        """Every "CONDITION.OUTPUT" that exists, with the lateral ones only if something can be a fin."""
        plane = self.plane
        finned = plane.fin is not None or bool(plane.surfaces) or bool(plane.moved_by("rudder"))
        lateral = {*FLAGS["lateral_modes_coupled"].outputs, *(n for n in OUTPUTS if GROUP_OF[n] == "lateral")}
        return tuple(
            f"{condition}.{output}"
            for condition in self.members
            for output in self.existing_outputs(condition)
            if finned or output not in lateral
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
        """The same study starting from another point, such as an optimum. Tied paths follow."""
        plane, cases = self.plane, dict(self.cases)
        for path, number in self.with_ties(point).items():
            value = float(number)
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

    def batch(
        self,
        paths: Iterable[str],
        names: Iterable[str],
        *,
        limits: bool = False,
        every_case: bool = True,
        precision: str = "float64",
    ) -> StudyBatch:
        """Some outputs and formulas as a function of some inputs, to be read through `columns(names)`."""
        return StudyBatch(self, list(paths), list(names), limits, every_case, precision)

    def _display(self) -> Iterator[str | Grid]:
        yield f"A study of {self.plane.name or 'an airplane'} in {', '.join(self.members) or 'no condition'}."
        for title, table in (("variable", self.variables), ("target", self.targets)):
            rows = [(name, self.spec(name).unit, *ends) for name, ends in table.items()]
            yield Grid((title, "unit", "low", "high"), rows)
        yield Grid(("uncertain", "mean", "sd"), [(p, d.mean, d.sd) for p, d in self.uncertain.items()])
        yield Grid(("tied", "to"), [(path, tie.meaning) for path, tie in self.ties.items()])


def _table(where: str, given: Mapping[Any, Any] | None) -> dict[str, Any]:
    given = {} if given is None else given
    functions = where == "targets"
    if not isinstance(given, Mapping) or not all(
        isinstance(key, str) or (functions and callable(key)) for key in given
    ):
        raise InputError(f"{where} must be a dict with names as its keys.")
    return dict(zip(named(given), given.values(), strict=True))


def _source(where: str, given: Quantity | Arithmetic) -> Arithmetic | Function:
    if not isinstance(given, str | Arithmetic) and not callable(given):
        raise InputError(f'{where} is {given!r:.60}, but it must be arithmetic in quotes, as "wing.x - 1.5".')
    return Arithmetic(given) if isinstance(given, str) else given


def _options(kind: type[AnyOptions], given: object) -> AnyOptions:
    if isinstance(given, kind):
        return given
    given = {} if given is None else given
    if not isinstance(given, Mapping):
        raise InputError(f"{kind.job} is {given!r:.60}, but it must be a dict of its options.")
    known = [field.name for field in dataclasses.fields(kind)]
    for name in given:
        if name not in known:
            raise InputError(f"{kind.job}.{name} is not an option. {suggestion(str(name), known)}")
    return kind(**given)


def _pair(where: str, ends: Any) -> tuple[float, float]:
    given = list(ends) if isinstance(ends, list | tuple) or np.ndim(ends) == 1 else []
    if len(given) != 2 or not all(isinstance(end, numbers.Real) for end in given):
        raise InputError(f"{where} is {ends!r:.60}, but it must be two numbers: (low, high).")
    return float(given[0]), float(given[1])
