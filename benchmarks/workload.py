"""The layouts and the clock that the benchmarks share."""

import contextlib
import os
import time

import jax
import numpy as np

FOOT = 0.3048
CL = 0.9  # a climb at full throttle, within the measured curves
BOUNDS = {
    "propellers.main.z": (-1.0 * FOOT, 1.5 * FOOT),
    "propellers.main.tilt": (-5.0, 2.0),
    "cg.x": (8.4 * FOOT, 9.6 * FOOT),
    "cg.z": (0.0, 1.0 * FOOT),
    "tail.x": (25 * FOOT, 30 * FOOT),
    "tail.z": (-1 * FOOT, 5 * FOOT),
}


def layouts(rows, seed=0):
    """Random layouts within the bounds of the demo."""
    random = np.random.default_rng(seed)
    return {path: random.uniform(*bounds, rows) for path, bounds in BOUNDS.items()}


def scattered(plane, reaches, rows):
    """Random values of some paths, each within its reach of the airplane's own."""
    random = np.random.default_rng(0)
    return {path: plane.get(path) + random.uniform(-reach, reach, rows) for path, reach in reaches.items()}


def positions(plane, rows):
    """The demo's variables for any airplane: c.g., tail or canard, and each propeller's height and tilt."""
    parts, step = dict.fromkeys(["cg", plane.pitch_surface or "wing"]), 0.05 * plane.reference.chord
    reaches = {f"{part}.{axis}": step for part in parts for axis in "xz"}
    for name in plane.propellers:
        reaches |= {f"propellers.{name}.z": step, f"propellers.{name}.tilt": 2.0}
    return scattered(plane, reaches, rows)


@contextlib.contextmanager
def cores_limited(count):
    """Only Linux can do this. Elsewhere every core stays in use."""
    if count is None or not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def best_seconds(*functions, repeats=5):
    """The least time of each function once it is warm. They take turns, so that a busy spell slows all."""
    times = np.empty((repeats + 1, len(functions)))
    for turn, place in np.ndindex(times.shape):
        start = time.perf_counter()
        functions[place]()
        times[turn, place] = time.perf_counter() - start
    return times[1:].min(axis=0).tolist()


def use_cache():
    """Keep compiled code in the folder that PROPJAX_CACHE names, if it is set."""
    if folder := os.environ.get("PROPJAX_CACHE"):
        jax.config.update("jax_compilation_cache_dir", folder)
