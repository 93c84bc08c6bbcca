"""A blade's chord, twist and camber, from a table or from another program's file."""

import os
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from propjax.files.propeller import sections
from propjax.files.propeller.programs import MAX_STATIONS, Stations, read_program
from propjax.files.tables.cells import BLANKS
from propjax.files.tables.sheet import is_workbook
from propjax.files.tables.table import Heading, Table, read_table
from propjax.files.text import Source, read_bytes, read_text
from propjax.model.errors import InputError
from propjax.model.propeller import Blade
from propjax.numerics.tree import Array
from propjax.physics.propeller.blade import LIFT_SLOPE

_ANGLE_HEADERS = ("twist", "blade_angle", "angle", "pitch_angle", "theta", "β", "beta_minus_beta075")
_ZERO_LIFT_HEADERS = ("alpha0", "alpha_L0", "alpha_0L", "alpha_zl", "zero_lift", "α0", "A0deg")
_SECTIONS = {
    "zero_lift_angle": Heading("deg", _ZERO_LIFT_HEADERS, blanks=True, radians_below=0.25),
    "cl0": Heading(blanks=True),
    "camber": Heading("", ("f/c", "f0/c", "m/c", "camber/c", "max_camber", "camber_ratio"), blanks=True),
    "design_cl": Heading("", ("cl_design", "cl_i", "cl_d", "design_lift"), blanks=True),
    "airfoil": Heading(aliases=("aerofoil", "section", "profile", "foil", "airfoil_name"), text=True),
}
_COLUMNS = {
    "r/R": Heading(aliases=("r_over_R",)),
    "r": Heading("m", ("radius", "station")),
    "c/R": Heading(aliases=("b/R", "chord/R", "c_over_R")),
    "c/D": Heading(aliases=("b/D", "chord/D")),
    "chord": Heading("m", ("c",)),
    "beta": Heading("deg", _ANGLE_HEADERS, required=True, radians_below=1.6),
    **_SECTIONS,
}


class BladeFile(NamedTuple):
    """A blade, with what its file says of the whole propeller."""

    blade: Blade
    angle: float | None  # at 0.75 R, unless the file gives only the twist about that station
    zero_lift_angle: float | None  # at 0.75 R
    diameter: float | None
    blades: float | None
    unknown_section: str | None


def read_blade(source: Source, diameter: float, system: str = "si") -> BladeFile:
    """Read a blade. `diameter` serves only where chords are lengths and stations are fractions."""
    text = "" if is_workbook(read_bytes(source)) else read_text(source)
    given = read_program(text, os.fspath(source)) or _from_table(source, diameter, system)
    known = given.zero_lift is not None
    columns: list[Array] = [given.r, given.chord, given.beta, given.zero_lift if known else 0 * given.r]
    r, chord, beta, zero_lift = np.unique(np.column_stack(columns), axis=0).T
    if (twice := np.diff(r) < 1e-6).any():
        raise InputError(f"{source}: r/R = {r[1:][twice][0]:.4g} has two different rows. Keep one.")
    if r[0] < 0 or r[-1] > 1.001:
        raise InputError(f"{source}: r/R runs from {r[0]:g} to {r[-1]:g}. Give fractions of the tip radius.")
    if not 3 <= len(r) <= MAX_STATIONS or r[0] > 0.5 or r[-1] < 0.9:
        raise InputError(
            f"{source}: has {len(r)} stations, from r/R = {r[0]:.3g} to {r[-1]:.3g}. "
            f"Give 3 to {MAX_STATIONS}, from inside 0.5 to beyond 0.9."
        )
    if chord.min() < 0 or not 0.01 < chord.max() < 1:
        raise InputError(
            f"{source}: the chord runs from {chord.min():.3g} to {chord.max():.3g} of the radius, "
            "where 0.05 to 0.3 is usual. Give radius and chord in one unit, or as r/R and c/R."
        )
    if np.abs(beta).max() > 90:
        raise InputError(
            f"{source}: beta reaches {np.abs(beta).max():g}. Give degrees from the plane of rotation."
        )
    if not -15 <= zero_lift.min() <= zero_lift.max() <= 5:
        raise InputError(
            f"{source}: the zero-lift angle runs from {zero_lift.min():.3g} to {zero_lift.max():.3g} "
            "degrees, outside -15 to 5. It is negative with camber, and camber is a fraction or has a % sign."
        )
    if given.blades is not None and given.blades not in range(1, 13):
        raise InputError(f"{source}: is for {given.blades:g} blades, but there must be 1 to 12.")
    angle, camber = (float(np.interp(0.75, r, column)) for column in (beta, zero_lift))
    blade = Blade(r=np.minimum(r, 1), chord=chord, twist=beta - angle - (zero_lift - camber))
    # No propeller is pitched below 3 degrees: such a column is twist, about a station near 0.75 R.
    stated = angle if angle > 3 else None
    return BladeFile(
        blade, stated, camber if known else None, given.diameter, given.blades, given.unknown_section
    )


def _from_table(source: Source, diameter: float, system: str) -> Stations:
    table = read_table(source, _COLUMNS, system)
    if not table.columns.keys() & _SECTIONS.keys():
        table = read_table(source, _COLUMNS, system, watched=_SECTIONS) if table.others else table
    r, chord, tip = _planform(table, diameter / 2)
    stations = Stations(r, chord, table.columns["beta"], diameter=None if tip is None else 2 * tip)
    angles, unknown = _zero_lift(table)
    if unknown or np.isnan(angles).all():
        return stations._replace(unknown_section=unknown)
    order = [row for row in np.argsort(r) if not np.isnan(angles[row])]
    return stations._replace(zero_lift=np.interp(r, r[order], angles[order]))


def _zero_lift(table: Table) -> tuple[Array, str | None]:
    """Each station's zero-lift angle or NaN, from the most direct column; and any unknown name."""
    ways: dict[str, Callable[[Array], Array]] = {
        "zero_lift_angle": np.asarray,
        "cl0": lambda lift: -np.degrees(lift / LIFT_SLOPE),
        "camber": sections.of_camber,
        "design_cl": sections.of_design_lift,
    }
    angles = np.full(len(table.lines), np.nan)
    for name in (name for name in ways if name in table.columns):
        angles = np.where(np.isnan(angles), ways[name](table.columns[name]), angles)
    names = np.where(np.isnan(angles), table.columns.get("airfoil", ""), "")
    if all(len(name) < 4 and name.isdigit() for name in names if name):  # the stations' own numbers
        return angles, None
    for name in dict.fromkeys(
        str(name) for name in names[:MAX_STATIONS] if name.lower() not in (*BLANKS, '"')
    ):
        if (angle := sections.of_name(name, table.source)) is None:
            return angles, name
        angles[names == name] = angle
    return angles, None


def _planform(table: Table, radius: float) -> tuple[Array, Array, float | None]:
    """Stations and chords over the tip radius, and that radius if the file states it."""
    columns, tip = table.columns, None
    if "r/R" in columns:
        r = columns["r/R"]
    elif "r" in columns and columns["r"].max() > 1e-6:
        radius = float(columns["r"].max())
        r, tip = columns["r"] / radius, radius if "r" in table.units else None
    else:
        raise InputError(f"{table.source}: has no radial stations. Add a column r/R, or r out to the tip.")
    for name, scale in {"c/R": 1, "c/D": 2, "chord": 1 / radius}.items():
        if name in columns:
            return r, columns[name] * scale, tip
    raise InputError(f"{table.source}: has no chords. Add a column c/R, or chord.")
