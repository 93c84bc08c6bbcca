"""What a study holds, and what its names stand for."""

import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import jax
import numpy as np

from propjax.design.rows.case import Case
from propjax.design.study import formula as formulas
from propjax.design.study.arithmetic import Expression
from propjax.design.study.bounds import at, check_case_count, numeric
from propjax.design.study.distribution import Distribution
from propjax.design.study.formula import Arithmetic, Formula, Function, Operand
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
from propjax.numerics.tree import Array, Scalar

Flown: TypeAlias = Condition | Case | Sequence[Condition | Case]

_FIELDS = specs(Condition)


class OutputColumn(NamedTuple):
    """One number a row: an output in one case at one disk, or one value of a formula."""

    label: str  # "climb.elevator", or in full "climb[2].Tc[main:left]"
    name: str  # as it was asked for: "climb.Tc"
    key: str  # of the array that holds it, among a batch's values
    cases: tuple[str, ...]  # that it comes from
    output: str = ""  # a field of Result; none for a formula
    place: int | None = None  # along that array's second axis

    def pick(self, batch: Mapping[str, Array]) -> Array:
        """This column of a batch's values, shape (n,), or of its gradients, shape (n, paths)."""
        return batch[self.key] if self.place is None else batch[self.key][:, self.place]


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Definition:
    """The entries of a `Study`, each in its one form."""

    plane: Aircraft
    conditions: Mapping[str, Flown]
    variables: Mapping[str, tuple[float, float]]
    uncertain: Mapping[str, Distribution]
    tied: Mapping[str, Arithmetic | Function]  # paths that follow from others
    formulas: Mapping[str, Arithmetic | Function]  # by the names under which they are targets or outputs
    targets: Mapping[str, tuple[float, float]]
    optimize: OptimizeOptions
    sweep: SweepOptions
    sobol: SobolOptions
    fit: FitOptions
    calibrate: CalibrateOptions
    jobs: tuple[str, ...]  # those that have a table in the file, even an empty one
    source: str  # the study's file
    text: str
    aircraft_text: str
    file_units: str  # of the bare numbers in its files, whatever units are shown
    changes: Mapping[str, str | float]  # as --set gave them
    files: tuple[Path, ...]  # every file that was read, which no result may replace

    def __getstate__(self) -> dict[str, object]:
        """Without what is cached, since parsed formulas cannot be pickled."""
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def error(self, message: str) -> InputError:
        """A refusal that names the study's file, if it has one."""
        return InputError(f"{self.source}: {message}" if self.source else message)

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

    @cached_property
    def paths(self) -> dict[str, tuple[Spec, Any]]:
        """Every path of the airplane and field of a condition, with its description and value."""
        known = {path: (spec, value) for path, spec, value in walk(self.plane)}
        for name, members in self.members.items():
            first = next(iter(members.values())).condition
            known |= {path: (spec, value) for path, spec, value in walk(first, f"{name}.")}
        return known

    def cases_of(self, condition: str) -> list[str]:
        """The cases that a condition's name, or one case's, stands for."""
        if condition in self.members:
            return list(self.members[condition])
        if condition in self.cases:
            return [condition]
        raise InputError(f"{condition} is not a condition. {suggestion(condition, self.members)}")

    def ranged(self, condition: str) -> dict[str, list[float]]:
        """The fields that differ among a condition's cases, with their values."""
        points = [case.condition for case in self.members.get(condition, {}).values()]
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

    def is_field(self, path: str) -> bool:
        """Whether an input belongs to a condition and not to the airplane."""
        name, _, field = path.rpartition(".")
        return (name in self.members or name in self.cases) and field in _FIELDS

    def batch_paths(self, path: str) -> list[str]:
        """The paths of a Batch that one input sets: several, for a field of a range."""
        name, _, field = path.rpartition(".")
        return [f"{case}.{field}" for case in self.cases_of(name)] if self.is_field(path) else [path]

    @property
    def asked(self) -> dict[str, list[str]]:
        """The outputs and formulas that the study names, by where it names them."""
        aims = [o.name for o in (self.optimize.objective, self.optimize.tradeoff) if o is not None]
        return {
            "targets": list(self.targets),
            "optimize": [name for name in aims if name not in (*self.variables, *Objective.WORDS)],
            "optimize.power_shift": list(self.optimize.power_shift),
            **{f"{job}.outputs": list(getattr(self, job).outputs) for job in ("sweep", "sobol", "fit")},
        }

    def columns(self, names: str | Iterable[str]) -> list[OutputColumn]:
        """The columns that some outputs or formulas stand for: every case of a range, and every disk."""
        found = []
        for name in [names] if isinstance(names, str) else names:
            if not self.is_formula(name):
                found += self._output_columns(name)
                continue
            size, cases = self.formula(name).size, tuple({c.cases[0]: 0 for c in self.sources(name)})
            stem = name if name.isidentifier() else f"({name})"
            found += [
                OutputColumn(name if size == 1 else f"{stem}[{i}]", name, name, cases, "", i)
                for i in range(size)
            ]
        return found

    def sources(self, name: str) -> list[OutputColumn]:
        """The columns of the chain's own outputs that an output or a formula is made of."""
        if not self.is_formula(name):
            return self._output_columns(name)
        return [
            c for own in self.formula(name).operands if self.is_output(own) for c in self._output_columns(own)
        ]

    def spec(self, name: str) -> Spec:
        """The unit and meaning of an input, an output, a formula or a column's label."""
        if name in self.inputs or (name in self.paths and not self.is_output(name)):
            return self.input(name)[0]
        if self.is_output(name):
            return OUTPUTS[self._split(name)[1]]
        if match := re.fullmatch(r"(\w+)\[\d+\]|\((.*)\)\[\d+\]", name, re.DOTALL):
            name = match[1] or match[2]
        if not self.is_formula(name):
            return self.input(name)[0]
        return Spec(self.formula(name).meaning, self.formula(name).unit)

    def is_output(self, name: str) -> bool:
        """Whether a name is CONDITION.OUTPUT, perhaps with [DISK]."""
        condition, _, output = name.rpartition(".")
        known = condition in self.members or condition in self.cases
        return known and re.sub(r"\[[^][]+\]$", "", output) in OUTPUTS

    def is_formula(self, name: str) -> bool:
        if name in self.definitions:
            return True
        return not self.is_output(name) and (
            name in self.paths or re.search(r"[-+*/^(−–×·÷]", name) is not None
        )

    def formula(self, name: str) -> Formula:
        if name not in self._parsed:
            self._parsed[name] = self._bound(self.definitions.get(name, Arithmetic(name)))
        return self._parsed[name]

    def with_ties(self, point: Mapping[str, Scalar]) -> dict[str, Scalar]:
        """Some inputs' values, and those of the tied paths that follow. They may be arrays, or traced."""
        known = dict(point)
        for path, tie in self.ties.items():

            def follow(*values: Array, tie: Formula = tie) -> Array:
                return tie.value(dict(zip(tie.operands, values, strict=True)))[0]

            with jax.enable_x64(True):
                known[path] = jax.numpy.vectorize(follow)(*(self.value(name, known) for name in tie.operands))
        return known

    def value(self, path: str, point: Mapping[str, Scalar]) -> Array:
        """A path's value at a point, or else at the start. A field that ranges has one for each case."""
        condition, _, field = path.rpartition(".")
        ranged = self.ranged(condition).get(field) if self.is_field(path) else None
        return jax.numpy.asarray(point.get(path, ranged or self.input(path)[1]), float)

    @cached_property
    def definitions(self) -> dict[str, Arithmetic | Function]:
        """The named formulas, and the functions that stand among the targets and outputs."""
        return {**self.formulas, **formulas.functions_of(n for names in self.asked.values() for n in names)}

    @cached_property
    def _parsed(self) -> dict[str, Formula]:
        return {}

    @cached_property
    def ties(self) -> dict[str, Formula]:
        ties: dict[str, Formula] = {}
        for path, source in self.tied.items():
            with at(f"tied.{path}"):
                tie = self._bound(source, self.input(path)[0].unit)
                for name in tie.operands:
                    if name not in self.paths:
                        raise InputError(f"{name} is an output, but a tie can only follow paths.")
                    if name in self.tied and name not in ties:
                        raise InputError(f"{name} is not settled yet. A tie may only follow those above it.")
                if tie.size > 1 or any(operand.shape for operand in tie.operands.values()):
                    raise InputError("a tie must give one number, and cannot follow a field that ranges.")
            ties[path] = tie
        return ties

    def _bound(self, source: Arithmetic | Function, tied_unit: str | None = None) -> Formula:
        def operand(name: str) -> Operand:
            condition, _, field = name.rpartition(".")
            if name in self.paths and (tied_unit is not None or not self.is_output(name)):
                spec = self.input(name)[0] if name in self.tied else numeric(name, *self.input(name))
                ranged = self.ranged(condition).get(field, ()) if self.is_field(name) else ()
                return Operand(spec.unit, len(ranged))
            if condition not in self.members and condition not in self.cases:
                self.input(name)  # for its message
            columns = self._output_columns(name)
            disks = len({column.place for column in columns})
            points = 0 if condition in self.cases else len(self.members[condition])
            return Operand(OUTPUTS[columns[0].output].unit, points, disks if disks > 1 else 0)

        if not isinstance(source, Arithmetic):
            return formulas.of_function(source, operand)
        expression = Expression(source.text, self.paths, [*self.members, *self.cases])
        return formulas.of_arithmetic(source, expression, operand, tied_unit)

    def _output_columns(self, name: str) -> list[OutputColumn]:
        condition, output, disk = self._split(name)
        disks = self.plane.propeller_names if GROUP_OF[output] == "propeller" else []
        if disk and disk not in disks:
            raise InputError(f"{name} names no disk that has this output. {suggestion(disk, disks)}")
        places = [(i, f"[{own}]") for i, own in enumerate(disks) if disk in ("", own)]
        return [
            OutputColumn(f"{case}.{output}{suffix}", name, f"{case}.{output}", (case,), output, place)
            for case in self.cases_of(condition)
            for place, suffix in (places if len(disks) > 1 else [(None, "")])
        ]

    def _split(self, name: str) -> tuple[str, str, str]:
        condition, dot, output = str(name).rpartition(".")
        if not dot:
            example = f"{next(iter(self.members), 'climb')}.{name if name in OUTPUTS else 'dCm_dCL'}"
            raise InputError(f'{name} names no condition. Write CONDITION.OUTPUT, such as "{example}".')
        self.cases_of(condition)
        output, _, disk = output.removesuffix("]").partition("[")
        if output not in OUTPUTS:
            raise InputError(f"{output} is not an output. {suggestion(output, OUTPUTS)}")
        return condition, output, disk


