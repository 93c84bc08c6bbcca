"""Propeller maps, in whichever format their content shows."""

import os
import re
from collections.abc import Sequence

import numpy as np

from propjax.files.propeller.formats import APC_BLOCK, MAX_CURVES, MapFile, read_apc, read_jsbsim
from propjax.files.tables.mixed import Origins
from propjax.files.tables.sheet import is_workbook
from propjax.files.tables.table import Heading, Table, read_table
from propjax.files.text import Source, locate, read_bytes, read_text
from propjax.model.errors import InputError
from propjax.model.propeller import MapCurve, PropellerMap
from propjax.numerics.tree import Array

_ANGLE_HEADERS = ("beta", "beta75", "beta075", "beta_0.75R", "β", "pitch", "pitch_angle", "theta75", "angle")
_COLUMNS = {
    "J": Heading(aliases=("advance_ratio", "V/nD")),
    "CT": Heading(aliases=("thrust_coefficient",), required=True),
    "CP": Heading(aliases=("power_coefficient",), required=True),
    "K": Heading(),
    "blade_angle": Heading("deg", _ANGLE_HEADERS, radians_below=1.6, setting=True),
    "rpm": Heading("rpm", setting=True),
}
_LIMITS = {"J": 50, "CT": 2, "CP": 5, "K": 5}
MAX_POINTS = 2000
_SAME_RPM = 1.05  # runs at one nominal rpm differ by less than this factor
_NAMED_ANGLE = re.compile(r"(?i)(pitch|beta|angle|theta)[ _=-]?[\d.]+|[\d.]+[ _-]?deg")
_TELL_APART = "Tell them apart with a column headed blade_angle or rpm."

Points = dict[str, Array]


def read_map(sources: Sequence[Source]) -> MapFile:
    """One map from an APC or JSBSim file, or from one or more tables, such as UIUC runs."""
    names, tables = [os.fspath(source) for source in sources], []
    for name in names:
        text = "" if is_workbook(read_bytes(name)) else read_text(name)
        reader = (
            read_jsbsim if text.lstrip().startswith("<") else read_apc if APC_BLOCK.search(text) else None
        )
        if reader is None:
            tables.append(_read_run(name))
        elif len(names) > 1:
            raise InputError(f"{name}: is a whole map, and cannot be joined to others. Name it alone.")
        else:
            file = reader(text, name)
    if tables:
        file = MapFile(_join(tables))
    for curve in file.data.curves:
        _check(curve, file.data.varies, ", ".join(names))
    return file


def _read_run(name: str) -> Table:
    try:
        table = read_table(name, _COLUMNS, watched=("J", "K"))
    except InputError as error:
        if re.search(rb"(?i)r/R", read_bytes(name)[:2000]):
            raise InputError(f"{name}: looks like a blade's shape. Name it with blade, not map.") from None
        raise error
    if "J" not in table.columns and "rpm" not in table.columns:
        raise InputError(f"{name}: has no column J. Add the advance ratio, V / (n D).")
    for key, limit in (_LIMITS | {"blade_angle": 90, "rpm": 1e6}).items():
        if key in table.columns and (bad := np.abs(table.columns[key]) > limit).any():
            line, value = table.lines[bad.argmax()], table.columns[key][bad][0]
            raise InputError(f"{name}: line {line}, {key} is {value:g}, beyond {limit:g}. Check its scale.")
    return table


def _join(tables: list[Table]) -> PropellerMap:
    """Sort the rows of all tables into curves, by blade angle or else by rpm."""
    runs = [dict(table.columns) for table in tables if "J" in table.columns]
    static = [table.columns for table in tables if "J" not in table.columns]
    where = ", ".join(table.source for table in tables)
    if not runs:
        raise InputError(
            f"{where}: has no column J, so it is a static test, which says nothing of flight. "
            'List it with the wind-on runs: map = ["static.txt", "run.txt"].'
        )
    wind_on = [table for table in tables if "J" in table.columns]
    for run, table in zip(runs, wind_on, strict=True):
        # A UIUC run's rpm stands only at the end of its file's name.
        if named := re.search(r"_(\d{4,5})$", locate(table.source).stem):
            run.setdefault("rpm", np.full(len(run["J"]), float(named[1])))
    angles = {m[0] for table in wind_on if (m := _NAMED_ANGLE.search(locate(table.source).stem))}
    if len(angles) > 1 and not any("blade_angle" in run for run in runs):
        raise InputError(f"{where}: by their names, these are at several blade angles. {_TELL_APART}")
    if len({"blade_angle" in run for run in runs}) > 1:
        raise InputError(f"{where}: only some of these have a blade_angle column. Give it in all or none.")
    points = {
        key: np.concatenate([run[key] for run in runs]) for key in _COLUMNS if all(key in r for r in runs)
    }
    varies, groups = _group(points)
    if len(groups) > MAX_CURVES:
        raise InputError(f"{where}: has {len(groups)} curves, but the limit is {MAX_CURVES}. Drop some.")
    if static and varies == "blade_angle" and len(groups) > 1:
        raise InputError(
            f"{where}: a static test cannot join several blade angles. Give it as rows at J = 0."
        )
    curves, origins = [], Origins(wind_on)
    for rows in map(np.sort, groups):
        group = {key: column[rows] for key, column in points.items()}
        # Runs of one small propeller at different rpm lie apart, through Reynolds number and bending.
        share = 0.2 if "rpm" in group and group["rpm"].max() > _SAME_RPM * group["rpm"].min() else 0.05
        sizes = {key: (group[key], share * np.abs(group[key]).max()) for key in ("CT", "CP")}
        origins.refuse_mixed(rows, group["J"], sizes, _TELL_APART, joined=True)
        keep = varies == "blade_angle" or (varies == "rpm" and len(groups) > 1)
        setting = float(np.median(group[varies])) if varies and keep else None
        curves.append(_curve(group, static, setting))
    # Points that repeat were measured.
    noisy = len(tables) > 1 or any((np.diff(c.J) <= 0.002 * np.ptp(c.J)).any() for c in curves)
    return PropellerMap(tuple(curves), varies if len(curves) > 1 else None, noisy)


