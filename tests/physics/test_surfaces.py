"""One model for every surface: descriptions of an airplane that must agree, and smooth gradients."""

import dataclasses

import numpy as np
import pytest
from rows import some, with_differences

import propjax as pj
from propjax.design.rows.batch import Batch
from propjax.model.planform import stations
from propjax.model.surface import Control, Section, Surface, Tail, Wing
from propjax.numerics.tree import Named

FORCES = ["CL", "Cm", "CX", "CY", "Cl", "Cn"]
SKEWED = {"alpha": 5, "speed": 35, "Tc": 0.4, "sideslip": 4, "elevator": -3, "aileron": 2, "rudder": 0}


@pytest.fixture(scope="module")
def single():
    return pj.load("example:light-single")


def forces(plane, **changes):
    return pytest.approx(vars(some(plane, FORCES, **SKEWED | changes)), abs=1e-10)


def test_a_v_tail_without_dihedral_is_the_flat_tail(single):
    mixed = Named({"ruddervator": Control(chord=single.tail.elevator_chord, elevator=1.0, rudder=1.0)})
    # The rudder's gain would count the hinge's gap a second time.
    flat = single.set({"method.gap_loss": 0.0})
    vee = dataclasses.replace(flat, tail=dataclasses.replace(flat.tail, elevator_chord=None, controls=mixed))
    assert forces(vee, rudder=5).expected == forces(flat, rudder=5)
    upright, inverted = (
        np.subtract(
            *(some(vee.set({"tail.dihedral": angle}), FORCES, **SKEWED | {"rudder": r}).Cn for r in (5, 0))
        )
        for angle in (35, -35)
    )
    fin_alone = forces(flat, rudder=5).expected["Cn"] - forces(flat).expected["Cn"]
    assert max(upright, inverted) < 1.3 * fin_alone < 0


def test_a_trapezoid_is_its_own_two_sections(single):
    def by_sections(surface, **kept):
        chords = [
            Section(**{key: float(getattr(s, key)) for key in ("x", "y", "z", "chord", "incidence")})
            for s in stations(surface)
        ]
        return type(surface)(sections=tuple(chords), **{key: getattr(surface, key) for key in kept["keys"]})

    redrawn = dataclasses.replace(
        single,
        wing=by_sections(single.wing, keys=("zero_lift_angle", "cm0", "flaps")),
        tail=by_sections(single.tail, keys=("elevator_chord",)),
        fin=by_sections(single.fin, keys=("rudder_chord",)),
    )
    assert forces(redrawn, flaps=20).expected == forces(single, flaps=20)
    changes = {"wing.span": 12.0, "wing.taper": 0.4, "wing.sweep": 10.0, "tail.x": 7.0, "fin.area": 2.0}
    assert forces(redrawn.set(changes)).expected == forces(single.set(changes))


@pytest.mark.slow
def test_the_order_and_names_of_surfaces_change_nothing(single):
    canard = Surface(x=0.6, z=0.2, area=0.8, span=2.4)
    strakes = Surface(x=5.5, y=1.0, z=-0.6, area=0.4, span=0.6, dihedral=-70.0)
    first, second = (
        dataclasses.replace(single, surfaces=Named(zip("ab", pair, strict=True)))
        for pair in ((canard, strakes), (strakes, canard))
    )
    assert forces(first).expected == pytest.approx(forces(second).expected, abs=1e-7)
    assert abs(forces(first).expected["Cm"] - forces(single).expected["Cm"]) > 0.01


def test_symmetric_flight_is_the_same_whether_or_not_the_left_side_is_worked(single):
    given = {"alpha": 5, "speed": 35, "Tc": 0.4, "elevator": -3}
    quick = some(single, ["CL", "Cm", "CX"], **given)
    whole = some(single, FORCES, **given, sideslip=0, aileron=0, rudder=0)
    assert (quick.CL, quick.Cm, quick.CX) == pytest.approx((whole.CL, whole.Cm, whole.CX), abs=1e-12)


def test_a_wing_alone_has_the_lift_and_drag_of_helmbold_and_prandtl():
    eta = np.sin(np.linspace(0, np.pi / 2, 13))
    chords = np.sqrt(1 - eta**2)
    ellipse = tuple(Section(x=-c / 4, y=8 * y, z=0.0, chord=c) for y, c in zip(eta, chords, strict=True))
    plane = pj.Aircraft(
        cg=pj.Point(x=0.0, z=0.0), wing=Wing(sections=ellipse), method=pj.Method(preset="avl"), cd=0.0
    )
    row, aspect = some(plane, ["CL", "CD"], alpha=2), plane.wing.span**2 / plane.wing.area
    assert pytest.approx(2 * np.pi * np.radians(2) * aspect / (2 + np.hypot(aspect, 2)), rel=0.02) == row.CL
    assert pytest.approx(row.CL**2 / (np.pi * aspect), rel=0.03) == row.CD


