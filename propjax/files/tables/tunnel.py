"""Wind-tunnel tables for `propjax reduce`: force tests, and surveys across the tail."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from propjax.files.tables.table import Heading, Table, read_table
from propjax.files.text import Source
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

MAX_GROUPS = 1000
_OFF = ("off", "tail off", "tail-off", "tail_off", "removed")
_SHARED = {
    "Tc": Heading(aliases=("thrust coefficient",), blanks=True, blank_words=_OFF),
    "flaps": Heading("deg", ("flap", "delta_f")),
    "series": Heading(text=True),
}
_ALPHA = ("aoa", "angle of attack", "α")
_RUNS = {
    "alpha": Heading("deg", _ALPHA, required=True, radians_below=0.6),
    "tail_setting": Heading(
        "deg",
        ("i_t", "tail incidence", "stabilizer", "setting"),
        blanks=True,
        blank_words=_OFF,
        radians_below=0.25,
    ),
    "tail": Heading(aliases=("tail on",), text=True),
    "CL": Heading(required=True),
    "Cm": Heading(required=True),
    **_SHARED,
}
_SURVEY = {
    "y": Heading("m"),
    "eta": Heading(aliases=("2y/b", "2y/b_t")),
    "q_ratio": Heading(aliases=("q_t/q", "q/q0", "tail_q_ratio"), required=True),
    "downwash": Heading("deg", ("epsilon", "eps", "ε", "tail_downwash"), required=True, radians_below=0.3),
    "alpha": Heading("deg", _ALPHA),
    "z": Heading("m"),
    **_SHARED,
}
# The columns that tell one kind of table from the other.
_TELLING = {
    name: dataclasses.replace((_RUNS | _SURVEY)[name], required=False, blanks=True, radians_below=0)
    for name in ("CL", "Cm", "q_ratio", "downwash")
}


@dataclasses.dataclass(frozen=True)
class Group:
    """The points that share a power setting, flap angle and so on. A Tc of None is propellers off."""

    labels: dict[str, float | str | None]
    columns: dict[str, Array]


@dataclasses.dataclass(frozen=True)
class TunnelData:
    """Groups in the order of their first points, in SI units."""

    is_survey: bool
    groups: list[Group]


def read_tunnel(sources: Sequence[Source], system: str = "si") -> TunnelData:
    """Read tables of one kind as one. A table of forces with no tail_setting is a tail-off run."""
    first = read_table(sources[0], _TELLING).columns
    is_survey = {"q_ratio", "downwash"} <= first.keys() or not first.keys() & {"CL", "Cm"}
    tables = [read_table(source, _SURVEY if is_survey else _RUNS, system) for source in sources]
    parts = [_survey(table) if is_survey else _runs(table) for table in tables]
    for table, part in zip(tables, parts, strict=True):
        for name in sorted(part.keys() ^ parts[0].keys()):
            raise InputError(
                f"{table.source}: the column {name} is in only one of this table and {tables[0].source}. "
                "Give them the same columns."
            )
    columns = {name: [cell for part in parts for cell in part[name]] for name in parts[0]}
    by = [name for name in (*_SHARED, *(("alpha", "z") if is_survey else ())) if name in columns]
    labels = [columns.pop(name) for name in by]
    numbers = {name: np.array(cells) for name, cells in columns.items()}
    rows: dict[tuple[Any, ...], list[int]] = {}
    for row in range(sum(len(table.lines) for table in tables)):
        rows.setdefault(tuple(cells[row] for cells in labels), []).append(row)
    if len(rows) > MAX_GROUPS:
        raise InputError(
            f"{tables[0].source}: {', '.join(by)} split the points into {len(rows):,} groups, but the limit "
            f"is {MAX_GROUPS:,}. Give nominal values, the same throughout a run."
        )
    groups = [
        Group(dict(zip(by, key, strict=True)), {name: cells[members] for name, cells in numbers.items()})
        for key, members in rows.items()
    ]
    return TunnelData(is_survey, groups)


def _cells(table: Table) -> dict[str, list[Any]]:
    cells = {name: column.tolist() for name, column in table.columns.items()}
    if "Tc" in cells:  # NaN would not equal itself, so each such point would be a group
        cells["Tc"] = [None if math.isnan(Tc) else Tc for Tc in cells["Tc"]]
    return cells


def _survey(table: Table) -> dict[str, list[Any]]:
    cells = _cells(table)
    if not cells.keys() & {"y", "eta"}:
        raise InputError(f"{table.source}: the survey has no column y. Add it, or eta for 2y/b.")
    return {name: column for name, column in cells.items() if name != "eta" or "y" not in cells}


def _runs(table: Table) -> dict[str, list[Any]]:
    cells = _cells(table)
    settings = cells.get("tail_setting", [math.nan] * len(table.lines))
    mounted = cells.pop("tail", ["on"] * len(settings))
    cells["tail_setting"] = [
        math.nan if word.lower() in (*_OFF, "no", "false", "0") else setting
        for setting, word in zip(settings, mounted, strict=True)
    ]
    return cells
