"""What a study must satisfy, whether it comes from a file or from Python, and how large it may be."""

import math
from collections.abc import Mapping

import numpy as np

from propjax.design.study.bounds import (
    at,
    big_count,
    check_bounds,
    check_case_count,
    check_distribution,
    check_order,
    numeric,
)
from propjax.design.study.definition import Definition
from propjax.design.study.distribution import Distribution
from propjax.design.study.formula import Arithmetic
from propjax.design.study.options import Objective, SweepOptions
from propjax.model import paths
from propjax.model.controls import warn_of_absent_controls
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec
from propjax.model.result import OUTPUTS

MAX_INPUTS = 100
# Rows times cases. A sweep streams to disk, Sobol indices are summed in blocks, and a fit keeps its rows.
MAX_POINTS = {"sweep": 10**9, "sobol": 10**9, "fit": 10**6}
_TAKEN = (*Objective.WORDS, "all", "feasible", "flags", "probability", "propeller", "row", "tied")


def check(study: Definition) -> None:
    """Refuse a study that names what is not there, or that is too large."""
    _check_conditions(study)
    _check_inputs(study)
    _check_ties(study)
    for name, source in study.definitions.items():
        with at(f"formulas.{name}" if name.isidentifier() else name):
            if name in _TAKEN or not (name.isidentifier() or source == Arithmetic(name)):
                raise InputError("this name is taken, or is not one word. Rename it, as in tail_volume.")
            study.columns(name)
    for name, ends in study.targets.items():
        with at(f"targets.{name}"):
            study.columns(name)
        check_order(f"targets.{name}", ends)
    for job in ("sweep", "sobol", "fit"):
        with at(f"{job}.outputs"):
            study.columns(getattr(study, job).outputs)
    with at("optimize"):
        for objective in filter(None, (study.optimize.objective, study.optimize.tradeoff)):
            _check_objective(study, objective)
    with at("optimize.power_shift"):
        shifted = study.columns(study.optimize.power_shift)
        if len(shifted) == 1 or len({column.output or column.name for column in shifted}) > 1:
            raise InputError('give one output in several cases, such as ["climb.dCm_dCL", "glide.dCm_dCL"].')
    if study.optimize.probability is not None and not study.uncertain:
        raise InputError("optimize.probability is given, but nothing is uncertain. Add an [uncertain] table.")
    _check_groups(study)
    with at("calibrate.constants"):
        for path in study.calibrate.constants:
            numeric(path, *paths.find(study.plane, path))
    _check_sweep(study)
    for job in study.jobs:
        check_job(study, job)
    inputs, sobol = len(study.variables) + len(study.uncertain), study.sobol
    _check_size(study, "sobol", sobol.samples * ((1 + sobol.second_order) * inputs + 2))
    _check_size(study, "fit", study.fit.samples or 0)
    _check_size(study, "sweep", sweep_rows(study))


def check_job(study: Definition, job: str) -> None:
    """Refuse a job that has nothing to work on."""
    if job == "calibrate":
        return
    if not study.conditions:
        raise InputError(f"{job} needs a condition. Add one to [conditions], such as climb = {{ CL = 1.0 }}.")
    others = {"sweep": study.sweep.table, "optimize": None}.get(job, study.uncertain)
    if not study.variables and not others:
        raise InputError(f'{job} needs variables. Add one to [variables], such as "cg.x" = [2.0, 2.4].')


def grid_counts(study: Definition) -> list[int]:
    """The number of points along each variable of a grid; empty if the sweep is not one."""
    grid = study.sweep.grid
    if grid is None:
        return []
    return [grid[path] if isinstance(grid, Mapping) else grid for path in study.variables]


def sweep_rows(study: Definition) -> int:
    """How many layouts the study's sweep has."""
    if study.sweep.table is not None:
        return len(next(iter(study.sweep.table.values())))
    if study.sweep.grid is not None:
        return math.prod(grid_counts(study))
    return study.sweep.samples or SweepOptions.DEFAULT_SAMPLES


def _check_conditions(study: Definition) -> None:
    for name in study.conditions:
        if not name or name != name.strip() or not name.isprintable() or set(name) & set(".[]/"):
            raise InputError(f"{name!r:.60} cannot name a condition. Use a name without . [ ] or /.")
    check_case_count(len(study.cases))
    for name, members in study.members.items():
        for case in members.values():
            with at(f"conditions.{name}"):
                plane = study.plane.set(case.changes) if case.changes else study.plane
                warn_of_absent_controls(plane, case.condition, study.source)
                if plane.propeller_names != study.plane.propeller_names:
                    raise InputError(
                        "set changes the number of propellers. Give that airplane its own study."
                    )
                for path, shift in case.shifts.items():
                    numeric(path, *paths.find(plane, path))
                    Spec("").check(f"the shift of {path}", shift)


