"""An airplane from its drawing alone, and properties that hold for every such airplane."""

import jax
import numpy as np
import pytest
from rows import one, with_differences

import propjax as pj
from propjax.design.rows.batch import Batch
from propjax.model.flags import BITS
from propjax.model.paths import walk
from propjax.model.result import GROUP_OF

SIZES = ["propellers.main.diameter", "propellers.main.rpm", "propellers.main.power"]
SIZES += ["wing.area", "wing.span", "tail.area", "tail.span"]
OUTPUTS = ["dCm_dCL", "elevator", "static_margin"]


@pytest.fixture(scope="module")
def plane():
    """The light single with a constant-speed propeller."""
    return pj.load(
        "example:light-single", {"propellers.main.blade_angle": "none", "propellers.main.rpm": 2500}
    )


def random_airplane(plane, seed):
    random = np.random.default_rng(seed)
    changes = {path: plane.get(path) * random.uniform(0.75, 1.3) for path in [*SIZES, "mass", "fin.area"]}
    spreads = {"cg.x": 0.15, "cg.z": 0.3, "tail.x": 0.8, "tail.z": 1.2, "wing.z": 0.8, "wing.sweep": 25}
    spreads |= {"wing.twist": 3, "wing.dihedral": 4, "propellers.main.z": 0.4, "propellers.main.tilt": 5}
    changes |= {path: plane.get(path) + random.uniform(-by, by) for path, by in spreads.items()}
    return plane.set(
        changes | {"wing.taper": random.uniform(0, 1), "tail.taper": random.uniform(0, 1)}
    ), random


def fly(plane, **condition):
    """In one form of condition, so with one compilation."""
    return one(plane, **{"CL": 0.7, "rpm": 2500, "sideslip": 0} | condition)


def derivatives(plane, **condition):
    sizes = np.array([plane.get(path) for path in SIZES])
    return with_differences(plane, SIZES, pj.Condition(**condition), OUTPUTS, sizes, 1e-5 * sizes)


def test_gradients_by_size_and_power_match_differences(plane):
    _, exact, differences = derivatives(plane, CL=0.8, throttle=0.9)
    for name in OUTPUTS:
        assert np.all(exact[name] != 0)
        assert exact[name] == pytest.approx(differences[name], rel=1e-4)


def test_a_sweep_of_every_number_equals_its_rows(plane):
    random, condition = np.random.default_rng(0), {"CL": 0.7, "rpm": 2500, "sideslip": 3, "flaps": 10}
    numbers = {
        path: value for path, spec, value in walk(plane) if isinstance(value, float) and not spec.words
    }
    del numbers["fin.dihedral"]  # a single fin must stay upright
    table = {path: value * random.uniform(0.95, 1, 800) for path, value in numbers.items()}
    swept = pj.sweep(plane, table, pj.Condition(**condition))
    assert len(table) > 50
    for row in (0, 1, 377, 799):
        alone = one(plane.set({path: column[row] for path, column in table.items()}), **condition)
        for name in swept.data_vars.keys() - {"feasible"}:
            assert swept[name].data[row] == pytest.approx(getattr(alone, name), rel=1e-8, abs=1e-9), name


def test_nothing_is_nan_on_random_airplanes(plane):
    good = 0
    for seed in range(40):
        airplane, random = random_airplane(plane, seed)
        condition = {"CL": random.uniform(0.15, 1.5), "throttle": random.choice([0, 0.05, 0.6, 1])}
        condition |= {"flaps": random.choice([0, 30]), "altitude": random.uniform(0, 6000)}
        values, exact, _ = derivatives(airplane, **condition)
        row = fly(airplane, sideslip=random.uniform(-10, 10), **condition)
        assert np.isfinite(jax.tree.leaves(row)).all() and all(np.isfinite(g).all() for g in exact.values())
        assert not values["flags"] & (BITS["no_trim"] | BITS["off_map"] | BITS["bad_input"])
        good += not row.flags
    assert good > 15


