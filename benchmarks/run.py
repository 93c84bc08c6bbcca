"""Every speed figure against its target, in one run. Name some benchmarks to run only those."""

import argparse
import dataclasses
import json
import math
import os
import platform
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np
import optimizer
import sobol
import throughput
import tomlkit
from numpy_chain import OUTPUTS
from workload import BOUNDS, CL, best_seconds, layouts, use_cache

import propjax as pj
from propjax.design.rows.batch import Batch
from propjax.numerics.tree import Named

GENERAL = Path(__file__).resolve().parents[1] / "studies" / "l761-airplane.toml"
CLIMB = pj.Condition(CL=CL)


class Figure(NamedTuple):
    name: str
    value: float
    unit: str
    detail: str = ""
    least: float = -math.inf
    most: float = math.inf

    def __str__(self):
        target = (
            f">= {self.least:g}" if self.least > 0 else f"<= {self.most:g}" if self.most < math.inf else ""
        )
        verdict = target and ("met" if self.least <= self.value <= self.most else "missed")
        return line(self.name, f"{self.value:.3g} {self.unit}", target, verdict, self.detail)


line = "| {:<48} | {:>8} | {:>6} | {:<6} | {:<50} |".format


def rate(rows, seconds):
    return f"{rows / seconds / 1e6:.3g}"


def rates(rows, seconds, other):
    return f"{rate(rows, seconds)} against {rate(rows, other)} million rows/s"


def sweep(plane, table, precision="float64"):
    return partial(pj.sweep, plane, table, CLIMB, OUTPUTS, precision=precision)


def general(six=False):
    """The demo's airplane without its measured curves, or that with its power shared by three pairs."""
    file = tomlkit.parse(GENERAL.read_text()).unwrap()
    del file["power_off"]
    if six:
        pair = file["propellers"]["main"] | {"x": 5, "diameter": 4.5, "rpm": 4200, "power": 1000 / 6}
        places = {"main": 4.6, "middle": 9.6, "outer": 14.6}
        file["propellers"] = {name: pair | {"y": y, "mirror": "opposite"} for name, y in places.items()}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "plane.toml")
        path.write_text(tomlkit.dumps(file))
        return pj.load(path)


def against_numpy(rows):
    found = throughput.measure(rows)
    detail = rates(1, 1 / found["points_per_second"], 1 / found["numpy_points_per_second"])
    yield Figure("Trimmed points with margin, against NumPy", found["vs_numpy"], "x", detail, least=12)


def presets(rows):
    table = layouts(rows)
    times = best_seconds(sweep(general(), table), sweep(pj.load("example:l761"), table))
    yield Figure("Cost of general against l761", times[0] / times[1], "x", rates(rows, *times), most=3)


def propellers(rows):
    table, plane = layouts(rows), general(six=True)
    every = {
        path.replace("main", name): column for path, column in table.items() for name in plane.propellers
    }
    times = best_seconds(sweep(plane, every), sweep(general(), table), repeats=3)
    yield Figure("Cost of six propellers against one", times[0] / times[1], "x", rates(rows, *times), most=4)


def compile_seconds(pairs):
    """The first sweep of a wing with so many pairs of propellers, in a new process and with no cache."""
    jax.config.update("jax_enable_compilation_cache", False)
    plane = pj.load("example:a54f14")
    inboard = plane.propellers["inboard"]
    many = {f"p{i}": dataclasses.replace(inboard, y=0.2 * (i + 1), diameter=0.18) for i in range(pairs)}
    plane, start = dataclasses.replace(plane, propellers=Named(many)), time.perf_counter()
    pj.sweep(plane, {"tail.z": [0.0, 0.1], "propellers.p0.z": 0.0}, pj.Condition(CL=0.6, Tc=0.2), OUTPUTS)
    return time.perf_counter() - start


def compilation(_):
    many, few = (in_child(compile_seconds, pairs) for pairs in (7, 1))
    detail = f"{many:.1f} s against {few:.1f} s"
    yield Figure("Compiling 14 propellers against 2", many / few, "x", detail, most=2)


def gradient(rows):
    table = layouts(rows)
    for preset, plane in (("l761", pj.load("example:l761")), ("general", general())):
        batch = Batch(plane, list(table), {"climb": pj.Case(CLIMB)}, ["climb.static_margin"])
        times = best_seconds(
            *(partial(f, (*table.values(),)) for f in (batch.gradients, batch.values)), repeats=3
        )
        name = f"Margin and gradient against margin, {preset}"
        yield Figure(name, times[0] / times[1], "x", rates(rows, *times), most=4)


def sweep_seconds(rows):
    return best_seconds(sweep(pj.load("example:l761"), layouts(rows)))[0]


def streamed(rows):
    """Seconds and peak bytes of a sweep to disk."""
    study = pj.Study(pj.load("example:l761"), {"climb": CLIMB}, variables=BOUNDS)
    with tempfile.TemporaryDirectory() as folder:
        write = partial(pj.write_sweep, study, folder, outputs=[f"climb.{o}" for o in OUTPUTS], csv=False)
        write(samples=1024)
        start = time.perf_counter()
        write(samples=rows)
        seconds = time.perf_counter() - start
    # getrusage would count the parent's peak too.
    return seconds, 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def in_child(function, rows, cores=None):
    """Call a function of this file in a new process, which inherits its cores from this thread."""
    allowed = os.sched_getaffinity(0)
    code = f"import run; run.use_cache(); print(run.json.dumps(run.{function.__name__}({rows})))"
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    try:
        return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parent))
    finally:
        os.sched_setaffinity(0, allowed)


