"""The [power_off] table: measured curves, and the layout that they belong to."""

from typing import Any

import numpy as np

from propjax.files.records import Reader, is_none
from propjax.files.tables.header import PROPELLERS_OFF
from propjax.files.tables.mixed import Origins
from propjax.files.tables.table import MAX_ROWS, Heading, read_table
from propjax.files.text import shown
from propjax.files.units import is_bare, to_si
from propjax.model.airframe import POWER_OFF_COLUMNS, PowerOff
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import parts
from propjax.numerics.spline import Spline, through
from propjax.numerics.tree import Array, Named

MAX_ANGLES = 500
_COLUMNS = {
    "alpha": Heading("deg", ("aoa", "angle of attack", "alfa", "α"), required=True, radians_below=0.8),
    "CL": Heading(blanks=True),
    "CD": Heading(blanks=True),
    "Cm": Heading(aliases=("Cm_tail_on",), blanks=True),
    "Cm_tail_off": Heading(aliases=("Cm_off", "Cm_no_tail", "Cm_without_tail"), blanks=True),
    "Cm_elevator": Heading("1/deg", ("Cm_de", "Cm_delta_e"), blanks=True),
    "downwash": Heading("deg", ("epsilon", "eps", "ε", "tail_downwash"), blanks=True, radians_below=0.25),
}
# What a table may state besides, if it stays at zero.
_HELD = {
    "flaps": Heading("deg", ("flap", "delta_f"), blanks=True, blank_words=("up",), setting=True),
    "elevator": Heading("deg", ("delta_e", "δe"), blanks=True, setting=True),
    "Tc": Heading(blanks=True, blank_words=("off",), setting=True, off_phrase=PROPELLERS_OFF),
}
_HELD_WITHIN = {"flaps": 0.5, "elevator": 0.25, "Tc": 0.02}
_ONE_RUN = "Keep one run: propellers off, flaps up and elevator neutral."
# The range of each column, what a value outside it suggests, and how far repeated points may differ.
_LIMITS = {
    "alpha": (-90, 90, "Give it in degrees.", 0),
    "CL": (-5, 5, "Give it as a coefficient.", 0.05),
    "CD": (0, 3, "Give drag as a positive coefficient, not in counts.", 0.01),
    "Cm": (-3, 3, "Give it as a coefficient.", 0.03),
    "Cm_tail_off": (-3, 3, "Give it as a coefficient.", 0.03),
    "Cm_elevator": (-0.2, 0.2, "It is per degree, not per radian.", 0.003),
    "downwash": (-45, 45, "Give it in degrees.", 1.0),
}


def read_power_off(reader: Reader, data: Any, file: dict[str, Any]) -> PowerOff:
    """The curves, with a layout that is completed from `file`: the tables as they were before any change."""
    given = reader.table(data, "power_off", [*_COLUMNS, "table", *parts(PowerOff)])
    layout = {key: _completed(data.get(key, {}), file.get(key)) for key in parts(PowerOff)}
    fields = reader.fields(PowerOff, layout, "power_off")
    inline = {name: given[name] for name in _COLUMNS if name in given}
    if "table" in given and inline:
        raise reader.refusal(
            f"power_off has both table and {next(iter(inline))}. Keep the columns in one place."
        )
    columns, where = _from_file(reader, given["table"]) if "table" in given else _inline(reader, inline)

    for name, column in columns.items():
        low, high, advice, _ = _LIMITS[name]
        if (bad := (column < low) | (column > high)).any():
            raise InputError(f"{where}{name} has {column[bad][0]:g}, outside {low:g} to {high:g}. {advice}")
    curves = {name: _curve(columns, name, where) for name in POWER_OFF_COLUMNS if name in columns}
    if not curves:
        raise InputError(f"{where}alpha stands alone. Add one of {', '.join(POWER_OFF_COLUMNS)}.")
    if "CL" in curves and np.max(np.diff(curves["CL"].y) / np.diff(curves["CL"].x)) < 0.01:
        raise InputError(f"{where}CL hardly rises with alpha. Is it the lift, and not the rolling moment Cl?")
    try:
        measured = PowerOff(curves=Named(curves), **fields)
    except InputError as error:
        raise reader.refusal(f"power_off.{error}") from None
    _check_parts(measured, where)
    return measured


def _check_parts(measured: PowerOff, where: str) -> None:
    """Refuse a column that the layout cannot have given."""
    for name in ("Cm_tail_off", "downwash"):
        if name in measured.curves and measured.pitch_surface in (None, "wing"):
            raise InputError(
                f"{where}{name} needs a tail or a canard. Add one, or remove the column; without one use Cm."
            )
    if (curve := measured.curves.get("Cm_elevator")) is None:
        return
    raises_nose = {
        (control.elevator > 0) == (path != "wing" and surface.x < measured.cg.x)
        for path, surface in measured.every_surface.items()
        for control in surface.every_control.values()
        if control.elevator
    }
    if not raises_nose:
        raise InputError(
            f"{where}Cm_elevator needs a tail or another elevator. Add one, or remove the column."
        )
    if wrong := [value for value in curve.y if value and (value > 0) not in raises_nose]:
        raise InputError(
            f"{where}Cm_elevator has {wrong[0]:g}, but this elevator "
            f"{'lowers' if wrong[0] > 0 else 'raises'} "
            "the nose. Trailing edge down is positive."
        )


