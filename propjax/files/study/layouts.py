"""A user's own table of layouts for a sweep: one column a path, one row a layout."""

from typing import Any

from propjax.design.study.study import Study
from propjax.files.tables.table import Heading, read_table
from propjax.files.text import Source, shown, warn
from propjax.model.errors import InputError, suggestion


def read_layouts(source: Source, study: Study) -> dict[str, Any]:
    """The table's columns by path, in SI. A value out of its range is left for the sweep to flag."""
    every = {path: spec for path, (spec, _) in study.paths.items()}
    columns = {path: Heading(spec.unit, text=bool(spec.words)) for path, spec in every.items()}
    table = read_table(source, columns, study.plane.units)
    for header in table.ignored:
        advice = suggestion(header, columns)
        # A misspelt path that was passed over would leave every row at the starting value.
        if "." in header.rstrip(".") or advice.startswith("Did"):
            raise InputError(f"{table.source}: the column {shown(header)} is not a path. {advice}")
    for path in table.empty:
        raise InputError(f"{table.source}: the column {path} has no values. Fill it in, or remove it.")
    if table.ignored:
        warn(f"{table.source}: the column {shown(table.ignored[0])} is not a path, and is left out.")
    for path in table.columns:
        if every[path].words:
            raise InputError(f"{table.source}: {path} is a word. Give each word a condition with set.")
    return table.columns
