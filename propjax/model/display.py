"""Results that print as short tables, as text and in a notebook."""

import html
import numbers
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

MOST_ROWS = 40  # of one table; the result's fields have the rest


class Grid(NamedTuple):
    """A table to show. The first cell of a row is its name."""

    header: Sequence[str]
    rows: Iterable[Sequence[object]]


class _Printer(Protocol):
    def text(self, text: str, /) -> None: ...


class Displayed:
    """Gives a result its printed forms from `_display`. A dataclass needs `repr=False` to get the first."""

    def _display(self) -> Iterator[str | Grid]:
        """Sentences and tables, in SI units and degrees."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        return "\n\n".join(filter(None, (_rendered(part, markup=False) for part in self._display())))

    def _repr_pretty_(self, printer: _Printer, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return "\n".join(_rendered(part, markup=True) for part in self._display())


def _rendered(part: str | Grid, markup: bool) -> str:
    import pandas as pd

    if isinstance(part, str):
        return f"<p>{html.escape(part)}</p>" if markup else part
    rows = [[_cell(value) for value in row] for row in part.rows]
    if not rows:
        return ""
    frame = pd.DataFrame(rows, columns=list(part.header))
    if markup:
        return str(frame.to_html(index=False, max_rows=MOST_ROWS, border=0))
    width = max(len(row[0]) for row in [part.header, *rows])
    frame.iloc[:, 0] = [row[0].ljust(width) for row in rows]
    frame.columns = [part.header[0].ljust(width), *part.header[1:]]
    return str(frame.to_string(index=False, max_rows=MOST_ROWS))


def _cell(value: object) -> str:
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if isinstance(value, numbers.Real):
        return "-" if value != value else f"{float(value):z.4g}"
    return "" if value is None else str(value)