def test_fins_strengthen_a_tail_wherever_it_meets_them(single):
    # In AVL these fins raise the lift slope 1.31 times if they stand on the tips, and 1.41 if halfway.
    tail = Tail(x=6.6, z=0.0, area=3.0, span=3.0)
    fins = dataclasses.replace(
        single.fin, x=6.6, y=1.5, area=1.5, span=1.5, taper=1.0, sweep=0.0, _upright=None
    )
    plane = dataclasses.replace(single, tail=tail, fin=fins, fuselage=None, propellers=Named()).set(
        {"method.preset": "avl"}
    )
    batch = Batch(plane, ["fin.z", "fin.y"], {"row": pj.Case(pj.Condition(alpha=0))}, ["row.Cm_elevator"])
    apart = batch.values(np.array([[0.0, 4.0]]))["row.Cm_elevator"]
    joined = batch.values(np.column_stack([np.linspace(-0.75, 0.75, 31), np.full(31, 1.5)]))[
        "row.Cm_elevator"
    ]
    assert np.all((joined / apart > 1.15) & (joined / apart < 1.45)) and np.ptp(joined / apart) < 0.08
    # No near miss at the corner, from any side, gives more than the junction does.
    near = np.random.default_rng(0).normal([0.75, 1.5], 0.03, (400, 2))
    gains = batch.values(near)["row.Cm_elevator"] / apart
    assert np.all((gains > 1) & (gains < 1.45))


def test_the_wake_passes_the_tail_at_the_alpha_that_its_height_implies(single):
    plane = dataclasses.replace(single, fuselage=None, fin=None).set({"tail.z": single.wing.z + 0.3})
    alphas = np.linspace(-4, 16, 41)
    run = some(plane, ["tail_q_ratio", "tail_downwash"], alpha=alphas, propellers_off=True)
    arm, deepest = plane.tail.x - plane.wing.x - 1.2, run.tail_q_ratio.argmin()
    assert 0.85 < run.tail_q_ratio[deepest] < 0.98
    assert np.radians(alphas - run.tail_downwash)[deepest] * arm == pytest.approx(0.35, abs=0.25)
    # Until it gets there it comes nearer, so the downwash grows faster than afterwards.
    slope = np.gradient(run.tail_downwash, alphas)
    assert slope[8] > 1.1 * slope[-1]


def turns(values):
    """How often a curve changes its direction, by more than a tenth of its greatest size."""
    count, extreme, rising = 0, values[0], None
    for value in values:
        if rising is not None and (value > extreme) == rising:
            extreme = value
        elif abs(value - extreme) > 0.1 * np.abs(values).max():
            count, extreme, rising = count + (rising is not None), value, value > extreme
    return count


def test_no_strip_leaves_a_ripple_as_a_propeller_moves_along_the_span(single):
    twin = single.set(
        {"propellers.main.y": 2.0, "propellers.main.mirror": "opposite", "propellers.main.x": 0.9}
    )
    twin = dataclasses.replace(twin.set({"propellers.main.z": 0.7}), tail=None, fin=None, fuselage=None)
    X, condition = np.linspace(1.0, 4.4, 161)[:, None], pj.Condition(alpha=6, speed=30, Tc=0.6)
    for diameter in (1.9, 1.0):
        plane = twin.set({"propellers.main.diameter": diameter})
        _, exact, differences = with_differences(plane, ["propellers.main.y"], condition, ["CL"], X, [1e-5])
        assert exact["CL"] == pytest.approx(differences["CL"], abs=1e-7)
        assert turns(exact["CL"][:, 0]) <= 1  # a ripple would turn twice for each strip


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("canard", "surfaces.canard.x"),
        pytest.param("v-tail", "tail.dihedral", marks=pytest.mark.slow),
        pytest.param("twin-boom", "tail.x", marks=pytest.mark.slow),
        pytest.param("flying-wing", "wing.sweep", marks=pytest.mark.slow),
    ],
)
def test_gradients_agree_with_differences_on_other_layouts(name, path):
    plane, outputs = pj.load(f"example:{name}"), ["elevator", "static_margin", "Cn_beta"]
    paths = [path, "cg.z", f"propellers.{next(iter(plane.propellers))}.z"]
    X = [plane.get(path) for path in paths]
    values, exact, differences = with_differences(plane, paths, pj.Condition(CL=0.6), outputs, X, [1e-5] * 3)
    assert not values["flags"].any() and np.all(exact["static_margin"] != 0)
    for output in outputs:
        assert exact[output] == pytest.approx(differences[output], rel=1e-4, abs=1e-7)
