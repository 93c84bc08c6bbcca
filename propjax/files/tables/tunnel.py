"""Wind-tunnel tables for `propjax reduce`: force tests, and surveys across the tail."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from propjax.files.tables.header import PROPELLERS_OFF
from propjax.files.tables.mixed import Origins
from propjax.files.tables.table import Heading, Table, named_columns, read_table
from propjax.files.text import Source
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

MAX_GROUPS = 1000
_OFF = ("off", "tail off", "tail-off", "tail_off", "removed")
_SHARED = {
    "Tc": Heading(
        aliases=("thrust coefficient",),
        blanks=True,
        blank_words=_OFF,
        setting=True,
        off_phrase=PROPELLERS_OFF,
    ),
    "flaps": Heading("deg", ("flap", "delta_f"), setting=True),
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
        setting=True,
        off_phrase="tail[ -](off|removed)|(no|without) tail",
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
    "alpha": Heading("deg", _ALPHA, setting=True),
    "z": Heading("m", setting=True),
    **_SHARED,
}
# The columns that tell one kind of table from the other.
_TELLING = {name: (_RUNS | _SURVEY)[name] for name in ("CL", "Cm", "q_ratio", "downwash")}
_TELLING = {name: dataclasses.replace(column, required=False) for name, column in _TELLING.items()}
_WATCHED = ("Tc", "flaps", "tail_setting", "alpha")
_REPEATABLE = {"CL": 0.05, "Cm": 0.015, "q_ratio": 0.1, "downwash": 1.0}  # how far two runs may lie apart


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
    first = named_columns(sources[0], _TELLING)
    is_survey = {"q_ratio", "downwash"} <= first or not first & {"CL", "Cm"}
    headings = _SURVEY if is_survey else _RUNS
    tables = [read_table(source, headings, system, headings.keys() & _WATCHED) for source in sources]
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
    _refuse_mixed(tables, numbers, rows.values())
    groups = [
        Group(dict(zip(by, key, strict=True)), {name: cells[members] for name, cells in numbers.items()})
        for key, members in rows.items()
    ]
    return TunnelData(is_survey, groups)


def _refuse_mixed(tables: list[Table], numbers: dict[str, Array], groups: Iterable[list[int]]) -> None:
    origins, x = Origins(tables), next(numbers[name] for name in ("y", "eta", "alpha") if name in numbers)
    settings = np.nan_to_num(numbers.get("tail_setting", np.zeros(len(x))), nan=np.inf)
    for members in map(np.array, groups):
        for setting in np.unique(settings[members])[:MAX_GROUPS]:
            rows = members[settings[members] == setting]
            curves = {
                name: (numbers[name][rows], gap) for name, gap in _REPEATABLE.items() if name in numbers
            }
            origins.refuse_mixed(rows, x[rows], curves, "Tell them apart with a column Tc, flaps or series.")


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
