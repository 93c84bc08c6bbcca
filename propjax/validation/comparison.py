"""Our values beside published ones, and how far apart they are."""

import dataclasses
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from propjax.model.aircraft import Aircraft

Load = Callable[..., Aircraft]  # `propjax.load`
FOOT = 0.3048

LARGEST, RMS = "largest error", "RMS error"
LARGEST_RELATIVE, RMS_RELATIVE = "largest relative error", "RMS relative error"
NO_EFFECT = "no effect of power", 0.0  # the null model of a change due to power


@dataclasses.dataclass(frozen=True)
class Comparison:
    """One quantity at several points."""

    title: str
    source: str
    measure: str  # what `error` is
    error: float
    tolerance: float | None
    met: bool | None  # None without a tolerance
    peer: str | None  # another method, whose error on the same points is `peer_error`
    peer_error: float | None
    null: str  # a model that knows nothing, whose error on the same points is `null_error`
    null_error: float
    calibration: bool  # something was fitted to these points, so they are no independent check
    x_label: str
    x: np.ndarray
    ours: np.ndarray
    published: np.ndarray

    @property
    def verdict(self) -> str:
        return "shown" if self.met is None else "met" if self.met else "MISSED"


def compare(
    title: str,
    source: str,
    over: tuple[str, ArrayLike],
    ours: ArrayLike,
    published: ArrayLike,
    measure: str = LARGEST,
    tolerance: float | None = None,
    peer: tuple[str, ArrayLike] | None = None,
    calibration: bool = False,
    null: tuple[str, ArrayLike] | None = None,
) -> Comparison:
    """`over` is the label and values of the abscissa. `peer` and `null` are each a name and values.

    The null model is by default the mean of the published points.
    """
    x, ours, published = np.broadcast_arrays(
        *(np.array(v, float, ndmin=1) for v in (over[1], ours, published))
    )

    def error(values: ArrayLike) -> float:
        misses = np.abs(np.asarray(values) - published)
        if measure in (LARGEST_RELATIVE, RMS_RELATIVE):
            misses = misses / np.abs(published)
        return float(np.sqrt(np.mean(misses**2)) if measure in (RMS, RMS_RELATIVE) else misses.max())

    null = null or ("their mean", published.mean())
    return Comparison(
        title=title,
        source=source,
        measure=measure,
        error=error(ours),
        tolerance=tolerance,
        met=None if tolerance is None else error(ours) <= tolerance,
        peer=None if peer is None else peer[0],
        peer_error=None if peer is None else error(peer[1]),
        null=null[0],
        null_error=error(null[1]),
        calibration=calibration,
        x_label=over[0],
        x=x,
        ours=ours,
        published=published,
    )
