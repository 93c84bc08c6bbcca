"""A study's outputs and formulas at rows of its inputs. Every job computes through this."""

import math
from functools import partial

import jax.numpy as jnp
import numpy as np

from propjax.design.rows.batch import Batch
from propjax.design.rows.trouble import without_failed
from propjax.design.study.definition import Definition
from propjax.design.study.feasibility import RuleMargins, deciding_outputs
from propjax.design.study.formula import Formula
from propjax.design.study.rowwise import Rowwise
from propjax.model.flags import BITS
from propjax.numerics.tree import Array

Rows = Array  # with a column for each input; or a tuple of such columns
Values = dict[str, Array]


class StudyBatch:
    """A `Batch` that also applies ties, sets a field in every case of a range, and evaluates formulas.

    Its values are by "CASE.OUTPUT", "CASE.flags" and each formula's name, and "tied" holds the tied paths.
    `limits` adds each "CASE.limits". With `every_case` it raises every flag that decides feasibility;
    without, cases that nothing names are left out.
    """

    def __init__(
        self,
        study: Definition,
        paths: list[str],
        names: list[str],
        limits: bool,
        every_case: bool,
        precision: str,
    ) -> None:
        self._study, self._paths = study, paths
        fans = [study.batch_paths(path) for path in (*paths, *study.tied)]
        flat = [path for fan in fans for path in fan]
        self._widths = list(map(len, fans))
        sources = [column for name in names for column in study.sources(name)]
        named = {c.cases[0] for c in sources} | {p.rpartition(".")[0] for p in flat if study.is_field(p)}
        self.cases = {name: case for name, case in study.cases.items() if every_case or name in named}
        outputs = [column.key for column in sources]
        if every_case:
            outputs += [f"{case}.{name}" for case, some in deciding_outputs(study).items() for name in some]
        outputs += [f"{case}.limits" for case in self.cases if limits]
        self._batch = Batch(study.plane, flat, self.cases, list(dict.fromkeys(outputs)), precision)
        # Each case checks the airplane that flies in it. If none flies the layout itself, check it here.
        unflown = all(case.changes or case.shifts for case in self.cases.values())
        self._own_rules = RuleMargins(study, paths) if every_case and unflown else None
        self._ties = Rowwise(self._tied)
        self._formulas = {
            name: Rowwise(partial(self._formula, study.formula(name)))
            for name in names
            if study.is_formula(name)
        }

    def values(self, X: Rows, failed_too: bool = False) -> Values:
        """The outputs of a case that failed are NaN, unless `failed_too`."""
        tied = self._ties.values(_table(X)) if self._study.tied else None
        return self._completed(X, tied, self._batch.values(self._widened(X, tied)), failed_too)

    def gradients(self, X: Rows, failed_too: bool = False) -> tuple[Values, Values]:
        """The values, and their gradients with one more axis for the inputs."""
        X, width = _table(X), len(self._paths)
        tied = self._ties.values(X) if self._study.tied else None
        values, slopes = self._batch.gradients(self._widened(X, tied))
        if max(self._widths) > 1:
            firsts = np.cumsum([0, *self._widths[:-1]])
            slopes = {name: np.add.reduceat(slope, firsts, axis=-1) for name, slope in slopes.items()}
        if tied is not None:
            slopes = {name: _chained(own, self._ties.jacobians(X)) for name, own in slopes.items()}
        values = self._completed(X, tied, values, failed_too)
        for name, formula in self._formulas.items():
            sources = self._study.sources(name)
            inner = (
                np.stack([c.pick(slopes) for c in sources], 1) if sources else np.zeros((len(X), 0, width))
            )
            slopes[name] = _chained(formula.jacobians(self._operands(name, X, values)), inner)
        return values, slopes

    def limit_names(self, case: str) -> tuple[str, ...]:
        return self._batch.limit_names(case)

    def _widened(self, X: Rows, tied: Array | None) -> Rows:
        """A column for each path of the Batch."""
        if tied is None and max(self._widths, default=1) == 1:
            return X
        columns = [*(X if isinstance(X, tuple) else X.T), *([] if tied is None else tied.T)]
        return np.column_stack(
            [c for c, width in zip(columns, self._widths, strict=True) for _ in range(width)]
        )

    def _completed(self, X: Rows, tied: Array | None, values: Values, failed_too: bool) -> Values:
        if self._own_rules is not None:
            possible = (self._own_rules.rows.values(_table(X)) >= 0).all(axis=1)
            columns = [*_table(X).T, *([] if tied is None else tied.T)]
            for path, column in zip([*self._paths, *self._study.tied], columns, strict=True):
                possible &= self._study.input(path)[0].allows(column)
            bit = np.where(possible, 0, BITS["bad_input"]).astype(np.int32)
            values = values | {f"{case}.flags": values[f"{case}.flags"] | bit for case in self.cases}
        values = dict(values) if failed_too else without_failed(values)
        for name, formula in self._formulas.items():
            operands = self._operands(name, _table(X), values)
            values[name] = np.where(np.isnan(operands).any(axis=1)[:, None], np.nan, formula.values(operands))
        return values if tied is None else values | {"tied": tied}

    def _operands(self, name: str, X: Array, values: Values) -> Array:
        return np.column_stack([X, *(column.pick(values) for column in self._study.sources(name))])

    def _point(self, x: Array) -> dict[str, Array]:
        return self._study.with_ties({path: x[i] for i, path in enumerate(self._paths)})

    def _tied(self, x: Array) -> Array:
        point = self._point(x)
        return jnp.stack([point[path] for path in self._study.tied])

    def _formula(self, formula: Formula, numbers: Array) -> Array:
        """`numbers` are the inputs, and then the outputs that the formula reads."""
        point, operands, start = self._point(numbers), {}, len(self._paths)
        for name, operand in formula.operands.items():
            if self._study.is_output(name):
                end = start + math.prod(operand.shape)
                operands[name], start = numbers[start:end].reshape(operand.shape), end
            else:
                operands[name] = self._study.value(name, point)
        return formula.value(operands)


def _table(X: Rows) -> Array:
    return np.column_stack(X) if isinstance(X, tuple) else X


def _chained(slopes: Array, inner: Array) -> Array:
    """Slopes by the inputs and by some further numbers, as total slopes by the inputs. `inner` are theirs."""
    width = inner.shape[-1]
    return slopes[..., :width] + np.einsum("n...k,nkd->n...d", slopes[..., width:], inner)
