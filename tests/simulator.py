"""An exported airplane in the real JSBSim."""

import numpy as np
import pytest

jsbsim = pytest.importorskip("jsbsim")
FOOT, POUND_FORCE = 0.3048, 4.4482216152605
_STATES = ["velocities/vt-fps", "aero/alpha-rad", "aero/beta-rad", "attitude/theta-rad", "attitude/phi-rad"]
_STATES += [f"velocities/{rate}-rad_sec" for rate in "pqr"]


def loaded(main):
    """From the path of aircraft/NAME/NAME.xml."""
    jsbsim.FGJSBBase().debug_lvl = 0
    sim = jsbsim.FGFDMExec(str(main.parents[2]))
    assert sim.load_model(main.stem)
    return sim


def trimmed(main, speed, climb_angle=0.0, altitude=1000.0, **properties):
    sim = loaded(main)
    sim["ic/lat-geod-deg"] = 45.0  # where gravity is the standard one
    sim["ic/h-sl-ft"], sim["ic/vt-fps"], sim["ic/gamma-deg"] = altitude / FOOT, speed / FOOT, climb_angle
    for name, value in properties.items():
        sim[name] = value
    sim.run_ic()
    sim["propulsion/set-running"] = -1
    sim["simulation/do_simple_trim"] = 1
    return sim


def history(sim, seconds, names):
    rows = []
    for _ in range(round(seconds / sim.get_delta_t())):
        sim.run()
        rows.append([sim[name] for name in names])
    return np.array(rows)


def roots_after_doublets(sim):
    """Of the linear system that best fits the free motion, once all three controls have been moved."""
    sim.set_dt(1 / 1000)
    start = np.array([sim[name] for name in _STATES])
    for change, seconds in ((0.01, 0.3), (-0.02, 0.3), (0.01, 0.01)):
        for control in ("elevator", "aileron", "rudder"):
            sim[f"fcs/{control}-cmd-norm"] += change
        history(sim, seconds, [])
    motion = history(sim, 4, _STATES)[::20] - start
    before = np.column_stack([motion[:-1], np.ones(len(motion) - 1)])
    step = np.linalg.lstsq(before, motion[1:], rcond=None)[0][:-1]
    return np.log(np.linalg.eigvals(step).astype(complex)) / 0.02
