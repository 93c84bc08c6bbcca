"""The linear model of a flight, as matrices for control design."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import jax
import numpy as np

from propjax.api.analyze import analyze
from propjax.backend.compiled import computed
from propjax.files.aircraft.file import load
from propjax.files.text import Source, warn
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError
from propjax.model.flags import FLAGS
from propjax.physics.flight.equations import State
from propjax.physics.flight.inertia import ESTIMATED
from propjax.physics.flight.linear import CONTROLS, linear_system
from propjax.physics.flight.row import anonymous, check

if TYPE_CHECKING:
    import xarray

_UNITS = {name: "deg/s" if name.endswith("rate") else "deg" for name in (*State._fields, *CONTROLS)}
_UNITS |= {"speed": "m/s", "throttle": ""}
_TRIM = ("speed", "alpha", "climb_angle", "elevator", "throttle")


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class LinearModel(Displayed):
    """dx/dt = A x + B u, for small changes from a trimmed flight, in m/s, degrees and seconds.

    The outputs are the states. Rates and attitudes are those of the trimmed flight's stability axes.
    """

    A: np.ndarray
    B: np.ndarray
    states: list[str]
    inputs: list[str]
    trim: dict[str, float]  # the flight that the changes are from
    flags: list[str]  # of that flight
    notes: tuple[str, ...] = ()

    @property
    def C(self) -> np.ndarray:
        return np.eye(len(self.states))

    @property
    def D(self) -> np.ndarray:
        return np.zeros_like(self.B)

    @property
    def matrices(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """As `control.ss` and `scipy.signal.StateSpace` take them."""
        return self.A, self.B, self.C, self.D

    @property
    def units(self) -> dict[str, str]:
        return {name: _UNITS[name] for name in (*self.states, *self.inputs)}

    @property
    def roots(self) -> np.ndarray:
        """The eigenvalues in 1/s, from the fastest."""
        roots = np.linalg.eigvals(self.A).astype(complex)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    @property
    def longitudinal(self) -> "LinearModel":
        """The half whose roots are the short period and the phugoid."""
        return self._part([*State._fields[:4], "elevator", "throttle"])

    @property
    def lateral(self) -> "LinearModel":
        """The half whose roots are the Dutch roll, the roll and the spiral."""
        return self._part([*State._fields[4:], "aileron", "rudder"])

    def _part(self, names: Sequence[str]) -> "LinearModel":
        rows, columns = np.isin(self.states, names), np.isin(self.inputs, names)
        states, inputs = ([name for name in own if name in names] for own in (self.states, self.inputs))
        return dataclasses.replace(
            self, A=self.A[rows][:, rows], B=self.B[rows][:, columns], states=states, inputs=inputs
        )

    def to_xarray(self) -> "xarray.Dataset":
        import xarray

        return xarray.Dataset(
            {"A": (("rate_of", "state"), self.A), "B": (("rate_of", "input"), self.B)},
            {"rate_of": self.states, "state": self.states, "input": self.inputs},
            self.trim,
        )

    def _display(self) -> Iterator[str | Grid]:
        yield f"About {', '.join(f'{name} {value:z.3g}' for name, value in self.trim.items())}:"
        rows = (
            [name, *row] for name, row in zip(self.states, np.hstack([self.A, self.B]).round(6), strict=True)
        )
        yield Grid(["rate of", *self.states, *self.inputs], rows)
        yield f"Roots in 1/s: {', '.join(f'{r if r.imag else r.real:.3g}' for r in self.roots)}."
        yield from (f"{name}: {FLAGS[name].advice}" for name in self.flags)
        yield from self.notes


def linear_model(plane: Aircraft | Source, condition: Condition) -> LinearModel:
    """The equations of motion, linear about one steady flight. Its inputs are the controls and throttle."""
    plane = plane if isinstance(plane, Aircraft) else load(plane)
    _check(plane, condition)
    flight = analyze(plane, condition, _TRIM)
    (flags,) = flight.flags
    if np.isnan(flight["alpha"][0]):
        raise InputError(f"this condition has no linear model. {FLAGS[flags[0]].advice}")
    for name in flags:
        warn(f"the linear model's flight is flagged {name}. {FLAGS[name].advice}")

    matrix, columns = computed(linear_system, "linear system", anonymous(plane), condition)
    rows, inputs = (
        np.array([np.degrees(1) if "deg" in _UNITS[name] else 1.0 for name in names])
        for names in (State._fields, columns)
    )
    return LinearModel(
        A=rows[:, None] * matrix / rows,
        B=rows[:, None] * np.reshape(list(columns.values()), (len(inputs), len(rows))).T / inputs,
        states=list(State._fields),
        inputs=list(columns),
        trim={name: float(values[0]) for name, values in flight.outputs.items() if np.isfinite(values[0])},
        flags=flags,
        notes=(ESTIMATED,) if plane.inertia is None else (),
    )


def _check(plane: Aircraft, condition: Condition) -> None:
    if not isinstance(condition, Condition) or any(map(np.ndim, jax.tree.leaves(condition))):
        raise InputError(
            "a linear model is of one flight. Give one Condition, with one number in each field."
        )
    if plane.mass is None:
        raise InputError("a linear model needs the airplane's mass. Add it.")
    if plane.method.preset == "l761":
        raise InputError(
            "method.preset is l761, which has no damping. For a linear model, set it to general."
        )
    if not condition.trimmed:
        raise InputError("a linear model is of trimmed flight. Give CL or speed, and not alpha or elevator.")
    check(plane, condition)
