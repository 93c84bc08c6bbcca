"""What the optimizer returns. Everything is in SI units and degrees."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from propjax.design.optimize.layout import Layout
from propjax.design.study.study import Study
from propjax.model.aircraft import Aircraft
from propjax.model.display import Displayed, Grid

if TYPE_CHECKING:
    import xarray as xr


@dataclasses.dataclass(frozen=True)
class Limit:
    """One end of a target or of a variable's bounds, a flag, or the probability asked for."""

    kind: str  # "target", "bound", "flag" or "probability"
    name: str  # the target, the variable's path, the flag, or "probability"
    label: str  # the same with its case and disk: "climb[2].elevator", "climb.stall"
    side: str  # "low" or "high"
    limit: float
    value: float  # for a flag, the slack that is left: about 1 far from it, and negative when raised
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


@dataclasses.dataclass(frozen=True, repr=False)
class Optimum(Displayed):
    """The best layout that meets the targets or, if none was found, the nearest."""

    feasible: bool
    before: Layout
    after: Layout
    binding: tuple[Limit, ...]  # if feasible: what holds the objective back, with costs
    conflicts: tuple[Limit, ...]  # if not: what is missed, and then what stands in its way
    robustness: Robustness | None
    tradeoff: tuple[Layout, ...]  # from the best `objective` to the best second one
    converged: bool  # False if the search ran out of steps, so that a better layout may lie near
    units: Mapping[str, str]  # of every name and label, objectives included
    study: Study  # the same study, starting from this layout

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

    def to_xarray(self) -> "xr.Dataset":
        """Every variable and value along `layout`: before, after, and then the points of any trade-off."""
        import xarray as xr

        layouts = {"before": self.before, "after": self.after}
        layouts |= {f"tradeoff[{i}]": layout for i, layout in enumerate(self.tradeoff)}
        rows = [{**own.values, **own.variables, "objective": own.objective} for own in layouts.values()]
        units = {**self.units, "objective": self.units[self.study.optimize.objective.name]}
        data = {
            name: ("layout", [row[name] for row in rows], {"units": units[name] or "1"}) for name in rows[0]
        }
        met = ("layout", [layout.meets_targets for layout in layouts.values()])
        return xr.Dataset({**data, "meets_targets": met}, {"layout": list(layouts)})

    def _display(self) -> Iterator[str | Grid]:
        before, after = self.before, self.after
        yield (
            "The optimum meets every target."
            if self.feasible
            else "No feasible layout was found. The nearest:"
        )
        rows = [(p, self.units[p], before.variables[p], value) for p, value in after.variables.items()]
        yield Grid(("variable", "unit", "before", "after"), rows)
        states = dict.fromkeys(self.study.targets, "met") | dict.fromkeys(after.misses, "MISSED")
        yield Grid(
            ("output", "unit", "before", "after", ""),
            [(n, self.units[n], before.outputs[n], v, states.get(n)) for n, v in after.outputs.items()],
        )
        yield Grid(("binding limit", "side", "cost"), [(c.label, c.side, c.cost) for c in self.binding])
        yield Grid(("conflict", "side", "missed by"), [(c.label, c.side, c.miss) for c in self.conflicts])
        if self.robustness is not None:
            yield f"All targets are met together in {self.robustness.achieved:.1%} of fresh samples."
