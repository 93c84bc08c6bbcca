"""A polynomial chaos surrogate of a study's outputs."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from types import ModuleType
from typing import TYPE_CHECKING, Any, Unpack

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from propjax.design.rows.progress import Progress, silent
from propjax.design.rows.trouble import percent, warn
from propjax.design.sensitivity import sampled
from propjax.design.sensitivity.analysis import LEAST_KEPT, unit_points, varies
from propjax.design.sensitivity.sampled import Space
from propjax.design.sensitivity.tables import by_output_and_input
from propjax.design.study.keywords import FitKeywords
from propjax.design.study.study import Study
from propjax.design.surrogate import chaos
from propjax.design.surrogate.chaos import Axis
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError
from propjax.numerics.tree import Array
from propjax.version import __version__

if TYPE_CHECKING:
    import xarray as xr

DEFAULT_SAMPLES = 4096
CHECKING, FRESH = 1024, 2048  # further points: to choose among fits, and to measure the chosen one
GOOD_ERROR = 0.02


@dataclasses.dataclass(frozen=True, eq=False)
class Expansion:
    """One output. Its indices are by input, and NaN if it does not vary."""

    terms: Array = dataclasses.field(repr=False)  # a row for each term: its degree in each input
    coefficients: Array = dataclasses.field(repr=False)
    error: float  # root mean square on fresh points, over the output's standard deviation there
    max_error: float  # on the same points, in the output's unit
    failed: float  # the share of the sampled rows that failed and were left out

    @property
    def mean(self) -> float:
        return float(self.coefficients[~self.terms.any(axis=1)].sum())

    @property
    def sd(self) -> float:
        return float(np.linalg.norm(self.coefficients[self.terms.any(axis=1)]))

    @property
    def S1(self) -> Array:
        return self._indices[0]

    @property
    def ST(self) -> Array:
        return self._indices[1]

    @property
    def S2(self) -> Array:
        return self._indices[2]

    @property
    def _indices(self) -> tuple[Array, Array, Array]:
        # They integrate over the whole box, and where rows failed nothing holds the polynomial.
        return chaos.indices(self.terms, self.coefficients * (self.failed <= 0.01))

    def times(self, factor: float) -> "Expansion":
        """The same expansion for an output that is `factor` times as large, as in another unit."""
        return dataclasses.replace(
            self, coefficients=self.coefficients * factor, max_error=self.max_error * factor
        )


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Surrogate(Displayed):
    """Polynomials that stand in for the chain, in SI. Call it with values of its inputs."""

    axes: dict[str, Axis]
    outputs: dict[str, Expansion]
    units: dict[str, str]  # the SI unit of each input and output
    system: str  # the units of the airplane's file, in which the surrogate is saved
    notes: tuple[str, ...]
    version: str = __version__  # of the propjax that fitted it

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(self.axes)

    @property
    def box(self) -> dict[str, tuple[float, float]]:
        return {path: (axis.low, axis.high) for path, axis in self.axes.items()}

    def __call__(self, values: Mapping[str, ArrayLike] | ArrayLike) -> dict[str, Array]:
        """Every output, for numbers or arrays by path, or for an array with a last axis of `inputs`.

        It works under `jit`, `grad` and `vmap`, but cannot warn there of a point outside the box.
        """
        X = self._points(values)
        rows, axes = X.reshape(-1, len(self.axes)), list(self.axes.values())
        if isinstance(X, jax.core.Tracer):
            return {
                name: chaos.evaluate_traced(axes, own.terms, own.coefficients, rows).reshape(X.shape[:-1])
                for name, own in self.outputs.items()
            }
        low, high = np.array(list(self.box.values())).T
        outside = abs(rows - (low + high) / 2) > (high - low) * (0.5 + 1e-9)
        if outside.any():
            paths = ", ".join(np.array(self.inputs)[outside.any(axis=0)])
            count = f"{outside.any(axis=1).sum():,} of {len(rows):,} points"
            warn([f"{count} are outside the surrogate's box in {paths}. Check that they are in SI."])
        with np.errstate(all="ignore"):
            return {
                name: chaos.evaluate(axes, own.terms, own.coefficients, rows).reshape(X.shape[:-1])[()]
                for name, own in self.outputs.items()
            }

    def to_xarray(self) -> "xr.Dataset":
        """The errors, moments and Sobol indices."""
        fields = ("error", "max_error", "failed", "mean", "sd", "S1", "ST", "S2")
        return by_output_and_input(self.outputs, self.inputs, fields)

    def _display(self) -> Iterator[str | Grid]:
        yield Grid(
            ("input", "unit", "low", "high"), [(p, self.units[p], *ends) for p, ends in self.box.items()]
        )
        yield Grid(
            ("output", "unit", "terms", "RMS error / sd", "largest error"),
            [(n, self.units[n], len(o.terms), o.error, o.max_error) for n, o in self.outputs.items()],
        )
        yield from self.notes

    def _points(self, values: Any) -> Array:
        wanted = f"The surrogate takes a number or array for each of {', '.join(self.axes)}"
        if isinstance(values, Mapping) and (odd := values.keys() ^ self.axes.keys()):
            path = min(odd, key=str)
            raise InputError(f"{path} is {'missing' if path in self.axes else 'not an input'}. {wanted}.")
        given = [values[path] for path in self.axes] if isinstance(values, Mapping) else values
        traced = any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(given))
        xp: ModuleType = jnp if traced else np
        try:
            if isinstance(values, Mapping):
                given = xp.stack(xp.broadcast_arrays(*map(xp.asarray, given)), axis=-1)
            X = xp.asarray(given, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{wanted}, all of one length.") from None
        if X.shape[-1:] != (len(self.axes),):
            raise InputError(f"{wanted}, but the array's shape is {X.shape}. Give it a column for each.")
        return X


def fit(study: Study, *, progress: Progress | None = None, **options: Unpack[FitKeywords]) -> Surrogate:
    """Fit a surrogate over the study's variables and uncertain inputs. `options` replace keys of `[fit]`."""
    study = study.with_options("fit", **options)
    chosen, space, names = study.fit, Space(study.inputs), study.outputs_of("fit")
    count, size = chosen.samples or DEFAULT_SAMPLES, len(space.inputs)
    _check_degree(study, count)
    sampled.check_memory(
        study, "fit", 3 * (count + CHECKING + FRESH) * (size + 1) * (len(study.columns(names)) + 1)
    )

    sizes = (count, CHECKING, FRESH)
    X = space.scale(np.concatenate([unit_points(n, size, 3 * chosen.seed + i) for i, n in enumerate(sizes)]))
    part = np.repeat(range(3), sizes)
    tell = progress or silent
    tell(0, 100)
    found = sampled.run(study, names, X, gradients=True)
    assert found.slopes is not None
    axes = [Axis.of(dist, x[:count]) for dist, x in zip(space.inputs.values(), X.T, strict=True)]

    fits, alike = {}, dict[bytes, list[int]]()  # outputs that fail in the same rows share the work
    for i, (label, y) in enumerate(zip(found.labels, found.Y.T, strict=True)):
        good = np.isfinite(y)
        if good.mean() < LEAST_KEPT or good[:count].sum() < 2:
            raise study.error(f"{label} cannot be fitted, since most rows fail. {' '.join(found.failures)}")
        if varies(y[good & (part == 0)], sampled.RESOLUTION):
            alike.setdefault(good.tobytes(), []).append(i)
        else:
            fits[i] = np.zeros((1, size), dtype=int), np.array([y[good].mean()])
    for done, members in enumerate(alike.values()):

        def report(share: float, done: int = done) -> None:
            tell(int(10 + 89 * (done + share) / len(alike)), 100)

        Y, slopes = found.Y[:, members], found.slopes[:, members]
        train, check = (np.isfinite(Y[:, 0]) & (part == k) for k in (0, 1))
        results = chaos.fit_chaos(
            axes, (X[train], Y[train], slopes[train]), (X[check], Y[check]), chosen.degree, report
        )
        fits |= dict(zip(members, results, strict=True))

    outputs = {}
    for i, (label, y) in enumerate(zip(found.labels, found.Y.T, strict=True)):
        fresh = np.isfinite(y) & (part == 2)
        miss = chaos.evaluate(axes, *fits[i], X[fresh]) - y[fresh]
        error = np.sqrt(np.mean(miss**2) / y[fresh].var()) if varies(y[fresh], sampled.RESOLUTION) else 0.0
        outputs[label] = Expansion(*fits[i], float(error), float(abs(miss).max()), float(np.isnan(y).mean()))
    tell(100, 100)

    serious = found.failures + [note for label, own in outputs.items() for note in _caveats(label, own)]
    warn(serious)
    units = {name: study.spec(name).unit for name in [*space.inputs, *outputs]}
    by_path = dict(zip(space.inputs, axes, strict=True))
    return Surrogate(by_path, outputs, units, study.plane.units, (*serious, *found.other_flags))


