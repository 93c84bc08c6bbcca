"""What a study must satisfy, whether it comes from a file or from Python, and how large it may be."""

import dataclasses
import math
import numbers
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from propjax.design.study.distribution import Distribution
from propjax.design.study.options import JOBS, Objective, Options, SweepOptions
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.controls import warn_of_absent_controls
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec
from propjax.model.result import OUTPUTS

if TYPE_CHECKING:
    from propjax.design.study.study import Study

MAX_INPUTS = 100
MAX_CASES = 200
# Rows times cases. A sweep streams to disk; the other jobs keep their rows in memory.
MAX_POINTS = {"sweep": 10**9, "sobol": 10**8, "fit": 10**6}

Show = Callable[[float], str]


@contextmanager
def at(where: str) -> Iterator[None]:
    """Put a place in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def normalized(study: "Study") -> dict[str, Any]:
    """The fields of a study that may be given loosely, in their one form."""
    if not isinstance(study.plane, Aircraft):
        raise InputError(f"plane is {study.plane!r:.60}, but it must be an Aircraft. Read one with load().")
    for name in ("conditions", "variables", "uncertain", "targets"):
        given = getattr(study, name)
        if not isinstance(given, Mapping) or not all(isinstance(key, str) for key in given):
            raise InputError(f"{name} must be a dict with names as its keys.")
    return {
        **{job: _options(job, getattr(study, job)) for job in JOBS},
        "conditions": dict(study.conditions),
        "variables": {path: _pair(f"variables.{path}", ends) for path, ends in study.variables.items()},
        "uncertain": dict(study.uncertain),
        "targets": {name: _pair(f"targets.{name}", ends) for name, ends in study.targets.items()},
    }


def check(study: "Study") -> None:
    """Refuse a study that names what is not there, or that is too large."""
    _check_conditions(study)
    _check_inputs(study)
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
        if len(shifted) == 1 or len({column.output for column in shifted}) > 1:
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


def check_job(study: "Study", job: str) -> None:
    """Refuse a job that has nothing to work on."""
    if job == "calibrate":
        return
    if not study.conditions:
        raise InputError(f"{job} needs a condition. Add one to [conditions], such as climb = {{ CL = 1.0 }}.")
    others = {"sweep": study.sweep.table, "optimize": None}.get(job, study.uncertain)
    if not study.variables and not others:
        raise InputError(f'{job} needs variables. Add one to [variables], such as "cg.x" = [2.0, 2.4].')


def numeric(path: str, spec: Spec, value: Any) -> Spec:
    """Refuse a path that cannot vary: a word, or a number that was left out and so shapes the problem."""
    if spec.words:
        raise InputError(f"{path} is a word, and only numbers can vary. Give each word a condition with set.")
    if value is None:
        raise InputError(f"{path} was left out, so it cannot vary. Give it a starting value first.")
    return spec


def check_order(where: str, ends: tuple[float, float], show: Show = "{:g}".format) -> None:
    """Refuse [low, high] unless some number lies in it."""
    low, high = ends
    start = f"{where} is [{show(low)}, {show(high)}]"
    if low > high:
        raise InputError(f"{start}, which is the wrong way round. Write [{show(high)}, {show(low)}].")
    if not low <= high or low == math.inf or high == -math.inf:
        raise InputError(f"{start}, which holds no number. Write [low, high].")


def check_bounds(where: str, spec: Spec, ends: tuple[float, float], show: Show = "{:g}".format) -> None:
    """Refuse bounds that are out of order, equal, or outside their field's range."""
    check_order(where, ends, show)
    start = f"{where} is [{show(ends[0])}, {show(ends[1])}]"
    if not all(map(spec.allows, ends)):
        rule = spec.demand(show) if all(map(math.isfinite, ends)) else "both ends must be finite."
        raise InputError(f"{start}, but {rule}")
    if ends[0] == ends[1]:
        raise InputError(f"{start}, so it cannot vary. Widen it, or leave it out.")
    if math.isinf(ends[1] - ends[0]):
        raise InputError(f"{start}, which is too wide to sample. Narrow it.")


