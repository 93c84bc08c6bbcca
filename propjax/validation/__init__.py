"""The package against published tables, computed afresh from the bundled examples."""

from propjax.validation import a54f14, l8f21, l761, power_off, propeller, swirl
from propjax.validation.comparison import Comparison, Load

__all__ = ["Comparison", "comparisons"]


def comparisons(load: Load) -> list[Comparison]:
    """Every comparison. `load` reads the examples, since this layer touches no files."""
    sources = l761, propeller, power_off, l8f21, a54f14, swirl
    return [comparison for source in sources for comparison in source.comparisons(load)]