def _completed(stated: Any, own: Any) -> Any:
    """A part of the layout, with the keys that it leaves out taken from the airplane's own table."""
    if not isinstance(stated, dict):
        return stated
    if not isinstance(own, dict):
        return stated or None
    if "x" in stated and "offset" not in stated:  # both place a surface that stands on another
        own = {key: value for key, value in own.items() if key != "offset"}
    return own | {k: _completed(v, own.get(k)) if isinstance(v, dict) else v for k, v in stated.items()}


def _from_file(reader: Reader, value: Any) -> tuple[dict[str, Array], str]:
    name = reader.files(value, "power_off.table", most=1)[0]
    table = read_table(name, _COLUMNS | _HELD, reader.system, watched=[*_COLUMNS, *_HELD])
    for name in _HELD.keys() & table.columns.keys():
        if (moved := np.abs(table.columns[name]) > _HELD_WITHIN[name]).any():
            raise InputError(
                f"{table.source}: at line {table.lines[moved.argmax()]}, {name} is "
                f"{table.columns[name][moved][0]:g}. {_ONE_RUN}"
            )
    columns = {name: column for name, column in table.columns.items() if name in _COLUMNS}
    curves = {name: (column, _LIMITS[name][3] / 2) for name, column in columns.items() if name != "alpha"}
    Origins([table]).refuse_mixed(np.arange(len(table.lines)), columns["alpha"], curves, _ONE_RUN)
    for header in table.ignored:
        advice = suggestion(header, [name for name in _COLUMNS if name not in table.columns])
        if advice.startswith("Did") and header not in ("Cl", "Cn", "CY"):
            reader.oddities.append(f"{table.source}: the column {shown(header)} is not used. {advice}")
    reader.oddities += [
        f"{table.source}: {name} has no values. Fill it in, or remove it."
        for name in table.empty
        if name in _COLUMNS
    ]
    return columns, f"{table.source}: "


def _inline(reader: Reader, lists: dict[str, Any]) -> tuple[dict[str, Array], str]:
    where, alpha = f"{reader.source}: power_off.", lists.get("alpha")
    if not isinstance(alpha, list):
        raise InputError(
            f'{where}alpha must be a list of angles. Add one, or name a file with table = "FILE".'
        )
    if len(alpha) > MAX_ROWS:
        raise InputError(f"{where}alpha has {len(alpha)} values, but the limit is {MAX_ROWS}. Thin them out.")
    columns = {}
    for name, cells in lists.items():
        if name == "Cm_elevator" and not isinstance(cells, list):
            cells = [cells] * len(alpha)
        if not isinstance(cells, list) or len(cells) != len(alpha):
            raise InputError(
                f"{where}{name} is {shown(cells)}, but it must list one value for each of the "
                f'{len(alpha)} angles. Write "none" where there is no measurement.'
            )
        column = _COLUMNS[name]
        columns[name] = np.array(
            [
                np.nan if column.blanks and is_none(cell) else to_si(cell, column.unit, "si", where + name)
                for cell in cells
            ]
        )
        if all(is_bare(cell) or is_none(cell) for cell in cells) and column.in_radians(columns[name]):
            raise InputError(
                f"{where}{name} is {shown(cells)}, which looks like radians. Give degrees, or each value "
                'with its unit, as "0.1 rad".'
            )
    return columns, where


def _curve(columns: dict[str, Array], name: str, where: str) -> Spline:
    """One column against alpha, with repeated points averaged."""
    measured = ~np.isnan(columns[name])
    values = columns[name][measured]
    alpha, place = np.unique(columns["alpha"][measured], return_inverse=True)
    # Angles a hair apart are one point measured twice: a curve through both would have a wild slope.
    group = np.cumsum(np.diff(alpha, prepend=-np.inf) > 0.05)[place] - 1
    count = np.bincount(group)
    if not 2 <= len(count) <= MAX_ANGLES:
        raise InputError(f"{where}{name} is given at {len(count)} angles. Give from 2 to {MAX_ANGLES}.")
    alpha, mean = (np.bincount(group, column) / count for column in (alpha[place], values))
    apart = 2 * np.abs(values - mean[group])
    if apart.max() > _LIMITS[name][3]:
        raise InputError(
            f"{where}{name} has values {apart.max():.2g} apart at alpha = {alpha[group[apart.argmax()]]:g}. "
            + _ONE_RUN
        )
    return through(alpha, mean)
