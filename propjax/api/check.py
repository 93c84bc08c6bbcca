"""The fast model's effects of power, beside those of the reference."""

import dataclasses
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from propjax.api.conditions import Rows, rows_of
from propjax.design.rows.case import Case
from propjax.design.rows.progress import Progress, silent
from propjax.design.rows.runs import Columns, each_case, on_and_off
from propjax.design.study.study import Study
from propjax.files.aircraft.file import load
from propjax.files.text import Source
from propjax.model.aircraft import Aircraft
from propjax.model.condition import Condition
from propjax.model.display import Displayed, Grid
from propjax.model.errors import InputError, InputWarning
from propjax.model.result import GROUP_OF
from propjax.model.surface import COMMANDS
from propjax.numerics.tree import Named
from propjax.reference.disks import operating
from propjax.reference.effects import EFFECTS, Readings, attitudes, effects, read
from propjax.reference.tunnel import Tunnel

if TYPE_CHECKING:
    import xarray

STATE = ("CL", "alpha", "Tc", "flaps")
MOST_ROWS = 200  # each takes seconds
_USUAL_ROWS = 3
_TURN = 0.01  # degrees
_LIKE_WITH_LIKE = (
    "Both models run without bodies, viscous losses, [power_off] curves, the ground and rotation, so these "
    "are not the airplane's own figures. The reference is a theory too."
)
_ADVICE = "Leave room for the difference, or move the tail clear of the slipstream's edge."


class _Row(NamedTuple):
    fast: dict[str, float]
    reference: dict[str, float]
    allowed: dict[str, float]
    settled: bool


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Check(Displayed):
    """Changes due to power by row, from both models. NaN stands for a row that has no flight."""

    labels: tuple[str, ...]
    state: dict[str, np.ndarray]  # CL, alpha, the greatest Tc and flaps, as the airplane flies
    fast: dict[str, np.ndarray]
    reference: dict[str, np.ndarray]
    allowed: dict[str, np.ndarray]  # the difference beyond which they part
    notes: tuple[str, ...] = ()

    @property
    def parted(self) -> list[list[str]]:
        """For each row, the effects on which the two models part."""
        apart = {name: abs(self.fast[name] - self.reference[name]) > self.allowed[name] for name in self.fast}
        return [[name for name in apart if apart[name][row]] for row in range(len(self.labels))]

    @property
    def warnings(self) -> list[str]:
        """A sentence for each row in which they part."""

        def pair(name: str, row: int) -> str:
            return f"{name} ({self.fast[name][row]:.3g} against {self.reference[name][row]:.3g})"

        return [
            f"{self.labels[row]}: the fast model parts from the reference on "
            f"{', '.join(pair(name, row) for name in names)}. {_ADVICE}"
            for row, names in enumerate(self.parted)
            if names
        ]

    def to_xarray(self) -> "xarray.Dataset":
        """Over `row` and `model`."""
        import xarray

        def variable(name: str) -> tuple[tuple[str, str], np.ndarray, dict[str, str]]:
            about = {"units": EFFECTS[name].unit or "1", "long_name": EFFECTS[name].meaning}
            return ("row", "model"), np.column_stack([self.fast[name], self.reference[name]]), about

        places: dict[str, Any] = {name: ("row", values) for name, values in self.state.items()}
        places |= {"row": list(self.labels), "model": ["fast", "reference"]}
        return xarray.Dataset({name: variable(name) for name in self.fast}, places)

    def summary(self) -> dict[str, Any]:
        """For JSON. No number in it depends on the system of units."""
        return dataclasses.asdict(self) | {"parted": self.parted}

    def heading(self, row: int) -> str:
        if np.isnan(self.state["alpha"][row]):
            return f"{self.labels[row]}: no flight was found; `analyze` says why."
        return f"{self.labels[row]}: " + ", ".join(f"{k} {v[row]:z.3g}" for k, v in self.state.items())

    def lines(self, row: int) -> list[tuple[str, float, float, float, str]]:
        """Name, fast model, reference, difference, and a mark where they part."""
        pairs = {name: (self.fast[name][row], self.reference[name][row]) for name in self.fast}
        marks = dict.fromkeys(self.parted[row], "PART")
        return [(name, a, b, a - b, marks.get(name, "")) for name, (a, b) in pairs.items() if np.isfinite(b)]

    def _display(self) -> Iterator[str | Grid]:
        for row in range(len(self.labels)):
            yield self.heading(row)
            yield Grid(("effect", "fast", "reference", "difference", ""), self.lines(row))
        yield from self.notes


