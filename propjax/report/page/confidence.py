"""How sure the page's numbers are: the method's error, and the reference's second opinion."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import jax
import numpy as np

from propjax.design.optimize.layout import Layout
from propjax.design.study.definition import OutputColumn
from propjax.design.study.study import Study
from propjax.design.sweep.plan import Plan
from propjax.model.accuracy import power_errors
from propjax.reference.effects import EFFECTS
from propjax.report.page.markup import Markup, join, notes, table, tag
from propjax.report.words import amount, estimate


class SecondOpinion(Protocol):
    """What the page reads of a `propjax.Check`."""

    @property
    def labels(self) -> Sequence[str]: ...
    @property
    def notes(self) -> Sequence[str]: ...
    @property
    def warnings(self) -> Sequence[str]: ...
    def heading(self, row: int) -> str: ...
    def lines(self, row: int) -> Sequence[tuple[str, float, float, float, str]]: ...


def method_errors(study: Study) -> dict[str, float]:
    """Of the targets that rest on a power-on margin or trim angle, in SI, at the study's own layout."""
    errors = {}
    for name in study.targets:
        own = [_error(study, column) for column in study.sources(name)]
        if any(own):
            errors[name] = _propagated(study, name) if study.is_formula(name) else max(own)
    return {name: error for name, error in errors.items() if error > 0}


def _error(study: Study, column: OutputColumn) -> float:
    return power_errors(study.plane, study.cases[column.cases[0]].condition).get(column.output, 0.0)


def _propagated(study: Study, name: str) -> float:
    """Through a formula, as the root sum of squares of what each output's error does to it."""
    start, formula = study.start(), study.formula(name)
    table = {path: [value] for path, value in start.items()}
    # The sweep's own outputs, so that its compiled code serves.
    names = Plan(study.with_options("sweep", table=table)).names if start else list(study.targets)
    values = study.batch(start, names).values(np.array([list(start.values())]))
    with jax.enable_x64(True):
        point, operands, steps = study.with_ties(start), {}, {}
        for own, operand in formula.operands.items():
            if study.is_output(own):
                columns = study.columns(own)
                operands[own] = np.reshape([column.pick(values)[0] for column in columns], operand.shape)
                steps[own] = np.reshape([_error(study, column) for column in columns], operand.shape)
            else:
                operands[own] = np.asarray(study.value(own, point))
        here = np.asarray(formula.value(operands))
        changes = [
            [
                np.asarray(formula.value(operands | {own: operands[own] + side * step})) - here
                for side in (-1, 1)
            ]
            for own, step in steps.items()
        ]
    return float(np.linalg.norm(np.abs(changes).max(axis=1), axis=0).max())


def at_risk(study: Study, layout: Layout, errors: Mapping[str, float]) -> list[str]:
    """The targets that are met, but by less than the method's error."""
    return [
        name
        for name, error in errors.items()
        if name not in layout.misses and _spare(study, layout, name) < error
    ]


def _spare(study: Study, layout: Layout, name: str) -> float:
    low, high = study.targets[name]
    return max(min(layout.outputs[name] - low, high - layout.outputs[name]), 0.0)


def cautions(
    study: Study, layout: Layout, errors: Mapping[str, float], check: SecondOpinion | None
) -> Markup:
    """What belongs beside the answer."""
    risky = at_risk(study, layout, errors)
    sentences = [f"The method's error could lose {', '.join(risky)}."] * bool(risky)
    sentences += ["The fast model parts from the reference here."] * bool(check and check.warnings)
    return notes([" ".join([*sentences, "See “How sure”."])] if sentences else [])


def errors_table(study: Study, layout: Layout, errors: Mapping[str, float]) -> Markup:
    system, risky, rows = study.plane.units, at_risk(study, layout, errors), []
    for name, error in errors.items():
        unit, words, kind = study.spec(name).unit, "keeps it", "good"
        if name in layout.misses:
            words, kind = "could win it" if layout.misses[name] < error else "misses it anyway", "bad"
        elif name in risky:
            words, kind = "could lose it", "unsure"
        spare = "none" if name in layout.misses else estimate(name, _spare(study, layout, name), unit, system)
        rows.append([name, amount(error, unit, system, 2), spare, tag("span", words, kind=f"badge {kind}")])
    words = (
        "The method's error is the RMS scatter of its power effects in validation, so about one airplane "
        "in three is further out. An error in the estimate without power adds to it. "
        "To leave room for it, narrow a target by that much."
    )
    titles = ["Target", "Method's error", "To spare", "An error of that size"]
    return join([table(titles, rows), tag("p", words, kind="small")]) if rows else Markup()


def second_opinion(check: SecondOpinion) -> Markup:
    """Power's effects at the optimum, by the fast model and by the fine lattice."""
    parts = [tag("h3", "What power changes, beside the reference")]
    for row in range(len(check.labels)):
        rows = [
            [
                name,
                EFFECTS[name].meaning,
                *(amount(value, EFFECTS[name].unit, "si", 3) for value in values),
                _badge(bool(parted)),
            ]
            for name, *values, parted in check.lines(row)
        ]
        titles = ["Effect", "Meaning", "Fast model", "Reference", "Difference", "They"]
        parts += [tag("p", check.heading(row)), table(titles, rows)]
    return join([*parts, notes(check.warnings), tag("p", " ".join(check.notes), kind="small")])


def _badge(parted: bool) -> Markup:
    return tag("span", "part" if parted else "agree", kind=f"badge {'bad' if parted else 'good'}")
