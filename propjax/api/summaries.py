"""Each job's result as plain data in the aircraft file's units: its JSON, and what commands print."""

import dataclasses
from typing import Any

from propjax.design.calibration.calibrate import Calibration, Estimate
from propjax.design.optimize.layout import Layout
from propjax.design.optimize.result import Limit, Optimum
from propjax.design.sensitivity.analysis import Indices
from propjax.design.sensitivity.sobol import SobolResult
from propjax.design.study.study import Study
from propjax.design.surrogate.surrogate import Surrogate
from propjax.design.sweep.summary import SweepSummary
from propjax.files.results.units import Units
from propjax.model.result import OUTPUTS
from propjax.report.words import demand


def of_targets(layout: Layout, study: Study) -> dict[str, Any]:
    units = Units(study)
    return {
        "feasible": layout.meets_targets,
        "outputs": units.values(layout.outputs),
        "misses": units.values(layout.misses),
        "flags": layout.flags,
        "targets": units.ranges(study.targets),
        "units": units.labels(study.targets),
    }


def of_optimum(optimum: Optimum, study: Study) -> dict[str, Any]:
    units, settings = Units(study, optimum.units), study.optimize
    objective = settings.objective.name

    def layout(found: Layout) -> dict[str, Any]:
        parts = {
            name: units.values(getattr(found, name)) for name in ("variables", "outputs", "values", "misses")
        }
        parts |= {"flags": dict(found.flags), "objective": units.value(objective, found.objective)}
        if settings.tradeoff is not None:
            parts["second_objective"] = units.value(settings.tradeoff.name, found.second_objective)
        return parts

    def limit(found: Limit) -> dict[str, Any]:
        size = units.value(found.name, 1.0) if found.kind in ("target", "bound") else 1.0
        scaled = {name: getattr(found, name) * size for name in ("limit", "value", "miss")}
        cost = None if found.cost is None else units.value(objective, found.cost) / size
        return (
            dataclasses.asdict(found)
            | scaled
            | {"cost": cost, "demand": demand(found, optimum.units, study.plane.units)}
        )

    return {
        "feasible": optimum.feasible,
        **layout(optimum.after),
        "units": units.labels(optimum.units),
        "aim": dataclasses.asdict(settings.objective),
        "second_aim": settings.tradeoff and dataclasses.asdict(settings.tradeoff),
        "bounds": units.ranges(study.variables),
        "targets": units.ranges(study.targets),
        "before": layout(optimum.before),
        "binding": list(map(limit, optimum.binding)),
        "conflicts": list(map(limit, optimum.conflicts)),
        "robustness": optimum.robustness and dataclasses.asdict(optimum.robustness),
        "tradeoff": list(map(layout, optimum.tradeoff)),
        "converged": optimum.converged,
    }


def of_sweep(summary: SweepSummary, study: Study) -> dict[str, Any]:
    units = Units(study)
    return {
        "rows": summary.rows,
        "feasible": summary.feasible,
        "targets": summary.targets,
        "flags": summary.flags,
        "ranges": units.ranges(summary.ranges),
        "units": units.labels(summary.ranges),
        "resumed": summary.resumed,
        "notes": summary.notes,
    }


def of_sobol(result: SobolResult, study: Study) -> dict[str, Any]:
    units = Units(study)

    def indices(name: str, own: Indices) -> dict[str, Any]:
        keys = ["S1", "S1_conf", "ST", "ST_conf", *([] if own.S2 is None else ["S2", "S2_conf"])]
        shares = {key: getattr(own, key) for key in [*keys, "used", "converged"]}
        return shares | units.fields(name, own, "mean", "sd")

    found = {
        "inputs": result.inputs,
        "outputs": {name: indices(name, own) for name, own in result.outputs.items()},
        "units": units.labels(result.outputs),
        "samples": result.samples,
        "converged": result.converged,
        "notes": result.notes,
    }
    if result.screening is not None:
        found["screening"] = {
            name: units.fields(name, own, "mu", "mu_star", "mu_star_conf", "sigma")
            | {"ST_bound": own.ST_bound}
            for name, own in result.screening.outputs.items()
        }
        found["notes"] = tuple(dict.fromkeys([*result.notes, *result.screening.notes]))
    return found


def of_surrogate(surrogate: Surrogate, study: Study) -> dict[str, Any]:
    units = Units(study, surrogate.units)
    outputs = {
        name: {"error": own.error, "terms": len(own.terms), "S1": own.S1, "ST": own.ST}
        | units.fields(name, own, "max_error", "mean", "sd")
        for name, own in surrogate.outputs.items()
    }
    return {
        "inputs": surrogate.inputs,
        "outputs": outputs,
        "units": units.labels(outputs),
        "notes": surrogate.notes,
    }


def of_calibration(calibration: Calibration, study: Study) -> dict[str, Any]:
    units = Units(study, {name: OUTPUTS[name].unit for name in calibration.errors})
    return {
        "constants": {p: units.fields(p, own, *Estimate._fields) for p, own in calibration.constants.items()},
        "errors": {
            name: units.fields(name, own, "before", "after") | {"points": own.points}
            for name, own in calibration.errors.items()
        },
        "correlation": calibration.correlation,
        "units": units.labels([*calibration.constants, *calibration.errors]),
        "notes": calibration.notes,
    }
