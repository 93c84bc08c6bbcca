"""The settings of each job of a study. Each field is also a key of that job's table in the study file."""

import dataclasses
import numbers
from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from propjax.design.study.formula import Quantity, named
from propjax.model.errors import InputError


def _count(default: int | None, low: int, high: int | None = None) -> Any:
    return dataclasses.field(default=default, metadata={"count": (low, high)})


def _choice(*words: str) -> Any:
    return dataclasses.field(default=words[0], metadata={"words": words})


def _switch(default: bool | None) -> Any:
    return dataclasses.field(default=default, metadata={"switch": True})


def _share(default: float | None) -> Any:
    return dataclasses.field(default=default, metadata={"share": True})


def _names() -> Any:
    return dataclasses.field(default=(), metadata={"names": True})


def whole_number(where: str, value: Any, low: int, high: int | None = None) -> int:
    """A count as an int. 1e6 passes, since that is how people write a million."""
    whole = isinstance(value, numbers.Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or value < low or (high is not None and value > high):
        limits = f"of at least {low}" if high is None else f"from {low} to {high:,}"
        raise InputError(f"{where} is {value!r:.60}, but it must be a whole number {limits}.")
    return int(value)


def name_list(where: str, value: Any) -> tuple[str, ...]:
    """One name or several, as a tuple without repeats. A function stands by its name."""
    names = [value] if isinstance(value, str) or callable(value) else value
    if not isinstance(names, list | tuple) or not all(isinstance(n, str) or callable(n) for n in names):
        raise InputError(f"{where} is {value!r:.60}, but it must be a list of names in quotes.")
    return tuple(dict.fromkeys(named(names)))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Options:
    """Checks each field against what its declaration allows."""

    job: ClassVar[str]
    seed: int = _count(0, 0, 2**32 - 1)

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):
            where, value, kind = f"{self.job}.{field.name}", getattr(self, field.name), field.metadata
            if value is None and field.default is None:
                continue
            if "count" in kind:
                self._replace(field.name, whole_number(where, value, *kind["count"]))
            elif "names" in kind:
                self._replace(field.name, name_list(where, value))
            elif "words" in kind:
                if str(value).lower() not in kind["words"]:
                    choices = ", ".join(kind["words"])
                    raise InputError(f"{where} is {value!r:.60}, but it must be one of {choices}.")
                self._replace(field.name, str(value).lower())
            elif "share" in kind and not (isinstance(value, float) and 0.5 <= value <= 0.999):
                raise InputError(
                    f"{where} is {value!r:.60}, but it must be from 0.5 to 0.999: 0.95 for 95 percent."
                )
            elif "switch" in kind and not isinstance(value, bool | np.bool_):
                raise InputError(f"{where} is {value!r:.60}, but it must be true or false.")

    def _replace(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


@dataclasses.dataclass(frozen=True, init=False)
class Objective:
    """What to make least, or greatest.

    `name` is a variable's path, a "CONDITION.OUTPUT", arithmetic on them, a function of them,
    "change" (the distance from the starting layout) or "power_shift" (how far stability moves with power).
    """

    name: str
    maximize: bool
    WORDS: ClassVar = ("change", "power_shift")

    def __init__(self, name: Quantity = "change", maximize: bool = False) -> None:
        if not isinstance(name, str) and not callable(name):
            raise InputError(f"the objective is {name!r:.60}, but it must be one name in quotes.")
        if maximize and name in self.WORDS:
            raise InputError(f"{name} can only be minimized. Maximize an output or a variable.")
        vars(self).update(name=named([name])[0], maximize=maximize)
        if callable(name) and self.name in self.WORDS:
            raise InputError(f"the function's name is taken: {self.name} is an objective already. Rename it.")


@dataclasses.dataclass(frozen=True, kw_only=True)
class OptimizeOptions(Options):
    job: ClassVar[str] = "optimize"
    objective: Objective = Objective()
    power_shift: tuple[str, ...] = _names()  # one output in several conditions, whose spread is that shift
    starts: int = _count(64, 1, 4096)
    probability: float | None = _share(None)  # robust mode: how often the targets must be met
    tradeoff: Objective | None = None  # the second objective of a trade-off curve
    points: int = _count(9, 2, 101)  # on that curve

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.objective, Objective):
            self._replace("objective", Objective(self.objective))
        if not isinstance(self.tradeoff, Objective | None):
            self._replace("tradeoff", Objective(self.tradeoff))
        if self.tradeoff == self.objective:
            raise InputError("optimize.tradeoff is the objective itself. Name a second one.")


