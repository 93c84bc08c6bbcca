"""`propjax optimize`."""

import math
from typing import Any

from propjax.cli import terminal
from propjax.cli.terminal import Column, digits, mixed
from propjax.model.flags import FLAGS
from propjax.report.words import span


def show(found: dict[str, Any]) -> None:
    before, units, aim = found["before"], found["units"], found["aim"]["name"]
    if found["feasible"]:
        terminal.say("All targets are met." if found["targets"] else "The best layout raises no flag.")
    else:
        terminal.say("No layout was found that meets all targets without a flag. This is the nearest.")
    if not found["converged"]:
        terminal.say("The search did not settle, so a better layout may lie near.")
    paths = list(found["variables"])
    terminal.say()
    terminal.table(
        [
            Column("variable", paths),
            Column("unit", [units[path] for path in paths]),
            Column("bounds", [_span(*found["bounds"][path]) for path in paths]),
            # Seven digits: the layout stays inside its targets when it is typed in again.
            mixed("before", before["variables"].values(), 7),
            mixed("after", found["variables"].values(), 7),
        ]
    )
    _targets(found, {"before": before, "after": found})
    terminal.say()
    terminal.say(
        f"Objective ({'greatest' if found['aim']['maximize'] else 'least'} {aim}): "
        f"{digits(before['objective'])} before, {digits(found['objective'])} {units[aim]}".strip()
        + " after."
    )
    _limits(found)
    _robustness(found["robustness"])
    _tradeoff(found)


def show_as_drawn(found: dict[str, Any]) -> None:
    _targets(found, {"as drawn": found})


def _targets(found: dict[str, Any], layouts: dict[str, dict[str, Any]]) -> None:
    """Each target beside its worst value in some layouts, and their flags."""
    names = list(found["targets"])
    columns = [
        Column("target", names),
        Column("unit", [found["units"][name] for name in names]),
        Column("wanted", [_span(*found["targets"][name]) for name in names]),
    ]
    for title, layout in layouts.items():
        columns.append(mixed(title, [layout["outputs"][name] for name in names]))
        columns.append(Column("", ["MISSED" if name in layout["misses"] else "met" for name in names]))
    if names:
        terminal.say()
        terminal.table(columns)
    for title, layout in layouts.items():
        for flag, (advice, *_) in FLAGS.items():
            if cases := [case for case, flags in layout["flags"].items() if flag in flags]:
                terminal.say(f"{flag} {title}, in {', '.join(cases)}: {advice}", indent="  ")


def _span(low: float, high: float) -> str:
    return span(low, high, "", "si")  # the numbers are converted, and their unit has a column


def _limits(found: dict[str, Any]) -> None:
    if binding := found["binding"]:
        terminal.say()
        costs = mixed("objective's gain for each unit eased", [limit["cost"] for limit in binding], 3)
        terminal.table([Column("binding limit", [limit["demand"] for limit in binding]), costs])
    if conflicts := found["conflicts"]:
        states = [
            "met, but in the way" if limit["miss"] == 0
            else "raised" if limit["kind"] == "flag"
            else "has no value" if math.isnan(limit["miss"])
            else f"missed by {digits(limit['miss'], 3)}"
            for limit in conflicts
        ]  # fmt: skip
        terminal.say()
        terminal.table([Column("conflict", [limit["demand"] for limit in conflicts]), Column("", states)])


def _robustness(found: dict[str, Any] | None) -> None:
    if found is not None:
        terminal.say()
        terminal.say(
            f"All targets are met together in {found['achieved']:.1%} of {found['samples']:,} fresh samples "
            f"(standard error {found['error']:.1%}; {found['required']:.1%} asked for)."
        )


def _tradeoff(found: dict[str, Any]) -> None:
    curve, units = found["tradeoff"], found["units"]
    if curve:
        aims = {"objective": found["aim"]["name"], "second_objective": found["second_aim"]["name"]}
        columns = [Column(name, [point[key] for point in curve], units[name]) for key, name in aims.items()]
        for path in [path for path in found["variables"] if path not in aims.values()]:
            columns.append(Column(path, [point["variables"][path] for point in curve], units[path]))
        terminal.say()
        terminal.say("The trade-off:" if len(curve) > 1 else "No trade-off was found beyond this one layout:")
        terminal.table(columns, keys=2)