def check(
    plane: Aircraft | Source,
    conditions: Condition | Sequence[Condition] | Rows | None = None,
    *,
    progress: Progress | None = None,
) -> Check:
    """The changes that power makes, by the fast model and by the reference. A row takes a few seconds.

    Conditions are as for `analyze`. Without alpha, CL or speed, three rows span the lift range.
    """
    plane = plane if isinstance(plane, Aircraft) else load(plane)
    conditions = Condition() if conditions is None else conditions
    rows = conditions if isinstance(conditions, Rows) else rows_of(plane, conditions)
    if not plane.propellers or rows.first.propellers_off:
        raise InputError("check compares the effects of power, but no propeller is running. Give one.")
    kept = list(rows)
    if rows.ranged:
        name = "CL" if "CL" in rows.fields else "alpha"
        usual = np.quantile(
            np.unique(rows.fields[name]), np.linspace(0.2, 0.9, _USUAL_ROWS), method="nearest"
        )
        kept = [row for row in kept if getattr(row, name) in usual]
    if len(kept) > MOST_ROWS:
        raise InputError(f"check has {len(kept):,} rows, but each takes seconds. Give {MOST_ROWS} at most.")
    cases = {f"row {place + 1}": Case(row) for place, row in enumerate(kept)}
    return _checked(plane, cases, _flown(plane, cases), True, progress or silent)


def check_study(study: Study, progress: Progress = silent) -> Check | None:
    """Its conditions of greatest thrust, with flaps up and down. It warns where the two models part."""
    powered = {
        name: case
        for name, case in study.cases.items()
        if not case.condition.propellers_off and case.applied_to(study.plane).propellers
    }
    flown = _flown(study.plane, powered) if powered else {}
    ranked = sorted(
        (name for name in flown if flown[name]["Tc"].max() > 0), key=lambda n: flown[n]["Tc"].max()
    )
    chosen = {bool(powered[name].condition.flaps): name for name in ranked}
    if not chosen:
        return None
    outputs = [column.output for name in study.targets for column in study.columns(name)]
    lateral = any(GROUP_OF.get(output) == "lateral" for output in outputs)
    found = _checked(study.plane, {name: powered[name] for name in chosen.values()}, flown, lateral, progress)
    for sentence in found.warnings:
        warnings.warn(sentence, InputWarning, stacklevel=2)
    return found


def _flown(plane: Aircraft, cases: Mapping[str, Case]) -> dict[str, Columns]:
    return each_case(plane, cases, ["CL", "alpha", "speed", "elevator", "throttle", "Tc"])


def _checked(
    plane: Aircraft,
    cases: Mapping[str, Case],
    flown: Mapping[str, Columns],
    lateral: bool,
    progress: Progress,
) -> Check:
    rows: list[_Row] = []
    state, notes = [], [_LIKE_WITH_LIKE]
    for name, case in cases.items():
        progress(len(rows), len(cases))
        flight = {output: float(values.max()) for output, values in flown[name].items()}
        state.append([*(flight[output] for output in STATE[:3]), float(case.condition.flaps)])
        if np.isnan(flight["alpha"]):
            rows.append(_Row({}, {}, {}, True))
            continue
        rows.append(_compared(_bare(case.applied_to(plane)), _held(case.condition, flight), lateral))
        if not rows[-1].settled:
            notes.append(f"{name}: the reference's wakes and jets did not come to rest, so it is rough.")
    progress(len(cases), len(cases))
    names = [name for name in EFFECTS if any(np.isfinite(row.reference.get(name, np.nan)) for row in rows)]
    fast, reference, allowed = (
        {name: np.array([getattr(row, side).get(name, np.nan) for row in rows]) for name in names}
        for side in _Row._fields[:3]
    )
    states = dict(zip(STATE, np.array(state).T, strict=True))
    return Check(tuple(cases), states, fast, reference, allowed, tuple(notes))