@dataclasses.dataclass(frozen=True, kw_only=True)
class SweepOptions(Options):
    """Give one of `samples`, `grid` and `table`. With none, a sweep takes DEFAULT_SAMPLES samples."""

    job: ClassVar[str] = "sweep"
    DEFAULT_SAMPLES: ClassVar[int] = 4096
    samples: int | None = _count(None, 1)
    method: str = _choice("sobol", "lhs")
    grid: int | Mapping[str, int] | None = None  # points along every variable, or along each by path
    table: Mapping[str, Any] | None = None  # the user's layouts: equal-length arrays by path, in SI
    outputs: tuple[str, ...] = _names()  # or "all"; none: all, or the main ones if there are targets
    precision: str = _choice("float64", "float32")
    csv: bool | None = _switch(None)  # None: only if the sweep is small

    def __post_init__(self) -> None:
        super().__post_init__()
        given = [name for name in ("samples", "grid", "table") if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(f"sweep has both {given[0]} and {given[1]}. Keep one of them.")
        if isinstance(self.grid, Mapping):
            self._replace("grid", {p: whole_number(f"sweep.grid.{p}", n, 2) for p, n in self.grid.items()})
        elif self.grid is not None:
            self._replace("grid", whole_number("sweep.grid", self.grid, 2))


@dataclasses.dataclass(frozen=True, kw_only=True)
class SobolOptions(Options):
    job: ClassVar[str] = "sobol"
    samples: int = _count(8192, 2)  # base samples
    outputs: tuple[str, ...] = _names()  # none: the targets
    second_order: bool = _switch(False)
    groups: Mapping[str, tuple[str, ...]] = dataclasses.field(default_factory=dict)  # name: its inputs
    resamples: int = _count(100, 2, 10_000)
    confidence: float = _share(0.95)
    screening: int = _count(0, 0, 100_000)  # points for Morris screening and derivative-based bounds
    failed: str = _choice("drop", "refuse")  # with rows that do not trim: leave them out and say so, or stop

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.groups, Mapping):
            raise InputError('sobol.groups must be a table, such as { tail = ["tail.x", "tail.z"] }.')
        self._replace(
            "groups", {g: name_list(f"sobol.groups.{g}", names) for g, names in self.groups.items()}
        )


@dataclasses.dataclass(frozen=True, kw_only=True)
class FitOptions(Options):
    job: ClassVar[str] = "fit"
    outputs: tuple[str, ...] = _names()  # none: the targets
    degree: int | None = _count(None, 1, 12)  # None: the driver chooses
    samples: int | None = _count(None, 2)  # None: enough for the degree


@dataclasses.dataclass(frozen=True, kw_only=True)
class CalibrateOptions(Options):
    job: ClassVar[str] = "calibrate"
    measurements: Path | None = None
    constants: tuple[str, ...] = _names()  # kept as whole paths: "lambda_turn" becomes "method.lambda_turn"

    def __post_init__(self) -> None:
        super().__post_init__()
        paths = (name if "." in name else f"method.{name}" for name in self.constants)
        self._replace("constants", tuple(dict.fromkeys(paths)))


JOBS: dict[str, type[Options]] = {
    kind.job: kind for kind in (CalibrateOptions, SweepOptions, OptimizeOptions, SobolOptions, FitOptions)
}