@pytest.mark.parametrize("seed", range(3))
def test_size_alone_changes_no_coefficient(plane, seed):
    small, random = random_airplane(plane, seed)
    scale = random.uniform(0.2, 5)
    powers = {
        "m": 1,
        "m^2": 2,
        "kg": 2,
        "W": 2,
    }  # the same wing loading and speed, so the same Tc, J and Mach
    large = small.set(
        {p: v * scale ** powers[s.unit] for p, s, v in walk(small) if s.unit in powers and v is not None}
    )
    large = large.set({"method.blade_reynolds": scale * small.method.blade_reynolds})
    before, after = fly(small, sideslip=3, flaps=10), fly(large, sideslip=3, flaps=10, rpm=2500 / scale)
    # The mass is not to scale, and with it go the manoeuvre and the modes.
    dynamic = ("maneuver_margin", "elevator_per_g")
    powers = {"neutral_point": 1, "rpm": -1, "power": 2}
    for name, group in GROUP_OF.items():
        if group != "modes" and name not in dynamic and getattr(before, name) is not None:
            expected = getattr(before, name) * scale ** powers.get(name, 0)
            assert getattr(after, name) == pytest.approx(expected, rel=1e-9, abs=1e-7), name


@pytest.mark.parametrize("seed", range(5))
def test_cm0_leaves_the_neutral_point_alone(plane, seed):
    airplane = random_airplane(plane, seed)[0]
    airplane = airplane.set({"tail.z": airplane.wing.z + 2.0})
    flat, cambered = (one(airplane.set({"wing.cm0": cm0}), CL=0.5, propellers_off=True) for cm0 in (0, -0.05))
    assert cambered.elevator < flat.elevator - 0.5
    assert abs(cambered.neutral_point - flat.neutral_point) < 0.005 * airplane.reference.chord


def test_a_governor_holds_rpm_and_power_until_the_fine_stop(plane):
    fast, slow, idle = fly(plane, CL=0.3), fly(plane, CL=1.0), fly(plane, CL=1.0, throttle=0)
    for row in (fast, slow):
        assert (row.rpm, row.power) == pytest.approx((2500, plane.get("propellers.main.power")))
        assert 0.5 < row.J * row.CT / row.CP < 2 / (2 + row.slipstream_factor)  # below the ideal efficiency
    assert fast.blade_angle > slow.blade_angle > idle.blade_angle == pytest.approx(10)
    assert idle.rpm < 2500 and idle.power == pytest.approx(0, abs=1e-3) and -0.05 < idle.Tc < 0
    assert not idle.flags


def test_a_stopped_propeller_is_a_small_drag(plane):
    row = fly(plane, rpm=0)
    assert np.isfinite(jax.tree.leaves(row)).all() and not row.flags
    assert row.rpm == 0 and -0.08 < row.Tc < -0.01


def test_power_lapses_with_altitude_only_on_request(plane):
    steady, lapsing = (fly(plane.set({"propellers.main.power_lapse": n}), altitude=5000) for n in (0, 1))
    assert lapsing.power / steady.power == pytest.approx(0.73612 / 1.225, rel=1e-4)


def test_flaps_add_lift_drag_downwash_and_room_before_the_stall(plane):
    up, down = fly(plane, CL=1.3), fly(plane, CL=1.3, flaps=30)
    assert down.alpha < up.alpha - 3 and down.CD > up.CD and down.Cm_tail_off < up.Cm_tail_off
    assert down.tail_downwash > up.tail_downwash and down.limits["stall"] > up.limits["stall"]


def test_an_all_moving_tail_trims_like_the_stabilizer(plane):
    plane = plane.set({"method.gap_loss": 0.0})  # an all-moving tail has no gap
    row, slab = fly(plane), fly(plane.set({"tail.elevator_chord": 1.0}))
    assert plane.tail.incidence + slab.elevator == pytest.approx(row.stabilizer)
    # The trim stops within 5e-8 degree.
    assert fly(plane.set({"tail.incidence": float(row.stabilizer)})).elevator == pytest.approx(0, abs=1e-7)


