"""A sweep in a few numbers."""

import dataclasses
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from propjax.design.sweep.plan import meets
from propjax.model.display import Displayed, Grid
from propjax.model.flags import BITS, flag_names

_VALUES_AT_ONCE = 2**20


@dataclasses.dataclass(frozen=True, repr=False)
class SweepSummary(Displayed):
    """Counts and ranges. The rows themselves are in the files."""

    rows: int
    feasible: int  # rows that meet every target and have no flag that counts
    flags: dict[str, int]  # each flag that arose: the rows that have it in any case
    targets: dict[str, int]  # each target: the rows that meet it, flagged or not
    ranges: dict[str, tuple[float, float]]  # each output: its least and greatest value in SI, or NaN
    files: tuple[Path, ...] = ()
    resumed: int = 0  # rows that an earlier, stopped run had computed
    notes: tuple[str, ...] = ()

    def to_xarray(self) -> xr.Dataset:
        """The ranges along `output`. `open_result` gives the rows."""
        least, greatest = np.reshape(list(self.ranges.values()), (-1, 2)).T
        data = {"least": ("output", least), "greatest": ("output", greatest)}
        return xr.Dataset(
            {**data, "rows": self.rows, "feasible": self.feasible}, {"output": list(self.ranges)}
        )

    def _display(self) -> Iterator[str | Grid]:
        yield f"{self.feasible:,} of {self.rows:,} layouts are feasible."
        rows = [(name, *self.ranges[name], self.targets.get(name)) for name in self.targets or self.ranges]
        yield Grid(("output", "least", "greatest", "rows on target"), rows)
        yield Grid(("flag", "rows"), self.flags.items())
        yield from self.notes


def summarize(results: xr.Dataset) -> SweepSummary:
    """Count a sweep's rows. It is read a stretch at a time, so it may be larger than memory."""
    variables = {str(name): results.variables[name] for name in results.data_vars}
    rows = results.sizes["row"]
    step = max(_VALUES_AT_ONCE * rows // max(variable.size for variable in variables.values()), 1)
    flags: Counter[str] = Counter()
    targets: Counter[str] = Counter()
    ranges: dict[str, tuple[float, float]] = {}
    feasible = 0
    for start in range(0, rows, step):
        bits = np.zeros(min(step, rows - start), np.int32)
        for name, variable in variables.items():
            values, labels = variable[start : start + step].to_numpy(), variable.attrs
            if name == "feasible":
                feasible += int(values.sum())
            elif "flag_masks" in labels:
                bits |= np.bitwise_or.reduce(values.reshape(len(values), -1), axis=1)
            else:
                low, high = ranges.get(name, (np.nan, np.nan))
                ranges[name] = (
                    float(np.fmin.reduce(values, axis=None, initial=low)),
                    float(np.fmax.reduce(values, axis=None, initial=high)),
                )
            if "target_low" in labels:
                targets[name] += int(meets(values, labels["target_low"], labels["target_high"]).sum())
        for name in flag_names(np.bitwise_or.reduce(bits)):
            flags[name] += int(np.count_nonzero(bits & BITS[name]))
    return SweepSummary(rows, feasible, {n: flags[n] for n in BITS if n in flags}, dict(targets), ranges)
