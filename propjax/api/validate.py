"""The package against published results, computed afresh."""

import dataclasses
from collections.abc import Iterator

from propjax.design.rows.progress import Progress, silent
from propjax.files.aircraft.file import load
from propjax.model.display import Displayed, Grid
from propjax.validation import Comparison, comparisons


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Validation(Displayed):
    """Each comparison has our values, the published ones, our error and that of a null model."""

    comparisons: tuple[Comparison, ...]

    def _display(self) -> Iterator[str | Grid]:
        rows = [(c.title, c.error, c.tolerance, c.null_error, c.verdict) for c in self.comparisons]
        yield Grid(("quantity", "error", "tolerance", "null model's", ""), rows)


def validate(*, progress: Progress | None = None) -> Validation:
    """Run the bundled examples against the reports that they come from."""
    return Validation(tuple(comparisons(load, progress or silent)))
