import csv
import math
import re
import warnings

import numpy as np
import pytest
from avl_models import HEAD, LAYOUTS, TAIL, WING, hinged, surface

import propjax as pj
from propjax.files.avl.importer import read_avl
from propjax.model.body import volume
from propjax.model.planform import station_at, stations

ROWS = list(csv.DictReader((LAYOUTS / "avl.csv").read_text().splitlines()))
GAINS = ("elevator", "rudder", "aileron", "flaps")
ONE_SIDE = {"keywords": ""}
LEFT, ROOT, MIDDLE, TIP = "0.25 -5 0 1 0", "0 0 0 2 3", "0.125 2.5 0 1.5 2", "0.25 5 0 1 0"


@pytest.fixture
def imported(tmp_path):
    """The airplane in the written file. Warnings are errors unless a test expects them."""

    def read(text, **options):
        (tmp_path / "plane.avl").write_text(text)
        done = pj.import_avl(tmp_path / "plane.avl", **options)
        (tmp_path / "plane.toml").write_text(
            read_avl(tmp_path / "plane.avl", **options).text, encoding="utf-8"
        )
        assert pj.load(tmp_path / "plane.toml") == done.plane
        return done.plane

    return read


def shape(surface):
    """Place, chord and lifting angle at a few stations, however many sections describe them."""
    weighted = [s._replace(incidence=s.chord * (s.incidence - s.zero_lift_angle)) for s in stations(surface)]
    return np.array(station_at(weighted, np.linspace(0, 1, 7))[1:6])


@pytest.mark.parametrize(
    "text",
    [
        HEAD.replace("0 0 0\n", "1 0 0\n", 1) + surface("Half", ROOT, TIP, **ONE_SIDE),
        HEAD + surface("Whole", LEFT, ROOT, TIP, **ONE_SIDE),
        HEAD + surface("Backward", TIP, "0 0 0 2 -3", LEFT, **ONE_SIDE),
        HEAD + surface("Left", LEFT, ROOT),
        HEAD + surface("Tip first", TIP, "0 0 0 2 -3"),
        HEAD + surface("Left", LEFT, ROOT, **ONE_SIDE) + surface("Right", ROOT, MIDDLE, TIP, **ONE_SIDE),
        HEAD + surface("Out", MIDDLE, TIP) + surface("In", ROOT, MIDDLE),
        HEAD
        + surface("Fore", "0 0 0 1.5 3", "0.25 5 0 0.75 0")
        + surface("Aft", "1.5 0 0 .5 3", "1 5 0 .25 0"),
        HEAD
        + surface("Flap", "1.5 0 0 0.5 3", "1.125 2.5 0 0.5 2")
        + surface("Out", MIDDLE, TIP)
        + surface("In", "0 0 0 1.5 3", "0.125 2.5 0 1 2"),
        HEAD
        + surface(
            "Moved", "-1 0 1 1 1", "-.875 1 1 .5 -2", keywords="ydup\n0\nSCALE\n2 5 1\nTRAN\n2,0,-1\nANGLE\n2"
        ),
        HEAD + WING + "END\n",
    ],
)
def test_every_way_to_draw_a_trapezoid_gives_that_trapezoid(imported, text):
    plane = imported(text + TAIL)
    wing, tail, eta = plane.wing, plane.tail, np.linspace(0, 1, 7)
    assert list(plane.every_surface) == ["wing", "tail"]
    np.testing.assert_allclose(shape(wing), [eta / 4, 5 * eta, 0 * eta, 2 - eta, 6 * (1 - eta)], atol=1e-4)
    assert (wing.x, wing.area, wing.loft, plane.reference) == (0.5, 15, "ruled", (15, 10, 1.5556))
    assert (tail.x, tail.area, tail.incidence, tail.controls["elevator"].chord) == (5.25, 4, -1, 0.4)


@pytest.mark.parametrize(
    "airfoil", ["NACA\n2412", "AFILE\nabsent/naca2412.dat", "AFILE 0 1\nC:\\foils\\FOIL.DAT"]
)
def test_camber_gives_the_thin_airfoil_values_of_the_naca_2412(imported, tmp_path, airfoil):
    round_it = np.linspace(0, 2 * np.pi, 161)
    x = (1 + np.cos(round_it)) / 2
    camber = np.where(x < 0.4, 0.125 * (0.8 * x - x**2), 0.02 / 0.36 * (0.2 + 0.8 * x - x**2))
    np.savetxt(tmp_path / "foil.dat", np.c_[x, camber + 0.05 * np.sin(round_it)], header="foil")
    wing = imported(HEAD + surface("Wing", *(f"0 {y} 0 1.5 0\n{airfoil}\nCLAF\n1.1" for y in (0, 5)))).wing
    assert (wing.zero_lift_angle, wing.cm0, wing.lift_slope) == pytest.approx((-2.077, -0.053, 1.1), rel=0.01)


