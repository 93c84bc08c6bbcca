"""A surrogate as versioned JSON, in the units of the airplane's file, that NumPy alone can evaluate."""

import json
import os
from typing import Any

import numpy as np

from propjax.design.surrogate.chaos import MAX_DEGREE, Axis
from propjax.design.surrogate.surrogate import Expansion, Surrogate
from propjax.files import units
from propjax.files.atomic import write_text
from propjax.files.results.age import warn_if_old
from propjax.files.text import Source, one_line, read_text, shown
from propjax.files.toml import check_format
from propjax.model.errors import InputError

FORMAT = 1
KIND = "propjax surrogate"
MAX_BYTES = 200_000_000


def save_surrogate(surrogate: Surrogate, path: str | os.PathLike[str]) -> None:
    """Write a surrogate, with its errors, indices and notes."""

    def in_file(name: str, part: Any) -> tuple[Any, dict[str, str]]:
        unit = surrogate.units[name]
        head = {"name": name, "unit": units.label(unit, surrogate.system), "si_unit": unit}
        return part.times(units.from_si(1.0, unit, surrogate.system)), head

    inputs, outputs = [], []
    for axis, head in (in_file(*item) for item in surrogate.axes.items()):
        inputs.append(head | vars(axis) | {"polynomials": axis.polynomials.tolist()})
    for own, head in (in_file(*item) for item in surrogate.outputs.items()):
        figures = {key: getattr(own, key) for key in ("error", "max_error", "failed", "mean", "sd")}
        indices = {key: np.ma.masked_invalid(getattr(own, key)).tolist() for key in ("S1", "ST", "S2")}
        arrays = {"terms": own.terms.tolist(), "coefficients": own.coefficients.tolist()}
        outputs.append(head | figures | indices | arrays)
    data = {"kind": KIND, "format": FORMAT, "version": surrogate.version, "units": surrogate.system}
    data |= {"notes": surrogate.notes, "inputs": inputs, "outputs": outputs}
    write_text(path, json.dumps(data, allow_nan=False) + "\n")


def load_surrogate(source: Source) -> Surrogate:
    """Read a surrogate. Like everything in Python, it then takes and gives SI."""
    text, where = read_text(source, MAX_BYTES), one_line(os.fspath(source))
    try:
        data = json.loads(text)
    except (ValueError, RecursionError):
        data = None
    if not isinstance(data, dict) or data.get("kind") != KIND:
        raise InputError(f"{where}: is not a surrogate, or is cut short. Write one with propjax fit.")
    check_format(data, FORMAT, where)
    try:
        surrogate = _surrogate(data)
        warn_if_old(where, surrogate.version)
        return surrogate
    except KeyError as error:
        problem = f"{shown(error.args[0])} is missing"
    except InputError as error:
        problem = str(error)
    except (TypeError, ValueError, AttributeError, OverflowError):
        problem = "a value is of the wrong kind"
    raise InputError(f"{where}: is damaged: {problem}. Write it again with propjax fit.")


def _surrogate(data: dict[str, Any]) -> Surrogate:
    system, entries = data["units"], [*data["inputs"], *data["outputs"]]
    _require(system in ("si", "imperial"), "units is not si or imperial")
    si_units = {entry["name"]: entry["si_unit"] for entry in entries}
    _require(all(isinstance(text, str) for text in [*si_units, *si_units.values()]), "a name is not text")
    _require(bool(data["inputs"] and data["outputs"]), "it has no inputs or no outputs")
    axes, outputs = {}, {}
    for entry in entries:
        _require(
            entry["unit"] == units.label(entry["si_unit"], system),
            f"the unit of {shown(entry['name'])} was changed",
        )
    for entry in data["inputs"]:
        low, high, scale, shift = (
            float(_numbers(entry, key, 0)) for key in ("low", "high", "scale", "shift")
        )
        axis = Axis(low, high, entry["log"], scale, shift, _numbers(entry, "polynomials", 2))
        sound = low < high and scale > 0 and isinstance(axis.log, bool) and entry["name"] not in axes
        _require(
            sound and axis.polynomials.shape == (MAX_DEGREE + 1,) * 2,
            f"{shown(entry['name'])} is no valid input",
        )
        axes[entry["name"]] = axis.times(1 / units.from_si(1.0, entry["si_unit"], system))
    for entry in data["outputs"]:
        terms, coefficients = _numbers(entry, "terms", 2), _numbers(entry, "coefficients", 1)
        paired = terms.shape == (len(coefficients), len(axes)) and np.isin(terms, range(MAX_DEGREE + 1)).all()
        _require(
            bool(paired), f"the terms of {shown(entry['name'])} do not fit its coefficients and the inputs"
        )
        figures = (float(_numbers(entry, key, 0)) for key in ("error", "max_error", "failed"))
        own = Expansion(terms.astype(int), coefficients, *figures)
        outputs[entry["name"]] = own.times(1 / units.from_si(1.0, entry["si_unit"], system))
    return Surrogate(
        axes, outputs, si_units, system, tuple(map(str, data["notes"])), str(data.get("version", ""))
    )


def _numbers(entry: dict[str, Any], key: str, dimensions: int) -> Any:
    array = np.asarray(entry[key])
    sound = array.dtype.kind in "iuf" and array.ndim == dimensions and np.isfinite(array).all()
    _require(
        bool(sound), f"{key} of {shown(entry['name'])} is not {'all finite' if dimensions else 'a number'}"
    )
    return array.astype(float)


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise InputError(problem)
