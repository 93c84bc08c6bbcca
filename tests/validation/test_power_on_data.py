import numpy as np
import power_on_data
import pytest
from owned_misses import unowned_misses

# Stated here again, so that a tolerance cannot be loosened in one place alone.
TOLERANCES = {"mxs2_pitch": [0.015, 0.004], "mxs2_yaw": [0.0006, 0.0008], "delft": [0.010]}


@pytest.mark.parametrize("name", TOLERANCES)
def test_the_tunnel_models_have_their_measured_effects_of_power(shared, name):
    found = power_on_data.SOURCES[name](shared)
    assert [c.tolerance for c in found if c.tolerance] == TOLERANCES[name]
    assert unowned_misses(found) == {}
    assert sum(c.error / c.null_error for c in found if c.tolerance) < len(TOLERANCES[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["xp51", "jetstream", "aa1", "beaver"])
def test_the_airplanes_of_guessed_geometry_fly_at_every_measured_point(shared, name):
    assert all(np.isfinite(c.ours).all() for c in power_on_data.SOURCES[name](shared))
