import math
import re

import numpy as np
import pytest

import propjax as pj
from propjax.files.avl.importer import import_avl

HEAD = "Test plane\n0.0 ! Mach\n0 0 0\n15 1.5556 10\n0.6 0 0\n"


def surface(name, *sections, keywords="YDUPLICATE\n0"):
    return f"SURFACE\n{name}\n8 1.0\n{keywords}\n" + "".join(f"SECTION\n{line}\n" for line in sections)


# Root chord 2 and tip chord 1, with a straight quarter-chord line at x = 0.5.
WING = surface("Wing", "0 0 0 2 3", "0.25 5 0 1 0")
ELEVATOR = "\nCONTROL\nelevator 1 0.6 0 0 0 1"
TAIL = surface("Tail", "5 0 0 1 -1" + ELEVATOR, "5 2 0 1 -1" + ELEVATOR)


def imported(tmp_path, text, **options):
    (tmp_path / "plane.avl").write_text(text)
    toml, notes = import_avl(tmp_path / "plane.avl", **options)
    (tmp_path / "plane.toml").write_text(toml, encoding="utf-8")
    return pj.load(tmp_path / "plane.toml"), " ".join(notes)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + WING,
        HEAD.replace("0 0 0\n", "1 0 0\n", 1) + surface("Half", "0 0 0 2 3", "0.25 5 0 1 0", keywords=""),
        HEAD + surface("Whole", "0.25 -5 0 1 0", "0 0 0 2 3", "0.25 5 0 1 0", keywords=""),
        HEAD + surface("Left", "0.25 -5 0 1 0", "0 0 0 2 3"),
        HEAD
        + surface("Out", "0.125 2.5 0 1.5 1.5", "0.25 5 0 1 0")
        + surface("In", "0 0 0 2 3", "0.125 2.5 0 1.5 1.5"),
        HEAD
        + surface(
            "Moved",
            "-1 0 1 1 1",
            "-.875 1 1 .5 -2",
            keywords="ydup\n0\nSCALE\n2 5 1\nTRANSLATE\n2,0,-1\nANGLE\n2",
        ),
        HEAD + surface("Winglet", "0 0 0 2 3", "0.25 5 0 1 0", "0.5 5 0.6 0.5 0"),
    ],
)
def test_every_way_to_draw_a_trapezoid_gives_that_trapezoid(tmp_path, text):
    plane, notes = imported(tmp_path, text + TAIL)
    wing, tail = plane.wing, plane.tail
    assert (wing.x, wing.z, wing.area, wing.span, wing.taper) == (0.5, 0, 15, 10, 0.5)
    assert (wing.sweep, wing.dihedral, wing.incidence, wing.twist, plane.fin) == (0, 0, 3, -3, None)
    assert (tail.x, tail.area, tail.incidence, tail.elevator_chord) == (5.25, 4, -1, 0.4)
    assert "mirrored" not in notes


@pytest.mark.parametrize("airfoil", ["NACA\n2412", "AFILE\nabsent/naca2412.dat", "AFILE\nfoil.dat"])
def test_camber_gives_the_thin_airfoil_values_of_the_naca_2412(tmp_path, airfoil):
    x = (1 + np.cos(np.linspace(0, 2 * np.pi, 161))) / 2
    camber = np.where(x < 0.4, 0.125 * (0.8 * x - x**2), 0.02 / 0.36 * (0.2 + 0.8 * x - x**2))
    np.savetxt(
        tmp_path / "foil.dat", np.c_[x, camber + 0.05 * np.sin(np.linspace(0, 2 * np.pi, 161))], header="foil"
    )
    wing = imported(tmp_path, HEAD + surface("Wing", f"0 0 0 2 0\n{airfoil}", f"0 5 0 1 0\n{airfoil}"))[
        0
    ].wing
    assert (wing.zero_lift_angle, wing.cm0) == pytest.approx((-2.077, -0.053), rel=0.01)


