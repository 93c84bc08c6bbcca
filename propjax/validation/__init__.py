"""The package against published tables, computed afresh from the bundled examples."""

from propjax.design.rows.progress import Progress, silent
from propjax.validation import a54f14, l8f21, l761, power_off, propeller, swirl
from propjax.validation.comparison import Comparison, Load

__all__ = ["Comparison", "comparisons"]


def comparisons(load: Load, progress: Progress = silent) -> list[Comparison]:
    """Every comparison. `load` reads the examples."""
    sources = l761, propeller, power_off, l8f21, a54f14, swirl
    found = []
    for done, source in enumerate(sources):
        progress(done, len(sources))
        found += source.comparisons(load)
    return found
