"""Exported airplanes, flown in the real JSBSim against our own trim and modes."""

import functools
from pathlib import Path

import numpy as np
import pytest
from command import propjax
from nonlinear_flight import nearest_mode
from simulator import FOOT, POUND_FORCE, history, loaded, roots_after_doublets, trimmed

import propjax as pj
from propjax.files.jsbsim.markup import thinned

SOURCES = {
    "single": "example:light-single",
    "twin": Path(__file__).parents[2] / "studies" / "twin-airplane.toml",
    "uav": "example:uav",
}
SPEEDS = {"single": (55.0, 36.0), "twin": (80.0, 52.0), "uav": (18.0, 12.0)}  # of cruise and climb
PLANES = ["single", *(pytest.param(name, marks=pytest.mark.slow) for name in ("twin", "uav"))]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    return functools.cache(
        lambda name: pj.export(SOURCES[name], "jsbsim", tmp_path_factory.mktemp(name)).files[0]
    )


def ours(name, speed, climb_angle, **rest):
    condition = pj.Condition(speed=speed, climb_angle=climb_angle, altitude=1000, **rest)
    found = pj.analyze(SOURCES[name], condition, "alpha,elevator,throttle,rpm,rudder,aileron,modes")
    assert found.flags == [[]]
    return {key: values[0] for key, values in found.outputs.items()}


def flights(name):
    return zip(SPEEDS[name], (0.0, 5.0), strict=True)


@pytest.mark.parametrize("name", PLANES)
def test_jsbsim_trims_where_we_do_and_stays_there(exported, name):
    for speed, climb_angle in flights(name):
        sim, row = trimmed(exported(name), speed, climb_angle), ours(name, speed, climb_angle)
        assert sim["aero/alpha-deg"] == pytest.approx(row["alpha"], abs=0.1)
        assert sim["fcs/elevator-pos-deg"] == pytest.approx(row["elevator"], abs=0.1)
        # Thrust, torque or P-factor counted twice would show in these.
        assert sim["fcs/throttle-cmd-norm"] == pytest.approx(row["throttle"], rel=0.03)
        assert sim["propulsion/engine/propeller-rpm"] == pytest.approx(np.mean(row["rpm"]), rel=0.02)
        assert sim["fcs/rudder-pos-deg"] == pytest.approx(row["rudder"], abs=0.15)
        assert sim["fcs/left-aileron-pos-deg"] == pytest.approx(row["aileron"], abs=0.05)
        later = history(sim, 10, ["velocities/vt-fps", "attitude/phi-deg"])
        assert np.ptp(later[:, 0]) < 0.01 * speed / FOOT and np.ptp(later[:, 1]) < 0.5


@pytest.mark.parametrize("name", PLANES)
def test_a_doublet_shows_our_short_period_and_dutch_roll(exported, name):
    for speed, climb_angle in flights(name):
        row = ours(name, speed, climb_angle)
        roots = roots_after_doublets(trimmed(exported(name), speed, climb_angle))
        for mode in ("short_period", "dutch_roll"):
            pair = row[f"{mode}_frequency"], row[f"{mode}_damping"]
            assert nearest_mode(roots, *pair) == pytest.approx(pair, rel=0.05)


def test_flaps_trim_as_ours_do(exported):
    sim = trimmed(exported("single"), 30.0, -3.0, **{"fcs/flap-cmd-norm": 0.75})
    row = ours("single", 30.0, -3.0, flaps=30)
    assert sim["fcs/flap-pos-deg"] == 30
    assert sim["aero/alpha-deg"] == pytest.approx(row["alpha"], abs=0.1)
    assert sim["fcs/elevator-pos-deg"] == pytest.approx(row["elevator"], abs=0.2)


