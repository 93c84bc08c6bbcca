"""The study file. Its numbers are in the aircraft file's units, or strings with their own."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from propjax.design.study import bounds, checks
from propjax.design.study.distribution import Distribution
from propjax.design.study.formula import Arithmetic
from propjax.design.study.options import JOBS, Objective, whole_number
from propjax.design.study.study import Study
from propjax.files.aircraft.file import build
from propjax.files.records import Reader
from propjax.files.study import values as given
from propjax.files.study.conditions import read_condition
from propjax.files.study.flights import check_flights
from propjax.files.study.layouts import read_layouts
from propjax.files.text import Source, beside, locate, one_line, read_bytes, shown
from propjax.files.toml import check_format, read_toml
from propjax.files.units import from_si, to_si, with_unit
from propjax.model.errors import InputError, suggestion
from propjax.model.result import OUTPUTS

FORMAT = 1
_KEYS = (
    "format",
    "aircraft",
    "seed",
    "variables",
    "uncertain",
    "tied",
    "formulas",
    "conditions",
    "targets",
    *JOBS,
)


def _lognormal_by_moments(mean: float, sd: float) -> Distribution:
    if not (mean > 0 and sd > 0):
        raise InputError("mean and sd must be above zero.")
    variance = math.log1p(min(sd / mean, 1e100) ** 2)
    return Distribution("lognorm", (math.log(mean) - variance / 2, math.sqrt(variance)))


# Each way to write a distribution: its keys, and what makes it from them.
_PARAMETERS: dict[str, dict[tuple[str, ...], Callable[..., Distribution]]] = {
    "uniform": {("low", "high"): Distribution.uniform},
    "normal": {("mean", "sd"): Distribution.normal},
    "truncated_normal": {
        ("mean", "sd", *ends): Distribution.truncated_normal
        for ends in (("low", "high"), ("low",), ("high",))
    },
    "lognormal": {("median", "sigma"): Distribution.lognormal, ("mean", "sd"): _lognormal_by_moments},
    "triangular": {("low", "mode", "high"): Distribution.triangular},
}
_DIST_SPELLINGS = {name.replace("_", ""): name for name in _PARAMETERS} | {
    "unif": "uniform", "norm": "normal", "gaussian": "normal", "truncnorm": "truncated_normal",
    "truncnormal": "truncated_normal", "lognorm": "lognormal", "triang": "triangular",
}  # fmt: skip
_KEY_SPELLINGS: dict[str, str] = {"std": "sd", "peak": "mode", "min": "low", "max": "high"}


def load_study(path: Source, changes: Mapping[str, str | float] | None = None) -> Study:
    """Read and check a study file. `changes` apply to its aircraft, as `--set` gives them."""
    data, text = read_toml(path)
    source = os.fspath(path)
    check_format(data, FORMAT, source)
    try:
        with bounds.at(source):
            aircraft = _aircraft_file(data, source)
        reader, (tables, aircraft_text) = Reader(aircraft), read_toml(aircraft)
        plane = build(tables, reader, changes)  # its errors name its own file
        with bounds.at(source):
            # A change of `units` alters what is shown, not what the study's bare numbers mean.
            study = _read(data, Study(plane.set({"units": reader.system}), source=source))
            check_flights(study)
    except InputError as error:
        raise InputError(one_line(str(error))) from None
    return dataclasses.replace(
        study,
        plane=plane,
        text=text,
        aircraft_text=aircraft_text,
        changes=dict(changes or {}),
        files=(*(locate(name).resolve() for name in (source, aircraft, *reader.opened)), *study.files),
    )


def _aircraft_file(data: dict[str, Any], source: str) -> str:
    if "wing" in data:
        raise InputError('this is an aircraft file. A study file names one, as in aircraft = "plane.toml".')
    given.known_keys("", data, _KEYS)
    if "aircraft" not in data:
        raise InputError('aircraft is missing. Above the first table, write aircraft = "plane.toml".')
    return _file("aircraft", data["aircraft"], source)


def _file(where: str, name: Any, source: str) -> str:
    """A file that the study names, which must be there."""
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{where} is {shown(name)}, but it must be a file's name in quotes.")
    with bounds.at(where):
        found = beside(name.strip(), source)
        if not os.path.isfile(locate(found)):  # noqa: PTH113  (Path.is_file raises for a name that is too long)
            read_bytes(found, 0)  # for its message
    return found


def _read(data: dict[str, Any], study: Study) -> Study:
    named = given.table("conditions", data.get("conditions", {}))
    bounds.check_case_count(len(named))
    conditions, count = {}, 0
    for name, entry in named.items():
        cases = conditions[name] = read_condition(f"conditions.{name}", entry, study.plane)
        count += len(cases) if isinstance(cases, list) else 1
        bounds.check_case_count(count)
    study = dataclasses.replace(study, conditions=conditions)

    def entries(name: str, is_leaf: Callable[[Any], bool] = lambda _: False) -> Iterable[tuple[str, Any]]:
        return given.dotted(name, data.get(name, {}), is_leaf).items()

    variables = {path: _bounds(study, path, entry) for path, entry in entries("variables")}
    uncertain = {p: _distribution(study, p, entry) for p, entry in entries("uncertain", _is_distribution)}
    tied = {path: _arithmetic(f"tied.{path}", entry, study) for path, entry in entries("tied")}
    formulas = {name: _arithmetic(f"formulas.{name}", entry, study) for name, entry in entries("formulas")}
    study = dataclasses.replace(study, tied=tied, formulas=formulas)
    targets = dict(entries("targets"))

    seed = whole_number("seed", data.get("seed", 0), 0, 2**32 - 1)
    options: dict[str, Any] = {job: {"seed": seed, **given.table(job, data.get(job, {}))} for job in JOBS}
    options["optimize"] = _with_objectives(options["optimize"])
    files = []
    for job, key in (("sweep", "table"), ("calibrate", "measurements")):
        if key in options[job]:
            options[job][key] = locate(_file(f"{job}.{key}", options[job][key], study.source))
            files.append(options[job][key])
    if "table" in options["sweep"]:
        options["sweep"]["table"] = read_layouts(options["sweep"]["table"], study)
    if isinstance(options["sweep"].get("grid"), dict):
        options["sweep"]["grid"] = given.dotted("sweep.grid", options["sweep"]["grid"])
    study = dataclasses.replace(
        study,
        variables=variables,
        uncertain=uncertain,
        targets=dict.fromkeys(targets, (-math.inf, math.inf)),
        jobs=tuple(job for job in JOBS if job in data),
        files=tuple(map(Path, files)),
        **options,
    )
    asked = [name for names in study.asked.values() for name in names if study.is_formula(name)]
    return dataclasses.replace(
        study,
        formulas={name: _arithmetic(name, name, study) for name in asked} | formulas,
        targets={name: _target(study, name, entry) for name, entry in targets.items()},
    )


def _arithmetic(where: str, entry: Any, study: Study) -> Arithmetic:
    """Its names and numbers are in the file's units."""
    if not isinstance(entry, str):
        raise InputError(
            f'{where} is {shown(entry)}, but it must be arithmetic in quotes, as "wing.x - 1.5".'
        )
    return Arithmetic(entry, partial(_size, study.file_units))


