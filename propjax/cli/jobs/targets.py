"""Whether the airplane meets the targets as drawn, which `propjax run` says if it does not optimize."""

from typing import Any

from propjax.cli.jobs.optimize import show_targets
from propjax.cli.jobs.units import Units
from propjax.design.study.study import Study
from propjax.report.verdict import as_drawn


def content(study: Study) -> dict[str, Any]:
    units, layout = Units(study), as_drawn(study)
    return {
        "feasible": layout.meets_targets,
        "outputs": units.values(layout.outputs),
        "misses": units.values(layout.misses),
        "flags": layout.flags,
        "targets": units.ranges(study.targets),
        "units": units.labels(study.targets),
    }


def show(found: dict[str, Any]) -> None:
    show_targets(found, {"as drawn": found})
