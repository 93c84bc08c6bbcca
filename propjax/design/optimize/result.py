"""What the optimizer returns. Everything is in SI units and degrees."""

import dataclasses
from collections.abc import Mapping

from propjax.design.study.study import Study
from propjax.model.aircraft import Aircraft


@dataclasses.dataclass(frozen=True)
class Layout:
    """One setting of the variables, and how the airplane does there. A case that does not trim gives NaN."""

    variables: Mapping[str, float]
    outputs: Mapping[str, float]  # by "CONDITION.OUTPUT"; over a range or several disks, the worst value
    values: Mapping[str, float]  # every case and disk, by the labels of `Study.columns`
    misses: Mapping[str, float]  # how far outside each missed target is
    flags: Mapping[str, tuple[str, ...]]  # of the cases that have any
    objective: float
    second_objective: float | None  # if the study asks for a trade-off

    @property
    def meets_targets(self) -> bool:
        """Whether every target is met and no case is flagged."""
        return not self.misses and not self.flags


@dataclasses.dataclass(frozen=True)
class Limit:
    """One end of a target or of a variable's bounds, a flag, or the probability asked for."""

    kind: str  # "target", "bound", "flag" or "probability"
    name: str  # the target, the variable's path, the flag, or "probability"
    label: str  # the same with its case and disk: "climb[2].elevator", "climb.stall"
    side: str  # "low" or "high"
    limit: float
    value: float  # for a flag, the room that is left: about 1 far from it, and negative when raised
    miss: float = 0.0  # how far the value is beyond the limit
    cost: float | None = None  # what the objective gains for each unit that the limit is eased


@dataclasses.dataclass(frozen=True)
class Robustness:
    """How often all targets are met together, on random samples that the search did not see."""

    required: float
    achieved: float
    error: float  # the standard error of `achieved`
    samples: int
    by_target: Mapping[str, float]  # how often each target is met
    flagged: float  # the share of samples with a flag, which count as misses

    @property
    def holds(self) -> bool:
        """Whether the required probability is reached with two standard errors to spare."""
        return self.achieved - 2 * self.error >= self.required


@dataclasses.dataclass(frozen=True)
class Optimum:
    """The best layout that meets the targets or, if none was found, the nearest."""

    feasible: bool
    before: Layout
    after: Layout
    binding: tuple[Limit, ...]  # if feasible: what holds the objective back, with costs
    conflicts: tuple[Limit, ...]  # if not: what is missed, and then what stands in its way
    robustness: Robustness | None
    tradeoff: tuple[Layout, ...]  # from the best `objective` to the best second one
    converged: bool  # False if the search ran out of steps, so that a better layout may lie near
    units: Mapping[str, str] = dataclasses.field(repr=False)  # of every name and label, objectives included
    study: Study = dataclasses.field(repr=False)  # the same study, starting from this layout

    @property
    def variables(self) -> Mapping[str, float]:
        return self.after.variables

    @property
    def outputs(self) -> Mapping[str, float]:
        return self.after.outputs

    @property
    def objective(self) -> float:
        return self.after.objective

    @property
    def plane(self) -> Aircraft:
        return self.study.plane
