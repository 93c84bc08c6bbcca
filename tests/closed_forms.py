"""Functions whose sensitivities are known, and a way to run the drivers on them in place of the chain."""

import numpy as np

from propjax.design.study.study import Study
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Point
from propjax.model.condition import Condition
from propjax.model.surface import Tail, Wing

PLANE = Aircraft(
    units="imperial",
    mass=1000.0,
    cg=Point(x=2.0, z=0.0),
    wing=Wing(x=2.0, z=0.0, area=16.0, span=11.0),
    tail=Tail(x=7.0, z=0.0, area=3.0, span=3.0),
)
PATHS = ["cg.x", "cg.z", "tail.x", "tail.z", "wing.x", "wing.z"]  # these take any number
ISHIGAMI_INPUTS = dict.fromkeys(PATHS[:3], (-np.pi, np.pi))

# The variance of each part of Ishigami's function with a = 7, b = 0.1.
_V1, _V2, _V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 7**2 / 8, 0.1**2 * np.pi**8 * 8 / 225
ISHIGAMI_VARIANCE = _V1 + _V2 + _V13
ISHIGAMI_S1 = np.array([_V1, _V2, 0]) / ISHIGAMI_VARIANCE
ISHIGAMI_ST = np.array([_V1 + _V13, _V2, _V13]) / ISHIGAMI_VARIANCE
ISHIGAMI_S13 = _V13 / ISHIGAMI_VARIANCE


def ishigami(x):
    return np.sin(x[0]) + 7 * np.sin(x[1]) ** 2 + 0.1 * x[2] ** 4 * np.sin(x[0])


class _Batch:
    def __init__(self, functions):
        self.functions = functions

    def values(self, X):
        X = np.column_stack(X) if isinstance(X, tuple) else X
        flags = {f"{case}.flags": np.zeros(len(X), dtype=int) for case in ("a", "b")}
        limits = {f"{case}.limits": np.ones((len(X), 1)) for case in ("a", "b")}
        return flags | limits | {name: function(X.T) for name, function in self.functions.items()}

    def limit_names(self, case):
        return ("stall",)

    def gradients(self, X):
        """By the complex step, which is exact for analytic functions."""
        smooth = {name: f for name, f in self.functions.items() if not name.endswith("flags")}
        steps = 1e-30j * np.eye(X.shape[1])
        slopes = {n: np.column_stack([f((X + h).T).imag * 1e30 for h in steps]) for n, f in smooth.items()}
        limits = {f"{case}.limits": np.zeros((len(X), 1, X.shape[1])) for case in ("a", "b")}
        return self.values(X), limits | slopes


def stand_in(monkeypatch, batch):
    """Put a class like Batch, or an object with its methods, in the place of the chain."""
    monkeypatch.setattr("propjax.design.study.batch.Batch", batch if callable(batch) else lambda *_: batch)


def study_of(monkeypatch, functions, **inputs):
    """A study with conditions a and b, whose outputs and flags are these functions of the inputs."""
    stand_in(monkeypatch, _Batch(functions))
    targets = {name: (-np.inf, np.inf) for name in functions if not name.endswith("flags")}
    return Study(PLANE, {"a": Condition(CL=0.5), "b": Condition(CL=1.0)}, targets=targets, **inputs)
