"""Rows of the chain as arrays, for tests that share few compilations."""

from types import SimpleNamespace

import jax
import numpy as np

import propjax as pj
from propjax.design.rows.batch import Batch

FOOT = 0.3048


def one(plane, trimmed=True, **condition):
    result = (pj.trim if trimmed else pj.evaluate)(plane, pj.Condition(**condition))
    return jax.tree.map(lambda value: np.asarray(value)[()], result)


def with_differences(plane, paths, condition, outputs, X, steps):
    """Values, exact gradients, and central differences of the same compiled code."""
    names = [f"row.{name}" for name in outputs]
    batch = Batch(plane, paths, {"row": pj.Case(condition)}, names)
    X, nudges = np.atleast_2d(X), np.diag(steps)
    values, exact = batch.gradients(X)
    up, down = (batch.gradients((X[:, None] + side * nudges).reshape(-1, len(paths)))[0] for side in (1, -1))
    differences = {n: (up[n] - down[n]).reshape(X.shape) / (2 * np.asarray(steps)) for n in names}
    return ({name[4:]: value for name, value in part.items()} for part in (values, exact, differences))


def some(plane, outputs, **condition):
    """A few outputs of one row, which compile much sooner than all. Condition fields may be lists of rows."""
    lists = {name: value for name, value in condition.items() if np.ndim(value)}
    case = pj.Case(pj.Condition(**condition | dict.fromkeys(lists, 1.0)))
    batch = Batch(
        plane, [f"row.{name}" for name in lists], {"row": case}, [f"row.{name}" for name in outputs]
    )
    values = batch.values(np.column_stack(list(lists.values())) if lists else np.empty((1, 0)))
    return SimpleNamespace(**{name[4:]: value if lists else value[0] for name, value in values.items()})