def check_distribution(where: str, spec: Spec, dist: Distribution, show: Show = "{:g}".format) -> None:
    """Refuse a distribution that often leaves its field's range. Rarer draws outside it are flagged rows."""
    for end in dist.usual_range:
        if not spec.allows(end):
            remedy = " Narrow it, or use truncated_normal." if dist.dist == "norm" else ""
            raise InputError(f"{where} reaches {show(end)}, but {spec.demand(show)}{remedy}")


def check_case_count(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"the conditions make {_big(count)} cases, but the limit is {MAX_CASES}. Use fewer points."
        )


def grid_counts(study: "Study") -> list[int]:
    """The number of points along each variable of a grid; empty if the sweep is not one."""
    grid = study.sweep.grid
    if grid is None:
        return []
    return [grid[path] if isinstance(grid, Mapping) else grid for path in study.variables]


def sweep_rows(study: "Study") -> int:
    """How many layouts the study's sweep has."""
    if study.sweep.table is not None:
        return len(next(iter(study.sweep.table.values())))
    if study.sweep.grid is not None:
        return math.prod(grid_counts(study))
    return study.sweep.samples or SweepOptions.DEFAULT_SAMPLES


def _options(job: str, given: Any) -> Options:
    if isinstance(given, JOBS[job]):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"{job} is {given!r:.60}, but it must be a dict of its options.")
    known = [field.name for field in dataclasses.fields(JOBS[job])]
    for name in given:
        if name not in known:
            raise InputError(f"{job}.{name} is not an option. {suggestion(str(name), known)}")
    return JOBS[job](**given)


def _pair(where: str, ends: Any) -> tuple[float, float]:
    given = list(ends) if isinstance(ends, list | tuple) or np.ndim(ends) == 1 else []
    if len(given) != 2 or not all(isinstance(end, numbers.Real) for end in given):
        raise InputError(f"{where} is {ends!r:.60}, but it must be two numbers: (low, high).")
    return float(given[0]), float(given[1])


def _check_conditions(study: "Study") -> None:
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


def _check_inputs(study: "Study") -> None:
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


def varying(study: "Study", where: str, path: str) -> Spec:
    """The description of an input, which must be one that can vary."""
    with at(where):
        spec = numeric(path, *study.input(path))
        name, _, field = path.rpartition(".")
        if study.is_field(path) and field in study.ranged(name):
            raise InputError(f"{path} is already a range in its condition. Give it one value there.")
    return spec


def _check_objective(study: "Study", objective: Objective) -> None:
    name = objective.name
    if name in study.variables or name in Objective.WORDS:
        return
    if name.partition(".")[0] not in {*study.members, *study.cases}:
        outputs = [f"{condition}.{output}" for condition in study.members for output in OUTPUTS]
        nearest = suggestion(name, [*Objective.WORDS, *study.variables, *outputs])
        raise InputError(f"{name} is not a variable, a CONDITION.OUTPUT, change or power_shift. {nearest}")
    study.columns(name)


def _check_groups(study: "Study") -> None:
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


def _check_sweep(study: "Study") -> None:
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


def _check_size(study: "Study", job: str, rows: int) -> None:
    cases = max(len(study.cases), 1)
    if rows * cases > MAX_POINTS[job]:
        raise InputError(
            f"{job} would compute {_big(rows * cases)} points ({_big(rows)} rows in {cases} "
            f"{'case' if cases == 1 else 'cases'}), but the limit is {MAX_POINTS[job]:,}. "
            f"Use fewer {'grid points or ' if job == 'sweep' else ''}samples."
        )


def _big(count: int) -> str:
    return f"{count:,}" if count < 10**18 else f"about 10^{math.log10(count):.0f}"