def _check_degree(study: Study, samples: int) -> None:
    degree, inputs = study.fit.degree, len(study.inputs)
    terms = math.comb(inputs + (degree or 1), inputs)
    if terms > 2 * chaos.MAX_TERMS:
        raise study.error(
            f"fit.degree is {degree}, which makes {terms:,} terms, but the limit is {2 * chaos.MAX_TERMS:,}. "
            "Lower it, or leave it out."
        )
    needed = math.ceil(2 * terms / (inputs + 1))
    if samples < needed:
        raise study.error(f"fit.samples is {samples}, too few for {terms:,} terms. Use at least {needed}.")


def _caveats(label: str, own: Expansion) -> list[str]:
    notes = []
    if own.sd == 0:
        notes.append(f"{label} {sampled.CONSTANT}")
    elif own.failed:
        indices = "It has no indices." if np.isnan(own.ST).any() else "Its indices include that part."
        notes.append(
            f"{label}: the surrogate gives a number where the airplane has none, in {percent(own.failed)} "
            f"of the box. {indices} Narrow the inputs' ranges."
        )
    if own.error > GOOD_ERROR:
        notes.append(
            f"{label}: the surrogate's error on fresh points is {percent(own.error)} of the output's "
            "standard deviation. Narrow the inputs' ranges, use more samples, or leave the degree out."
        )
    return notes
