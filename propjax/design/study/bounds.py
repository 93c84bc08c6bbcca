"""Checks of single entries of a study. `show` puts a number in the reader's units."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from propjax.design.study.distribution import Distribution
from propjax.model.errors import InputError
from propjax.model.fields import Spec

MAX_CASES = 200

Show = Callable[[float], str]


@contextmanager
def at(where: str) -> Iterator[None]:
    """Put a place in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def numeric(path: str, spec: Spec, value: object) -> Spec:
    """Refuse a path that cannot vary: a word, or a number that was left out and so shapes the problem."""
    if spec.words:
        raise InputError(f"{path} is a word, and only numbers can vary. Give each word a condition with set.")
    if isinstance(value, str):
        raise InputError(f'{path} is "{value}", so it cannot vary. Give it a number as its starting value.')
    if value is None:
        raise InputError(f"{path} was left out, so it cannot vary. Give it a starting value first.")
    return spec


def check_order(where: str, ends: tuple[float, float], show: Show = "{:g}".format) -> None:
    """Refuse [low, high] unless some number lies in it."""
    low, high = ends
    start = f"{where} is [{show(low)}, {show(high)}]"
    if low > high:
        raise InputError(f"{start}, which is the wrong way round. Write [{show(high)}, {show(low)}].")
    if not low <= high or low == math.inf or high == -math.inf:
        raise InputError(f"{start}, which holds no number. Write [low, high].")


def check_bounds(where: str, spec: Spec, ends: tuple[float, float], show: Show = "{:g}".format) -> None:
    """Refuse bounds that are out of order, equal, or outside their field's range."""
    check_order(where, ends, show)
    start = f"{where} is [{show(ends[0])}, {show(ends[1])}]"
    if not all(map(spec.allows, ends)):
        rule = spec.demand(show) if all(map(math.isfinite, ends)) else "both ends must be finite."
        raise InputError(f"{start}, but {rule}")
    if ends[0] == ends[1]:
        raise InputError(f"{start}, so it cannot vary. Widen it, or leave it out.")
    if math.isinf(ends[1] - ends[0]):
        raise InputError(f"{start}, which is too wide to sample. Narrow it.")


def check_distribution(where: str, spec: Spec, dist: Distribution, show: Show = "{:g}".format) -> None:
    """Refuse a distribution that often leaves its field's range. Rarer draws outside it are flagged rows."""
    for end in dist.usual_range:
        if not spec.allows(end):
            remedy = " Narrow it, or use truncated_normal." if dist.dist == "norm" else ""
            raise InputError(f"{where} reaches {show(end)}, but {spec.demand(show)}{remedy}")


def check_case_count(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"the conditions make {big_count(count)} cases, but the limit is {MAX_CASES}. Use fewer points."
        )


def big_count(count: int) -> str:
    return f"{count:,}" if count < 10**18 else f"about 10^{math.log10(count):.0f}"