def _size(system: str, unit: str) -> float:
    return 1 / from_si(1.0, unit, system)


def _pair(where: str, entry: Any, unit: str, system: str) -> tuple[float, float]:
    if not isinstance(entry, list) or len(entry) != 2:
        raise InputError(f"{where} is {shown(entry)}, but it must be [low, high].")
    low, high = given.numbers(where, entry, unit, system, infinite=True)
    return low, high


def _bounds(study: Study, path: str, entry: Any) -> tuple[float, float]:
    where, spec = f"variables.{path}", checks.varying(study, "variables", path)
    show = partial(with_unit, unit=spec.unit, system=study.plane.units)
    low, high = _pair(where, entry, spec.unit, study.plane.units)
    bounds.check_bounds(where, spec, (low, high), show)
    return low, high


def _target(study: Study, name: str, entry: Any) -> tuple[float, float]:
    unit = (
        OUTPUTS[column.output].unit if (column := study.columns(name)[0]).output else study.formula(name).unit
    )
    ends = _pair(f"targets.{name}", entry, unit, study.plane.units)
    bounds.check_order(f"targets.{name}", ends, partial(with_unit, unit=unit, system=study.plane.units))
    return ends


def _is_distribution(entry: Mapping[str, Any]) -> bool:
    return any(not isinstance(value, dict | list) for value in entry.values())