@pytest.mark.parametrize("name", PLANES)
def test_it_stands_on_its_gear_and_a_simple_pilot_takes_off(exported, name):
    sim, climb = loaded(exported(name)), SPEEDS[name][1] / FOOT
    sim.load_ic("init-runway", True)
    sim.run_ic()
    parked = history(sim, 3, ["position/h-agl-ft", "attitude/theta-deg", "velocities/vg-fps"])
    assert np.abs(parked - parked[0]).max() < 0.05
    for engine in range(len(pj.load(SOURCES[name]).propeller_names)):
        sim[f"fcs/throttle-cmd-norm[{engine}]"] = 1.0
    for _ in range(120 * 45):
        heading = np.sin(sim["attitude/psi-rad"])
        wanted = 0.15 if sim["velocities/vt-fps"] > 0.85 * climb or not sim["gear/wow"] else 0.0
        sim["fcs/elevator-cmd-norm"] = (
            3 * (sim["attitude/theta-rad"] - wanted) + 0.3 * sim["velocities/q-rad_sec"]
        )
        sim["fcs/aileron-cmd-norm"] = -2 * sim["attitude/phi-rad"]
        sim["fcs/rudder-cmd-norm"], sim["fcs/steer-cmd-norm"] = 2 * heading, -2 * heading
        sim.run()
    assert sim["position/h-agl-ft"] > 100 and abs(sim["attitude/phi-deg"]) < 5


@pytest.mark.slow
def test_an_engine_out_yaws_and_rolls_the_twin_as_it_does_ours(exported):
    plane, sim = pj.load(SOURCES["twin"]), loaded(exported("twin"))
    sim["ic/h-sl-ft"], sim["ic/vt-fps"], sim["ic/alpha-deg"] = 1000 / FOOT, 50 / FOOT, 6.0
    sim.run_ic()
    sim["propulsion/set-running"] = -1
    sim["fcs/throttle-cmd-norm[0]"], sim["fcs/throttle-cmd-norm[1]"] = 0.0, 1.0
    for _ in range(3):
        sim.run_ic()
        sim.get_propulsion().get_steady_state()
    sim.run_ic()
    frictionless = plane.set({"method.engine_friction": 0.0})  # as JSBSim's motor is
    row = pj.analyze(
        frictionless, pj.Condition(alpha=6, speed=50, altitude=1000, failed="main:right"), "Cl,Cn"
    )
    scale = sim["aero/qbar-area"] * sim["metrics/bw-ft"]
    roll, yaw = (sim[f"moments/{axis}-total-lbsft"] / scale for axis in "ln")
    sin, cos = np.sin(np.radians(6)), np.cos(np.radians(6))
    assert yaw * cos - roll * sin == pytest.approx(row["Cn"][0], rel=0.05)
    assert roll * cos + yaw * sin == pytest.approx(row["Cl"][0], rel=0.1)
    assert sim["inertia/ixz-slugs_ft2"] * POUND_FORCE * FOOT == pytest.approx(-plane.inertia.xz, rel=1e-3)


def test_thinning_keeps_a_table_within_its_tolerance():
    x, y = np.linspace(0, 3, 61), np.arange(4.0)
    values, axes = thinned(np.sin(x)[:, None] + 1e-4 * y, {"x": x, "y": y}, 0.01)
    assert list(axes) == ["x"] and len(values) < 15
    assert np.interp(x, axes["x"], values) == pytest.approx(np.sin(x), abs=0.0102)


def test_a_name_stays_text_and_nothing_is_replaced(empty_folder):
    text = pj.load(SOURCES["single"])
    pj.save(type(text)(**vars(text) | {"name": '../<b> & "x"'}), "plane.toml")
    words = "export", "plane.toml", "--to", "jsbsim", "--out", "root"
    main = Path(propjax(*words, "--json").json["files"][0])
    assert main == Path("root/aircraft/b-x/b-x.xml") and loaded(main.resolve())
    assert propjax(*words).refused("already exists")


@pytest.mark.parametrize(
    ("change", "cause"),
    [("mass=none", "mass"), ("propellers.main.power=none", "power"), ("method.preset=l761", "general")],
)
def test_an_airplane_that_cannot_fly_there_is_refused(empty_folder, change, cause):
    assert propjax("export", SOURCES["single"], "--set", change, "--to", "jsbsim", "--out", "root").refused(
        cause
    )
    assert not Path("root").exists()
