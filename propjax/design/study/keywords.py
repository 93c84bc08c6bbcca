"""The options of each job as callers may give them, for type checkers. None leaves an option as it is."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from propjax.design.study.formula import Quantity
from propjax.design.study.options import Objective

Outputs = Quantity | Sequence[Quantity] | None
Precision = Literal["float64", "float32"]


class _Seeded(TypedDict, total=False):
    seed: int | None


class OptimizeKeywords(_Seeded, total=False):
    objective: Objective | Quantity | None
    power_shift: Outputs
    starts: int | None
    probability: float | None
    tradeoff: Objective | Quantity | None
    points: int | None


class LayoutKeywords(_Seeded, total=False):
    samples: int | None
    method: Literal["sobol", "lhs"] | None
    grid: int | Mapping[str, int] | None
    table: Mapping[str, ArrayLike] | None
    csv: bool | None


class SweepKeywords(LayoutKeywords, total=False):
    outputs: Outputs
    precision: Precision | None


class ScreenKeywords(_Seeded, total=False):
    outputs: Outputs
    second_order: bool | None
    groups: Mapping[str, Sequence[str]] | None
    resamples: int | None
    confidence: float | None
    screening: int | None
    failed: Literal["drop", "refuse"] | None


class SobolKeywords(ScreenKeywords, total=False):
    samples: int | None


class FitKeywords(_Seeded, total=False):
    outputs: Outputs
    degree: int | None
    samples: int | None


class CalibrateKeywords(_Seeded, total=False):
    measurements: Path | None
    constants: str | Sequence[str] | None
