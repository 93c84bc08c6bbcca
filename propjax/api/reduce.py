"""Wind-tunnel tables reduced to the flow at the tail and the neutral point."""

import dataclasses
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from propjax.design.tunnel import ReducedRuns, average_survey, effective_span, reduce_runs
from propjax.files.tables.tunnel import Group, read_tunnel
from propjax.files.text import Source
from propjax.files.units import to_si
from propjax.model.aircraft import Aircraft
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec
from propjax.model.flags import Flag

if TYPE_CHECKING:
    import xarray as xr

GEOMETRY = {
    "tail_slope": Spec("", "1/deg", positive=True, high=0.2, hint="It is per degree, such as 0.06."),
    "tail_volume": Spec("", positive=True),
    "cg": Spec("", "m"),
    "chord": Spec("", "m", positive=True),
    "tail_span": Spec("", "m", positive=True),
    "tail_taper": Spec("", low=0, high=1.5, hint="It is tip chord over root chord."),
    "tail_area": Spec("", "m^2", positive=True),
    "slope_ratio": Spec("", positive=True),
    "section_slope": Spec("", "1/deg", positive=True, high=0.2, hint="It is per degree, such as 0.11."),
}
UNITS = {
    **dict.fromkeys(["alpha", "flaps", "stabilizer", "tail_downwash", "effective_downwash"], "deg"),
    **dict.fromkeys(["z", "neutral_point", "effective_span"], "m"),
    "Cm_tail_setting": "1/deg",
}
FLAGS = {
    "extrapolated": Flag("Trim lies outside the settings that were run, so stability is less certain."),
    "margin_singular": Flag(
        "The lift no longer rises, or the margin's denominator is near zero or negative."
    ),
}

Row = dict[str, Any]
Spelling = Callable[[str], str]  # of an argument in a message


@dataclasses.dataclass(frozen=True, repr=False)
class Reduction(Displayed):
    """One row for each survey, or for each angle of attack of each group of runs, in SI units."""

    columns: dict[str, list[Any]]  # a Tc of None is propellers off
    flags: list[list[str]]
    notes: list[str]
    labels: tuple[str, ...]  # the columns that tell the rows apart

    def to_xarray(self) -> "xr.Dataset":
        """The columns along `row`. Propellers off is a Tc of NaN."""
        import xarray as xr

        data = {
            name: ("row", [np.nan if c is None else c for c in cells], {"units": UNITS.get(name, "1")})
            for name, cells in self.columns.items()
        }
        flags = {name: ("row", [name in row for row in self.flags]) for name in FLAGS}
        return xr.Dataset({**data, **flags}).set_coords(self.labels)

    def _display(self) -> Iterator[str | Grid]:
        yield Grid(
            [*self.columns, "flags"], zip(*self.columns.values(), map(" ".join, self.flags), strict=True)
        )
        yield from self.notes


def reduce_tunnel(
    tables: Source | Sequence[Source], aircraft: Aircraft | None = None, **geometry: float | str
) -> Reduction:
    """Reduce tables of force tests or of surveys, as `propjax reduce` does.

    `geometry` takes that command's flags, such as `tail_slope`, in SI, and overrides the airplane's.
    Lengths in a table that states no unit are in the airplane's units.
    """
    for name in geometry.keys() - GEOMETRY.keys():
        raise InputError(f"{name} is not known. {suggestion(name, GEOMETRY)}")
    sources = [tables] if isinstance(tables, str | os.PathLike) else list(tables)
    if not sources:
        raise InputError("tables is empty. Name a file.")
    known = known_geometry(aircraft, geometry, "si", str)
    return reduction(sources, known, aircraft.units if aircraft else "si", str)


def reduction(
    sources: Sequence[Source], geometry: dict[str, float], system: str, spell: Spelling
) -> Reduction:
    data = read_tunnel(sources, system)
    rows, notes = (_surveys if data.is_survey else _runs)(data.groups, geometry, os.fspath(sources[0]), spell)
    flags = [[name for name in FLAGS if row.pop(name, False)] for row in rows]
    labels = (*data.groups[0].labels, *([] if data.is_survey else ["alpha"]))
    return Reduction({name: [row[name] for row in rows] for name in rows[0]}, flags, notes, labels)