def test_the_effects_of_power_add_up(plane):
    tunnel = {"alpha": 6, "speed": 35, "elevator": -3}
    cases = {name: pj.Case(pj.Condition(**tunnel, propellers_off=name == "off")) for name in ("on", "off")}
    parts = {"CL": ["propeller", "wing", "tail"], "Cm": ["thrust", "normal", "wing", "tail"]}
    added = {name: [f"on.d{name}_{part}" for part in parts[name]] for name in parts}
    outputs = ["on.CL", "on.Cm", "off.CL", "off.Cm", *added["CL"], *added["Cm"]]
    row = Batch(plane, [], cases, outputs).values(np.empty((1, 0)))
    for name in parts:
        assert row[f"on.{name}"] - row[f"off.{name}"] == pytest.approx(sum(row[part] for part in added[name]))


def test_reversing_the_rotation_reverses_the_lateral_forces(plane):
    right, left = (fly(plane.set({"propellers.main.rotation": hand}), CL=1.0) for hand in ("right", "left"))
    assert right.Cn < 0 and right.Cl < 0 and right.rudder < 0  # it swings left, and needs right rudder
    assert right.CY_beta < 0 and right.Cl_beta < 0 < right.Cn_beta
    assert pytest.approx((-right.CY, -right.Cl, -right.Cn)) == (left.CY, left.Cl, left.Cn)
    assert left.dCm_dCL == pytest.approx(right.dCm_dCL)


def test_a_small_load_on_the_tail_costs_no_induced_drag(plane):
    # Munk: behind an elliptic wing, the tail's lift is tilted by as much as it spares the wing.
    clean = plane.set({"method.profile_drag_growth": 0, "wing.twist": 0, "wing.taper": 0.5, "tail.z": 0.8})
    rows = [fly(clean.set({"cg.x": plane.wing.x + dx}), throttle=0.01) for dx in (-0.3, 0.1, 0.5)]
    slope = np.polyfit([row.CL - row.CL_tail_off for row in rows], [row.CD for row in rows], 2)[1]
    spared = 2 * 0.7 * plane.wing.area / (np.pi * plane.wing.span**2)
    assert abs(slope) < 0.25 * spared


def test_taper_lessens_the_roll_that_comes_with_lift(plane):
    # Queijo's formula, with the centre of lift at about 0.43 semispan.
    def per_lift(taper):
        low, high = (fly(plane.set({"wing.taper": taper}), CL=CL, throttle=0.01) for CL in (0.3, 0.9))
        return np.degrees(high.Cl_beta - low.Cl_beta) / 0.6

    def theory(taper):
        return -1.5 * plane.wing.area / plane.wing.span**2 / (1 + taper) * (1 - 0.86 * (1 - taper))

    assert per_lift(0.4) - per_lift(1.0) == pytest.approx(theory(0.4) - theory(1.0), rel=0.3)


def test_a_flap_that_meets_the_fuselage_leaves_no_gap(plane):
    (name,), radius = plane.wing.flaps, plane.fuselage.diameter / 2
    centre, side, clear = (
        fly(plane.set({f"wing.flaps.{name}.y.0": y}), flaps=25).tail_downwash for y in (0, radius, 2 * radius)
    )
    assert side == pytest.approx(centre, abs=0.15) and clear < side - 0.5


def test_a_fin_that_loses_its_stability_as_it_leaves_the_swirl_is_flagged(plane):
    plane = plane.set({"method.preset": "l761"})
    rows = [fly(plane, CL=1.2, sideslip=sideslip) for sideslip in range(-14, 5)]
    unstable = [row for row in rows if row.Cn_beta < 0]
    assert unstable and all("fin_at_edge" in row.flag_names for row in unstable)
    assert "fin_at_edge" not in fly(plane, CL=1.2).flag_names