def _group(points: Points) -> tuple[str | None, list[Array]]:
    """What tells the curves apart, and the rows of each."""
    everything = [np.arange(len(points["J"]))]
    if "blade_angle" in points:
        order = np.argsort(points["blade_angle"])
        groups = np.split(order, np.flatnonzero(np.diff(points["blade_angle"][order]) > 0.05) + 1)
        # Along a constant-speed line the power is constant, and every row has its own angle.
        on_line = len(groups) > 1 and np.ptp(points["CP"]) <= 0.02 * np.abs(points["CP"]).max()
        return (None, everything) if on_line else ("blade_angle", groups)
    if "rpm" in points:
        order = np.argsort(points["rpm"])
        rpm = points["rpm"][order]
        groups = np.split(order, np.flatnonzero(rpm[1:] > _SAME_RPM * rpm[:-1]) + 1)
        # A test at one airspeed varies J by the rpm, and is one curve.
        if all(len(rows) >= 3 and np.ptp(points["J"][rows]) > 0.25 * np.ptp(points["J"]) for rows in groups):
            return "rpm", groups
    return None, everything


def _curve(points: Points, static: list[Points], setting: float | None) -> MapCurve:
    """A curve by rising J, begun with the static tests' values at its rpm."""
    columns = {key: points[key] for key in _LIMITS if key in points}
    for test in static:
        order = np.argsort(test["rpm"])
        rpm = np.median((test | points)["rpm"])
        at_rest = {key: np.interp(rpm, test["rpm"][order], test[key][order]) for key in ("CT", "CP")}
        columns = {key: np.append(at_rest.get(key, 0.0), column) for key, column in columns.items()}
    order = np.lexsort([columns[key] for key in ("CP", "CT", "J")])
    return MapCurve(**{key: column[order] for key, column in columns.items()}, setting=setting)


def _check(curve: MapCurve, varies: str | None, where: str) -> None:
    if varies:
        where += f": at {varies} = {curve.setting:g}"
    if len(curve.J) > MAX_POINTS:
        raise InputError(
            f"{where}: a curve has {len(curve.J)} points, over the limit of {MAX_POINTS}. Thin it."
        )
    if np.ptp(curve.J) < 0.01:
        raise InputError(f"{where}: there is only one J. Give each curve at several advance ratios.")
    for key, limit in _LIMITS.items():
        column = getattr(curve, key)
        if column is not None and np.abs(column).max() > limit:
            raise InputError(
                f"{where}: {key} reaches {np.abs(column).max():g}, beyond {limit}. Check its scale."
            )
    # Curves that are mixed up zigzag: thrust climbs and falls through its whole range again and again.
    if np.abs(np.diff(curve.CT)).sum() > 4 * np.ptp(curve.CT) > 0.8 * np.abs(curve.CT).max() and (
        np.abs(np.diff(curve.CT)).mean() > 0.1 * np.ptp(curve.CT)
    ):
        raise InputError(f"{where}: CT zigzags with J, as if several curves were mixed. " + _TELL_APART)
    working = (0.25 * curve.CT.max() < curve.CT) & (curve.CT > 0) & (curve.J > 0)
    if working.any() and np.mean((curve.J * curve.CT > 1.1 * curve.CP)[working]) > 0.5:
        raise InputError(
            f"{where}: the efficiency J CT / CP is above 1. Check that CT and CP are not swapped, and that "
            "they are T / (rho n^2 D^4) and P / (rho n^3 D^5), with n in turns a second."
        )