def core_count():
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()


def cores(rows):
    if sys.platform != "linux" or core_count() < 2:
        print("Two cores against one needs Linux and two cores.", file=sys.stderr)
        return
    two, one = np.min([[in_child(sweep_seconds, rows, count) for count in (2, 1)] for _ in range(3)], axis=0)
    yield Figure("Two cores against one", one / two, "x", rates(rows, two, one), least=1.7)


def scaling(rows):
    if sys.platform != "linux":
        print("Memory is measured on Linux only.", file=sys.stderr)
        return
    sweep(pj.load("example:l761"), layouts(1))()  # so that no child's peak is that of the compiler
    (short, small), (long, large) = (in_child(streamed, count) for count in (rows, 10 * rows))
    detail = f"{long:.2f} s against {short:.2f} s, for {rows:,} rows"
    yield Figure("Time for ten times the rows, streamed", long / short, "x", detail, most=11)
    detail = f"{large / 1e6:.0f} MB against {small / 1e6:.0f} MB"
    yield Figure("Memory for ten times the rows, streamed", large / small, "x", detail, most=1.1)


def against_salib(_):
    found = sobol.measure()
    detail = "{seconds:.3f} s against {salib_seconds:.1f} s".format(**found)
    yield Figure("Sobol analysis, against SALib", found["vs_salib"], "x", detail, least=100)


def against_slsqp(_):
    found = optimizer.measure()
    detail = "{seconds:.2f} s against {slsqp_seconds:.2f} s".format(**found)
    yield Figure("64 optimizer starts, against SLSQP", found["ratio"], "x", detail, least=10)


def commands(_):
    with tempfile.TemporaryDirectory() as folder:

        def run(*words):
            start, empty = time.perf_counter(), os.environ | {"PROPJAX_CACHE": str(Path(folder, "cache"))}
            subprocess.run(
                [sys.executable, "-m", "propjax", *words], env=empty, capture_output=True, check=True
            )
            return time.perf_counter() - start

        yield Figure("propjax --help", min(run("--help") for _ in range(5)), "s", most=0.3)
        analyze = partial(run, "analyze", "example:light-single")
        yield Figure(
            "propjax analyze, first run", analyze(), "s", "example:light-single, empty cache", most=10
        )
        yield Figure("propjax analyze, with an edited number", analyze("--set", "tail.z=0.31"), "s", most=3)


def float32(rows):
    table = layouts(rows)
    for preset, plane in (("l761", pj.load("example:l761")), ("general", general())):
        runs = [sweep(plane, table, precision) for precision in ("float32", "float64")]
        times = best_seconds(*runs, repeats=3)
        yield Figure(f"Gain of float32, {preset}", times[1] / times[0], "x", rates(rows, *times))
        rough, exact = (run() for run in runs)
        good = (rough["flags"].data | exact["flags"].data) == 0
        error = abs(rough["static_margin"].data - exact["static_margin"].data)[good]
        flags = np.count_nonzero(rough["flags"].data != exact["flags"].data)
        detail = f"largest {error.max():.1g}; flags differ in {flags:,} rows"
        yield Figure(f"Its error in margin, 99th percentile, {preset}", np.quantile(error, 0.99), "", detail)


BENCHMARKS = {
    "numpy": against_numpy,
    "general": presets,
    "propellers": propellers,
    "compile": compilation,
    "gradient": gradient,
    "cores": cores,
    "scaling": scaling,
    "sobol": against_salib,
    "optimizer": against_slsqp,
    "commands": commands,
    "float32": float32,
}


def machine():
    info = Path("/proc/cpuinfo")
    models = [text for text in info.read_text().splitlines() if "model name" in text] if info.exists() else []
    processor = models[0].partition(": ")[2] if models else platform.processor()
    return (
        f"{core_count()} cores of {processor}, {platform.system()} {platform.machine()}, "
        f"Python {platform.python_version()}, JAX {jax.__version__}, NumPy {np.__version__}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--quick", action="store_true", help="few rows, only to see that it runs")
    arguments = parser.parse_args()
    for unknown in set(arguments.names) - set(BENCHMARKS):
        parser.error(f"{unknown} is not a benchmark. Choose from {', '.join(BENCHMARKS)}.")
    size, began = 2**12 if arguments.quick else 2**20, time.perf_counter()
    print(f"{machine()}\n{size:,} rows, in float64 unless stated. NumPy runs on one core.\n")
    print(line("Measure", "Result", "Target", "", "Detail"), line(*["---"] * 5), sep="\n")
    os.environ["TF_CPP_MIN_LOG_LEVEL"] = "3"  # children would log a false alarm on loading stored code
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PROPJAX_CACHE"] = str(Path(os.environ.get("PROPJAX_CACHE") or cache).resolve())
        use_cache()
        for benchmark in arguments.names or BENCHMARKS:
            for figure in BENCHMARKS[benchmark](size):
                print(figure, flush=True)
    print(f"\nThis run took {time.perf_counter() - began:.0f} s.")
