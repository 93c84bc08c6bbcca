"""The result of `analyze`, and the table in which it is shown."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from propjax.api.conditions import FIELDS, Rows
from propjax.files.units import from_si, label
from propjax.model.aircraft import Aircraft
from propjax.model.display import Displayed, Grid
from propjax.model.flags import FLAGS
from propjax.model.result import OUTPUTS

if TYPE_CHECKING:
    import xarray

    from propjax.design.sensitivity.uncertainty import Bands

SPECS = FIELDS | OUTPUTS
_DIGITS = 3  # that a table shows of a column's largest number
# A margin, a trim angle or a damping ratio is no better known for being near zero.
_MOST_DECIMALS = {"deg": 1, "": 3, "1/deg": 5}
_SMALL = {"CD", "CX", "Cm", "CY", "Cl", "Cn", "CT", "CP", "K"}  # these get a fourth decimal


class Series(NamedTuple):
    """One column of a table."""

    title: str
    values: np.ndarray
    unit: str


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Analysis(Displayed):
    """Outputs by row and then by propeller, in SI units and degrees, with NaN where there is no number."""

    plane: Aircraft
    rows: Rows  # the condition of each
    outputs: dict[str, np.ndarray]
    flags: list[list[str]]
    shown: tuple[str, ...]  # the outputs that a printed table has
    method_error: dict[str, float] = dataclasses.field(default_factory=dict)  # of power-on outputs, typical
    notes: tuple[str, ...] = ()
    bands: "Bands | None" = None
    files: tuple[Path, ...] = ()

    def __getitem__(self, name: str) -> np.ndarray:
        return self.outputs[name]

    def band(self, name: str) -> dict[str, np.ndarray]:
        """The low and high ends of an output, wherever the output itself exists."""
        if self.bands is None or name not in self.bands.low:
            return {}
        ends = {"low": self.bands.low[name], "high": self.bands.high[name]}
        return {end: np.where(np.isnan(self.outputs[name]), np.nan, values) for end, values in ends.items()}

    def to_xarray(self) -> "xarray.Dataset":
        """Over `row` and `propeller`. What was given, and is no output, is a coordinate."""
        import xarray

        def variable(name: str, values: np.ndarray) -> tuple[tuple[str, ...], np.ndarray, dict[str, str]]:
            about = {"units": SPECS[name].unit, "long_name": SPECS[name].meaning}
            return ("row", "propeller")[: values.ndim], values, about

        data = {name: variable(name, values) for name, values in self.outputs.items()}
        for name in self.outputs:
            data |= {f"{name}.{end}": variable(name, values) for end, values in self.band(name).items()}
        given = {
            name: variable(name, values) for name, values in self.rows.fields.items() if name not in data
        }
        found = xarray.Dataset(data, given).assign(flags=("row", [" ".join(row) for row in self.flags]))
        return (
            found.assign_coords(propeller=self.plane.propeller_names) if "propeller" in found.dims else found
        )

    def _display(self) -> Iterator[str | Grid]:
        yield setting(self, "si")
        columns = table(self, "si")
        titles = [f"{column.title} [{column.unit}]" if column.unit else column.title for column in columns]
        cells = zip(*(column.values for column in columns), map(" ".join, self.flags), strict=True)
        yield Grid([*titles, "flags"], cells)
        raised = {name for row in self.flags for name in row}
        yield from (f"{name}: {flag.advice}" for name, flag in FLAGS.items() if name in raised)
        yield from self.notes


def varied(analysis: Analysis) -> list[str]:
    return [name for name, values in analysis.rows.fields.items() if np.ptp(values)]


def setting(analysis: Analysis, system: str) -> str:
    """What all rows share, in words."""
    first, plane, given = analysis.rows.first, analysis.plane, analysis.rows.fields
    words = ["trimmed flight" if first.trimmed and plane.moved_by("elevator") else "not trimmed"]
    if first.propellers_off or not plane.propellers:
        words.append("no propellers")
    elif not given.keys() & {"Tc", "throttle", "rpm", "climb_angle"}:
        words.append("full throttle")
    if isinstance(first.climb_angle, str):
        words.append("on the path that the forces give")
    if first.failed:
        words.append(f"{first.failed} failed and {'feathered' if first.feathered else 'windmilling'}")
    for name in (name for name in given if name not in varied(analysis)):
        unit = SPECS[name].unit
        words.append(f"{name} {from_si(given[name][0], unit, system):g} {label(unit, system)}".strip())
    return ", ".join(words)


def table(analysis: Analysis, system: str) -> list[Series]:
    """For reading: what varies comes first, and each number has only the digits that the method deserves."""
    first = varied(analysis)
    return columns(analysis, sorted(analysis.shown, key=lambda name: name not in first), first, system, True)


def columns(
    analysis: Analysis, names: Sequence[str], given: Sequence[str], system: str, brief: bool = False
) -> list[Series]:
    """Given fields that are no output, then the outputs with their bands."""
    series = [(name, "", analysis.rows.fields[name]) for name in given if name not in names]
    for name in names:
        values = analysis.outputs[name]
        if name in given and values.ndim == 1:  # a row without numbers still says what was asked of it
            values = np.where(np.isnan(values), analysis.rows.fields[name], values)
        series.append((name, "", values))
        band = analysis.band(name)
        if band and not (brief and np.allclose(band["low"], band["high"], rtol=0, atol=1e-9, equal_nan=True)):
            series += [(name, f".{end}", values) for end, values in band.items()]
    found = []
    for name, end, values in series:
        values, unit = from_si(values, SPECS[name].unit, system), label(SPECS[name].unit, system)
        if brief and name not in analysis.rows.fields:
            values = values.round(_decimals(analysis.plane, name, values, system))
        if brief and not end and name in analysis.method_error:
            unit = f"{unit} +-{from_si(analysis.method_error[name], SPECS[name].unit, system):.2g}".strip()
        if values.ndim == 2 and brief and np.allclose(values, values[:, :1], equal_nan=True):
            values = values[:, 0]  # the same at every propeller
        disks = [""] if values.ndim == 1 else [f"[{disk}]" for disk in analysis.plane.propeller_names]
        for disk, cells in zip(disks, values.reshape(len(values), -1).T, strict=True):
            found.append(Series(f"{name}{disk}{end}", cells, unit))
    return found


def _decimals(plane: Aircraft, name: str, values: np.ndarray, system: str) -> int:
    unit = SPECS[name].unit
    if unit == "m":  # a position is as well known as a margin, wherever the origin is
        return max(0, _DIGITS - round(math.log10(from_si(plane.reference.chord, unit, system))))
    largest = np.abs(values[np.isfinite(values)]).max(initial=1e-9)
    most = _MOST_DECIMALS.get(unit, 4) + (name in _SMALL)
    return min(most, max(0, _DIGITS - 1 - math.floor(math.log10(largest))))
