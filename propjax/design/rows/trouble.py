"""How many sampled rows were flagged, and in which part of the space they lie."""

import dataclasses
import warnings
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from propjax.model.errors import InputWarning
from propjax.model.flags import BITS, FLAGS
from propjax.numerics.tree import Array

FAILED = BITS["bad_input"] | BITS["no_trim"]  # the numbers of such a row mean nothing
NOT_FINITE = "not_finite"  # stands for a flag where a row has none of those, and yet no number
_HELD = 0.9  # a region holds this share of the flagged rows
_WIDEST = 0.7  # and at most this share of all rows, or else it says nothing


@dataclasses.dataclass(frozen=True)
class Region:
    """The values of one input, in SI, among which nine in ten flagged rows lie."""

    path: str
    low: float
    high: float
    share: float  # of all rows

    def __str__(self) -> str:
        part = "lowest" if self.low == -np.inf else "highest" if self.high == np.inf else "middle"
        return f"the {part} {percent(self.share)} of {self.path}"


@dataclasses.dataclass(frozen=True)
class Trouble:
    """One flag in one condition."""

    case: str
    flag: str
    count: int
    rows: int
    regions: tuple[Region, ...]  # the narrowest first

    @property
    def failed(self) -> bool:
        return self.flag == NOT_FINITE or bool(BITS[self.flag] & FAILED)

    def __str__(self) -> str:
        what = "have no finite result" if self.flag == NOT_FINITE else f"are flagged {self.flag}"
        where = " and ".join(map(str, self.regions))
        where = f"mostly in {where}" if where else "in no one part of any input's range"
        fate = "They are left out." if self.failed else "They are included."
        advice = FLAGS[self.flag].advice if self.flag in FLAGS else "Narrow the inputs' ranges."
        share = percent(self.count / self.rows)
        return f"{self.case}: {self.count:,} of {self.rows:,} rows ({share}) {what}, {where}. {fate} {advice}"


def without_failed(values: Mapping[str, Array]) -> dict[str, Array]:
    """A Batch's values with NaN for the outputs of failed rows, which keep only the flags that say why."""
    kept = dict(values)
    for key in [key for key in values if key.endswith(".flags")]:
        flags = values[key]
        if not np.bitwise_or.reduce(flags) & FAILED:
            continue
        failed, case = (flags & FAILED) != 0, key.removesuffix(".flags")
        kept[key] = np.where(failed, flags & FAILED, flags)
        for name, array in values.items():
            if name != key and name.rpartition(".")[0] == case:
                kept[name] = np.where(failed, np.nan, array.T).T
    return kept


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 0.1 else f"{100 * share:.2g}%"


def locate(X: Array, paths: Sequence[str], flagged: Array) -> tuple[Region, ...]:
    """The two inputs, at most, that best confine the flagged rows."""
    regions = []
    for path, x in zip(paths, X.T, strict=True):
        lows = np.quantile(x[flagged], [1 - _HELD, (1 - _HELD) / 2], method="lower")
        highs = np.quantile(x[flagged], [_HELD, (1 + _HELD) / 2], method="higher")
        above, below, between = (
            Region(path, float(low), float(high), float(np.mean((x >= low) & (x <= high))))
            for low, high in [(lows[0], np.inf), (-np.inf, highs[0]), (lows[1], highs[1])]
        )
        best = min(above, below, key=lambda region: region.share)
        regions.append(best if best.share <= _WIDEST else between)
    return tuple(sorted((r for r in regions if r.share <= _WIDEST), key=lambda r: r.share)[:2])


def survey(case: str, X: Array, paths: Sequence[str], flags: Array, finite: Array) -> list[Trouble]:
    """Each flag that one condition raised. A failed row counts once, since its other flags mean nothing."""
    bad_input, failed = (flags & BITS["bad_input"]) != 0, (flags & FAILED) != 0
    rows = {"bad_input": bad_input, "no_trim": failed & ~bad_input, NOT_FINITE: ~finite & ~failed}
    rows |= {name: ((flags & bit) != 0) & ~failed for name, bit in BITS.items() if not bit & FAILED}
    return [
        Trouble(case, name, int(mask.sum()), len(X), locate(X, paths, mask))
        for name, mask in rows.items()
        if mask.any()
    ]


def merged(troubles: Iterable[Trouble], rows: int) -> tuple[Trouble, ...]:
    """The surveys of several blocks as that of all their rows, with the regions of the worst block."""
    kinds: dict[tuple[str, str], list[Trouble]] = {}
    for trouble in troubles:
        kinds.setdefault((trouble.case, trouble.flag), []).append(trouble)
    return tuple(
        dataclasses.replace(max(some, key=lambda t: t.count), count=sum(t.count for t in some), rows=rows)
        for some in kinds.values()
    )


def warn(notes: Iterable[str]) -> None:
    """Raise notes as warnings at the caller of a driver."""
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=3)
