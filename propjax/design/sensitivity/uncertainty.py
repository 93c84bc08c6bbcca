"""Bands on the outputs, from the uncertainties that the method states for itself."""

import dataclasses
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from propjax.design.rows.case import Case
from propjax.design.rows.trouble import FAILED, warn
from propjax.design.sensitivity.analysis import unit_points
from propjax.design.sensitivity.sampled import Space, check_memory
from propjax.design.study.distribution import Distribution
from propjax.design.study.options import name_list, whole_number
from propjax.design.study.study import Study
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, suggestion
from propjax.model.flags import flag_names
from propjax.model.method import STATED_UNCERTAINTIES, Method
from propjax.model.result import OUTPUTS
from propjax.numerics.tree import Array

if TYPE_CHECKING:
    import xarray as xr

COVERAGE = 0.95  # of a band over the user's own distributions

_CASES = 128  # conditions in one batch


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Bands(Displayed):
    """Each output's band, by row and then by disk, in SI. It is NaN where the output does not exist."""

    low: dict[str, Array]
    high: dict[str, Array]
    ranges: dict[str, tuple[float, float]]  # of the inputs, as sampled
    notes: tuple[str, ...]

    def to_xarray(self) -> "xr.Dataset":
        import xarray as xr

        dims = ("end", "row", "propeller")
        data = {
            name: (
                dims[: low.ndim + 1],
                np.stack([low, self.high[name]]),
                {"units": OUTPUTS[name].unit or "1"},
            )
            for name, low in self.low.items()
        }
        return xr.Dataset(data, {"end": ["low", "high"]})

    def _display(self) -> Iterator[str | Grid]:
        rows = [
            (name, OUTPUTS[name].unit, row + 1, low[row].min(), self.high[name][row].max())
            for name, low in self.low.items()
            for row in range(len(low))
        ]
        yield Grid(("output", "unit", "row", "low", "high"), rows)
        yield from self.notes


def stated_ranges(plane: Aircraft) -> dict[str, tuple[float, float]]:
    """Each stated uncertainty's plausible range. That of a constant that was set is centred on it."""
    ranges = {}
    for name in STATED_UNCERTAINTIES:
        spec, value = paths.find(plane.method, name)
        assert spec.plausible is not None
        low, high = spec.plausible
        if value != getattr(Method(), name):
            half = (high - low) / 2
            low, high = max(value - half, spec.low), min(value + half, spec.high)
        ranges[f"method.{name}"] = float(low), float(high)
    return ranges


def bands(
    plane: Aircraft,
    conditions: Condition | Sequence[Condition],
    outputs: Sequence[str] | None = None,
    uncertain: Mapping[str, Distribution] | None = None,
    *,
    samples: int | None = None,
    seed: int = 0,
) -> Bands:
    """The least and greatest value of outputs, by default all, over the method's stated uncertainties.

    With `uncertain` paths of the airplane instead, a band holds the central 95 percent of the values.
    Either way it holds the airplane's own value.
    """
    from propjax.design.rows.batch import Batch
    from propjax.physics.flight.row import available

    rows = [conditions] if isinstance(conditions, Condition) else list(conditions)
    if not rows or not all(isinstance(row, Condition) for row in rows):
        raise InputError("conditions must be a Condition, or a list with one for each row.")
    wanted = tuple(OUTPUTS) if outputs is None else name_list("outputs", outputs)
    for name in set(wanted) - OUTPUTS.keys():
        raise InputError(f"{name} is not an output. {suggestion(name, OUTPUTS)}")
    count = whole_number("samples", (1024 if uncertain else 32) if samples is None else samples, 2)
    study = Study(plane, uncertain=uncertain) if uncertain else Study(plane, variables=stated_ranges(plane))
    check_memory(study, "bands", count * min(len(rows), _CASES) * len(wanted))
    X = Space(study.inputs).scale(unit_points(count, len(study.inputs), whole_number("seed", seed, 0)))
    if not uncertain:  # most outputs are extreme at a corner
        X = np.vstack([list(itertools.product(*study.variables.values())), X])
    ranges = {path: (float(x.min()), float(x.max())) for path, x in zip(study.inputs, X.T, strict=True)}
    X = np.vstack([list(study.start(study.inputs).values()), X])
    tail = (1 - COVERAGE) / 2 if uncertain else 0.0

    ends: dict[str, Array] = {}
    partial, crossed = [], dict[str, list[int]]()
    for start in range(0, len(rows), _CASES):
        cases = {str(i): Case(rows[i]) for i in range(start, min(start + _CASES, len(rows)))}
        names = {i: [n for n in available(plane, case.condition) if n in wanted] for i, case in cases.items()}
        keys = [f"{i}.{n}" for i in cases for n in names[i]]
        values = Batch(plane, list(ranges), cases, keys).values(X)
        for case in cases:
            flags = values[f"{case}.flags"]
            good = (flags & FAILED) == 0
            for name in names[case]:
                y = values[f"{case}.{name}"]
                band = ends.setdefault(name, np.full((2, len(rows), *y.shape[1:]), np.nan))
                if good[0]:
                    low, high = np.quantile(y[good], [tail, 1 - tail], axis=0)
                    band[:, int(case)] = np.minimum(low, y[0]), np.maximum(high, y[0])
            if good[0] and not good.all():
                partial.append(int(case))
            for flag in flag_names(np.bitwise_or.reduce(flags[good]) & ~flags[0]) if good[0] else []:
                crossed.setdefault(flag, []).append(int(case))

    serious = [f"In {_rows(partial)} some samples fail, so the band is too narrow."] if partial else []
    warn(serious)
    others = [f"In {_rows(where)} the band reaches the flag {flag}." for flag, where in crossed.items()]
    low, high = ({name: ends[name][end] for name in wanted if name in ends} for end in (0, 1))
    return Bands(low, high, ranges, (*serious, *others))


def _rows(places: Sequence[int]) -> str:
    listed = ", ".join(str(place + 1) for place in places[:10])
    return f"row {listed}" if len(places) == 1 else f"rows {listed}{', ...' if len(places) > 10 else ''}"