def _bare(plane: Aircraft) -> Aircraft:
    """Surfaces and propellers alone."""
    propellers = Named({name: dataclasses.replace(p, nacelle=None) for name, p in plane.propellers.items()})
    return dataclasses.replace(plane, fuselage=None, bodies=Named(), power_off=None, propellers=propellers)


def _held(condition: Condition, flight: Mapping[str, float]) -> Condition:
    """A flight as a point in a tunnel."""
    held: dict[str, Any] = {name: flight[name] for name in flight.keys() - {"CL", "Tc"}}
    held = {name: getattr(condition, name) or 0.0 for name in ("sideslip", *COMMANDS)} | held
    return dataclasses.replace(condition, CL=None, climb_angle=None, load_factor=None, height=None, **held)


def _compared(real: Aircraft, flown: Condition, lateral: bool) -> _Row:
    plane = dataclasses.replace(real, method=real.method.inviscid())
    point = _inviscid_angles(real, plane, flown)
    assert point.alpha is not None and point.sideslip is not None
    places = attitudes(point.alpha, point.sideslip, lateral)
    fast, _ = effects(*_fast_readings(plane, point, places))

    tunnel = Tunnel(plane, operating(plane, point), {name: getattr(point, name) for name in COMMANDS})
    (on, settled), (off, _) = (read(tunnel, places, removed) for removed in (False, True))
    reference, allowed = effects(on, off)
    if point.failed is None:  # it would show mostly a disk's uneven thrust, which the reference lacks
        del fast["dCn"], reference["dCn"]
    return _Row(fast, reference, allowed, settled)


def _run(plane: Aircraft, point: Condition, turn: Any = 0.0, **fields: Any) -> list[Columns]:
    """Always the same columns and outputs, so that it compiles once. `turn` adds to the tail's incidence."""
    columns = {name: getattr(point, name) for name in ("alpha", "sideslip", "flaps", "elevator")} | fields
    path = f"{plane.pitch_surface or 'wing'}.incidence"
    return on_and_off(plane, columns | {path: plane.get(path) + turn}, Readings._fields[:-1], point)


def _inviscid_angles(real: Aircraft, ideal: Aircraft, point: Condition) -> Condition:
    """With the flaps and the elevator that give the lift of the real ones, power off."""
    angles = np.array([point.flaps, point.elevator], float)
    flaps, elevator = np.vstack([np.zeros(2), np.diag(angles)]).T
    lifts = [_run(plane, point, flaps=flaps, elevator=elevator)[1]["CL"] for plane in (real, ideal)]
    actual, inviscid = (lift[1:] - lift[0] for lift in lifts)
    angles *= np.divide(actual, inviscid, out=np.ones(2), where=abs(inviscid) > 1e-9)
    return dataclasses.replace(point, flaps=angles[0], elevator=angles[1])


def _fast_readings(plane: Aircraft, point: Condition, places: list[tuple[float, float]]) -> list[Readings]:
    """With propellers on and off."""
    (alpha, sideslip), found = np.tile(places, (2, 1)).T, []
    for out in _run(plane, point, np.repeat([0.0, _TURN], len(places)), alpha=alpha, sideslip=sideslip):
        CL, Cm, Cn = (out[name].reshape(2, -1) for name in ("CL", "Cm", "Cn"))
        tail = out.get("Cm_tail_off", alpha * np.nan)[: len(places)], (Cm[1] - Cm[0]) / _TURN
        tailless = plane.pitch_surface in (None, "wing")
        found.append(
            Readings(CL[0], Cm[0], Cn[0], *(values * (np.nan if tailless else 1) for values in tail))
        )
    return found
