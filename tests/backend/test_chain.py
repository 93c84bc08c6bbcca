"""The whole chain on every layout, through the back end and through XLA."""

import warnings
from pathlib import Path

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import propjax as pj
from propjax.backend.xla import XlaProgram
from propjax.design.rows import kernel
from propjax.design.rows.batch import Batch
from propjax.design.rows.trouble import FAILED
from propjax.physics.flight.row import available

pytestmark = pytest.mark.slow
OUTPUTS = ("alpha", "elevator", "dCm_dCL", "static_margin", "Cn_beta", "Cl_p", "Cm_q")
LAYOUTS = sorted((Path(__file__).parents[1] / "avl" / "layouts").glob("*.avl"))
EXAMPLES = ("l761", "light-single", "uav", "a54f14")


def agree(plane, monkeypatch, **condition):
    flight, rows = pj.Condition(CL=0.7, **condition), 45
    names = [f"row.{name}" for name in OUTPUTS if name in available(plane, flight)]
    random = np.random.default_rng(0)
    cg = plane.cg.x + 0.1 * plane.reference.chord * random.normal(size=rows)
    X = np.column_stack(
        [cg, plane.wing.span * random.uniform(0.9, 1.1, rows), random.uniform(0.2, 1.2, rows)]
    )
    X[3, 0], X[9, 1], X[20, 2], X[-1, 2] = np.nan, np.inf, np.nan, 40

    def values():
        kernel.kernel.cache_clear()
        return Batch(plane, ["cg.x", "wing.span", "row.CL"], {"row": pj.Case(flight)}, names).values(X)

    ours = values()
    monkeypatch.setattr(kernel, "compiled", lambda *given, **_: XlaProgram(*given[:3], "float64"))
    jax.config.update("jax_disable_most_optimizations", True)  # with them XLA takes many minutes
    try:
        theirs = values()
    finally:
        jax.config.update("jax_disable_most_optimizations", False)
        kernel.kernel.cache_clear()
        jax.clear_caches()
    sound = (theirs["row.flags"] & FAILED) == 0
    assert sound.sum() >= 35
    assert_array_equal(ours["row.flags"] & FAILED, theirs["row.flags"] & FAILED)
    assert_array_equal(ours["row.flags"][sound], theirs["row.flags"][sound])
    for name in names:
        assert_allclose(ours[name][sound], theirs[name][sound], 1e-11, 1e-11, equal_nan=False, err_msg=name)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples(name, monkeypatch):
    agree(pj.load(f"example:{name}"), monkeypatch, **({"Tc": 0.2} if name == "a54f14" else {}))


@pytest.mark.parametrize("file", LAYOUTS, ids=lambda file: file.stem)
def test_the_layouts(file, monkeypatch):
    with warnings.catch_warnings(action="ignore"):
        plane = pj.import_avl(file).plane
    agree(plane, monkeypatch)
