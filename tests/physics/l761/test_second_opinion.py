"""The chain against a separate NumPy version of L-761, which has no automatic differentiation."""

import numpy as np
import numpy_chain
import pytest
from workload import layouts

import propjax as pj

TOLERANCE = {"alpha": 1e-9, "elevator": 1e-8, "dCm_dCL": 2e-9, "static_margin": 5e-9}
OTHER_NUMBERS = {
    "mass": 2400.0,
    "propellers.main.power": 6e5,
    "propellers.main.x": -0.3,
    "method.lambda_wing": 1.2,
    "method.lambda_tail": 1.4,
    "method.lambda_turn": 0.8,
    "method.lambda_turn_wing": 0.5,
    "method.slipstream_pressure": 0.9,
    "method.downwash_offset": 0.5,
    "method.normal_force": 1.1,
    "method.boundary_layer": -0.1,
}


@pytest.mark.parametrize(("CL", "changes"), [(0.3, {}), (0.9, {}), (1.3, {}), (0.7, OTHER_NUMBERS)])
def test_both_versions_agree_on_every_layout(CL, changes, monkeypatch):
    plane, table = pj.load("example:l761").set(changes), layouts(5000, seed=761)
    ours = pj.sweep(plane, table, pj.Condition(CL=CL), numpy_chain.OUTPUTS)
    theirs = numpy_chain.sweep(plane, table, CL)
    # Central differences fail at the slipstream's sharp edge. Doubling their step shows by how much.
    monkeypatch.setattr(numpy_chain, "STEP", 2 * numpy_chain.STEP)
    coarser = numpy_chain.sweep(plane, table, CL)
    for name, tolerance in TOLERANCE.items():
        difference, doubt = abs(ours[name].data - theirs[name]), abs(coarser[name] - theirs[name])
        assert np.quantile(difference, 0.99) < tolerance, name
        assert (difference < tolerance + 4 * doubt).all(), name
