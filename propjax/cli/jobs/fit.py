"""`propjax fit`."""

from typing import Any

import numpy as np

from propjax.cli import terminal
from propjax.cli.terminal import Column
from propjax.design.rows.trouble import percent


def show(found: dict[str, Any]) -> None:
    fits = found["outputs"].values()
    leading = ["" if np.isnan(own["ST"]).any() else found["inputs"][own["ST"].argmax()] for own in fits]
    terminal.say("The surrogate's error on fresh points:")
    terminal.say()
    terminal.table(
        [
            Column("output", list(found["outputs"])),
            Column("terms", [own["terms"] for own in fits]),
            Column("RMS / spread", [percent(own["error"]) for own in fits], right=True),
            terminal.mixed("largest", [own["max_error"] for own in fits], 2),
            Column("unit", list(found["units"].values())),
            Column("leading input", leading),
        ]
    )