def known_geometry(
    plane: Aircraft | None, given: Mapping[str, Any], system: str, spell: Spelling
) -> dict[str, float]:
    """What is given, over what the airplane has."""
    found = {}
    if plane is not None:
        tail, chord = plane.tail, float(plane.reference.chord)
        if tail is None:
            raise InputError(
                f"{spell('aircraft')}: there is no tail. Add [tail], or give its geometry instead."
            )
        found = {"cg": plane.cg.x, "chord": chord, "tail_span": tail.span, "tail_taper": tail.taper}
        volume = tail.area * (tail.x - plane.cg.x) / plane.reference.area / chord
        found |= {"tail_area": tail.area, "tail_volume": volume}
    for name, value in given.items():
        found[name] = to_si(value, GEOMETRY[name].unit, system, spell(name))
        if not GEOMETRY[name].allows(found[name]):
            raise InputError(f"{spell(name)} is {value}, but {GEOMETRY[name].demand()}")
    pairs = [("tail_slope", "tail_volume"), ("cg", "chord"), ("slope_ratio", "tail_area")]
    for name, other in [*pairs, ("tail_volume", "tail_slope"), ("chord", "cg")]:
        if name in given and other not in found:
            raise InputError(f"{spell(name)} is of no use without {spell(other)}. Give both.")
    return found


def _described(group: Group) -> str:
    words = {name: f"{v:g}" if isinstance(v, float) else v or "off" for name, v in group.labels.items()}
    return "".join(f", {name} {word}" for name, word in words.items())


@contextmanager
def _within(source: str, group: Group) -> Iterator[None]:
    """Name the table and the group in a refusal."""
    try:
        yield
    except InputError as error:
        split = " Points are grouped by equal values, so leave out a Tc that varies along a run."
        lone = "Tc" in group.labels and len(set(group.columns.get("alpha", ()))) == 1
        raise InputError(f"{source}{_described(group)}: {error}{split if lone else ''}") from None


def _runs(
    groups: list[Group], geometry: dict[str, float], source: str, spell: Spelling
) -> tuple[list[Row], list[str]]:
    place = {name: geometry[name] for name in ("cg", "chord") if name in geometry}

    def reduced(group: Group, free_stream: float | None) -> ReducedRuns:
        with _within(source, group):
            return reduce_runs(**group.columns, free_stream=free_stream, **place)

    notes = []
    if "tail_slope" in geometry:
        free_stream = -geometry["tail_slope"] * geometry["tail_volume"]
    else:
        quietest = min(groups, key=_thrust)
        reference = reduced(quietest, None)
        free_stream, alpha = reference.free_stream, reference.alpha[np.abs(reference.CL_tail_off).argmin()]
        notes.append(
            f"tail_q_ratio is taken as 1 at alpha {alpha:g}{_described(quietest)}. "
            f"For its true value give {spell('tail_slope')} and {spell('tail_volume')}."
        )
    rows = []
    for group in groups:
        columns = dataclasses.asdict(reduced(group, free_stream))
        for name in ["free_stream", *([] if place else ["neutral_point"])]:
            del columns[name]
        rows += [
            group.labels | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    return rows, notes


def _thrust(group: Group) -> float:
    """Orders groups from propellers off to most thrust."""
    Tc = group.labels.get("Tc")
    return abs(Tc) if isinstance(Tc, float) else -math.inf


def _surveys(
    groups: list[Group], geometry: dict[str, float], source: str, spell: Spelling
) -> tuple[list[Row], list[str]]:
    if "tail_span" not in geometry:
        raise InputError(
            f"{source}: a survey is weighted by the tail's chord. "
            f"Give {spell('tail_span')}, or {spell('aircraft')}."
        )
    span, taper = geometry["tail_span"], geometry.get("tail_taper", 1.0)
    notes = (
        []
        if "tail_taper" in geometry
        else [f"The tail is taken as rectangular; if not, give {spell('tail_taper')}."]
    )
    outer = None
    if "slope_ratio" in geometry:
        section = {name: geometry[name] for name in ("section_slope",) if name in geometry}
        outer = effective_span(span, geometry["tail_area"], geometry["slope_ratio"], **section)
    rows = []
    for group in groups:
        y = group.columns["y"] if "y" in group.columns else group.columns["eta"] * span / 2
        survey = y, group.columns["q_ratio"], group.columns["downwash"]
        with _within(source, group):
            row = group.labels | dataclasses.asdict(average_survey(*survey, span=span, taper=taper))
            if outer is not None:
                part = average_survey(*survey, span=span, taper=taper, outer_span=outer)
                row |= {
                    "effective_span": outer,
                    "effective_q_ratio": part.tail_q_ratio,
                    "effective_downwash": part.tail_downwash,
                }
        rows.append(row)
    return rows, notes
