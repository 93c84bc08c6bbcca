"""Fitting constants of the method to a user's power-on measurements."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from propjax.design.calibration.estimation import Estimation, estimate
from propjax.design.rows.case import Case
from propjax.design.rows.progress import Progress
from propjax.design.rows.trouble import warn, without_failed
from propjax.design.study.bounds import at
from propjax.design.study.study import Study
from propjax.model import paths
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec
from propjax.model.flags import FLAGS, flag_names
from propjax.model.method import STATED_UNCERTAINTIES
from propjax.model.result import OUTPUTS
from propjax.numerics.tree import Array

if TYPE_CHECKING:
    import xarray as xr

MAX_ROWS = 2000
CONFOUNDED = 0.95  # the correlation above which two constants cannot be told apart


@dataclasses.dataclass(frozen=True, eq=False)
class Measurements:
    """Outputs measured in some conditions, in SI: a value for each row, or NaN where there is none.

    A standard deviation in `sd` is one number for its output, or one for each row.
    """

    conditions: Sequence[Condition]
    values: Mapping[str, ArrayLike]
    sd: Mapping[str, ArrayLike] = dataclasses.field(default_factory=dict)
    source: str = "measurements"
    lines: Sequence[int] = ()  # where each row stands in the source

    def __post_init__(self) -> None:
        with at(self.source):
            count = len(self.conditions)
            if not all(isinstance(row, Condition) for row in self.conditions) or not 0 < count <= MAX_ROWS:
                raise InputError(f"there are {count:,} rows, but it takes 1 to {MAX_ROWS:,} conditions.")
            if not self.values:
                raise InputError("nothing is measured. Add an output, such as CL or Cm.")
            for name in self.values.keys() - OUTPUTS.keys():
                raise InputError(f"{name} is not an output. {suggestion(str(name), OUTPUTS)}")
            for name in self.sd.keys() - self.values.keys():
                raise InputError(f"{name} has a standard deviation but no values. Add them, or remove it.")
            try:
                values = {n: np.asarray(v, dtype=float).reshape(count) for n, v in self.values.items()}
                sd = {
                    n: np.broadcast_to(np.asarray(self.sd.get(n, np.nan), dtype=float), count) for n in values
                }
            except (TypeError, ValueError):
                raise InputError(f"each output needs {count} numbers, one for each condition.") from None
        for name in values:
            for row in np.flatnonzero(np.isinf(values[name]) | np.isinf(sd[name]) | (sd[name] <= 0)).tolist():
                raise InputError(
                    f"{self.place(row)}: {name} must be finite, and any standard deviation above zero."
                )
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "sd", sd)

    def place(self, row: int) -> str:
        return (
            f"{self.source}, line {self.lines[row]}" if len(self.lines) else f"{self.source}, row {row + 1}"
        )


class Estimate(NamedTuple):
    before: float
    value: float
    standard_error: float  # infinite if the data do not determine it


class Misfit(NamedTuple):
    """The root mean square of the chain less the measurements."""

    before: float
    after: float
    points: int


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Calibration(Displayed):
    """The fitted constants by path and the errors by output, in SI."""

    constants: dict[str, Estimate]
    errors: dict[str, Misfit]
    notes: tuple[str, ...]
    correlation: Array  # between the constants, in their order
    residuals: dict[str, Array]  # fitted chain less measurement, by row
    plane: Aircraft

    def to_xarray(self) -> "xr.Dataset":
        """The estimates along `constant`, and each output's residuals along `row`."""
        import xarray as xr

        estimates = np.array(list(self.constants.values())).T
        data = {name: ("constant", own) for name, own in zip(Estimate._fields, estimates, strict=True)}
        data |= {f"{name}.residual": ("row", own) for name, own in self.residuals.items()}
        return xr.Dataset(data, {"constant": list(self.constants)})

    def _display(self) -> Iterator[str | Grid]:
        yield Grid(
            ("constant", "before", "fitted", "standard error"), [(p, *e) for p, e in self.constants.items()]
        )
        yield Grid(
            ("output", "RMS error before", "after", "points"), [(n, *e) for n, e in self.errors.items()]
        )
        yield from self.notes


