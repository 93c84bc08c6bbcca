"""Commands in two processes on loopback, and rows on two devices."""

import json
import subprocess
import sys
import time

import pytest
from command import propjax
from two_processes import TIMEOUT, finish, launch

import propjax as pj

# Either job has four parts.
STUDY = """
aircraft = "example:l761"
[conditions.climb]
CL = 0.9
[variables]
"cg.x" = [8.4, 9.6]
"tail.z" = [-1, 5]
[sweep]
samples = 1000000
outputs = ["climb.alpha"]
[sobol]
samples = 65536
second_order = false
outputs = ["climb.alpha"]
"""
# The command, with a log of the parts that it writes. With STUCK, the second process hangs before its second.
TASK = """
import os, sys, time
from propjax.cli import main
from propjax.files.results.partial import PartialSweep
from propjax.files.results.shared_rows import _SavedRows

def logged(write):
    def instead(*arguments):
        log = f"parts-{os.environ['SLURM_PROCID']}"
        if log == "parts-1" and os.path.exists(log) and os.path.exists("STUCK"):
            open("waiting", "w").close()
            time.sleep(600)
        write(*arguments)
        print("part", file=open(log, "a"), flush=True)
    return instead

PartialSweep.write, _SavedRows.save = logged(PartialSweep.write), logged(_SavedRows.save)
sys.exit(main())
"""


@pytest.fixture
def folder(empty_folder):
    (empty_folder / "study.toml").write_text(STUDY)
    return empty_folder


def parts(folder):
    """How many each process has written since this was last asked."""
    logs = [folder / f"parts-{rank}" for rank in range(2)]
    counts = [log.read_text().count("part") if log.exists() else 0 for log in logs]
    for log in logs:
        log.unlink(missing_ok=True)
    return counts


@pytest.mark.parametrize("job", ["sweep", pytest.param("sobol", marks=pytest.mark.slow)])
def test_two_processes_share_a_job_and_resume_it_after_losing_one(job, folder):
    alone = propjax(job, "--out", "one", "--json")
    assert alone.status == 0, alone.err
    command = ["-c", TASK, job, "--out", "two", "--json"]

    (folder / "STUCK").touch()
    tasks, deadline = launch(command, command), time.monotonic() + TIMEOUT
    first = folder / "parts-0"
    try:
        while not ((folder / "waiting").exists() and first.exists() and first.read_text().count("part") == 2):
            assert time.monotonic() < deadline and all(task.poll() is None for task in tasks)
            time.sleep(0.1)
    finally:
        for task in tasks:  # as the scheduler does when it loses one
            task.kill()
        finish(tasks)
    assert parts(folder) == [2, 1]

    (folder / "STUCK").unlink()
    (status, out, errors), other = finish(launch(command, command))
    assert (status, other[:2]) == (0, (0, "")), (errors, other)
    assert sum(parts(folder)) == 1
    assert not list((folder / "two").glob(".*"))
    if job == "sweep":
        with pj.open_result("one") as one, pj.open_result("two") as two:
            assert one.equals(two)
    else:
        assert json.loads(out) | {"files": []} == alone.json | {"files": []}


@pytest.mark.slow
def test_when_one_process_is_refused_the_other_stops(folder):
    from propjax.files.folder import locked

    (folder / "busy").mkdir()
    command = ["-m", "propjax", "sweep", "--out", "busy"]
    with locked(folder / "busy", "sweep"):
        first, second = finish(launch(command, command))
    assert first[0] == 2 and "another run" in first[2]
    assert second[0] == 1 and "process 0" in second[2]


@pytest.mark.slow
def test_tasks_with_different_commands_work_alone(folder):
    for rows in (64, 128):
        (folder / f"{rows}.toml").write_text(STUDY.replace("1000000", str(rows)))
    commands = [["-m", "propjax", "sweep", f"{rows}.toml", "--out", rows] for rows in (64, 128)]
    assert [outcome[0] for outcome in finish(launch(*commands))] == [0, 0]
    for rows in (64, 128):
        with pj.open_result(str(rows)) as sweep:
            assert sweep.sizes["row"] == rows


TWO_DEVICES = """
import jax, numpy as np
jax.config.update("jax_num_cpu_devices", 2)
from propjax.backend.compiled import compiled
from propjax.numerics.roots import solve

x = np.linspace(1, 900, 9001)
root = lambda scale, x: scale * solve(lambda r: r**3 - x, 1.0, 0.0, 99.0)
rows = compiled(root, [(), ()], [False, True], None, every_device=True)
np.testing.assert_allclose(rows.run(rows.share([2.0]), [x], len(x)), 2 * np.cbrt(x), 1e-9)
"""


def test_several_devices_are_left_to_xla():
    run = subprocess.run([sys.executable, "-c", TWO_DEVICES], capture_output=True, text=True, timeout=TIMEOUT)
    assert run.returncode == 0, run.stderr
    assert run.stderr.count("using XLA") == 1
