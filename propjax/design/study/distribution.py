"""How an uncertain input is distributed."""

import dataclasses
import math
from functools import cached_property
from typing import Any

from propjax.model.errors import InputError, suggestion

_COUNTS = {"unif": 2, "norm": 2, "truncnorm": 4, "lognorm": 2, "triang": 3}


@dataclasses.dataclass(frozen=True)
class Distribution:
    """One entry of a SALib problem's `dists` and `bounds`, in SI. The class methods take plainer numbers."""

    dist: str
    bounds: tuple[float, ...]

    @classmethod
    def uniform(cls, low: float, high: float) -> "Distribution":
        return cls("unif", (low, high))

    @classmethod
    def normal(cls, mean: float, sd: float) -> "Distribution":
        return cls("norm", (mean, sd))

    @classmethod
    def truncated_normal(
        cls, mean: float, sd: float, low: float = -math.inf, high: float = math.inf
    ) -> "Distribution":
        """`mean` and `sd` are those of the normal distribution before it is cut."""
        return cls("truncnorm", (low, high, mean, sd))

    @classmethod
    def lognormal(cls, median: float, sigma: float) -> "Distribution":
        """`sigma` is the standard deviation of the natural logarithm."""
        _require(median > 0, "median must be above zero.")
        return cls("lognorm", (math.log(median), sigma))

    @classmethod
    def triangular(cls, low: float, mode: float, high: float) -> "Distribution":
        return cls("triang", (low, high, (mode - low) / (high - low) if high > low else 0.5))

    def __post_init__(self) -> None:
        dist = self.dist
        _require(dist in _COUNTS, f"{dist!r} is not a distribution. {suggestion(str(dist), _COUNTS)}")
        bounds = tuple(map(float, self.bounds))
        object.__setattr__(self, "bounds", bounds)
        _require(len(bounds) == _COUNTS[dist], f"{dist} takes {_COUNTS[dist]} numbers, not {len(bounds)}.")
        finite = bounds[2:] if dist == "truncnorm" else bounds
        _require(all(map(math.isfinite, finite)), "its numbers must be finite.")
        if dist in ("unif", "truncnorm", "triang"):
            _require(
                bounds[0] < bounds[1], "low must be below high. Swap them if they are the wrong way round."
            )
        if dist in ("norm", "truncnorm", "lognorm"):
            _require(bounds[-1] > 0, "its standard deviation must be above zero.")
        if dist == "triang":
            _require(0 <= bounds[2] <= 1, "mode must lie between low and high.")
        if dist == "lognorm":
            _require(
                bounds[1] <= 5,
                "sigma is that of the logarithm and must be at most 5: 0.1 is about 10 percent.",
            )
        if dist == "truncnorm":
            low, high, mean, sd = bounds
            _require(
                low - 6 * sd < mean < high + 6 * sd, "mean is far outside low and high. Check its units."
            )

    @cached_property
    def scipy(self) -> Any:
        """The same distribution as a frozen one of `scipy.stats`."""
        from scipy import stats

        a, b, *rest = self.bounds
        if self.dist == "unif":
            return stats.uniform(a, b - a)
        if self.dist == "norm":
            return stats.norm(a, b)
        if self.dist == "lognorm":
            return stats.lognorm(b, scale=math.exp(a))
        if self.dist == "triang":
            return stats.triang(rest[0], a, b - a)
        mean, sd = rest
        return stats.truncnorm((a - mean) / sd, (b - mean) / sd, mean, sd)

    def ppf(self, share: Any) -> Any:
        """The value below which a share of the draws falls: maps samples of (0, 1) to this distribution."""
        return self.scipy.ppf(share)

    @property
    def mean(self) -> float:
        return float(self.scipy.mean())

    @property
    def sd(self) -> float:
        return float(self.scipy.std())

    @property
    def support(self) -> tuple[float, float]:
        """The least and greatest possible value."""
        if self.dist in ("norm", "lognorm"):
            return (-math.inf if self.dist == "norm" else 0.0), math.inf
        return self.bounds[0], self.bounds[1]

    @property
    def usual_range(self) -> tuple[float, float]:
        """The support, with each open end put where about one draw in a thousand lies beyond it."""
        centre, sd = self.bounds[-2:]
        if self.dist == "lognorm":
            return math.exp(min(centre - 3 * sd, 700)), math.exp(min(centre + 3 * sd, 700))
        low, high = self.support
        return (
            low if low > -math.inf else min(centre, high) - 3 * sd,
            high if high < math.inf else max(centre, low) + 3 * sd,
        )


def _require(holds: bool, message: str) -> None:
    if not holds:
        raise InputError(message)
