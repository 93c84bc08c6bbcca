import dataclasses
import math
import re
import tomllib
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import tomlkit
from hypothesis import given, settings
from hypothesis import strategies as st

import propjax as pj
from propjax.design.study.options import JOBS, Objective

ROOT = Path(__file__).parents[2]
FIXTURE = ROOT / "tests/fixtures/study-1.toml"
FOOT, POUND, KNOT = 0.3048, 0.45359237, 1852 / 3600
CLIMB = "[conditions]\nclimb = { CL = 1.0 }\n"
CG = CLIMB + '[variables]\n"cg.x" = [8, 10]\n'


@pytest.fixture(scope="module", autouse=True)
def _tabulate_the_example_once():
    table = pj.load("example:l761").propellers["main"].table
    with mock.patch("propjax.files.propeller.reader.tabulate_map", return_value=table):
        yield


@pytest.fixture
def read(tmp_path):
    def read(text, aircraft="example:l761", **rest):
        (tmp_path / "study.toml").write_text(f'aircraft = "{aircraft}"\n{text}', encoding="utf-8")
        return pj.load_study(tmp_path / "study.toml", **rest)

    return read


def test_format_1_is_read_in_si():
    study = pj.load_study(FIXTURE)
    assert study.variables["cg.x"] == pytest.approx((8 * FOOT, 10 * FOOT))
    assert study.variables["tail.z"] == pytest.approx((-0.6, 1.2))
    assert study.targets["glide.speed"] == pytest.approx((60 * KNOT, 120 * KNOT))
    assert study.targets["climb.dCm_dCL"] == (-math.inf, -0.02)
    assert list(study.cases) == ["climb[0]", "climb[1]", "climb[2]", "glide"]
    assert study.ranged("climb") == {"CL": pytest.approx([0.6, 0.8, 1.0])}
    assert study.cases["climb[1]"].condition.altitude == pytest.approx(1524)
    assert study.cases["glide"].changes == pytest.approx({"mass": 5000 * POUND})
    assert study.cases["glide"].shifts == pytest.approx({"cg.x": -0.5 * FOOT})
    means = [0.75, 0.5 * FOOT, 6000 * POUND, math.exp(0.1**2 / 2), (48 + 50 + 56) / 3 * FOOT**2]
    assert [dist.mean for dist in study.uncertain.values()] == pytest.approx(means)
    assert study.uncertain["cg.z"].sd == pytest.approx(0.0254)
    assert study.optimize.objective == Objective("power_shift")
    assert study.optimize.tradeoff == Objective("cg.x", maximize=True)
    assert (study.sweep.seed, study.sobol.seed) == (7, 3)
    assert study.jobs == ("sweep", "optimize", "sobol", "fit")
    assert {file.name for file in study.files} == {"study-1.toml", "l761.toml", "l761-propeller.csv"}


def test_changes_reach_the_aircraft(read):
    study = read(CG, changes={"cg.x": "9.5"})
    assert study.start() == pytest.approx({"cg.x": 9.5 * FOOT})
    assert study.jobs == ()
    shown_in_si = read(CG, changes={"units": "si"})
    assert (shown_in_si.plane.units, shown_in_si.variables) == ("si", study.variables)


def test_paths_need_no_quotes_and_fields_may_be_spelt_like_flags(read):
    study = read(
        "[conditions.climb]\ncl = 1\ntc = 0.2\nset.tail.z = 1\nset.propellers.main.rotation = 'left'\n"
        "[variables]\ncg.x = [8, 10]\n[targets]\nclimb.elevator = [-5, 5]\n"
        "[uncertain]\nmethod.lambda_turn = [0.6, 0.9]\nmass = { dist = 'log-normal', mean = 6000, std = 300 }"
    )
    changes = {"tail.z": FOOT, "propellers.main.rotation": "left"}
    assert study.cases == {"climb": pj.Case(pj.Condition(CL=1.0, Tc=0.2), changes)}
    assert (list(study.variables), list(study.targets)) == (["cg.x"], ["climb.elevator"])
    assert study.uncertain["method.lambda_turn"] == pj.Distribution.uniform(0.6, 0.9)
    mass = study.uncertain["mass"]
    assert (mass.mean, mass.sd) == pytest.approx((6000 * POUND, 300 * POUND))


