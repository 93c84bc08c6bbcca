"""A sweep on disk survives a kill, a full disk, other code and other runs. A closed form is its chain."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from closed_forms import study_of
from command import propjax

import propjax as pj
from propjax.design.sweep import plan
from propjax.files.results import partial

ROWS = 2000
# For each line, forks a sweep and kills it after a time. It has not started JAX's threads.
SERVER = """
import os, signal, sys, time, jax, pytest, test_resume as t, propjax as pj
jax.process_index = lambda: 0
jax.process_count = lambda: 1
study = t.make_study(pytest.MonkeyPatch())
pj.write_sweep(study, "warm")
for line in sys.stdin:
    folder, seconds = line.split()
    if not (child := os.fork()):
        pj.write_sweep(study, folder)
        os._exit(0)
    time.sleep(float(seconds))
    os.kill(child, signal.SIGKILL)
    print(os.waitpid(child, 0)[1], flush=True)
"""


def make_study(monkeypatch):
    monkeypatch.setattr(plan, "_PART_BYTES", 4096)
    variables, options = {"cg.x": (2, 3), "cg.z": (0, 1)}, {"samples": ROWS, "outputs": ["a.CD"]}
    return study_of(monkeypatch, {"a.CD": lambda x: x[0] * x[1]}, variables=variables, sweep=options)


@pytest.fixture
def study(monkeypatch, empty_folder):
    study = make_study(monkeypatch)
    pj.write_sweep(study, "whole")
    return study


def contents(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def stop(done, total):
    if done > 500:
        raise KeyboardInterrupt


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork and SIGKILL")
def test_a_sweep_killed_at_random_moments_ends_with_the_same_bytes(study):
    random, kills = np.random.default_rng(0), 0
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", SERVER], env=os.environ | {"PYTHONPATH": paths}, **options
    ) as server:
        for folder in "abcdef":
            status, patience = 1, 0.05
            while status:  # kill it again and again, ever later, until it gets through
                print(folder, random.uniform(0, patience), file=server.stdin, flush=True)
                status, patience = int(server.stdout.readline()), 1.3 * patience
                assert status in (0, signal.SIGKILL)
                kills += status != 0
            assert contents(folder) == contents("whole")
    assert kills >= 6


@pytest.mark.parametrize("space", [0, 1, 40, 20_000, 45_000, 60_000])
def test_a_full_disk_loses_nothing(study, monkeypatch, space):
    """The disk takes `space` bytes of rows, which may end within an array; or all of them, but no CSV."""
    write_rows, left = partial.netcdf.write_rows, [space]

    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    class Filling:
        def __init__(self, file):
            self.seek, self.file = file.seek, file

        def write(self, data):
            left[0] -= self.file.write(bytes(data)[: left[0]])
            return left[0] or full()

    with monkeypatch.context() as disk:
        disk.setattr(partial.netcdf, "write_rows", lambda file, *rest: write_rows(Filling(file), *rest))
        disk.setattr("propjax.files.results.csv.write", full)
        with pytest.raises(pj.InputError, match="the disk is full"):
            pj.write_sweep(study, "out")
    assert (pj.write_sweep(study, "out").resumed > 0) == (space > 4096)
    assert contents("out") == contents("whole")


@pytest.mark.parametrize("limit", [0, 3000, 50_000])
def test_a_file_that_cannot_grow_is_a_clear_refusal(study, limit):
    """The system itself refuses the write here, while the file is being laid out."""
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, usual[1]))
    try:
        with pytest.raises(pj.InputError, match="the disk is full"):
            pj.write_sweep(study, "out")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    pj.write_sweep(study, "out")
    assert contents("out") == contents("whole")


def test_other_code_starts_afresh(study, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        pj.write_sweep(study, "out", progress=stop)
    monkeypatch.setattr(partial, "code_digest", lambda: "edited")
    assert pj.write_sweep(study, "out").resumed == 0
    assert contents("out") == contents("whole")


def test_another_function_of_the_same_name_starts_afresh(study):
    def scaled(factor):
        def drag(v):
            return factor * v["a.CD"]

        return drag

    with pytest.raises(KeyboardInterrupt):
        pj.write_sweep(study, "out", outputs=scaled(2), progress=stop)
    assert pj.write_sweep(study, "out", outputs=scaled(3)).resumed == 0
    assert pj.write_sweep(study, "out", outputs=scaled(2)).resumed > 500


def test_a_stopped_sweep_outlives_another_in_its_folder(study):
    with pytest.raises(KeyboardInterrupt):
        pj.write_sweep(study, "out", progress=stop)
    assert "another sweep" in pj.write_sweep(study, "out", samples=8).notes[0]
    assert pj.write_sweep(study, "out").resumed > 500
    assert contents("out") == contents("whole")


def test_a_running_sweep_shuts_out_another(study, monkeypatch):
    monkeypatch.setattr("propjax.cli.study.load_study", lambda *_: study)
    refusals = []

    def intrude(done, total):
        if done == 512:
            refusals.append(propjax("sweep", "study.toml", "--out", "out", "--seed", 1))

    pj.write_sweep(study, "out", progress=intrude)
    assert refusals[0].refused("another run is writing here", "--out")
    assert contents("out") == contents("whole")
