"""A comparison may miss its tolerance only as far as the manual says that it does."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"


def unowned_misses(found):
    """The errors of those that miss, unless the manual shows that miss, and as large."""
    rows = [line.split("|") for line in PAGE.read_text(encoding="utf-8").splitlines() if "**missed**" in line]
    cells = {row[1]: re.match(r"([\d.]*)(%?)", row[4]) for row in rows}
    owned = {title: float(cell[1] or 0) / (100 if cell[2] else 1) for title, cell in cells.items()}
    return {c.title: c.error for c in found if c.met is False and not c.error < 1.1 * owned.get(c.title, 0)}
