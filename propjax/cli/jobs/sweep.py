"""`propjax sweep`."""

from typing import Any

from propjax.cli import terminal
from propjax.cli.terminal import Column
from propjax.design.rows.trouble import percent

_SHOWN = 20  # outputs in the text, where there are no targets to choose them


def show(found: dict[str, Any]) -> None:
    rows, targets = found["rows"], found["targets"]
    good = "meet every target and raise no flag that counts" if targets else "raise no flag that counts"
    terminal.say(f"{found['feasible']:,} of {rows:,} layouts ({percent(found['feasible'] / rows)}) {good}.")
    if found["resumed"]:
        terminal.say(f"{found['resumed']:,} of them came from a run that was stopped.")
    names = list(targets) or list(found["ranges"])[:_SHOWN]
    columns = [Column("output", names), Column("unit", [found["units"][name] for name in names])]
    for end, title in enumerate(["least", "greatest"]):
        columns.append(terminal.mixed(title, [found["ranges"][name][end] for name in names]))
    if targets:
        columns.append(Column("on target", [percent(targets[name] / rows) for name in names], right=True))
    terminal.say()
    terminal.table(columns)
    terminal.flag_advice(found["flags"], rows)
