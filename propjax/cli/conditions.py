"""From a command's flags to its conditions."""

import warnings
from argparse import Namespace
from typing import Any

import numpy as np

from propjax.api.conditions import FIELDS, Rows, rows_of
from propjax.cli.arguments import CONDITION_FLAGS, flag_of
from propjax.files.tables.series import parse_series
from propjax.files.units import check_range
from propjax.model.aircraft import Aircraft
from propjax.model.condition import FREE, Condition
from propjax.model.errors import InputError, InputWarning


def read_rows(args: Namespace, plane: Aircraft) -> Rows:
    """Lists pair up, and single values repeat."""
    given = {name: getattr(args, name) for name in CONDITION_FLAGS if getattr(args, name) is not None}
    words = {name: getattr(args, name) for name in ("propellers_off", "failed", "feathered")}
    if given.get("climb_angle", "").strip().lower() == FREE:
        words["climb_angle"] = given.pop("climb_angle")
    _check_together(set(given), args.propellers_off)
    series: dict[str, Any] = {name: _series(name, text, plane.units) for name, text in given.items()}
    lists = {flag_of(name): len(values) for name, values in series.items() if len(values) > 1}
    if len(set(lists.values())) > 1:
        counts = " and ".join(f"{flag} has {count} values" for flag, count in lists.items())
        raise InputError(f"{counts}, but lists pair up. Give each the same number of values, or just one.")
    return rows_of(plane, Condition(**series, **words), args.aircraft)


def _check_together(given: set[str], propellers_off: bool) -> None:
    if {"alpha", "CL"} <= given:
        raise InputError("--alpha and --cl are both given, but one follows from the other. Leave one out.")
    if propellers_off and given & {"Tc", "throttle", "rpm"}:
        warnings.warn("--tc, --throttle and --rpm have no effect with --propellers-off.", InputWarning, 1)
    elif {"Tc", "throttle"} <= given:
        warnings.warn("--throttle has no effect, since --tc imposes the thrust.", InputWarning, 1)


def _series(name: str, text: str, system: str) -> np.ndarray:
    spec, flag = FIELDS[name], flag_of(name)
    values = parse_series(text, spec.unit, system, flag)
    for value in values:
        check_range(flag, value, spec, system)
    return np.array(values)
