"""The rows of totals and averages that spreadsheets put among the data."""

import itertools
import re
from collections.abc import Callable

import numpy as np

from propjax.files.tables.sheet import Row
from propjax.files.text import shown
from propjax.files.units import NUMBER
from propjax.model.errors import InputError
from propjax.numerics.tree import Array

_TOTAL = r"(sub-?)?totals?|totale|sums?|summe|somme|suma|gesamt|totaal|[Σ∑]"
_EXTREMES = {r"max(imum)?": np.max, r"min(imum)?": np.min}  # which may also name a layout, or a run
_STATISTICS: dict[str, Callable[..., Array]] = _EXTREMES | {
    _TOTAL: np.sum,
    r"mean|averages?|ave?g?|mittel(wert)?|moyenne|media|promedio": np.mean,
    r"median": np.median,
    r"range|spread": np.ptp,
    r"st?d|sigma|σ": lambda values, axis: np.std(values, axis, ddof=1),
}
_SURE = rf"{_TOTAL}|count|st(d|andard)?\.? ?dev[\w.]*|variance"
_A_RUN = re.compile("(?i)base|nominal|ref|repeat|check")
_WORDS = "|".join([*_STATISTICS, _SURE])
_LABEL = re.compile(rf"(?i)[^\w∑]*+(?:(?:grand|overall|run) )?({_WORDS})(?: values?| of .*| \(.*\))?\W*")


def without_summaries(rows: list[Row], numeric: list[int], source: str) -> list[Row]:
    """The rows less those at the end that sum up the others. A row that may be either is refused."""
    labels = {
        n: m for n, cells in rows for c in cells if not c[:1].isdigit() and (m := _LABEL.fullmatch(c[:60]))
    }
    leading = {n for n, cells in rows if n in labels and next(filter(None, cells)).startswith(labels[n][0])}
    # In another cell the word may be a remark on a row of data.
    end = max((n for n, _ in rows if n not in labels), default=0)
    labels = {n: label for n, label in labels.items() if n in leading or n > end}
    data = [row for row in rows if row[0] not in labels]
    if len(data) < 2:  # there is nothing to sum up
        return rows
    values, summaries = _values(data, numeric), set()
    statistics = {word: of(values, axis=0) for word, of in _STATISTICS.items()} if labels else {}
    tolerance = 0.02 * np.ptp(values, axis=0)
    for line, cells in (row for row in rows if row[0] in labels):
        label, word = labels[line][0], labels[line][1]
        own, last = _values([(line, cells)], numeric)[0], line > data[-1][0]
        kinds = [kind for kind in statistics if re.fullmatch(kind, word, re.IGNORECASE)]
        borne_out = any(_agree(own, statistics[kind], tolerance) for kind in kinds)
        leads = line in leading
        if last and (borne_out or (leads and re.fullmatch(_SURE, word, re.IGNORECASE))):
            summaries.add(line)
        elif leads and (borne_out or not _EXTREMES.keys() & kinds):
            raise _doubtful(line, shown(label), source)
    # Under rows that are numbered, one that is named is something else: a slope, say, or an uncertainty.
    numbered = sum(1 for _ in itertools.takewhile(lambda row: row[1][0].isdigit(), data))
    named = [(line, cells[0]) for line, cells in data[numbered:] if re.fullmatch(r"\D+", cells[0])]
    if 0 not in numeric and 0 < len(named) == len(data) - numbered < numbered > 2:
        for line, name in (pair for pair in named if not _A_RUN.search(pair[1])):
            raise _doubtful(line, shown(name), source)
    # A total needs no name to give itself away.
    above, whole = values[:-1], np.isfinite(values).all(axis=0)
    varied = len(above) > 2 and whole.sum() > 1 and np.linalg.matrix_rank(above[:, whole], 1e-9) > 1
    if varied and _agree(values[-1], above.sum(axis=0), 1e-4 * np.abs(above).max(axis=0)):
        raise _doubtful(data[-1][0], "it is the sum of those above", source)
    return [row for row in rows if row[0] not in summaries]


def _values(rows: list[Row], numeric: list[int]) -> Array:
    cells = ([row[i].replace(",", ".") if i < len(row) else "" for i in numeric] for _, row in rows)
    values = np.array([[float(c) if re.fullmatch(NUMBER, c) else np.nan for c in row] for row in cells])
    return np.where(np.abs(values) < 1e100, values, np.nan)


def _agree(row: Array, expected: Array, tolerance: Array) -> bool:
    known = np.isfinite(row) & np.isfinite(expected)
    return bool(known.any() and (np.abs(row - expected) <= tolerance + 1e-12)[known].all())


def _doubtful(line: int, what: str, source: str) -> InputError:
    return InputError(
        f"{source}: line {line} looks like a summary of other rows ({what}). "
        "Remove it; if it is data, rename or move it."
    )
