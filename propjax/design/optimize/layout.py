"""How the airplane does at one setting of the variables."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from propjax.design.study.definition import OutputColumn
from propjax.design.study.study import Study
from propjax.model.display import Displayed, Grid
from propjax.model.flags import flag_names
from propjax.numerics.tree import Array


@dataclasses.dataclass(frozen=True, repr=False)
class Layout(Displayed):
    """One setting of the variables, and how the airplane does there. A case that does not trim gives NaN."""

    variables: Mapping[str, float]
    outputs: Mapping[str, float]  # by target or objective; over a range or several disks, the worst value
    values: Mapping[str, float]  # every case and disk, by the labels of `Study.columns`
    misses: Mapping[str, float]  # how far outside each missed target is
    flags: Mapping[str, tuple[str, ...]]  # of the cases that have any
    objective: float = np.nan
    second_objective: float | None = None  # if the study asks for a trade-off

    @property
    def meets_targets(self) -> bool:
        """Whether every target is met and no case is flagged."""
        return not self.misses and not self.flags

    def _display(self) -> Iterator[str | Grid]:
        yield Grid(("variable", "value"), self.variables.items())
        yield Grid(
            ("output", "value", "missed by"), [(n, v, self.misses.get(n)) for n, v in self.outputs.items()]
        )
        yield from (f"{case} is flagged {', '.join(flags)}." for case, flags in self.flags.items())


def as_drawn(study: Study) -> Layout:
    """The starting layout, as the optimizer would describe it, but with no objective."""
    columns = study.columns(study.targets)
    found = study.batch([], study.targets).values(np.empty((1, 0)))
    row = np.array([column.pick(found)[0] for column in columns])
    return described(
        study, study.start(), columns, row, {case: found[f"{case}.flags"][0] for case in study.cases}
    )


def described(
    study: Study,
    variables: Mapping[str, float],
    columns: Sequence[OutputColumn],
    row: Array,
    flags: Mapping[str, int],
    tolerances: Array | float = 0.0,
) -> Layout:
    """A layout from the value of each column, and each case's flags."""
    outputs, misses = {}, {}
    maximized = [o.name for o in (study.optimize.objective, study.optimize.tradeoff) if o and o.maximize]
    for name in dict.fromkeys([*study.targets, *study.asked["optimize"]]):
        own = [i for i, column in enumerate(columns) if column.name == name]
        if not own:
            continue
        values, (low, high) = row[own], study.targets.get(name, (-np.inf, np.inf))
        with np.errstate(invalid="ignore"):  # an infinite value, less an open end
            outside = np.maximum(low - values, values - high)
        badness = outside if np.isfinite([low, high]).any() else -values if name in maximized else values
        outputs[name] = float(values[badness.argmax()])
        if name in study.targets and not (outside <= np.broadcast_to(tolerances, len(columns))[own]).all():
            misses[name] = float(outside.max())
    labelled = {column.label: float(row[i]) for i, column in enumerate(columns)}
    raised = {case: tuple(flag_names(bits)) for case, bits in flags.items() if bits}
    return Layout(variables, outputs, labelled, misses, raised)
