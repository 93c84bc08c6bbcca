"""The cost of a row, for different airplanes and variables."""

import contextlib
import dataclasses
import os
import re
import time
import warnings
from functools import partial
from pathlib import Path

import operations
import throughput
from figure import Figure, each_row
from numpy_chain import OUTPUTS
from workload import CL, best_seconds, cores_limited, layouts, positions, scattered

import propjax as pj
from propjax.backend.machine import host
from propjax.design.rows.batch import Batch

CLIMB = pj.Condition(CL=CL)
TWIN_BOOM = Path(__file__).resolve().parents[1] / "tests" / "avl" / "layouts" / "twin-boom-h.avl"
SHAPES = ("wing.span", "wing.taper", "wing.area", "tail.area", "propellers.main.diameter")


def row_seconds(*problems):
    """Of each airplane with its table, in turns."""
    calls = [partial(pj.sweep, plane, table, CLIMB, OUTPUTS) for plane, table in problems]
    rows = [len(next(iter(table.values()))) for _, table in problems]
    return [seconds / count for seconds, count in zip(best_seconds(*calls, repeats=3), rows, strict=True)]


def moved(name, rows):
    plane = pj.load(f"example:{name}")
    return plane, positions(plane, rows)


def ratio(name, problem, base, most):
    times = row_seconds(problem, base)
    counts = " against ".join(f"{operations.count(*own).row:,}" for own in (problem, base))
    return Figure(name, times[0] / times[1], "x", f"{each_row(*times)}; {counts} operations", most=most)


def against_numpy(rows):
    least = 20 if host().width == 8 else 12
    for name, cores in (("`l761` against NumPy", None), ("The same on one core", 1)):
        with cores_limited(cores):
            found = throughput.measure(4 * rows)
        detail = each_row(1 / found["points_per_second"], 1 / found["numpy_points_per_second"])
        yield Figure(name, found["vs_numpy"], "x", detail, least=0 if cores else least)


def against_l761(rows):
    base = pj.load("example:l761"), layouts(4 * rows)
    yield ratio("`general` on the light single, against `l761`", moved("light-single", rows), base, 3)


def other_layouts(rows):
    for name in ("twin-boom", "canard"):
        yield ratio(
            f"The {name}, against the light single", moved(name, rows), moved("light-single", rows), 2.5
        )


def planform(rows):
    plane, table = moved("light-single", rows)
    sizes = {path: 0.1 * plane.get(path) for path in SHAPES} | {"wing.sweep": 3.0}
    yield ratio(
        "Planform and diameter, against positions", (plane, scattered(plane, sizes, rows)), (plane, table), 6
    )


def propellers(rows):
    plane, table = moved("light-single", rows)
    main = plane.propellers["main"]
    pairs = {
        f"pair{k}": dataclasses.replace(
            main,
            x=1.2,
            y=y,
            z=0.6,
            diameter=1.0,
            rpm=4500,
            power=main.power / 6,
            mirror="opposite",
            _centred=False,
        )
        for k, y in enumerate((1.5, 2.7, 3.9))
    }
    six = dataclasses.replace(plane, propellers=pairs)
    yield ratio("Six propellers, against one", (six, positions(six, rows)), (plane, table), 3.5)


def gradient(rows):
    for name in ("l761", "light-single"):
        plane, table = moved(name, rows)
        batch = Batch(plane, list(table), {"climb": pj.Case(CLIMB)}, ["climb.static_margin"])
        times = best_seconds(
            *(partial(f, (*table.values(),)) for f in (batch.gradients, batch.values)), repeats=3
        )
        detail = each_row(*(seconds / rows for seconds in times))
        yield Figure(f"Margin and gradient, against margin: {name}", times[0] / times[1], "x", detail, most=4)


def against_avl(rows):
    """AVL solves its lattice again for each place of the tail. Both give the trim and the margin."""
    from optvl import OVLSolver

    with contextlib.chdir(TWIN_BOOM.parent):
        avl = OVLSolver(geo_file=TWIN_BOOM.name)
    avl.set_constraint("alpha", "CL", CL)
    avl.set_constraint("elevator", "Cm", 0.0)
    times = []
    for aft in (0.05, 0.1):
        start = time.perf_counter()
        for name in avl.get_surface_names(remove_dublicated=True)[1:]:
            avl.set_surface_param(
                name, "translate", avl.get_surface_param(name, "translate") * 0 + [aft, 0, 0]
            )
        avl.execute_run()
        avl.get_stab_derivs()
        times.append(time.perf_counter() - start)
    with warnings.catch_warnings(action="ignore"):
        plane = pj.import_avl(TWIN_BOOM).plane
    (ours,) = row_seconds((plane, scattered(plane, {"tail.x": 0.2, "tail.z": 0.2}, rows)))
    detail = f"{each_row(ours)} against {min(times):.1f} s"
    yield Figure("Twin boom with its tail moved, against AVL", min(times) / ours, "x", detail, least=50_000)


def of_peak(rows):
    """A core can start two multiply-adds on full registers in each cycle."""
    info = Path("/proc/cpuinfo")
    clock = re.search(r"cpu MHz\s*: ([\d.]+)", info.read_text()) if info.exists() else None
    if clock is None or not hasattr(os, "sched_setaffinity"):
        return
    peak = 2 * host().width * float(clock[1]) * 1e6
    for name, problem in (
        ("l761", (pj.load("example:l761"), layouts(4 * rows))),
        ("light-single", moved("light-single", rows)),
    ):
        with cores_limited(1):
            (seconds,) = row_seconds(problem)
        count = operations.count(*problem).row
        detail = f"{count:,} operations, with loops once, in {each_row(seconds)}"
        yield Figure(f"Share of one core's peak: {name}", 100 * count / seconds / peak, "%", detail)
