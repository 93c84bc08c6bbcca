"""Every speed figure against its target, in one run. Name some benchmarks to run only those."""

import argparse
import compileall
import io
import json
import os
import platform
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

import jax
import numpy as np
import optimizer
import sobol
import sweeps
from figure import Figure, each_row, line
from numpy_chain import OUTPUTS
from sweeps import CLIMB
from workload import BOUNDS, layouts, use_cache

import propjax as pj
from propjax.backend.machine import host
from propjax.backend.program import cores

PROJECT = Path(__file__).resolve().parents[1]
NEWEST = PROJECT / ".venv-newest" / "bin" / "python"  # which `make test-newest` installs
RELEASE = "50becdb"  # the commit of version 0.1.0


def both_presets(rows):
    times = sweeps.row_seconds(
        (pj.load("example:l761"), layouts(4 * rows)), sweeps.moved("light-single", rows)
    )
    return jax.__version__, times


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


def in_child(function, rows, python=sys.executable):
    """Call a function of this file in a new process."""
    code = f"import run; run.use_cache(); print(run.json.dumps(run.{function.__name__}({rows})))"
    return json.loads(subprocess.check_output([python, "-c", code], cwd=Path(__file__).parent))


def newest_jax(rows):
    if not NEWEST.exists():
        print("Run `make test-newest` first, to compare with the newest JAX.", file=sys.stderr)
        return
    turns = [[in_child(both_presets, rows, python) for python in (NEWEST, sys.executable)] for _ in range(3)]
    version, least = turns[0][0][0], np.min([[times for _, times in turn] for turn in turns], axis=0)
    for name, times in zip(("l761", "light-single"), least.T, strict=True):
        yield Figure(
            f"Speed with JAX {version}: {name}", times[1] / times[0], "x", each_row(*times), least=0.9
        )


def scaling(rows):
    if sys.platform != "linux":
        print("Memory is measured on Linux only.", file=sys.stderr)
        return
    in_child(streamed, rows)  # so that no child's peak is that of the compiler
    (short, small), (long, large) = (in_child(streamed, count) for count in (4 * rows, 40 * rows))
    detail = f"{large / 1e6:.0f} MB against {small / 1e6:.0f} MB; {long:.1f} s against {short:.1f} s"
    yield Figure("Memory for ten times the rows, streamed", large / small, "x", detail, most=1.1)


def against_salib(_):
    found = sobol.measure()
    detail = "{seconds:.3f} s against {salib_seconds:.1f} s".format(**found)
    yield Figure("Sobol analysis, against SALib", found["vs_salib"], "x", detail, least=100)


def against_slsqp(_):
    found = optimizer.measure()
    detail = "{seconds:.2f} s against {slsqp_seconds:.2f} s".format(**found)
    yield Figure("64 optimizer starts, against SLSQP", found["ratio"], "x", detail, least=10)


def command_seconds(source, cache, *words):
    """Of the command line in some copy of the project."""
    settings = os.environ | {"PROPJAX_CACHE": str(cache), "PYTHONPATH": str(source)}
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "propjax", *words], cwd=source, env=settings, capture_output=True
    )
    if done.returncode not in (0, 3):  # a study that misses its targets has still been run
        raise SystemExit(done.stderr.decode())
    return time.perf_counter() - start


def commands(_):
    archive = subprocess.run(["git", "archive", RELEASE], cwd=PROJECT, capture_output=True)
    if archive.returncode:
        print("The first wait is compared with the release, which needs the git history.", file=sys.stderr)
        return
    with tempfile.TemporaryDirectory() as temporary, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        folder = Path(temporary)
        tar.extractall(folder / "release", filter="data")
        for source in (PROJECT, folder / "release"):
            compileall.compile_dir(source / "propjax", quiet=1)
        demo = ["run", "studies/l761-layout.toml", "--out", folder / "results"]
        for name, *words in (("analyze", "analyze", "example:light-single"), ("run", *demo)):
            turns = [
                [
                    command_seconds(source, folder / f"{name}-{turn}-{source.name}", *words)
                    for source in (PROJECT, folder / "release", PROJECT)
                ]
                for turn in range(3)
            ]
            now, then, again = np.min(turns, axis=0)
            detail = f"{now:.1f} s against {then:.1f} s; then {again:.1f} s from the cache"
            yield Figure(f"First `{name}`, against version 0.1.0", now / then, "x", detail, most=2 / 3)


BENCHMARKS = {
    "numpy": sweeps.against_numpy,
    "general": sweeps.against_l761,
    "layouts": sweeps.other_layouts,
    "planform": sweeps.planform,
    "propellers": sweeps.propellers,
    "gradient": sweeps.gradient,
    "avl": sweeps.against_avl,
    "peak": sweeps.of_peak,
    "jax": newest_jax,
    "commands": commands,
    "scaling": scaling,
    "sobol": against_salib,
    "optimizer": against_slsqp,
}


def machine():
    info = Path("/proc/cpuinfo")
    models = [text for text in info.read_text().splitlines() if "model name" in text] if info.exists() else []
    processor = models[0].partition(": ")[2] if models else platform.processor()
    return (
        f"{cores()} cores of {processor} with vectors of {host().width} numbers, "
        f"{platform.system()} {platform.machine()}, "
        f"Python {platform.python_version()}, JAX {jax.__version__}, NumPy {np.__version__}"
    )


def write_table(lines):
    page = PROJECT / "docs" / "performance.md"
    before, rest = page.read_text().split("<!-- figures -->")
    after = rest.split("<!-- end -->")[1]
    page.write_text("\n".join([f"{before}<!-- figures -->", *lines, f"<!-- end -->{after}"]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--quick", action="store_true", help="few rows, only to see that it runs")
    parser.add_argument("--write", action="store_true", help="put the table in docs/performance.md")
    arguments = parser.parse_args()
    for unknown in set(arguments.names) - set(BENCHMARKS):
        parser.error(f"{unknown} is not a benchmark. Choose from {', '.join(BENCHMARKS)}.")
    size, began = 2**12 if arguments.quick else 2**18, time.perf_counter()
    text = [
        f"Measured on {machine()},",
        f"in float64, with {size:,} rows, or four times as many of `l761`. NumPy runs on one core.\n",
        line("Measure", "Result", "Target", "", "Detail"),
        line(*["---"] * 5),
    ]
    print(*text, sep="\n")
    with tempfile.TemporaryDirectory() as cache:
        os.environ["PROPJAX_CACHE"] = str(Path(os.environ.get("PROPJAX_CACHE") or cache).resolve())
        use_cache()
        for benchmark in arguments.names or BENCHMARKS:
            for figure in BENCHMARKS[benchmark](size):
                print(figure, flush=True)
                text.append(str(figure))
                if arguments.write:  # as it goes, so that a run that is stopped leaves its figures
                    write_table(text)
    print(f"\nThis run took {time.perf_counter() - began:.0f} s.")
