"""Several values typed as one piece of text: `4`, `1,4,8`, `0:14:0.5` or `60:120:10 kt`."""

import math
import re

from propjax.files.text import shown
from propjax.files.units import IN_THOUSANDS, NUMBER, to_si
from propjax.model.errors import InputError

MAX_SERIES = 10_000


def parse_series(text: str, unit: str, system: str, where: str) -> list[float]:
    """The values of a list of numbers and ranges, in SI. A range is start:end:step and includes its end."""
    problem = f"{where} is {shown(text)}, but"
    too_long = f"the limit is {MAX_SERIES:,} values. Use fewer, or a sweep."
    if text.count(",") >= MAX_SERIES:
        raise InputError(f"{problem} {too_long}")
    if doubtful := _one_number(text, unit):
        raise InputError(
            f"{problem} {shown(doubtful)} may be one number or two. Write one number with no comma in it, "
            "and two with a space after the comma."
        )
    items = [[part.strip() for part in item.split(":")] for item in text.split(",")]
    parts = [part for item in items for part in item]
    bare = [re.fullmatch(NUMBER, part) is not None for part in parts]
    # In "60,80,100 kt" the unit is meant for all.
    shared = re.sub(f"^{NUMBER}", "", parts[-1]) if all(bare[:-1]) else ""
    for part in parts:
        to_si(part, unit, system, where)  # so that a bad part is quoted as it was typed
    if any(bare) and not all(bare[:-1]):
        raise InputError(f"{problem} only some numbers have a unit. Give it once at the end, or on each.")

    values: list[float] = []
    for item in items:
        numbers = [to_si(p + shared if re.fullmatch(NUMBER, p) else p, unit, system, where) for p in item]
        if len(numbers) == 1:
            values += numbers
            continue
        if len(numbers) != 3:
            raise InputError(f"{problem} a range is start:end:step, such as 0:14:0.5.")
        start, end, step = numbers
        if step == 0 or (end - start) * step < 0:
            raise InputError(f"{problem} its step does not lead from start to end. Write start:end:step.")
        steps = (end - start) / step + 1e-9
        if len(values) + steps >= MAX_SERIES:
            raise InputError(f"{problem} that makes {len(values) + steps + 1:,.6g} values and {too_long}")
        # Rounding keeps 0.1 * 3 from printing as 0.30000000000000004.
        digits = 12 - math.floor(math.log10(abs(step)))
        values += [round(start + i * step, digits) + 0.0 for i in range(math.floor(steps) + 1)]
    return values


def _one_number(text: str, unit: str) -> str | None:
    """A piece of a list whose comma looks like a thousands separator or a decimal comma: 1,500 or 0,05."""
    for match in re.finditer(r"(?<![\d.])(?=((\d+),(\d+)))", text):
        both, before, after = match.groups()
        padded = len(after) > 1 and after[0] == "0"
        if padded or (unit in IN_THOUSANDS and len(after) == 3 and 0 < 15 * float(before) < float(after)):
            return both
    return None
