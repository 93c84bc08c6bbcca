"""`propjax calibrate`."""

from typing import Any

from propjax.cli import terminal
from propjax.cli.terminal import Column, mixed


def show(found: dict[str, Any]) -> None:
    tables = {
        "constant": (
            found["constants"],
            {"before": "before", "value": "fitted", "standard_error": "standard error"},
        ),
        "output": (found["errors"], {"points": "points", "before": "RMS error before", "after": "after"}),
    }
    for first, (rows, titles) in tables.items():
        columns = [Column(first, list(rows)), Column("unit", [found["units"][name] for name in rows])]
        terminal.table(
            columns + [mixed(title, [row[key] for row in rows.values()]) for key, title in titles.items()]
        )
        terminal.say()
    terminal.say("Other jobs use these constants once the study's aircraft is calibrated.toml.")
