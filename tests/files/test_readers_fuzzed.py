"""Whatever a file holds, a reader returns a result or one line of refusal."""

import os
import re
import warnings

import jax
import numpy as np
import pytest
from avl_models import HEAD, TAIL, WING, surface
from hypothesis import given, settings
from hypothesis import strategies as st
from test_aircraft_file import FIXTURE
from test_blade_files import PE0, QPROP, XROTOR
from test_measurements import SINGLE
from test_propeller_files import JSBSIM

import propjax as pj
from propjax.files.avl.importer import read_avl
from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.map import read_map
from propjax.files.tables.tunnel import read_tunnel
from propjax.model import paths

EXAMPLES = int(os.environ.get("PROPJAX_FUZZ", 60))
fuzz = settings(max_examples=EXAMPLES, derandomize=True, deadline=None, database=None)
NASTY = [
    "",
    "0",
    "-1",
    "1e308",
    "1e-320",
    "1e9",
    "nan",
    "-inf",
    "true",
    "[]",
    "{}",
    '"none"',
    '"9**9**9 m"',
    "9" * 400,
]
NASTY += [
    ",",
    ";",
    "\t",
    "\n",
    '"',
    "\0",
    "#",
    "(",
    "1,5",
    "1979-05-27",
    "[[1]]",
    "{x=1}",
    '"\\n"',
    '"\\u0000"',
    "²",
]
WORDS = st.sampled_from(NASTY) | st.text(max_size=5) | st.floats(-50, 50).map("{:.3g}".format)


def load_map(path):
    return pj.load(FIXTURE, {"propellers.main.map": path})


def load_curves(path):
    return pj.load("example:light-single", {"power_off.table": path})


def import_with_masses(path):
    path.with_suffix(".avl").write_text(HEAD + WING)
    path.with_suffix(".mass").write_bytes(path.read_bytes())
    return read_avl(path.with_suffix(".avl"))


APC_ROWS = "V J Ct Cp\n(mph) (Adv_Ratio) - -\n0 0 0.1 0.05\n5 0.3 0.08 0.05\n9 0.6 0.03 0.03\n"
FIN = surface("Fin", "5 0 0 1 0\nNACA\n0012", "5.2 0 1 0.6 0", keywords="SCALE\n1 1 1")
SAMPLES = {
    "aircraft": (pj.load, FIXTURE.read_text()),
    "map": (
        load_map,
        "J,CT,CP,K,beta\n0,0.1,0.06,0,15\n0.6,0.04,0.03,0.02,15\n0,0.16,0.15,0,25\n1,0.06,0.07,0.05,25\n",
    ),
    "run": (load_map, "J CT CP rpm\n0.1 0.12 0.06 3000\n0.4 0.08 0.05 3000\n0.7 0.02 0.03 3000\n"),
    "jsbsim": (load_map, JSBSIM),
    "apc": (lambda path: read_map([path]), f"10x7\nPROP RPM = 1000\n{APC_ROWS}PROP RPM = 2000\n{APC_ROWS}"),
    "blade": (
        lambda path: read_blade(path, 2),
        "r (mm);chord (mm);beta\n200;100;40\n600;120;25,5\n1000;60;15\n",
    ),
    "sections": (
        lambda path: read_blade(path, 2),
        "r/R,c/R,beta,airfoil,camber\n0.2,0.1,40,NACA 4412,\n0.6,0.1,25,,0.03\n1,0.05,15,E63,\n",
    ),
    "qprop": (lambda path: read_blade(path, 2), QPROP),
    "xrotor": (lambda path: read_blade(path, 2), XROTOR),
    "apc blade": (lambda path: read_blade(path, 2), PE0),
    "blocks": (
        lambda path: read_map([path]),
        "# pitch 15 deg\nrun,J,CT,CP\n1,0,0.1,0.06\n2,0.3,0.08,0.05\n3,0.6,0.04,0.03\n"
        "beta = 25, 5000 rpm\n4,0,0.16,0.15\n5,0.5,0.12,0.12\n6,1,0.06,0.07\nmean,0.4,0.093,0.08\n",
    ),
    "measurements": (
        lambda path: pj.read_measurements(path, SINGLE),
        "flaps 20, V in kt\nalpha;V;Tc;Cm\n2;60;off;0,1\n4;60;0,5;0\n6;50;0,5;-0,1\n",
    ),
    "tunnel": (
        lambda path: read_tunnel([path]),
        "tail off\nalpha CL Cm\n0 0.2 0\n4 0.5 0.02\n# i_t = -4\n0 0.1 0.1\n4 0.4 0.05\n",
    ),
    "curves": (load_curves, "alpha,CL,Cm,downwash\ndeg,-,-,deg\n0,0.2,0.03,1\n4,0.5,,2\n8,0.9,-0.05,4\n"),
    "avl": (read_avl, HEAD + WING + TAIL + FIN),
    "mass": (import_with_masses, "Lunit = 1 m\nMunit = 1 kg\n* 1 1 1 1\n+ 0 0 0 0\n300 0.6 0 0\n"),
}


def assert_clear(read):
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
        try:
            result = read()
        except pj.InputError as error:
            assert len(str(error).splitlines()) == 1 and len(str(error)) < 1000
        else:
            if isinstance(result, pj.Aircraft):
                assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(result))


@pytest.mark.parametrize("kind", SAMPLES)
@fuzz
@given(data=st.data())
def test_a_damaged_file(tmp_path_factory, kind, data):
    read, sample = SAMPLES[kind]
    tokens = re.findall(r'"[^"]*"|[\w.-]+|.', sample, re.DOTALL)
    places = st.sampled_from([i for i, token in enumerate(tokens) if token != " "])
    for place, word in data.draw(st.lists(st.tuples(places, WORDS | st.sampled_from(tokens)), max_size=3)):
        tokens[place] = word
    path = tmp_path_factory.getbasetemp() / f"fuzzed-{kind}.txt"
    path.write_bytes("".join(tokens).encode() + data.draw(st.just(b"") | st.binary(max_size=8)))
    assert_clear(lambda: read(path))


@pytest.fixture(scope="module")
def known():
    return [path for path, _, _ in paths.walk(pj.load(FIXTURE))]


@fuzz
@given(data=st.data())
def test_any_changes(known, data):
    keys = st.sampled_from(known + sorted({path.rpartition(".")[0] for path in known})) | st.text(max_size=8)
    changes = data.draw(st.dictionaries(keys, WORDS | st.floats() | st.just("none"), max_size=3))
    assert_clear(lambda: pj.load(FIXTURE, changes))