@pytest.mark.parametrize(
    ("entry", "points"),
    [
        ("{ CL = [0.4, 1.2] }", [(0.4, 1), (0.6, 1), (0.8, 1), (1, 1), (1.2, 1)]),
        ("{ CL = [0.4, 0.5, 1.2] }", [(0.4, 1), (0.5, 1), (1.2, 1)]),
        ("{ CL = '0.4:0.8:0.2' }", [(0.4, 1), (0.6, 1), (0.8, 1)]),
        ("{ CL = [0.5, 1], throttle = [0, 1], points = 2 }", [(0.5, 0), (0.5, 1), (1, 0), (1, 1)]),
        ("[{ CL = 0.3 }, { CL = 1, throttle = 0.5 }]", [(0.3, 1), (1, 0.5)]),
    ],
)
def test_ranges(read, entry, points):
    cases = read(f"[conditions]\nclimb = {entry}").cases.values()
    np.testing.assert_allclose([(case.condition.CL, case.condition.throttle) for case in cases], points)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "format is 2, but this propjax reads up to format 1"),
        ("[varaibles]", "Did you mean variables?"),
        ("seed = -1", "seed is -1"),
        ("[variables]\n'cg.x' = [10, 8]", "variables.cg.x is [10 ft, 8 ft], which is the wrong way round"),
        ("[variables]\n'cg.x' = [9, 9]", "cannot vary"),
        ("[variables]\n'cg.x' = [8, inf]", "must be finite"),
        ("[variables]\n'cg.x' = [nan, 9]", "variables.cg.x is nan"),
        ("[variables]\n'cg.x' = 9", "must be [low, high]"),
        ("[variables]\n'cg.x' = ['8 kg', '9 kg']", "must be a length"),
        ("[variables]\n'cg.x' = [2400, '3000 mm']", "2400 has no unit"),
        ("[variables]\n'cg.x' = [8, 9]\ncg.x = [8, 9]", "given twice"),
        ("[variables]\n'tail.area' = [-1, 60]", "[-1 ft^2, 60 ft^2], but it must be above zero"),
        ("[variables]\n'cg.x' = [2400, 3000]", "neither end is possible"),
        ("conditions.a = { CL = 1, shift = { 'tail.x' = -25 } }", "behind"),
        ("[variables]\n'wing.taper' = [1.9, 2]", "tip chord over root chord"),
        ("[variables]\n'propeller.main.tilt' = [0, 1]", "Did you mean propellers.main.tilt?"),
        ("[variables]\n'propellers.main.blade_angle' = [20, 30]", "was left out"),
        ("[variables]\n'propellers.main.rotation' = [0, 1]", "is a word"),
        (CLIMB + "[variables]\n'climb.speed' = [100, 200]", "climb.speed was left out"),
        ("conditions.a.CL = [0.5, 1]\n[variables]\n'a.CL' = [0.5, 1]", "already a range"),
        (CG + "[uncertain]\n'cg.x' = [8, 9]", "both a variable and uncertain"),
        ("uncertain.mass = { dist = 'normall', mean = 1, sd = 1 }", "Did you mean normal?"),
        ("uncertain.mass = { dist = 'normal', low = 1, high = 2 }", "takes mean, sd"),
        ("uncertain.mass = { dist = 'normal', mean = 6000, sd = 0 }", "deviation must be above zero"),
        ("uncertain.mass = { dist = 'normal', mean = 6000, sd = 3000 }", "reaches -3000 lb"),
        ("uncertain.mass = { dist = 'triangular', low = 1, mode = 3, high = 2 }", "mode must lie between"),
        ("uncertain.mass = { low = 7000, high = 5000 }", "wrong way round"),
        ("conditions.a = { CL = 1, throtle = 1 }", "Did you mean throttle?"),
        ("conditions.a = { CL = 1, cl = 1 }", "gives CL twice"),
        ("conditions.a = { CL = 1, alpha = 1 }", "conditions.a: alpha and CL are both given"),
        ("conditions.a = { CL = 1, throttle = 75 }", "0.75 for 75 percent"),
        ("conditions.a = { CL = 1, propellers_off = 'no' }", "true or false"),
        ("conditions.a = { CL = 1, points = 3 }", "there is no range"),
        ("conditions.a = { CL = 1, 'cg.x' = 3 }", "Change it with set"),
        ("conditions.a = { CL = 1, set = { 'tail.aera' = 3 } }", "Did you mean tail.area?"),
        ("conditions.a = { CL = 1, set = { 'tail.area' = -3 } }", "is -3 ft^2"),
        ("conditions.a = { CL = 1, failed = 'left' }", "conditions.a: "),
        ("conditions.a = { CL = 1, set.propellers.main.mirror = 'same' }", "the number of propellers"),
        ("conditions.'a.b' = { CL = 1 }", "cannot name a condition"),
        ("conditions.a = { CL = [0, 1], throttle = [0, 1], points = 1000 }", "1,000,000 cases"),
        (CLIMB + "[targets]\n'climb.elevater' = [0, 1]", "Did you mean elevator?"),
        (CLIMB + "[targets]\n'clim.elevator' = [0, 1]", "Did you mean climb?"),
        (CLIMB + "[targets]\nelevator = [0, 1]", 'such as "climb.elevator"'),
        (CLIMB + "[targets]\n'climb.dCm_dCL' = [-0.06, -0.15]", "Write [-0.15, -0.06]"),
        (CLIMB + "[targets]\n'climb.rudder' = [0, 1]", "climb.rudder does not exist"),
        (CG + "[optimize]\nminimise = 'cg.x'", "Did you mean minimize?"),
        (CG + "[optimize]\nminimize = 'cg.x'\nmaximize = 'cg.x'", "both minimize and maximize"),
        (CG + "[optimize]\nminimize = 'tail.area'", "tail.area is not a variable"),
        (CG + "[optimize]\nprobability = 95", "0.95 for 95 percent"),
        (CG + "[optimize]\nprobability = 0.9", "nothing is uncertain"),
        (CG + "[sweep]\nsamples = 8\ngrid = 3", "both samples and grid"),
        (CG + "[sweep]\nsample = 8", "Did you mean samples?"),
        (CG + "[sweep]\nsamples = 0", "sweep.samples is 0"),
        (CG + "[sweep]\ntable = 'none.csv'", "there is no such file"),
        (CG + "'cg.z' = [0, 1]\n[sweep]\ngrid = 100_000", "10,000,000,000 points"),
        (CG + "'cg.z' = [0, 1]\n[sweep]\ngrid = { cg.x = 3 }", "no count for cg.z"),
        (CG + "[sobol]\nsamples = 1e9", "3,000,000,000 points"),
        (CG + "[sobol]\ngroups = { a = ['cg.z'] }", "cg.z is not a variable"),
        (CLIMB + "[sweep]", "sweep needs variables"),
        ("[variables]\n'cg.x' = [8, 9]\n[optimize]", "optimize needs a condition"),
        ("[calibrate]\nconstants = ['lambda_trun']", "Did you mean method.lambda_turn?"),
    ],
)
def test_a_mistake_gets_one_line_with_the_file_and_the_cause(read, text, message):
    with pytest.raises(pj.InputError, match=rf"\A[^\n]*study\.toml: [^\n]*{re.escape(message)}[^\n]*\Z"):
        read(text)