def test_the_mass_file_gives_units_mass_and_cg(tmp_path):
    (tmp_path / "plane.mass").write_text(
        "Lunit = 0.3048 m\nMunit = 1 lb\ng = 32.2\n30 0 0 0\n* 2 1 1 1\n5 2 0 1 ! tail\n"
    )
    plane, _ = imported(tmp_path, HEAD + WING)
    assert (plane.units, plane.wing.span) == ("imperial", pytest.approx(3.048))
    assert (plane.mass, plane.cg.x, plane.cg.z) == pytest.approx((40 * 0.45359237, 0.1524, 0.0762))
    assert imported(tmp_path, HEAD + WING, units="m")[0].wing.span == 10


def test_bodies_vee_tails_and_canards(tmp_path):
    (tmp_path / "body.dat").write_text("Body\n4 0\n1 0.25\n0 0\n1 -0.25\n4 0\n")
    body = "BODY\nHull\n12 1\nSCALE\n2 2 2\nTRANSLATE\n-2 0 0\nBFILE\nbody.dat\n"
    body += "BODY\nPod\n8 1\nBFILE\nabsent.dat\n"
    others = surface("Vee", "5 0 0 1 0", f"5 {math.sqrt(3)} 1 1 0") + surface(
        "Fore", "-3 0 0 1 0", "-3 1 0 1 0"
    )
    plane, notes = imported(tmp_path, HEAD + body + WING + others)
    assert (plane.fuselage.x, plane.fuselage.length, plane.fuselage.diameter) == pytest.approx(
        (-2, 8, 1), rel=0.01
    )
    assert (plane.tail.area, plane.fin.area) == pytest.approx((3, 1))  # 4 cos^2 and 4 sin^2 of 30 degrees
    assert "'Fore' is a canard" in notes and "'Pod' is left out" in notes


def test_twin_fins_keep_their_area(tmp_path):
    plane, notes = imported(tmp_path, HEAD + WING + TAIL + surface("Fins", "5 2 0 1 0", "5 2 1 1 0"))
    assert (plane.fin.area, plane.fin.span) == pytest.approx((2, math.sqrt(2)))
    assert "twin fins" in notes


def test_the_commented_propeller_loads(tmp_path):
    imported(tmp_path, HEAD + WING)
    head, _, propeller = (tmp_path / "plane.toml").read_text().partition("# [propellers")
    (tmp_path / "plane.toml").write_text(head + "[propellers" + re.sub("(?m)^# ", "", propeller))
    assert pj.load(tmp_path / "plane.toml").propeller_names == ["main"]


def test_files_of_other_tools(shared, tmp_path):
    plane, notes = imported(tmp_path, (shared / "formats/avl/vanilla.avl").read_text())
    assert (plane.wing.area, plane.wing.taper, plane.wing.incidence, plane.wing.dihedral) == (
        8,
        0.6,
        2,
        11.31,
    )
    assert (plane.tail.area, plane.tail.elevator_chord, plane.fin.area, plane.fin.span) == (1.4, 0.3, 0.56, 1)
    assert "sd7037.dat" in notes and "Sref = 9" in notes
    plane, _ = imported(tmp_path, (shared / "formats/avl/navion_rcaide.avl").read_text())
    assert (plane.wing.span, plane.wing.area) == (10.166, pytest.approx(17.112, rel=0.005))
    assert (plane.wing.flaps["flap"].y, plane.wing.aileron_span) == ((1.0166, 2.5415), (0.7, 0.9))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HEAD, "has no wing"),
        (HEAD + WING + "SECTION\n1 2 3", "line 16 .* Chord"),
        (HEAD + "WING", "no keyword"),
    ],
)
def test_refusals_name_the_line(tmp_path, text, cause):
    with pytest.raises(pj.InputError, match=f"plane.avl: .*{cause}"):
        imported(tmp_path, text)
