"""Plain text and JSON. Results go to standard output; notes, warnings and progress to standard error."""

import csv
import io
import math
import shutil
import sys
import textwrap
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any, NamedTuple

from propjax.files.atomic import csv_text
from propjax.files.results.json import json_text as json_text
from propjax.files.results.json import plain
from propjax.files.text import one_line
from propjax.model.flags import FLAGS, Flag

MISSING = "-"

Progress = Callable[[int, int], None] | None


class Column(NamedTuple):
    """Numbers are set flush right with the same decimals, and text flush left."""

    title: str
    cells: Collection[Any]
    unit: str = ""
    right: bool = False  # for numbers that are already text


def digits(value: float | None, count: int = 4) -> str:
    """A number to some significant digits, with all of its whole part."""
    if value is None or math.isnan(value):
        return MISSING
    return f"{value:z.0f}" if 10**count <= abs(value) < 1e12 else f"{value:z.{count}g}"


def mixed(title: str, values: Iterable[float | None], count: int = 4) -> Column:
    """A column whose rows are different quantities, so that each number gets its own decimals."""
    return Column(title, [digits(value, count) for value in values], right=True)


def tolerate_any_encoding() -> None:
    """A name that the terminal's encoding lacks must not end the command."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def say(text: str = "", indent: str = "") -> None:
    """Print a sentence, wrapped to the terminal, with any control codes made visible."""
    lines = textwrap.wrap(
        one_line(text), _width(), subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )
    print("\n".join(lines))


def heading(text: str) -> None:
    print(f"\n{text}\n{'-' * len(text)}", flush=True)


def note(text: str) -> None:
    """One line on standard error."""
    print(one_line(text), file=sys.stderr)


def warning_printer() -> Callable[..., None]:
    """A `warnings.showwarning` that gives each message once, on one line."""
    seen = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            note(f"warning: {message}")

    return show


def table(columns: Sequence[Column], keys: int = 1) -> None:
    """Print columns, in several blocks that repeat the first `keys` columns if the terminal is too narrow."""
    units = any(column.unit for column in columns)
    texts = [_aligned(column, units) for column in columns]
    blocks = [texts[:keys]]
    for text in texts[keys:]:
        if len(blocks[-1]) > keys and sum(len(t[0]) + 2 for t in blocks[-1]) + len(text[0]) > _width():
            blocks.append(texts[:keys])
        blocks[-1].append(text)
    lines = ["\n".join("  ".join(row).rstrip() for row in zip(*block, strict=True)) for block in blocks]
    print("\n\n".join(lines))


def csv_table(columns: Sequence[Column], flags: Sequence[Sequence[str]]) -> None:
    """Print columns and each row's flags as CSV, with units in brackets in the heading."""
    columns = [*columns, Column("flags", [" ".join(row) for row in flags])]
    writer = csv.writer(sys.stdout, lineterminator="\n")
    titles = [f"{column.title} [{column.unit}]" if column.unit else column.title for column in columns]
    for row in [titles, *zip(*(plain(column.cells) for column in columns), strict=True)]:
        writer.writerow(csv_text(one_line(cell)) if isinstance(cell, str) else cell for cell in row)


def flagged_table(
    columns: Sequence[Column], keys: int, rows: Sequence[Sequence[str]], flags: Mapping[str, Flag] = FLAGS
) -> None:
    """A table with each row's flags at its end, and a mark that shows in every block; then their advice."""
    if any(rows):
        marks, names = ["!" if row else "" for row in rows], [" ".join(row) for row in rows]
        columns, keys = [Column("", marks), *columns, Column("flags", names)], keys + 1
    table(columns, keys)
    flag_advice(Counter(chain(*rows)), len(rows), flags)


def flag_advice(counts: Mapping[str, int], rows: int, flags: Mapping[str, Flag] = FLAGS) -> None:
    """List the flags that some rows carry, each with its advice."""
    if counts:
        say()
    for name, count in counts.items():
        say(f"{name} ({count:,} of {rows:,} rows): {flags[name].advice}", indent="  ")


def _aligned(column: Column, units: bool) -> list[str]:
    head = [column.title, column.unit] if units else [column.title]
    is_text = all(isinstance(cell, str) for cell in column.cells)
    cells = [one_line(cell) for cell in [*head, *(column.cells if is_text else _numbers(column.cells))]]
    width = max(map(len, cells))
    return [cell.ljust(width) if is_text and not column.right else cell.rjust(width) for cell in cells]


def _numbers(values: Collection[Any]) -> list[str]:
    """About four digits of a column's largest number, or as few as state every number exactly."""
    numbers = [float(v) for v in values if v is not None and math.isfinite(v)]
    largest = max(map(abs, numbers), default=0.0)
    most = 0 if largest < 1e-9 else min(6, max(0, 3 - math.floor(math.log10(largest))))
    decimals = next((n for n in range(most) if all(abs(round(v, n) - v) < 1e-9 for v in numbers)), most)
    return [MISSING if v is None or math.isnan(v) else f"{v:z.{decimals}f}" for v in values]


def _width() -> int:
    return max(40, shutil.get_terminal_size((110, 24)).columns)


@contextmanager
def progress(title: str) -> Iterator[Progress]:
    """A driver's `progress` callback that draws a bar, or None where nobody is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
