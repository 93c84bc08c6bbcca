"""The optimizer against multi-start SciPy SLSQP with finite differences, on the same compiled model.

python benchmarks/optimizer.py              the time of 64 starts
python benchmarks/optimizer.py --quality    the objectives on 20 seeded problems
"""

import argparse
import dataclasses
import functools
import json
import time

import numpy as np
from scipy.optimize import minimize

import propjax as pj
from propjax.design.rows.batch import Batch

FOOT = 0.3048
STEP = 1e-7  # of the finite differences, in the unit box
VARIABLES = {
    "propellers.main.z": (-1.5 * FOOT, 1.5 * FOOT),
    "propellers.main.tilt": (-5.0, 3.0),
    "cg.x": (8.2 * FOOT, 9.6 * FOOT),
    "cg.z": (-0.5 * FOOT, 1.5 * FOOT),
    "tail.x": (25 * FOOT, 30 * FOOT),
    "tail.z": (-1 * FOOT, 6 * FOOT),
}
CONDITIONS = {
    "cruise": pj.Condition(CL=0.35),
    "climb": pj.Condition(CL=0.9),
    "glide": pj.Condition(CL=0.8, propellers_off=True),
}
HALF_WIDTHS = {"dCm_dCL": 0.003, "elevator": 0.2}


def model(study, outputs):
    limits = [f"{case}.limits" for case in study.cases]
    return Batch(study.plane, list(study.variables), study.cases, [*outputs, *limits])


def seeded_problem(plane, seed):
    """A study whose six narrow targets are centred on what a random, unflagged layout does."""
    study = pj.Study(plane, CONDITIONS, variables=VARIABLES)
    widths = {f"{case}.{output}": half for case in CONDITIONS for output, half in HALF_WIDTHS.items()}
    layouts = np.random.default_rng(seed).uniform(*zip(*VARIABLES.values(), strict=True), (16, 6))
    values = model(study, widths).values(layouts)
    row = np.flatnonzero(sum(values[f"{case}.flags"] for case in CONDITIONS) == 0)[0]
    targets = {name: (values[name][row] - half, values[name][row] + half) for name, half in widths.items()}
    return dataclasses.replace(study, targets=targets)


def slsqp(study, starts):
    """The least change that SLSQP finds from some starts, and how often it called the model.

    It has the same unit box, targets and flags, and SciPy's default tolerance. To spare it the cost of
    many calls, one call gives a point and all its forward differences.
    """
    batch = model(study, study.targets)
    low, high = np.array(list(study.variables.values())).T
    least, most = np.array(list(study.targets.values())).T
    origin = (np.array(list(study.start().values())) - low) / (high - low)
    steps = STEP * np.eye(len(low) + 1, len(low), -1)

    @functools.lru_cache(maxsize=1)
    def rooms(*u):
        values = batch.values(low + (u + steps) * (high - low))
        share = (np.column_stack([values[name] for name in study.targets]) - least) / (most - least)
        table = np.hstack([share, 1 - share, *(values[f"{case}.limits"] for case in study.cases)])
        return table[0], (table[1:] - table[0]).T / STEP

    best = np.inf
    for u in [origin, *np.random.default_rng(0).random((starts - 1, len(low)))]:
        run = minimize(
            lambda u: (np.sum((u - origin) ** 2), 2 * (u - origin)),
            u,
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * len(low),
            constraints={"type": "ineq", "fun": lambda u: rooms(*u)[0], "jac": lambda u: rooms(*u)[1]},
        )
        if rooms(*run.x)[0].min() > -1e-5:
            best = min(best, float(run.fun))
    return best, rooms.cache_info().misses


def measure(problems=1, slsqp_starts=64):
    """Mean seconds for one problem, both compiled beforehand, and SLSQP's time over ours."""
    plane = pj.load("example:l761", {"method.preset": "general"})
    studies = [seeded_problem(plane, seed) for seed in range(problems)]
    pj.optimize(studies[0], starts=64)
    slsqp(studies[0], 1)
    began = time.perf_counter()
    ours = [pj.optimize(study, starts=64) for study in studies]
    between = time.perf_counter()
    theirs, calls = zip(*(slsqp(study, slsqp_starts) for study in studies), strict=True)
    ended = time.perf_counter()
    return {
        "seconds": (between - began) / problems,
        "slsqp_seconds": (ended - between) / problems,
        "ratio": (ended - between) / (between - began),
        "slsqp_calls": sum(calls) / problems,
        "feasible": sum(result.feasible for result in ours),
        "problems": problems,
        "worst_objective_ratio": max(a.objective / b for a, b in zip(ours, theirs, strict=True)),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quality", action="store_true", help="20 problems, with 8 starts for SLSQP")
    print(json.dumps(measure(20, 8) if parser.parse_args().quality else measure(), indent=2))
