"""The words and tables of the page."""

import math
from collections.abc import Mapping

from propjax.design.calibration.calibrate import Calibration
from propjax.design.optimize.result import Layout, Limit, Optimum
from propjax.design.rows.trouble import percent
from propjax.design.study.study import Study
from propjax.design.surrogate.surrogate import Surrogate
from propjax.design.sweep.summary import SweepSummary
from propjax.files.units import from_si, label
from propjax.model.flags import FLAGS
from propjax.model.result import OUTPUTS
from propjax.report.page.markup import Markup, join, notes, table, tag
from propjax.report.words import NO_VALUE, amount, demand, estimate, fixed, setting_decimals, span

_WORDS = {"change": "change from the starting layout", "power_shift": "shift of stability with power"}


def answer(study: Study, layout: Layout, optimum: Optimum | None) -> Markup:
    """The verdict in a sentence or two."""
    total, missed = len(study.targets), len(layout.misses)
    good = layout.meets_targets if optimum is None else optimum.feasible
    if good:
        headline = "All targets are met." if total else "No condition raises a flag."
    elif missed:
        headline = f"{missed} of {total} targets {'is' if missed == 1 else 'are'} missed."
        headline += f" Flags are raised in {', '.join(layout.flags)}." * bool(layout.flags)
    elif layout.flags:
        headline = f"Flags are raised in {', '.join(layout.flags)}, so the numbers cannot be trusted."
    else:
        headline = "The targets are not met as often as was asked."
    if optimum is None:
        detail = "This is the airplane as drawn."
    elif not good:
        detail = "No layout was found that does all that the study asks. This is the nearest."
    elif optimum.before.misses:
        detail = f"The starting layout missed {len(optimum.before.misses)} of {total}."
    else:
        detail = "The starting layout raised a flag." if optimum.before.flags else ""
    if optimum is not None and not optimum.converged:
        detail += " The search did not settle, so a better layout may lie near."
    return tag("p", tag("strong", headline), " ", detail, kind=f"answer {'good' if good else 'bad'}")


def targets(study: Study, layouts: Mapping[str, Layout], errors: Mapping[str, float]) -> Markup:
    system = study.plane.units

    def state(name: str, layout: Layout) -> Markup:
        unit, miss = study.spec(name).unit, layout.misses.get(name)
        value = estimate(name, layout.outputs[name], unit, system, errors.get(name))
        if miss is not None:
            words, kind = f"missed by {amount(miss, unit, system, 2)}" if miss > 0 else "missed", "bad"
        elif any(layout.flags.keys() & column.cases for column in study.columns(name)):
            words, kind = "flagged", "bad"
        else:
            words, kind = "met", "good"
        return join([value, " ", tag("span", words, kind=f"badge {kind}")])

    rows = [
        [name, span(*ends, study.spec(name).unit, system), *(state(name, each) for each in layouts.values())]
        for name, ends in study.targets.items()
    ]
    several = len(study.columns(study.targets)) > len(study.targets)
    remark = tag("p", "Over a range, or several propellers, the worst value is shown.") if several else ""
    return join([table(["Target", "Wanted", *map(str.capitalize, layouts)], rows), remark])


def layout_change(study: Study, optimum: Optimum) -> Markup:
    system, aim = study.plane.units, optimum.study.optimize.objective
    rows = []
    for path, after in optimum.variables.items():
        unit, before = optimum.units[path], optimum.before.variables[path]
        *ends, change = (_number(study, path, value, unit) for value in (before, after, after - before))
        change = "+" * (after > before and float(change.split()[0]) > 0) + change
        rows.append([path, span(*study.variables[path], unit, system), *ends, change])
    first, last = (
        _number(study, aim.name, v.objective, optimum.units[aim.name])
        for v in (optimum.before, optimum.after)
    )
    words = f"The objective is the {'greatest' if aim.maximize else 'least'} {_WORDS.get(aim.name, aim.name)}"
    titles = ["Variable", "Bounds", "Before", "After", "Change"]
    words += f": {first} before, {last} after. Rounded as here, the layout may just miss a target that binds."
    return join([table(titles, rows), tag("p", words, " The result files keep every digit.")])


def _number(study: Study, name: str, value: float, unit: str) -> str:
    """A variable or an output, to the digits that it deserves."""
    system = study.plane.units
    if name in study.variables:
        return fixed(value, unit, system, setting_decimals(*study.variables[name], unit, system))
    return estimate(name, value, unit, system)


