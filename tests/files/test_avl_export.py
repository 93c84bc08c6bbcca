import numpy as np
import pytest
from avl_models import HEAD, LAYOUTS, WING, hinged, in_avl, surface

import propjax as pj
from propjax.model.body import volume
from propjax.model.planform import station_at, stations

NAMES = sorted(path.stem for path in LAYOUTS.glob("*.avl"))
SLOPES = ["dCL/dalpha", "dCY/dbeta", "dCl'/dbeta", "dCn'/dbeta", "dCm/dq'", "dCl'/dp'"]
CONTROLS = ["dCm/delevator", "dCn'/drudder", "dCl'/daileron", "dCL/dflap"]
# Sections from tip to root and from top to bottom, a flap of its own, a stated hinge axis and a toed winglet.
AWKWARD = (
    HEAD
    + surface("Wing", "0.25 5 0.3 0.75 1\nNACA\n2412", "0 0 0 1.5 -4\nNACA\n2412")
    + hinged("Flap", "flap 1 0 0 0 0 1", "1.5 0 0 0.5 6", "1 5 0.3 0.25 2")
    + hinged("Winglet", "rudder 1 0.6 0 0 0 -1", "0.7 5 1.3 0.5 3", "0.25 5 0.3 1 3")
    + hinged("Tail", "elevator 1 0.6 0 1 0 1", "6 -2 1 0.6 -1", "5 0 0.6 1 -1")
    + surface("Fin", "5.3 0 2 0.7 2", "5 0 0.6 1 2", keywords="")
)


def lifting_angles(surface):
    along = station_at(stations(surface), np.linspace(0, 1, 11))
    return np.array([*along[1:5], np.radians(along.incidence - along.zero_lift_angle), along.cm0])


@pytest.mark.parametrize("units", ["si", "imperial"])
@pytest.mark.parametrize("source", ["example:light-single", "example:uav"])
def test_an_exported_airplane_imports_as_itself(tmp_path, source, units):
    plane = pj.load(source, {"units": units, "fin.incidence": 2})
    back = pj.import_avl(pj.export(plane, "avl", tmp_path).files[0]).plane
    for path, ours in plane.every_surface.items():
        np.testing.assert_allclose(lifting_angles(back.every_surface[path]), lifting_angles(ours), atol=1e-3)
    assert (*back.reference, back.mass, back.cg.x) == pytest.approx(
        (*plane.reference, plane.mass, plane.cg.x)
    )
    assert volume(back.fuselage) == pytest.approx(volume(plane.fuselage), rel=0.01)
    aileron = back.wing.controls["aileron"]
    assert (*aileron.span, aileron.aileron) == pytest.approx((*plane.wing.aileron_span, 1))
    assert (back.tail.controls["elevator"].elevator, back.fin.controls["rudder"].rudder, back.units) == (
        1,
        1,
        units,
    )


def test_a_control_in_two_stretches_leaves_the_gap_between_them_still(tmp_path):
    controls = {
        "in": {"span": [0.1, 0.3], "chord": 0.2, "flaps": 1},
        "out": {"span": [0.4, 0.6], "chord": 0.3, "flaps": 1},
    }
    plane = pj.load("example:light-single", {"wing.flaps": "none", "wing.controls": controls})
    back = pj.import_avl(pj.export(plane, "avl", tmp_path).files[0]).plane
    flaps = [(*c.span, c.chord) for c in back.wing.controls.values() if c.flaps]
    np.testing.assert_allclose(flaps, [(0.1, 0.3, 0.2), (0.4, 0.6, 0.3)], atol=0.003)


def test_no_file_is_replaced(tmp_path):
    (tmp_path / "plane.avl").write_text(HEAD + WING)
    with pytest.raises(pj.InputError, match="plane.avl already exists"):
        pj.export("example:uav", "avl", tmp_path / "plane.avl")
    assert [path.name for path in tmp_path.iterdir()] == ["plane.avl"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [*NAMES, "awkward"])
def test_avl_finds_the_same_airplane_after_import_and_export(tmp_path, name):
    original = LAYOUTS / f"{name}.avl"
    if name == "awkward":
        (original := tmp_path / "awkward.avl").write_text(AWKWARD)
    copy = pj.export(pj.import_avl(original).plane, "avl", tmp_path / "copy.avl").files[0]
    ours, theirs = in_avl(copy), in_avl(original)
    for key, tolerance in {"static_margin": 0.005, "CL": 0.005, "Cm": 0.005, "CY": 0.001}.items():
        assert ours[key] == pytest.approx(theirs[key], abs=tolerance), key
    for key in (key for key in SLOPES + CONTROLS if key in theirs):
        assert ours[key] == pytest.approx(theirs[key], rel=0.06 if key in CONTROLS else 0.03), key


@pytest.mark.slow
@pytest.mark.parametrize("span", [2.6, 3.2, 3.45])
def test_a_tail_in_the_wings_plane_meets_no_vortex(tmp_path, span):
    """Its margin is a little below that of a tail just above, where the downwash is less."""
    margins = []
    for z in (0.0, 0.2):
        wing, tail = pj.Wing(x=0, z=0, area=12, span=10, taper=0.6), pj.Tail(x=4, z=z, area=2.5, span=span)
        plane = pj.Aircraft(cg=pj.Point(x=0, z=0), wing=wing, tail=tail)
        margins.append(in_avl(pj.export(plane, "avl", tmp_path / f"{z}.avl").files[0])["static_margin"])
    assert 0 < margins[1] - margins[0] < 0.03