@pytest.mark.parametrize("airfoil", ["NACA 0 0.75\n4512", "NACA\n4512 0 0.75"])
def test_part_of_a_parabolic_camber_line_is_a_flatter_parabola_at_an_angle(imported, airfoil):
    wing = imported(HEAD + surface("Wing", *(f"0 {y} 0 1.5 0\n{airfoil}" for y in (0, 5)))).wing
    assert (wing.zero_lift_angle, wing.cm0) == pytest.approx(
        (math.degrees(0.04 - 0.06), -math.pi * 0.03), rel=1e-3
    )


def test_a_drooped_flap_surface_is_camber_and_its_control_a_share_of_the_whole_chord(imported):
    flap = hinged("Flap", "flap 1 0 0 0 0 1", "1.2 0 0 0.4 10", "1.2 5 0 0.4 10")
    wing = imported(HEAD + surface("Wing", "0 0 0 1.2 0", "0 5 0 1.2 0") + flap).wing
    glauert = 1 - (2 * math.pi / 3 - math.sin(2 * math.pi / 3)) / math.pi
    assert (wing.zero_lift_angle, wing.controls["flap"].chord) == pytest.approx(
        (-10 * glauert, 0.25), rel=2e-3
    )


UP, DOWN = ("5 0 0.5 1 2", "5 0 2 1 2"), ("5 0 2 1 2", "5 0 0.5 1 2")


@pytest.mark.parametrize(
    ("sections", "control", "incidence", "gain"),
    [
        (UP, "rudder 1 0.7 0 0 0 1", -2, -1),  # a right-handed turn about +z takes the trailing edge right
        (DOWN, "rudder 1 0.7 0 0 0 1", 2, 1),
        (DOWN, "rudder 1 0.7 0 0 1 1", 2, -1),
        (UP, "Seitenruder -2 0.7", -2, 2),
        (UP, "d3 -1 0.7", -2, 1),
    ],
)
def test_a_fin_keeps_the_effect_of_its_angles(imported, sections, control, incidence, gain):
    fin = imported(HEAD + WING + hinged("Fin", control, *sections, **ONE_SIDE)).fin
    assert (fin.paired, fin.incidence, fin.controls["rudder"].rudder) == (False, incidence, gain)


def test_controls_of_explicit_sides_and_odd_names(imported):
    right = hinged("Right", "R_elevon 1 0.75", ROOT, TIP, **ONE_SIDE)
    left = hinged("Left", "L_elevon 1 0.75", LEFT, ROOT, **ONE_SIDE)
    (elevon,) = imported(HEAD + right + left).wing.controls.values()
    assert (elevon.elevator, elevon.aileron, elevon.chord) == (1, 1, 0.25)
    sides = hinged("Right", "roll -1 0.8", ROOT, TIP, **ONE_SIDE) + hinged(
        "Left", "roll 1 0.8", LEFT, ROOT, **ONE_SIDE
    )
    plane = imported(HEAD + sides + TAIL.replace("elevator", "d1"))
    assert (plane.wing.controls["aileron"].aileron, plane.tail.controls["elevator"].elevator) == (1, 1)


def test_corners_part_surfaces_and_the_pieces_move_with_their_carrier(imported):
    wing = surface("Wing", ROOT, TIP, "0.6 5 0.8 0.5 0")
    ventral = surface("Skid", "5 2 -0.1 0.5 0", "5 2 0.5 1 0")
    plane = imported(HEAD + wing + TAIL + ventral + surface("Fore plane", "-3 0 0 1 0", "-3 1 0 1 0"))
    assert (plane.surfaces["winglet"].on, plane.fin.on, plane.fin.dihedral) == ("wing", "tail", -90)
    moved = plane.set({"tail.x": plane.tail.x + 1, "surfaces.canard.x": -2, "wing.span": 12})
    assert (moved.fin.x - plane.fin.x, moved.surfaces["winglet"].y) == pytest.approx((1, 6))
    assert stations(moved.surfaces["canard"])[0].x == pytest.approx(-2.25)


def test_a_tail_on_each_boom_keeps_its_gap(imported):
    tail = imported(HEAD + WING + surface("Tails", "5 2 0 1 0", "5 3 0 1 0")).tail
    assert (tail.y, tail.area) == (2, 2)


def test_the_mass_file_gives_units_mass_cg_and_inertias(imported, tmp_path):
    items = "30 0 0 0 600 100 700\n* 2 1 1 1\n5 2 0 1 ! tail\n"
    (tmp_path / "plane.mass").write_text(f"Lunit = 0.3048 m\nMunit = 1 lb\ng = 32.2\n{items}")
    plane, pound = imported(HEAD + WING), 0.45359237
    assert (plane.units, plane.wing.span) == ("imperial", pytest.approx(3.048))
    assert (plane.mass, plane.cg.x, plane.cg.z) == pytest.approx((40 * pound, 0.1524, 0.0762))
    moments = np.array([*vars(plane.inertia).values()]) / (pound * 0.3048**2)
    # 7.5 is the reduced mass.
    assert moments == pytest.approx([600 + 7.5, 100 + 7.5 * 5, 700 + 7.5 * 4, 7.5 * 2])
    assert imported(HEAD + WING, units="m").wing.span == 10