def _expand(name: str, given: Flown) -> dict[str, Case]:
    """The cases of one condition, by name."""
    listed = isinstance(given, list | tuple)
    cases = []
    for item in given if isinstance(given, list | tuple) else [given]:
        case = Case(item) if isinstance(item, Condition) else item
        if not isinstance(case, Case) or not isinstance(case.condition, Condition):
            raise InputError(f"conditions.{name} must be a Condition, a Case or a list of them.")
        arrays = {path: value for path, _, value in walk(case.condition) if np.ndim(value)}
        shapes = {value.shape for value in arrays.values()}
        if len(shapes) > 1 or any(len(shape) > 1 for shape in shapes):
            raise InputError(f"conditions.{name} has arrays that do not pair up. Give them one length.")
        check_case_count(max(map(len, arrays.values()), default=1))
        listed |= bool(arrays)
        for row in zip(*arrays.values(), strict=True) if arrays else [()]:
            point = dataclasses.replace(case.condition, **dict(zip(arrays, row, strict=True)))
            cases.append(dataclasses.replace(case, condition=point))
    if not cases:
        raise InputError(f"conditions.{name} is an empty range. Give it at least one point.")
    return {f"{name}[{i}]": case for i, case in enumerate(cases)} if listed else {name: cases[0]}