def _distribution(study: Study, path: str, entry: Any) -> Distribution:
    where, spec, system = f"uncertain.{path}", checks.varying(study, "uncertain", path), study.plane.units
    if isinstance(entry, list):
        low, high = _pair(where, entry, spec.unit, system)
        kind, numbers = "uniform", {"low": low, "high": high}
    elif isinstance(entry, dict):
        kind = entry.get("dist", "uniform")
        word = "".join(filter(str.isalpha, str(kind).lower()))
        if word not in _DIST_SPELLINGS:
            raise InputError(
                f"{where}.dist is {shown(kind)}, which is unknown. {suggestion(word, _PARAMETERS)}"
            )
        kind, numbers = _DIST_SPELLINGS[word], {}
        for key in (str(key) for key in entry if key != "dist"):
            name = "sd" if key == "sigma" and kind != "lognormal" else _KEY_SPELLINGS.get(key, key)
            unit = "" if name == "sigma" else spec.unit
            if name in numbers:
                raise InputError(f"{where} gives {name} twice. Keep one.")
            numbers[name] = to_si(entry[key], unit, system, f"{where}.{key}", infinite=True)
    else:
        raise InputError(f'{where} is {shown(entry)}. Write {{ dist = "uniform", low = 0.6, high = 0.9 }}.')
    make = next((make for keys, make in _PARAMETERS[kind].items() if set(keys) == set(numbers)), None)
    if make is None:
        wanted = "; or ".join(", ".join(keys) for keys in _PARAMETERS[kind])
        has = ", ".join(sorted(numbers)) or "no numbers"
        raise InputError(f'{where} has {has}, but dist = "{kind}" takes {wanted}.')
    with bounds.at(f"{where} is {shown(entry)}"):
        dist = make(**numbers)
    bounds.check_distribution(where, spec, dist, partial(with_unit, unit=spec.unit, system=system))
    return dist


def _with_objectives(options: dict[str, Any]) -> dict[str, Any]:
    """The [optimize] table with its objectives, however they were written, as Objectives."""
    words = ("minimize", "maximize", "objective")
    fields = [field.name for field in dataclasses.fields(JOBS["optimize"])]
    given.known_keys("optimize.", options, [*words, *fields])

    def objective(where: str, entry: Any) -> Objective:
        keys = [key for key in words if key in entry] if isinstance(entry, dict) else []
        if len(keys) > 1:
            raise InputError(f"{where} has both {keys[0]} and {keys[1]}. Keep one; a second is the tradeoff.")
        with bounds.at(where):
            return Objective(entry[keys[0]], keys[0] == "maximize") if keys else Objective(entry)

    result = {key: value for key, value in options.items() if key not in words}
    if len(result) < len(options):
        result["objective"] = objective("optimize", options)
    if "tradeoff" in options:
        if isinstance(options["tradeoff"], dict):
            given.known_keys("optimize.tradeoff.", options["tradeoff"], words)
        result["tradeoff"] = objective("optimize.tradeoff", options["tradeoff"])
    return result
