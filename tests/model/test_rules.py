"""One list of rules: a file is refused exactly when a traced row's margin is negative."""

import warnings

import jax
import numpy as np
import pytest
from avl_models import LAYOUTS

import propjax as pj
from propjax.model import paths, rules

MAIN = "propellers.main."
SINGLE = "example:light-single"
TWIN = {MAIN + "mirror": "opposite", MAIN + "y": 2.0}
L761 = {"method.preset": "l761"}


def load(source, changes):
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
        return pj.load(source, changes)


def another(plane, path, **changes):
    """The changes that add a copy of a surface."""
    keys = {key: plane.get(f"{path}.{key}") for key in ("x", "z", "area", "span", "dihedral")} | changes
    return {f"surfaces.other.{key}": value for key, value in keys.items()}


PLANE = pj.load(SINGLE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (another(PLANE, "tail"), "surfaces.other coincides with tail"),
        (another(PLANE, "fin"), "surfaces.other coincides with fin"),
        (another(PLANE, "wing", area=8), "surfaces.other coincides with wing"),
        ({"tail.dihedral": 89.9}, "tail coincides with its own mirror image"),
        ({"tail.controls.tab": {"chord": 0.1, "span": [0.8, 0.2], "elevator": 1}}, "inner end comes first"),
        ({"tail.controls.tab": {"chord": 0.1, "span": [0.8, 1.2], "elevator": 1}}, "at most 1"),
        ({"tail.controls.tab.chord": 0.1}, "tail.controls.tab has no gain"),
        ({"wing.dihedral": 80}, "a wing's is at most 30"),
        ({"inertia": {"xx": 1000, "yy": 1500, "zz": 4000}}, "sum of the other two"),
        ({"inertia": {"xx": 1000, "yy": 1500, "zz": 2400, "xz": 1600}}, "square of xz"),
        ({"inertia": {"xx": 1e9, "yy": 1e9, "zz": 1e9}}, "inertias' unit"),
        (
            {f"surfaces.s{n}": {"x": 2 + n, "z": 2, "area": 1, "span": 2} for n in range(10)},
            "13 surfaces, but the limit is 12",
        ),
        ({"wing.sections": [{"x": 2, "y": y, "z": 0, "chord": 1} for y in (0, 4, 3, 5)]}, "turns back"),
        (L761 | {"tail.dihedral": 30}, "tail.dihedral is 30 deg, but the l761 preset"),
        (L761 | {"fin.y": 1}, "l761 preset"),
        (L761 | another(PLANE, "tail", x=-1), "has surfaces.other, but the l761 preset"),
        (L761 | {"wing.controls.flaperon": {"chord": 0.2, "aileron": 1}}, "has wing.controls"),
    ],
)
def test_an_impossible_airplane_gets_one_line(changes, message):
    with pytest.raises(pj.InputError, match=rf"\A{SINGLE}: .*{message}.*\Z"):
        load(SINGLE, changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"tail.x": PLANE.fin.x, "tail.z": PLANE.fin.z},  # a cruciform tail
        another(PLANE, "tail", dihedral=20),  # crosses the tail
        another(PLANE, "wing", x=PLANE.wing.x + 1.4, area=3),  # a flap just behind the wing
        another(PLANE, "wing", z=PLANE.wing.z + 0.3),
        {"fin.y": 0.3, "fin.dihedral": 120},  # crosses its own mirror image
        {"tail.x": -1.0},
    ],
)
def test_surfaces_may_cross_meet_and_lead(changes):
    assert rules.least_margin(load(SINGLE, changes)) > 0


@pytest.mark.parametrize(
    ("path", "limit"),
    [(MAIN + "y", PLANE.get(MAIN + "diameter") / 2), ("wing.flaps.main.y.1", PLANE.wing.span / 2)],
)
def test_a_margin_passes_through_zero_at_the_limit_with_a_slope(path, limit):
    plane = load(SINGLE, TWIN)
    margin, slope = jax.value_and_grad(lambda value: rules.least_margin(plane.set({path: value})))(limit)
    assert 0 <= margin < 1e-4 and abs(slope) > 0.1


def test_an_upright_surface_cannot_be_leant_by_a_row():
    assert "must be vertical" in rules.broken(PLANE.set({"fin.dihedral": 80}))


@pytest.mark.parametrize("layout", ["light-single", "twin-boom-h", "three-surface"])
def test_a_traced_row_is_possible_exactly_when_its_file_loads(tmp_path, layout):
    plane = load(SINGLE, TWIN) if layout == "light-single" else pj.import_avl(LAYOUTS / f"{layout}.avl").plane
    fixed = ("method", "fin.dihedral", "tail.y", "tail.z", "tail.at", MAIN + "blade", "fin.sections")
    free = {
        path: (spec, value)
        for path, spec, value in paths.walk(plane)
        if value is not None and not spec.words and not path.startswith(fixed) and ".sections.0" not in path
    }
    random, verdicts = np.random.default_rng(3), set()
    traced = jax.jit(rules.least_margin)
    for _ in range(40):
        changes = {}
        for path in random.choice(list(free), 4):
            spec, value = free[path]
            trial = value * np.exp(random.normal(0, 1.2))
            changes[str(path)] = trial if spec.allows(trial) else value
        changed = plane.set(changes)
        pj.save(changed, tmp_path / "row.toml")
        try:
            loads = bool(load(tmp_path / "row.toml", {}))
        except pj.InputError:
            loads = False
        assert loads == bool(traced(changed) >= 0) == (min(rules.margins(changed).values()) >= 0), changes
        verdicts.add(loads)
    assert verdicts == {True, False}
