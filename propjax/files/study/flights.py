"""Whether a study's airplane can be built and flown as it asks. This would otherwise stop a job midway."""

import functools
import math
from collections.abc import Iterator

from propjax.design.study.bounds import at
from propjax.design.study.feasibility import is_whole
from propjax.design.study.study import Study
from propjax.files.aircraft.checks import impossible
from propjax.files.text import warn
from propjax.files.units import with_unit
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.errors import InputError
from propjax.physics.flight.row import check


def check_flights(study: Study) -> None:
    """Refuse a condition, bounds or an output that cannot be computed, and warn of bounds that look wrong."""
    _check_conditions(study)
    _check_outputs(study)
    ranges = {("variables", path): ends for path, ends in study.variables.items()}
    ranges |= {("uncertain", path): dist.usual_range for path, dist in study.uncertain.items()}
    oddities = [_oddity(study, table, path, *ends) for (table, path), ends in ranges.items()]
    for oddity in filter(None, [*oddities, *_loose_ties(study)]):
        warn(f"{study.source}: {oddity}")


def _check_conditions(study: Study) -> None:
    for name, members in study.members.items():
        for case in members.values():
            with at(f"conditions.{name}"):
                plane = case.applied_to(study.plane)
                if (case.changes or case.shifts) and (reason := impossible(plane)):
                    raise InputError(reason)
                check(plane, case.condition)


def _check_outputs(study: Study) -> None:
    existing = functools.cache(study.existing_outputs)
    for where, names in study.asked.items():
        for column in (column for name in names for column in study.sources(name)):
            if column.output not in existing(column.cases[0]):
                raise InputError(
                    f"{where}: {column.name} does not exist for this airplane in this condition. Add the "
                    "part, mass or failed engine that it needs, or choose another output."
                )


def _loose_ties(study: Study) -> Iterator[str]:
    for path, value in study.with_ties({}).items():
        spec, start = study.input(path)
        if not math.isclose(value, start, rel_tol=1e-3, abs_tol=1e-6):
            tied, drawn = (with_unit(float(v), spec.unit, study.plane.units) for v in (value, start))
            yield f"tied.{path} gives {tied} at the start, in place of the airplane's own {drawn}."


def _oddity(study: Study, table: str, path: str, low: float, high: float) -> str | None:
    """What is odd about an input's range. One that is impossible at both ends is refused."""
    spec, start = study.input(path)
    first, last, now = (with_unit(value, spec.unit, study.plane.units) for value in (low, high, start))
    runs = f"{table}.{path} runs from {first} to {last}"
    # The number of blades is whole in a file, but may vary smoothly in a study.
    if not study.is_field(path) and not is_whole(path):
        reasons = [reason for end in (low, high) if (reason := impossible(_moved(study, path, end)))]
        if len(reasons) == 2 and not low <= start <= high:
            raise InputError(f"{runs}, and neither end is possible: {reasons[1]}")
        if reasons:
            return f"{runs}, and not all of that is possible: {reasons[0]}"
    # Bounds in other units than the aircraft's, or meant as offsets, lie far from the starting value.
    distance = max(low - start, start - high)
    if spec.unit not in ("", "deg") and distance > max(2 * (high - low), abs(start) / 2):
        return f"{runs}, far from its starting value of {now}. Check the units; bounds are not offsets."
    return None


def _moved(study: Study, path: str, value: float) -> Aircraft:
    """Unchecked, since a tied path may leave its range."""
    plane = study.plane
    for moved, number in study.with_ties({path: value}).items():
        if not study.is_field(moved):
            plane = paths.put(plane, moved.split("."), float(number))
    return plane