def test_bodies_keep_their_place_and_volume(imported, tmp_path):
    (tmp_path / "cone.dat").write_text("Two cones\n4 0\n1 0.25\n0 0\n1 -0.25\n4 0\n")
    body = "BODY\nHull\n12 1\nSCALE\n2 2 2\nTRANSLATE\n-2 0 0\nBFILE\ncone.dat\n"
    plane = imported(HEAD + body + "BODY\nPod\n8 1\nYDUP\n0\nTRAN\n0 -2 0\nBFILE\ncone.dat\n" + WING)
    hull = plane.fuselage
    assert (hull.x, hull.length, volume(hull)) == pytest.approx((-2, 8, math.pi / 12 * 8), rel=1e-3)
    assert (plane.bodies["pod"].y, plane.bodies["pod"].length) == (2, 4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            WING + surface("Floor", "-9 0 -3 20 0", "-9 20 -3 20 0", keywords="NOWAKE\nNOALBE\nNOLOAD"),
            "'Floor'",
        ),
        (WING + "BODY\nPod\n8 1\nBFILE\nabsent.dat\n", "'Pod' is left out"),
        (surface("Half", ROOT, TIP, **ONE_SIDE), "is mirrored"),
        (surface("Skew", "0.25 -5 0 1 2", ROOT, TIP, **ONE_SIDE), "differs from left to right"),
        (WING + "AFILE\nabsent.dat\n", "'absent.dat' is missing"),
        (WING + "SCETION\n0.5 6 0 0.5 0\n", "'SCETION'"),
        (WING + surface("Fuselage", "-2 0 0 8 0", "-1 0 0.6 6 0", keywords="NOWAKE"), "round body"),
    ],
)
def test_what_is_lost_is_a_warning_and_is_in_the_file(imported, tmp_path, text, cause):
    with pytest.warns(pj.InputWarning, match=cause):
        assert imported(HEAD + text).wing.area == 15
    assert re.search(f"# - WARNING: .*{cause}", (tmp_path / "plane.toml").read_text())


def test_the_commented_propeller_loads(imported, tmp_path):
    imported(HEAD + WING)
    head, _, propeller = (tmp_path / "plane.toml").read_text().partition("# [propellers")
    (tmp_path / "plane.toml").write_text(head + "[propellers" + re.sub("(?m)^# ", "", propeller))
    assert pj.load(tmp_path / "plane.toml").propeller_names == ["main"]


@pytest.mark.parametrize("row", ROWS, ids=lambda r: r["name"])
def test_the_layouts_keep_the_masses_and_sizes_that_avl_found(row):
    plane = pj.import_avl(LAYOUTS / f"{row['name']}.avl").plane
    ours = [*plane.reference, plane.cd, plane.mass, *vars(plane.inertia).values()]
    theirs = [float(row[key]) for key in ["Sref", "Bref", "Cref", "CDp", "mass", "Ixx", "Iyy", "Izz", "Ixz"]]
    assert ours == pytest.approx(theirs, rel=1e-5)
    assert (plane.cg.x, plane.cg.z) == pytest.approx((float(row["Xref"]), float(row["Zref"])), abs=1e-5)
    # Their controls all move the usual way.
    gains = {
        getattr(c, key) for s in plane.every_surface.values() for c in s.controls.values() for key in GAINS
    }
    assert gains == {1, None}


def test_files_of_other_tools(shared):
    with warnings.catch_warnings(action="ignore", category=pj.InputWarning):
        planes = {path.stem: pj.import_avl(path).plane for path in (shared / "formats/avl").rglob("*.avl")}
    assert len(planes) == 6 and all(plane.tail is not None for plane in planes.values())
    assert (planes["vanilla"].wing.area, planes["vanilla"].reference.area) == (8, 9)
    assert planes["supra"].wing.span == pytest.approx(134 * 0.0254)
    assert (planes["b737"].fuselage.length, planes["b737"].wing.y) == (124, 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD, "has no wing"),
        (HEAD + WING + "SECTION\n1 2 3", "line 18 .* Chord"),
        (HEAD + WING + "SECTION\n0,5 6 0 0,5 0", "decimal points"),
        (HEAD + WING + "NACA 0.8 0.2\n2412", "within 0 to 1"),
    ],
)
def test_refusals_name_the_line(imported, text, cause):
    with pytest.raises(pj.InputError, match=f"plane.avl: .*{cause}"):
        imported(text)
