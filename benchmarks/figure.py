"""One line of the table of speed."""

import math
from typing import NamedTuple

line = "| {} | {} | {} | {} | {} |".format


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    detail: str = ""
    least: float = -math.inf
    most: float = math.inf

    def __str__(self):
        target = (
            f">= {self.least:,g}" if self.least > 0 else f"<= {self.most:.2g}" if self.most < math.inf else ""
        )
        verdict = target and ("met" if self.least <= self.value <= self.most else "missed")
        return line(self.name, f"{float(f'{self.value:.3g}'):,g} {self.unit}", target, verdict, self.detail)


def each_row(*seconds):
    return " against ".join(f"{float(f'{1e9 * one:.3g}'):,g}" for one in seconds) + " ns a row"
