"""What all commands share, and those that need no chain."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from command import propjax
from hypothesis import given, settings
from hypothesis import strategies as st

import propjax as pj
from propjax.cli import runtime, terminal
from propjax.files.tables.series import parse_series
from propjax.files.text import EXAMPLES

pytestmark = pytest.mark.usefixtures("empty_folder")
AIRCRAFT = sorted(file.stem for file in EXAMPLES.glob("*.toml") if "study" not in file.stem)


def python(*words, **rest):
    return subprocess.run([sys.executable, *words], text=True, check=False, **rest)


def test_help_imports_nothing_heavy():
    done = python("-X", "importtime", "-m", "propjax", "analyze", "--help", capture_output=True)
    assert done.returncode == 0 and "--propellers-off" in done.stdout
    assert not {"jax", "numpy", "rich"} & {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_version_and_bare_command():
    assert propjax("--version") == (0, f"propjax {pj.__version__}\n", "")
    assert "analyze" in propjax().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("analyse", "Did you mean analyze?"),
        ("analyze", "aircraft"),
        ("analyze a.toml --throtle 1", "Did you mean --throttle?"),
        ("analyze a.toml --speed 120 kt", '"120 kt"'),
        ("analyze a.toml --alpha 1 --alpha 2", "twice"),
        ("analyze a.toml --set cg.x", "PATH=VALUE"),
        ("analyze a.toml --json --csv", "only one"),
        ("analyze a.toml", "a.toml: there is no such file"),
        ("sobol --seed -1", "whole number"),
        ("run", "propjax init"),
        ("init uva", "Did you mean uav?"),
    ],
)
def test_usage_errors_are_one_line(words, cause):
    assert propjax(*words.split()).refused(cause)


def test_a_closed_pipe_is_quiet():
    read, write = os.pipe()
    os.close(read)
    done = python("-m", "propjax", "init", stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (1, "")


def test_an_unexpected_failure_is_one_line_unless_asked(monkeypatch):
    monkeypatch.setattr("propjax.cli.init.run", lambda args: 1 / 0)
    status, _, err = propjax("init")
    assert (status, err.count("\n")) == (1, 1) and "ZeroDivisionError" in err
    with pytest.raises(ZeroDivisionError):
        propjax("init", "--traceback")


def test_ctrl_c_is_not_lost_in_a_finalizer(monkeypatch):
    class Interrupted:
        def __del__(self):
            raise KeyboardInterrupt

    def run(args):
        Interrupted()
        for _ in range(1000):
            time.sleep(0.01)
        return 0

    monkeypatch.setattr("propjax.cli.init.run", run)
    assert propjax("init") == (130, "", "")


def test_an_unwritable_cache_is_done_without(monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("PROPJAX_CACHE", "file/cache")
    assert runtime.cache_folder() is None
    monkeypatch.setenv("PROPJAX_CACHE", "new/cache")
    assert runtime.cache_folder().is_dir()


@pytest.mark.parametrize("example", AIRCRAFT)
def test_init_writes_files_that_stand_alone(example):
    assert "here/study.toml" in propjax("init", example, "--out", "here", "--json").json["files"]
    study = pj.load_study("here/study.toml")
    assert study.plane.wing == pj.load(f"example:{example}").wing
    assert study.targets and all(file.parent == Path("here").resolve() for file in study.files)


def test_init_never_overwrites():
    Path("study.toml").write_text("mine")
    assert propjax("init").refused("study.toml already exists")
    assert list(Path().iterdir()) == [Path("study.toml")] and Path("study.toml").read_text() == "mine"


def test_import_writes_an_aircraft_once():
    Path("plank.avl").write_text(
        "Plank\n0\n0 0 0\n8 1 8\n0.25 0 0\nSURFACE\nWing\n8 1\nYDUPLICATE\n0\n"
        "SECTION\n0 0 0 1 0\nSECTION\n0 4 0 1 0\n"
    )
    assert propjax("import", "plank.avl", "--units", "ft", "--json").json["files"] == ["plank.toml"]
    assert pj.load("plank.toml").wing.span == pytest.approx(8 * 0.3048)
    assert propjax("import", "plank.avl").refused("plank.toml already exists")


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-4:2:2", [-4, -2, 0, 2]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("3:0:-2, 9", [3, 1, 9]),
        ("5:5:1", [5]),
        ("36,72 km/h", [10, 20]),
        ("36:108:36km/h", [10, 20, 30]),
        ("36 km/h, 20 m/s", [10, 20]),
    ],
)
def test_series(text, values):
    assert parse_series(text, "m/s", "si", "--speed") == pytest.approx(values, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0:14", "start:end:step"),
        ("0:14:0", "step"),
        ("14:0:1", "step"),
        ("0:1:1e-9", "10,000"),
        ("-1e308:1e308:1e-308", "10,000"),
        ("1,,2", "speed"),
        ("nan", "finite"),
        ("60 kt,80", "only some"),
        ("60 kg", "a speed"),
    ],
)
def test_bad_series(text, cause):
    with pytest.raises(pj.InputError, match=cause):
        parse_series(text, "m/s", "si", "--speed")


@settings(derandomize=True, database=None, deadline=None)
@given(st.lists(st.floats().map(repr) | st.sampled_from([":", ",", ":", " kt", "e", "-"]), max_size=7))
def test_any_series_gives_numbers_or_a_refusal(parts):
    try:
        values = parse_series("".join(parts), "m/s", "imperial", "--speed")
    except pj.InputError:
        return
    assert values and np.isfinite(values).all()


def test_a_wide_table_is_split_and_keeps_its_first_column(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    terminal.table([terminal.Column(f"column_{i}", [i + 0.25, np.nan], "m") for i in range(12)])
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 60
    assert [line.split()[0] for line in lines if "column" in line] == ["column_0"] * 3
    assert "11.25" in lines[-2] and lines[-1].split() == ["-", "-"]


def test_text_stays_text(capsys):
    columns = [terminal.Column("=1+1", ["\x1b[2J[red]", "@x"]), terminal.Column("x", [-1.5, np.nan])]
    terminal.table(columns)
    terminal.say("a\x1b[2J")
    assert "\x1b" not in capsys.readouterr().out
    terminal.csv_table(columns, [["stall", "mach"], []])
    assert capsys.readouterr().out == "'=1+1,x,flags\n\\x1b[2J[red],-1.5,stall mach\n'@x,,\n"
