"""A blade's chord and twist, from a table or a UIUC geometry file."""

from typing import NamedTuple

import numpy as np

from propjax.files.tables.table import Heading, Table, read_table
from propjax.files.text import Source
from propjax.model.errors import InputError
from propjax.model.propeller import Blade
from propjax.numerics.tree import Array

MAX_STATIONS = 1000
_ANGLE_HEADERS = ("twist", "blade_angle", "angle", "pitch_angle", "theta", "β", "beta_minus_beta075")
_COLUMNS = {
    "r/R": Heading(aliases=("r_over_R",)),
    "r": Heading("m", ("radius", "station")),
    "c/R": Heading(aliases=("b/R", "chord/R", "c_over_R")),
    "c/D": Heading(aliases=("b/D", "chord/D")),
    "chord": Heading("m", ("c",)),
    "beta": Heading("deg", _ANGLE_HEADERS, required=True, radians_below=1.6),
}


class BladeFile(NamedTuple):
    """A blade, with what its file says of the whole propeller."""

    blade: Blade
    angle: float | None  # at 0.75 R, unless the file gives only the twist about that station
    diameter: float | None


def read_blade(source: Source, diameter: float, system: str = "si") -> BladeFile:
    """Read a blade. `diameter` serves only where chords are lengths and stations are fractions."""
    table = read_table(source, _COLUMNS, system)
    r, chord, tip = _planform(table, diameter / 2)
    rows = np.unique(np.column_stack([r, chord, table.columns["beta"]]), axis=0)
    r, chord, beta = rows.T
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
    angle = float(np.interp(0.75, r, beta))
    blade = Blade(r=np.minimum(r, 1), chord=chord, twist=beta - angle)
    # No propeller is pitched below 3 degrees: such a column is twist, about a station near 0.75 R.
    return BladeFile(blade, angle if angle > 3 else None, None if tip is None else 2 * tip)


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