def test_a_missing_or_mistaken_aircraft_is_named(read):
    with pytest.raises(pj.InputError, match=r"study.toml: aircraft: .*plane.toml: there is no such file"):
        read("", aircraft="plane.toml")
    with pytest.raises(pj.InputError, match="this is an aircraft file"):
        pj.load_study("example:l761")


def test_odd_bounds_are_warned_of(read):
    with pytest.warns(pj.InputWarning, match="far from its starting value of 9 ft"):
        read("[variables]\n'cg.x' = [-0.5, 0.5]")
    with pytest.warns(pj.InputWarning, match="not all of that is possible: tail.x is 5 ft"):
        read("[variables]\n'tail.x' = [5, 30]")


def test_a_table_of_layouts(read, tmp_path):
    table, text = tmp_path / "layouts.csv", CLIMB + "[sweep]\ntable = 'layouts.csv'"
    table.write_text("cg.x;tail.z (mm);climb.CL\n8,5;100;0,5\n9;-200;1\n")
    expected = {"cg.x": [8.5 * FOOT, 9 * FOOT], "tail.z": [0.1, -0.2], "climb.CL": [0.5, 1]}
    assert {path: pytest.approx(column) for path, column in read(text).sweep.table.items()} == expected
    table.write_text("cg.x,tail.aera\n9,50\n")
    with pytest.raises(pj.InputError, match="Did you mean tail.area"):
        read(text)
    table.write_text("cg.x,mass\n9,\n")
    with pytest.raises(pj.InputError, match="mass has no values"):
        read(text)
    table.write_text("name,cg.x\nfirst,9\n")
    with pytest.warns(pj.InputWarning, match="'name' is not a path"):
        assert list(read(text).sweep.table) == ["cg.x"]


def test_the_manual_has_every_option():
    pages = {"optimize": "optimization", "sweep": "sweeps", "sobol": "sensitivity"}
    for job, options in JOBS.items():
        manual = (ROOT / f"docs/{pages.get(job, 'surrogates')}.md").read_text(encoding="utf-8")
        for name in {field.name for field in dataclasses.fields(options)} - {"seed"}:
            assert re.search(rf"`{name}[`=]|\n{name} =", manual), (job, name)


def _places(node, trail=()):
    children = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, child in children:
        yield (*trail, key)
        yield from _places(child, (*trail, key))


PLACES = list(_places(tomllib.loads(FIXTURE.read_text())))
OPTIONS = [field.name for options in JOBS.values() for field in dataclasses.fields(options)]
WORDS = st.sampled_from(
    sorted({key for place in PLACES for key in place if isinstance(key, str)} | {*OPTIONS, *JOBS, "failed"})
    + ["", "1 m", "0:1:0.5", "normal", "lognormal", "climb[0].Tc", "a\nb", "\0", "/", "example:"]
)
VALUES = st.recursive(
    st.floats() | st.integers() | st.booleans() | st.text(max_size=8) | st.dates() | WORDS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(PLACES), st.none() | VALUES, st.none() | WORDS)
def test_any_edit_is_read_or_refused_in_one_line(tmp_path_factory, place, value, key):
    node = data = tomllib.loads(FIXTURE.read_text())
    for step in place[:-1]:
        node = node[step]
    if key is not None and isinstance(node, dict):
        node[key] = node.pop(place[-1]) if value is None else value
    elif value is None:
        del node[place[-1]]
    else:
        node[place[-1]] = value
    file = tmp_path_factory.getbasetemp() / "edited-study.toml"
    file.write_text(tomlkit.dumps(data), encoding="utf-8")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pj.InputWarning)
        try:
            pj.load_study(file)
        except pj.InputError as error:
            assert str(error).isprintable() and len(str(error)) < 1100
