"""A table of power-on measurements: each row a condition and what was measured in it."""

import dataclasses
import re
from typing import Any

import numpy as np

from propjax.design.calibration.calibrate import MAX_ROWS, Measurements
from propjax.design.study.bounds import at
from propjax.files.tables.header import PROPELLERS_OFF, plain
from propjax.files.tables.table import Heading, Table, read_table
from propjax.files.text import Source, shown, warn
from propjax.files.units import check_range
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError
from propjax.model.fields import specs
from propjax.model.result import GROUP_OF, OUTPUTS

_FIELDS = specs(Condition)
# A propeller's state sets the condition. The method's constants hardly move it, so it is no measurement.
_MEASURABLE = [name for name in OUTPUTS if GROUP_OF[name] != "propeller"]
_EITHER = [name for name in _MEASURABLE if name in _FIELDS]
_POWER = ("Tc", "throttle", "rpm", "J")
_WATCHED = (*_FIELDS, "CD", "Cm")
_ALIASES = {
    "alpha": ("aoa", "angle of attack", "α"),
    "speed": ("V", "airspeed", "velocity", "TAS", "Vinf"),
    "elevator": ("delta_e", "de", "δe"),
    "flaps": ("flap", "delta_f", "δf"),
    "rudder": ("delta_r", "δr"),
    "sideslip": ("beta", "β"),
}


def read_measurements(source: Source | None, plane: Aircraft) -> Measurements:
    """Read measurements of an airplane. A column that states no unit is in the airplane's units."""
    if source is None:
        raise InputError('calibrate has no measurements. Add measurements = "FILE.csv" under [calibrate].')
    table = _read(source, plane.units)
    if len(table.lines) > MAX_ROWS:
        raise InputError(f"{table.source}: has more than {MAX_ROWS:,} rows. Average repeated points.")
    found = dict(table.columns)
    # A title may say how the power was set, but a column says it better.
    if (found.keys() - table.titled) & set(_POWER):
        found = {
            name: column for name, column in found.items() if name not in _POWER or name not in table.titled
        }
    _refuse_changes_of_airplane(table, plane)
    held = {name: found[name] for name in (*_FIELDS, "J") if name in found}
    if "alpha" in held:
        held.pop("CL", None)
    elif not held.keys() & {"CL", "speed"}:
        raise InputError(f"{table.source}: has no column alpha, CL or speed. Add the one that was held.")
    elif "Cm" not in found:  # trimmed flight
        held.pop("elevator", None)
    values = {name: found[name] for name in _MEASURABLE if name in found and name not in held}
    values |= {name: found[f"measured_{name}"] for name in _EITHER if f"measured_{name}" in found}
    for name in values.keys() & held.keys():
        raise InputError(f"{table.source}: has both {name} and measured_{name}. Keep one.")
    if not values:
        raise InputError(
            f"{table.source}: no column is a measured output. Add one such as CL or Cm. "
            "In trimmed flight, head the angle of attack measured_alpha."
        )
    if table.ignored:
        names = ", ".join(map(shown, table.ignored[:10]))
        warn(f"{table.source}: these columns are not used: {names}. Rename any that sets the condition.")
    if plane.propellers and not held.keys() & set(_POWER):
        warn(f"{table.source}: has no column {', '.join(_POWER)}, so full throttle is assumed. Add one.")

    conditions = []
    for row, line in enumerate(table.lines):
        with at(f"{table.source}, line {line}"):
            conditions.append(_condition({name: float(column[row]) for name, column in held.items()}, plane))
    return Measurements(conditions, values, _deviations(table), table.source, table.lines)


def _read(source: Source, system: str) -> Table:
    """A header `cl` may be lift or rolling moment. In a table with nothing lateral, it is lift."""
    columns = _columns()
    try:
        return read_table(source, columns, system, _WATCHED)
    except InputError:
        columns = {name: column for name, column in columns.items() if name not in ("Cl", "Cl_sd")}
        table = read_table(source, columns, system, _WATCHED)
        if "Cl" in table.ignored or any(
            n == "sideslip" or GROUP_OF.get(n) == "lateral" for n in table.columns
        ):
            raise
        return table


def _refuse_changes_of_airplane(table: Table, plane: Aircraft) -> None:
    known = {plain(path) for path, spec, _ in paths.walk(plane) if not spec.words} | {"weight", "cg", "xcg"}
    for header, cells in table.others.items():
        if plain(re.sub(r"[(\[].*", "", header)) in known and len(set(cells)) > 1:
            raise InputError(
                f"{table.source}: the column {shown(header)} changes the airplane from row to row, but the "
                "measurements must be of one airplane. Keep the rows of one value."
            )


def _columns() -> dict[str, Heading]:
    columns = {name: Heading(spec.unit, _ALIASES.get(name, ())) for name, spec in _FIELDS.items()}
    columns["J"] = Heading(aliases=("advance ratio",))
    for name in _POWER:
        columns[name] = dataclasses.replace(columns[name], blank_words=("off",))
    for name in _MEASURABLE:
        unit = OUTPUTS[name].unit
        columns[name] = Heading(unit, _ALIASES.get(name, ()), blanks=True)
        columns[f"{name}_sd"] = Heading(
            unit, (f"sd_{name}", f"{name}_std", f"sigma_{name}", f"{name}_sigma"), blanks=True
        )
    columns |= {f"measured_{name}": Heading(OUTPUTS[name].unit, blanks=True) for name in _EITHER}
    for name in (_FIELDS.keys() | {"J"}) - {"CL"}:
        off = PROPELLERS_OFF if name == "Tc" else ""
        columns[name] = dataclasses.replace(columns[name], setting=True, off_phrase=off)
    columns["alpha"] = dataclasses.replace(columns["alpha"], radians_below=0.6)
    return columns


def _deviations(table: Table) -> dict[str, Any]:
    return {
        name.removesuffix("_sd"): column for name, column in table.columns.items() if name.endswith("_sd")
    }


def _condition(cells: dict[str, Any], plane: Aircraft) -> Condition:
    off = any(np.isnan(cells[name]) for name in _POWER if name in cells)
    cells = {name: value for name, value in cells.items() if not (off and name in _POWER)}
    advance = cells.pop("J", None)
    for name, value in cells.items():
        if np.isnan(value):
            raise InputError(f"{name} is empty, but it sets the condition. Fill it in, or remove the row.")
        check_range(name, value, _FIELDS[name], plane.units)
    if advance is not None and not cells.keys() & {"Tc", "rpm"}:
        diameters = {propeller.diameter for propeller in plane.propellers.values()}
        if "speed" not in cells or len(diameters) != 1 or advance <= 0:
            raise InputError(
                "J sets the rpm only if it is above zero, with a speed and one diameter. Give Tc or rpm."
            )
        cells["rpm"] = 60 * cells["speed"] / (advance * diameters.pop())
    return Condition(**cells, propellers_off=off)
