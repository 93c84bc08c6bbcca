"""Whether a study's airplane can be built and flown as it asks. This would otherwise stop a job midway."""

from propjax.design.study.checks import at
from propjax.design.study.options import Objective
from propjax.design.study.study import Study
from propjax.files.aircraft.checks import problems
from propjax.files.text import warn
from propjax.files.units import with_unit
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError


def check_flights(study: Study) -> None:
    """Refuse a condition, bounds or an output that cannot be computed, and warn of bounds that look wrong."""
    _check_conditions(study)
    _check_outputs(study)
    ranges = {("variables", path): ends for path, ends in study.variables.items()}
    ranges |= {("uncertain", path): dist.usual_range for path, dist in study.uncertain.items()}
    oddities = [_oddity(study, table, path, *ends) for (table, path), ends in ranges.items()]
    for oddity in filter(None, oddities):
        warn(f"{study.source}: {oddity}")


def _impossible(plane: Aircraft) -> str | None:
    return next((problem.message for problem in problems(plane) if problem.fatal), None)


def _check_conditions(study: Study) -> None:
    from propjax.physics.flight.row import check

    for name, members in study.members.items():
        for case in members.values():
            with at(f"conditions.{name}"):
                plane = case.applied_to(study.plane)
                if (case.changes or case.shifts) and (reason := _impossible(plane)):
                    raise InputError(reason)
                check(plane, case.condition)


def _check_outputs(study: Study) -> None:
    objectives = [o.name for o in (study.optimize.objective, study.optimize.tradeoff) if o]
    asked = {
        "targets": list(study.targets),
        "optimize": [name for name in objectives if name not in (*study.variables, *Objective.WORDS)],
        "optimize.power_shift": list(study.optimize.power_shift),
        **{f"{job}.outputs": getattr(study, job).outputs for job in ("sweep", "sobol", "fit")},
    }
    for where, names in asked.items():
        for name in names:
            condition, _, output = name.rpartition(".")
            if output not in study.existing_outputs(condition):
                raise InputError(
                    f"{where}: {name} does not exist for this airplane in this condition. Add the part, mass "
                    "or failed engine that it needs, or choose another output."
                )


def _oddity(study: Study, table: str, path: str, low: float, high: float) -> str | None:
    """What is odd about an input's range. One that is impossible at both ends is refused."""
    spec, start = study.input(path)
    first, last, now = (with_unit(value, spec.unit, study.plane.units) for value in (low, high, start))
    runs = f"{table}.{path} runs from {first} to {last}"
    # The number of blades is whole in a file, but may vary smoothly in a study.
    if not study.is_field(path) and not path.endswith(".blades"):
        reasons = [reason for end in (low, high) if (reason := _impossible(study.plane.set({path: end})))]
        if len(reasons) == 2 and not low <= start <= high:
            raise InputError(f"{runs}, and neither end is possible: {reasons[1]}")
        if reasons:
            return f"{runs}, and not all of that is possible: {reasons[0]}"
    # Bounds in other units than the aircraft's, or meant as offsets, lie far from the starting value.
    distance = max(low - start, start - high)
    if spec.unit not in ("", "deg") and distance > max(2 * (high - low), abs(start) / 2):
        return f"{runs}, far from its starting value of {now}. Check the units; bounds are not offsets."
    return None