def binding(optimum: Optimum) -> Markup:
    system, objective = optimum.plane.units, optimum.units[optimum.study.optimize.objective.name]

    def cost(limit: Limit) -> str:
        if limit.cost is None:
            return NO_VALUE
        unit = optimum.units[limit.name] if limit.kind in ("target", "bound") else ""
        gain = amount(limit.cost / from_si(1.0, unit, system), objective, system, 2)
        return f"{gain} per {label(unit, system) or 'unit'}"

    rows = [[demand(limit, optimum.units, system), cost(limit)] for limit in optimum.binding]
    return table(["Limit", "Objective's gain if eased"], rows)


def conflicts(optimum: Optimum) -> Markup:
    system = optimum.plane.units

    def state(limit: Limit) -> str:
        if limit.miss == 0:
            return "met, but in the way"
        if limit.kind == "flag" or math.isnan(limit.miss):
            return "raised" if limit.kind == "flag" else NO_VALUE
        return f"missed by {amount(limit.miss, optimum.units.get(limit.name, ''), system, 2)}"

    rows = [[demand(limit, optimum.units, system), state(limit)] for limit in optimum.conflicts]
    return table(["Limit", "In the nearest layout"], rows)


def robustness(optimum: Optimum) -> Markup:
    if (found := optimum.robustness) is None:
        return Markup()
    words = (
        f"Of {found.samples:,} fresh samples of the uncertain inputs, {found.achieved:.1%} meet every target "
        f"(standard error {found.error:.1%}), where {found.required:.1%} was asked for. "
        f"Those with a flag, {found.flagged:.1%}, count as misses."
    )
    rows = [[name, f"{share:.1%}"] for name, share in found.by_target.items()]
    return join([tag("p", words), table(["Target", "Met in"], rows)])


def tradeoff(optimum: Optimum) -> Markup:
    study, settings = optimum.study, optimum.study.optimize
    assert settings.tradeoff is not None
    names = settings.objective.name, settings.tradeoff.name
    points = [
        dict(zip(names, (each.objective, each.second_objective or 0.0), strict=True)) | dict(each.variables)
        for each in optimum.tradeoff
        if each.meets_targets
    ]
    rows = [[_number(study, name, value, optimum.units[name]) for name, value in p.items()] for p in points]
    return table(list(points[0]) if points else [], rows)


def sweep_shares(study: Study, summary: SweepSummary) -> Markup:
    good = "meet every target and raise no flag" if summary.targets else "raise no flag"
    share = percent(summary.feasible / summary.rows)
    rows = [
        [name, *(_number(study, name, end, study.spec(name).unit) for end in summary.ranges[name])]
        + [percent(count / summary.rows)]
        for name, count in summary.targets.items()
    ]
    words = f"Of the sweep's {summary.rows:,} layouts, {summary.feasible:,} ({share}) {good}."
    return join([tag("p", words), table(["Target", "Least", "Greatest", "On target"], rows)])


def surrogate_errors(surrogate: Surrogate, system: str) -> Markup:
    rows = [
        [
            name,
            str(len(own.terms)),
            percent(own.error),
            amount(own.max_error, surrogate.units[name], system, 2),
        ]
        for name, own in surrogate.outputs.items()
    ]
    titles = ["Output", "Terms", "RMS error over spread", "Largest error"]
    return join([tag("p", "The errors are on fresh points."), table(titles, rows), notes(surrogate.notes)])


def calibrated(study: Study, calibration: Calibration) -> Markup:
    system = study.plane.units
    constants = [
        [path, *(amount(value, study.input(path)[0].unit, system) for value in found)]
        for path, found in calibration.constants.items()
    ]
    errors = [
        [name, str(own.points), *(amount(v, OUTPUTS[name].unit, system, 3) for v in (own.before, own.after))]
        for name, own in calibration.errors.items()
    ]
    return join(
        [
            table(["Constant", "Before", "Fitted", "Standard error"], constants),
            table(["Output", "Points", "RMS error before", "After"], errors),
            notes([*calibration.notes, "The rest of this page uses the constants as they were before."]),
        ]
    )


def flags(places: Mapping[str, list[str]]) -> Markup:
    """Each flag that arose anywhere, with where and what to try."""
    rows = [[name, "; ".join(places[name]), flag.advice] for name, flag in FLAGS.items() if places.get(name)]
    return table(["Flag", "Where", "What to try"], rows) or tag("p", "No flag was raised.")