def _check_inputs(study: Definition) -> None:
    count = len(study.variables) + len(study.uncertain)
    if count > MAX_INPUTS:
        raise InputError(
            f"the study has {count} variable and uncertain inputs, but the limit is {MAX_INPUTS}."
        )
    for path, ends in study.variables.items():
        check_bounds(f"variables.{path}", varying(study, "variables", path), ends)
    for path, dist in study.uncertain.items():
        if path in study.variables:
            raise InputError(f"{path} is both a variable and uncertain. Keep it in one of the two tables.")
        if not isinstance(dist, Distribution):
            raise InputError(f"uncertain.{path} must be a Distribution, such as Distribution.uniform(0, 1).")
        check_distribution(f"uncertain.{path}", varying(study, "uncertain", path), dist)


def _check_ties(study: Definition) -> None:
    for path in study.tied:
        varying(study, "tied", path)
        if path in study.inputs or path in (study.sweep.table or ()):
            raise InputError(f"{path} is tied, so it cannot also vary by itself. Keep one of the two.")
    for path, value in study.with_ties({}).items():
        if not study.input(path)[0].allows(float(value)):
            raise InputError(
                f"tied.{path} gives {float(value):g} at the start, but {study.input(path)[0].demand()}"
            )


def varying(study: Definition, where: str, path: str) -> Spec:
    """The description of an input, which must be one that can vary."""
    with at(where):
        spec = numeric(path, *study.input(path))
        name, _, field = path.rpartition(".")
        if study.is_field(path) and field in study.ranged(name):
            raise InputError(f"{path} is already a range in its condition. Give it one value there.")
    return spec


def _check_objective(study: Definition, objective: Objective) -> None:
    name = objective.name
    if name in study.variables or name in Objective.WORDS:
        return
    if not study.is_formula(name) and name.partition(".")[0] not in {*study.members, *study.cases}:
        outputs = [f"{condition}.{output}" for condition in study.members for output in OUTPUTS]
        nearest = suggestion(name, [*Objective.WORDS, *study.variables, *outputs])
        raise InputError(f"{name} is not a variable, a CONDITION.OUTPUT, change or power_shift. {nearest}")
    if (
        not study.columns(name)[0].cases
        and not {*study.variables, *study.tied} & study.formula(name).operands.keys()
    ):
        raise InputError(f"{name} is not a variable, and follows from none. Add it to the variables.")


def _check_groups(study: Definition) -> None:
    inputs, seen = [*study.variables, *study.uncertain], set()
    for group, members in study.sobol.groups.items():
        if not members:
            raise InputError(f"sobol.groups.{group} is empty. List its inputs, or leave it out.")
        for path in members:
            if path not in inputs:
                raise InputError(
                    f"sobol.groups.{group}: {path} is not a variable or uncertain. {suggestion(path, inputs)}"
                )
            if path in seen:
                raise InputError(f"sobol.groups: {path} is in two groups. Keep it in one.")
            seen.add(path)


def _check_sweep(study: Definition) -> None:
    grid, table = study.sweep.grid, study.sweep.table
    if isinstance(grid, Mapping):
        for path in grid.keys() - study.variables.keys():
            raise InputError(
                f"sweep.grid: {path} is not a variable. {suggestion(str(path), study.variables)}"
            )
        for path in study.variables.keys() - grid.keys():
            raise InputError(f"sweep.grid has no count for {path}. Give one for every variable.")
    if table is not None:
        arrays = [np.asarray(column) for column in table.values()] if isinstance(table, Mapping) else []
        numbers_only = all(a.ndim == 1 and a.size and a.dtype.kind in "iuf" for a in arrays)
        if not numbers_only or len({a.size for a in arrays}) != 1:
            raise InputError("sweep.table must map paths to arrays of numbers, all of one length.")
        for path in table:
            varying(study, "sweep.table", path)


def _check_size(study: Definition, job: str, rows: int) -> None:
    cases = max(len(study.cases), 1)
    if rows * cases > MAX_POINTS[job]:
        raise InputError(
            f"{job} would compute {big_count(rows * cases)} points ({big_count(rows)} rows in {cases} "
            f"{'case' if cases == 1 else 'cases'}), but the limit is {MAX_POINTS[job]:,}. "
            f"Use fewer {'grid points or ' if job == 'sweep' else ''}samples."
        )