def calibrate(
    study: Study | Aircraft,
    measurements: Measurements,
    constants: Sequence[str] | None = None,
    *,
    progress: Progress | None = None,
) -> Calibration:
    """Fit the given constants, or the study's, or else the method's stated uncertainties."""
    study = (study if isinstance(study, Study) else Study(study)).with_options(
        "calibrate", constants=constants
    )
    if not isinstance(measurements, Measurements):
        raise InputError(
            "measurements must be Measurements. Read a table with read_measurements(path, plane)."
        )
    names = study.calibrate.constants or tuple(f"method.{name}" for name in STATED_UNCERTAINTIES)
    specs = [paths.find(study.plane, path)[0] for path in names]
    start = np.array([study.plane.get(path) for path in names], dtype=float)
    chain = _Chain(study.plane, names, measurements)

    first = chain.at(start)[0]
    usable = np.isfinite(first)
    if usable.sum() <= len(names):
        failed = f" ({np.sum(~usable)} more are in rows that fail)" if not usable.all() else ""
        raise InputError(
            f"{measurements.source}: {usable.sum()} measurements{failed} are too few for "
            f"{len(names)} constants and their errors. Add rows, or fit fewer constants."
        )
    calls = itertools.count(1)

    def model(x: Array) -> tuple[Array, Array]:
        if progress:
            progress(min(next(calls), 49), 50)
        predicted, slopes, _ = chain.at(x)
        return predicted[usable], slopes[usable]

    widths = np.array([_width(spec, value) for spec, value in zip(specs, start, strict=True)])
    low = np.array(
        [max(spec.low, 1e-6 * x) if spec.positive else spec.low for spec, x in zip(specs, start, strict=True)]
    )
    bounds = low, np.array([spec.high for spec in specs])
    estimation = estimate(
        model, start, widths, bounds, chain.measured[usable], chain.sd[usable], chain.kind[usable]
    )
    last, _, flags = chain.at(estimation.values)
    if progress:
        progress(50, 50)

    errors, residuals = {}, {}
    for name in dict.fromkeys(chain.kind[usable].tolist()):
        own = usable & (chain.kind == name)
        before, after = ((predicted - chain.measured)[own] for predicted in (first, last))
        errors[name] = Misfit(
            float(np.sqrt(np.mean(before**2))), float(np.sqrt(np.mean(after**2))), len(after)
        )
        residuals[name] = np.full(len(measurements.conditions), np.nan)
        residuals[name][chain.row[own]] = after

    left_out = np.unique(chain.row[~usable])
    notes = _doubts(names, specs, widths, estimation)
    if len(left_out):
        notes.append(
            f"{len(left_out)} of {len(flags)} rows have no trim or no result and are left out, "
            f"the first at {measurements.place(left_out[0])}."
        )
    counts = Counter(
        flag for bits in flags[np.isin(chain.rows, chain.row[usable])] for flag in flag_names(bits)
    )
    notes += [
        f"{n} of {len(flags)} rows are flagged {f} and included. {FLAGS[f].advice}" for f, n in counts.items()
    ]
    warn(notes)
    triples = np.column_stack([start, estimation.values, estimation.standard_errors]).tolist()
    fitted = {path: Estimate(*triple) for path, triple in zip(names, triples, strict=True)}
    plane = study.plane.set({path: own.value for path, own in fitted.items()})
    return Calibration(fitted, errors, tuple(notes), estimation.correlation, residuals, plane)


class _Chain:
    """The chain's prediction of each measured number, as one vector."""

    def __init__(self, plane: Aircraft, constants: Sequence[str], data: Measurements) -> None:
        from propjax.design.rows.batch import Batch
        from propjax.physics.flight.row import available, check

        points = [(row, name) for name, y in data.values.items() for row in np.flatnonzero(~np.isnan(y))]
        if not points:
            raise InputError(f"{data.source}: every measured cell is empty. Fill some in.")
        self.row, self.kind = map(np.array, zip(*points, strict=True))
        self.measured = np.array([np.asarray(data.values[name])[row] for row, name in points])
        self.sd = np.array([np.asarray(data.sd[name])[row] for row, name in points])
        self.rows = np.unique(self.row)
        self.cases = {str(row): Case(data.conditions[row]) for row in self.rows}
        for row in self.rows:
            with at(data.place(row)):
                check(plane, data.conditions[row])
                for name in set(self.kind[self.row == row]) - set(available(plane, data.conditions[row])):
                    raise InputError(f"{name} does not exist for this airplane and condition. Leave it out.")
        self.keys = [f"{row}.{name}" for row, name in points]
        self.batch = Batch(plane, constants, self.cases, self.keys)

    def at(self, x: Array) -> tuple[Array, Array, Array]:
        """Predictions, which are NaN in a failed row, their Jacobian, and each row's flags."""
        values, slopes = self.batch.gradients(x[None])
        values = without_failed(values)
        flags = np.array([values[f"{case}.flags"][0] for case in self.cases])
        # A propeller's output is compared with the mean over the disks.
        predicted = np.array([values[key].mean() for key in self.keys])
        jacobian = np.array([slopes[key].reshape(-1, len(x)).mean(axis=0) for key in self.keys])
        return np.where(np.isfinite(jacobian).all(axis=1), predicted, np.nan), jacobian, flags


def _width(spec: Spec, value: float) -> float:
    """How far a constant might be out. It scales the search and judges the standard error."""
    return spec.plausible[1] - spec.plausible[0] if spec.plausible else max(abs(value), 1.0) / 2


def _doubts(names: Sequence[str], specs: Sequence[Spec], widths: Array, fit: Estimation) -> list[str]:
    notes, entangled = [], set()
    for i, j in itertools.combinations(range(len(names)), 2):
        if abs(fit.correlation[i, j]) > CONFOUNDED:
            entangled |= {i, j}
            notes.append(
                f"The data cannot tell {names[i]} from {names[j]} (correlation {fit.correlation[i, j]:.3f}). "
                "Fit one of them, or measure at other thrusts and angles."
            )
    for i, (name, spec, value, error) in enumerate(
        zip(names, specs, fit.values, fit.standard_errors, strict=True)
    ):
        low, high = spec.plausible or (-np.inf, np.inf)
        if fit.idle[i]:
            notes.append(f"{name} has no effect on these measurements and keeps its value. Leave it out.")
        elif min(value - (0.0 if spec.positive else spec.low), spec.high - value) < 1e-4 * widths[i]:
            notes.append(f"{name} ended at a limit, so its standard error does not hold. Check the data.")
        elif error > widths[i] and i not in entangled:
            notes.append(f"The data barely determine {name}. Fit fewer constants, or add data.")
        elif not low - 2 * error <= value <= high + 2 * error:
            notes.append(
                f"{name} is {value:.3g}, outside its plausible range of {low:g} to {high:g}. "
                "It may be making up for something else: check the power-off model first."
            )
    if fit.scatter > 2:
        notes.append(
            f"The residuals are {fit.scatter:.2g} times the stated deviations, and the standard errors "
            "were widened to match. Check the power-off model and the deviations."
        )
    if not fit.converged:
        notes.append("The fit did not converge. Fit fewer constants.")
    return notes
