"""Outputs and gradients for many layouts in several conditions: what every study is built on."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax
import numpy as np

from propjax.backend.program import Program
from propjax.backend.xla import XlaProgram
from propjax.design.rows.case import Case
from propjax.design.rows.kernel import Form, kernel, runner
from propjax.model import paths as dotted
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import specs
from propjax.model.flags import BITS
from propjax.model.result import OUTPUTS, flags_raised_by
from propjax.numerics.tree import Array
from propjax.physics.flight.row import anonymous, available, check

Outputs = dict[str, np.ndarray]


class _Plan(NamedTuple):
    """How one case is computed."""

    form: Form
    leaves: list[Array]
    columns: list[tuple[int | None, float]]  # each input: the caller's column, if any, plus a constant
    wanted: list[str]
    flags: list[str]  # those that this case can raise


class Batch:
    """Chosen outputs of an airplane as a function of some of its paths.

    A path is the airplane's, or CASE.FIELD for a field of that case's condition. An output is CASE.OUTPUT,
    or CASE.limits for the room before each flag. Cases of one form share their compiled code.
    """

    def __init__(
        self,
        plane: Aircraft,
        paths: Sequence[str],
        cases: Mapping[str, Case],
        outputs: Sequence[str],
        precision: str = "float64",
    ) -> None:
        if precision not in ("float64", "float32"):
            raise InputError(f"precision is {precision!r}, but it must be float64 or float32.")
        self._width = len(paths)
        self._limits: dict[str, tuple[str, ...]] = {}
        self._runners: dict[tuple[str, bool], Callable[..., Any]] = {}
        fields = {path: path.rpartition(".")[::2] for path in paths}
        fields = {
            p: (case, name)
            for p, (case, name) in fields.items()
            if case in cases and name in specs(Condition)
        }
        layout = {path: place for place, path in enumerate(paths) if path not in fields}
        for path in layout:
            if dotted.find(plane, path)[0].words:
                raise InputError(f"{path} is a word, so it cannot be varied. Choose a number.")
        wanted = _by_case(outputs, cases)

        setups = {}
        for name, case in cases.items():
            own = {field: list(paths).index(path) for path, (owner, field) in fields.items() if owner == name}
            setups[name] = _setup(plane, case, layout, own)
            _check_outputs(name, *setups[name][:2], wanted[name])
        _share_propellers_off(setups)

        keys = {name: (jax.tree.structure(setup[:2]), tuple(setup[2])) for name, setup in setups.items()}
        self._plans = {}
        for name, (airplane, condition, inputs) in setups.items():
            shared = {output for other in cases if keys[other] == keys[name] for output in wanted[other]}
            leaves = jax.tree.leaves((airplane, condition))
            form = Form(
                structure=keys[name][0],
                shapes=tuple(np.shape(leaf) for leaf in leaves),
                inputs=tuple(inputs),
                outputs=tuple(sorted(shared)),
                gradients=False,
                precision=precision,
            )
            flags = flags_raised_by(wanted[name])
            self._plans[name] = _Plan(form, leaves, list(inputs.values()), wanted[name], flags)

    def values(self, X: Array | tuple[Array, ...]) -> Outputs:
        """Each output and CASE.flags, for the rows of an array or for a tuple of equally long columns."""
        return self._run(X, gradients=False)[0]

    def gradients(self, X: Array | tuple[Array, ...]) -> tuple[Outputs, Outputs]:
        """The values, and their gradients with one more axis for the paths."""
        return self._run(X, gradients=True)

    def limit_names(self, case: str) -> tuple[str, ...]:
        """The flags that the columns of CASE.limits belong to."""
        if case not in self._limits:
            self.gradients(np.full((1, self._width), np.nan))
        return self._limits[case]

    def program(self, case: str, gradients: bool = False) -> Program | XlaProgram:
        """What the back end runs for a case."""
        return kernel(self._plans[case].form._replace(gradients=gradients))

    def _run(self, X: Array | tuple[Array, ...], gradients: bool) -> tuple[Outputs, Outputs]:
        count = len(X[0]) if isinstance(X, tuple) else len(X)
        columns = X if isinstance(X, tuple) else tuple(np.asarray(X).reshape(count, self._width).T)
        values: Outputs = {}
        slopes: Outputs = {}
        for name in self._plans:
            self._run_case(name, columns, count, values, slopes if gradients else None)
        return values, slopes

    def _run_case(
        self, case: str, columns: Sequence[Array], count: int, values: Outputs, slopes: Outputs | None
    ) -> None:
        plan = self._plans[case]
        form = plan.form._replace(gradients=slopes is not None and bool(plan.columns))
        if (case, form.gradients) not in self._runners:
            self._runners[case, form.gradients] = runner(form, plan.leaves)
        inputs = [_column(columns, count, place, constant) for place, constant in plan.columns]
        results, flags, jacobians = self._runners[case, form.gradients](inputs, count)
        values[f"{case}.flags"] = flags & np.int32(sum(BITS[flag] for flag in plan.flags))
        live = {own: place for own, (place, _) in enumerate(plan.columns) if place is not None}
        for output in plan.wanted:
            value = self._pick(case, output, results)
            with np.errstate(over="ignore"):
                values[f"{case}.{output}"] = np.ascontiguousarray(value, form.precision)
            if slopes is None:
                continue
            if [place for place, _ in plan.columns] == list(range(self._width)) and live:
                slopes[f"{case}.{output}"] = self._pick(case, output, jacobians).astype(float, copy=False)
                continue
            full = slopes[f"{case}.{output}"] = np.zeros((*value.shape, self._width))
            if live:
                full[..., list(live.values())] = self._pick(case, output, jacobians)[..., list(live)]

    def _pick(self, case: str, output: str, results: Outputs) -> Array:
        if output != "limits":
            return results[output]
        self._limits[case] = tuple(flag for flag in self._plans[case].flags if f"limits.{flag}" in results)
        return np.stack([results[f"limits.{flag}"] for flag in self._limits[case]], 1)


def _column(columns: Sequence[Array], count: int, place: int | None, constant: float) -> Array:
    if place is None:
        return np.broadcast_to(constant, count)
    column = np.asarray(columns[place], float)
    return column + constant if constant else column


def _by_case(outputs: Sequence[str], cases: Mapping[str, Case]) -> dict[str, list[str]]:
    wanted: dict[str, list[str]] = {name: [] for name in cases}
    for output in dict.fromkeys(outputs):
        case, _, name = output.rpartition(".")
        if case not in cases:
            raise InputError(f"{output} names no condition. {suggestion(case, cases)}")
        if name not in (*OUTPUTS, "limits", "flags"):
            raise InputError(f"{name} is not an output. {suggestion(name, OUTPUTS)}")
        wanted[case] += [] if name == "flags" else [name]
    return wanted


def _setup(
    plane: Aircraft, case: Case, layout: Mapping[str, int], own: Mapping[str, int]
) -> tuple[Any, Any, Any]:
    """A case's airplane and condition, and for each input its column and what is added to it."""
    plane = plane.set(case.changes)
    for path, shift in case.shifts.items():
        if path not in layout:
            if plane.get(path) is None:
                raise InputError(f"{path} is shifted, but the airplane does not give it. Set it instead.")
            plane = plane.set({path: plane.get(path) + shift})
    inputs: dict[str, tuple[int | None, float]] = {}
    for path, place in layout.items():
        shift = case.shifts.get(path, 0.0)
        inputs[path] = (None, plane.get(path) + shift) if path in case.changes else (place, shift)
        given = plane.get(path)  # given or not before, it is now
        plane = dotted.put(plane, path.split("."), 1.0 if given is None or np.ndim(given) else given)
    varied: dict[str, Any] = dict.fromkeys(own, 1.0)
    condition = dataclasses.replace(case.condition, **varied)
    for name in specs(Condition):
        if np.ndim(getattr(condition, name)):
            raise InputError(f"the condition's {name} is an array. Give one number, or vary it like a path.")
    check(plane, condition)
    return anonymous(plane), condition, inputs | {name: (place, 0.0) for name, place in own.items()}


def _check_outputs(case: str, plane: Aircraft, condition: Condition, wanted: Sequence[str]) -> None:
    for name in set(wanted) - {"limits", *available(plane, condition)}:
        raise InputError(
            f"{case}.{name} does not exist for this airplane in that condition: "
            "it needs a tail, a fin, a mass, a propeller or a failed engine that is not there."
        )


def _share_propellers_off(setups: dict[str, tuple[Any, Any, Any]]) -> None:
    """Remove the propellers by a number where that gives a case the form of a powered one."""
    forms = {jax.tree.structure(setup[:2]) for setup in setups.values()}
    for name, (plane, condition, inputs) in setups.items():
        unmounted = dataclasses.replace(condition, propellers_off=False, _mounted=0.0)
        if condition.propellers_off and jax.tree.structure((plane, unmounted)) in forms:
            setups[name] = plane, unmounted, inputs
