"""Our Sobol analysis beside SALib's, on the same outputs."""

import json
import time

import numpy as np
from SALib.analyze import sobol as salib

from propjax.design.sensitivity.analysis import analyze, cross, unit_points

INPUTS, SAMPLES, OUTPUTS, RESAMPLES, SEED = 12, 16384, 5, 100, 1


def measure() -> dict:
    """Seconds for the analysis alone, with second order, and the largest difference in any figure."""
    X = cross(*np.hsplit(unit_points(SAMPLES, 2 * INPUTS, SEED), 2), range(INPUTS), second_order=True)
    importance = np.random.default_rng(SEED).uniform(0, 9, (OUTPUTS, INPUTS))
    Y = np.column_stack([np.prod((abs(4 * X - 2) + a) / (1 + a), axis=1) for a in importance])  # G functions

    times = []
    for _ in range(3):
        start = time.perf_counter()
        ours = analyze(Y, INPUTS, second_order=True, resamples=RESAMPLES, seed=SEED)
        times.append(time.perf_counter() - start)

    problem = {"num_vars": INPUTS, "names": [f"x{i}" for i in range(INPUTS)], "bounds": [[0, 1]] * INPUTS}
    start = time.perf_counter()
    theirs = [salib.analyze(problem, y, num_resamples=RESAMPLES, seed=SEED) for y in Y.T.copy()]
    salib_seconds = time.perf_counter() - start

    differences = [
        np.nanmax(abs(getattr(a, name) - b[name])) for a, b in zip(ours, theirs, strict=True) for name in b
    ]
    seconds = float(np.median(times))
    return {
        "seconds": seconds,
        "salib_seconds": salib_seconds,
        "vs_salib": salib_seconds / seconds,
        "largest_difference": float(max(differences)),
    }


if __name__ == "__main__":
    print(json.dumps(measure(), indent=2))
