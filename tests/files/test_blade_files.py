"""Blades as people have them: with sections, from other programs, by pitch, and by one measured point."""

import math

import jax
import numpy as np
import pytest
from test_propeller_files import MAIN, written

import propjax as pj
from propjax.backend.quick import quick
from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.map import read_map
from propjax.files.propeller.sections import of_name
from propjax.physics.atmosphere import air_at
from propjax.physics.propeller.operation import operate
from propjax.physics.propeller.table import channels
from propjax.physics.propeller.viscosity import kinematic_viscosity
from propjax.validation.rigs import stand

INCH = 0.0254
TWIN = "r/R,c/R,beta,alpha0\n0.25,0.15,36,-3\n0.5,0.2,24,-4\n0.75,0.16,17,-5\n1,0.05,13,-6\n"
QPROP = f"""12 by 9 ! a name may begin with a number

 3  6.0   ! Nblades  [ R ]
 {6 * math.radians(5)}  6.0   ! CL0  CL_a
 -0.3  1.2
 0.02, 0.05, 0.02, 0.5  CD0 CD2u CD2l CLCD0
 1D9  -0.5
 0.0254  0.01  2.0   ! Rfac Cfac Bfac
 0.0  0.00762  3.0   ! Radd Cadd Badd
#  r  chord  beta
 1.5  1.524  16.5  {6 * math.radians(3)}  ! root, 3 4
 3.0  2.286  10.5  {5 * math.radians(4)} 5.0
! 4.0  9.0  9.0
 4.5  1.6764  7.0
 6.0  0.0  5.0  {6 * math.radians(6)} 6.0 -0.3 1.2 0.02 0.05 0.02 0.5 1e9 -0.5
"""
POLAR = "! Xisection\n {}\n {} 6.28 1.4 -0.5\n 0.1 0.1 -0.1 0.8\n 0.013 0.5 0.004\n 0.1E+10 -0.4\n"
XROTOR = f"""XROTOR VERSION: 7.55
2 by 4
! Rho Vso Rmu Alt
 1.226 340.0 0.178E-04 0.0
! Rad Vel Adv Rake
 0.1524 10.0 0.2 0.0
 0.2 0.0
! Naero
 2
{POLAR.format(0.0, -2)}{POLAR.format(1.0, -6)}!LVDuct LDuct LWind
 T F F
! II Nblds
 4 3
! r/R C/R Beta0deg Ubody
 0.25 0.15 36 0
 0.5 0.2 24 0
 0.75 0.16 17 0
 1.0 0.05 13 0
! URDuct
 1.0
"""
PE0 = """12x9-3   (12x9-3.dat)
 TWIST IS DEFINED WITH (MOLD) LE AND TE PARTING LINE DATUMS.
  STATION  CHORD  PITCH  PITCH  SWEEP  THICKNESS  TWIST  MAX-THICK
   (IN)  (IN)  (QUOTED)  (LE-TE)  (IN)  RATIO  (DEG)  (IN)

  1.5  0.90  9  9  0.4  0.1  36  0.1
  3.0  1.20  9  9  0.4  0.1  24  0.1
  4.5  0.96  9  9  0.4  0.1  17  0.1
  6.0  0.30  9  9  0.4  0.1  13  0.1

 RADIUS:  6.00    PROPELLER RADIUS (IN)
 BLADES:  3       NUMBER OF BLADES
 AIRFOIL1:  1.50, MH117       (Transition Start, Airfoil 1)
 AIRFOIL2:  6.00, NACA 16-712   (Transition End, Airfoil 2)
"""


def shape(folder, text):
    file = read_blade(written(folder, text), 12 * INCH)
    return [*file.blade.r, *file.blade.chord, *file.blade.twist, file.angle, file.zero_lift_angle]


@pytest.mark.parametrize(
    "text",
    [
        QPROP,
        QPROP.replace("3  6.0", "3"),
        QPROP.replace("3  6.0", "3  0.1524"),
        QPROP.partition("\n")[2].replace("\n", "\r\n"),
        QPROP.replace("3  6.0", "3  0").replace("0.0  0.007", "-0.0254  0.007").replace(" 1.5 ", " 2.5 ")
        .replace("3.0  2.2", "4.0  2.2").replace(" 4.5 ", " 5.5 ").replace(" 6.0  0.0 ", " 7.0  0.0 "),
        XROTOR,
        XROTOR.replace("2 by 4", "").lower(),
    ],
    ids=range(7),
)  # fmt: skip
def test_qprop_and_xrotor_give_the_blade_of_their_twin(tmp_path, text):
    assert shape(tmp_path, text) == pytest.approx(shape(tmp_path, TWIN))
    file = read_blade(written(tmp_path, text), 1.0)
    assert (file.diameter, file.blades) == pytest.approx((12 * INCH, 3))


def test_camber_turns_the_zero_lift_line(tmp_path):
    assert shape(tmp_path, TWIN)[8:] == pytest.approx([17, 6, 0, -3, 17, -5])


def test_apc_geometry_blends_its_two_sections(tmp_path):
    tip = -math.degrees(0.7 / (2 * math.pi))
    twin = TWIN.replace("-4\n", "\n").replace("-5\n", "\n").replace("-6\n", f"{tip}\n")
    assert shape(tmp_path, PE0) == pytest.approx(shape(tmp_path, twin))


@pytest.mark.parametrize(
    ("header", "cell", "angle"),
    [
        # Thin-airfoil theory, as worked in the textbooks.
        ("airfoil", "NACA 2412", -2.077),
        ("Section", "4412", -4.154),
        ("camber", "0.02", -2.077),
        ("camber (%)", "4", -4.154),
        ("airfoil", "naca23012", -1.09),
        ("airfoil", "NACA 64-412", -3.648),
        ("cl_design", "0.4", -3.648),
        ("airfoil", "arc.dat", -math.degrees(2 * 0.05)),
        ("zero-lift angle (rad)", "-0.1", -5.73),
    ],
)
def test_sections_by_whatever_people_have(tmp_path, header, cell, angle):
    x = np.abs(np.linspace(-1, 1, 401))
    np.savetxt(tmp_path / "arc.dat", np.column_stack([x, 0.2 * x * (1 - x)]), header="A parabolic arc")
    text = f"r/R,c/R,beta,{header}\n0.2,0.1,30,{cell}\n0.6,0.1,20,\n1,0.1,10,{cell}\n"
    assert shape(tmp_path, text)[-1] == pytest.approx(angle, rel=0.01)
    assert of_name("Eppler E63", tmp_path) == of_name("e63.dat", tmp_path) < of_name("Clark-Y", tmp_path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (QPROP.replace("3  6.0", "3  2.0"), "R is 2"),
        (QPROP.replace("0.0  0.00762  3.0", "0.0  0.0"), "line 9 .* Radd Cadd Badd"),
        (QPROP + "END OF BLADE 1 2\n", "line 16"),
        (XROTOR.replace("T F F", "T T F"), "ducted"),
        (XROTOR.replace(" 4 3", " 5 3"), "r/R C/R"),
        (TWIN.replace("alpha0", "camber").replace("-", ""), "% sign"),
        (TWIN.replace("alpha0", "camber_local"), "Rename it camber"),
        (TWIN.replace("alpha0", "airfoil").replace("-", "XY"), "'XY3' is not known"),
    ],
    ids=range(8),
)
def test_refusals(tmp_path, text, cause):
    with pytest.raises(pj.InputError, match=f"file.txt: .*{cause}"):
        pj.load("example:uav", {MAIN + "blade": written(tmp_path, text)})


@pytest.mark.parametrize(
    ("title", "blades"),
    [
        ("12x8-4Blade", 4),
        ("9x6E-3 (9x6E-3.dat)", 3),
        ("15.5X12 4-blade", 4),
        ("B5x4E-3", 3),
        ("10x7SF v2-3", 2),
        ("13x4.5MR-B4", 2),
    ],
)
def test_apc_titles_give_the_number_of_blades(tmp_path, title, blades):
    rows = "V J Ct Cp\n(mph) (Adv_Ratio) - -\n0 0 0.1 0.05\n5 0.3 0.08 0.05\n9 0.6 0.03 0.03\n"
    assert read_map([written(tmp_path, f"From APC\n  {title}\nPROP RPM = 1000\n{rows}")]).blades == blades


def on_stand(plane, **condition):
    return {
        name: column[0]
        for name, column in stand([(plane.propellers["main"], pj.Condition(**condition))]).items()
    }


def test_pitch_is_the_blade_angle_as_a_length(tmp_path):
    plane = pj.load("example:uav", {MAIN + "pitch": "8 in"})
    twin = plane.set({MAIN + "blade_angle": math.degrees(math.atan(8 * INCH / (0.75 * math.pi * 0.305)))})
    assert (plane.get(MAIN + "blade_angle"), twin.get(MAIN + "pitch")) == (None, None)
    assert on_stand(plane, speed=15.0) == pytest.approx(on_stand(twin, speed=15.0))
    pj.save(plane, tmp_path / "saved.toml")
    assert pj.load(tmp_path / "saved.toml") == plane
    with pytest.raises(pj.InputError, match="26 diameters"):
        pj.load("example:uav", {MAIN + "pitch": 8})
    with pytest.raises(pj.InputError, match="both pitch and blade_angle"):
        pj.load("example:uav", {MAIN + "pitch": 0.2, MAIN + "blade_angle": 20})


def _thrust(plane, speed):
    propeller, condition = plane.propellers["main"], pj.Condition(rpm=6000.0)
    return operate(
        propeller, list(channels(propeller)), condition, air_at(0.0), speed, plane.method, False
    ).Tc


thrust = quick(_thrust, "thrust of a test")


def test_pitch_has_a_gradient():
    plane = pj.load("example:uav")
    with jax.enable_x64(True):

        def at(pitch):
            return thrust(plane.set({MAIN + "pitch": pitch}), 12.0)

        assert float(jax.grad(at)(0.2)) == pytest.approx(float(at(0.2001) - at(0.1999)) / 0.0002, rel=1e-5)
        assert at(0.22) > at(0.2)


def test_reynolds_number_costs_a_small_blade_thrust_but_not_in_l761():
    assert kinematic_viscosity(air_at(0.0)) == pytest.approx(1.4607e-5, rel=1e-4)  # U.S. Standard Atmosphere
    plane = pj.load("example:uav")
    with jax.enable_x64(True):
        sizes = [float(thrust(plane.set({MAIN + "diameter": d}), 40 * d)) for d in (0.15, 0.3, 1.0, 100.0)]
        without = [
            thrust(plane.set({f"method.{k}": v}), 40 * 0.305)
            for k, v in (("preset", "l761"), ("blade_reynolds", 0))
        ]
    assert sizes == sorted(sizes) and sizes[0] < 0.8 * sizes[-1]
    assert without == pytest.approx([sizes[-1]] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("example", "measured", "condition"),
    [
        ("uav", {"thrust": "1.1 kgf", "rpm": 7000}, {"rpm": 7000.0}),
        ("uav", {"thrust": 10.0}, {}),
        ("uav", {"thrust": 6.0, "rpm": 7000, "power": 135, "speed": 15}, {"rpm": 7000.0}),
        ("light-single", {"thrust": 2100.0, "speed": 45}, {}),
    ],
)
def test_a_measured_point_is_met(tmp_path, example, measured, condition):
    plane = pj.load(f"example:{example}", {f"{MAIN}measured.{key}": value for key, value in measured.items()})
    speed, diameter = measured.get("speed", 0.2), plane.get(MAIN + "diameter")
    ours = on_stand(plane, speed=float(speed), **condition)
    force = 1.225 * (speed * diameter) ** 2
    wanted = 1.1 * 9.80665 if isinstance(measured["thrust"], str) else measured["thrust"]
    assert ours["Tc"] * force == pytest.approx(wanted, rel=0.002 if speed > 1 else 0.02)
    if "power" in measured:
        assert ours["CP"] / ours["J"] ** 3 * force * speed == pytest.approx(measured["power"], rel=0.002)
    pj.save(plane, tmp_path / "saved.toml")
    assert pj.load(tmp_path / "saved.toml") == plane


def test_a_measured_point_belongs_to_the_propeller_in_the_file(tmp_path):
    pj.save(pj.load("example:uav"), file := tmp_path / "plane.toml")
    file.write_text(file.read_text() + "\n[propellers.main.measured]\nthrust = 11\nrpm = 7000\n")
    assert pj.load(file, {MAIN + "pitch": 0.15}) == pj.load(file).set({MAIN + "pitch": 0.15})
    # Momentum theory: 150 W can give this disk no more than 15.9 N.
    with pytest.raises(pj.InputError, match="beyond any blade"):
        pj.load(file, {MAIN + "measured": {"thrust": 16.5, "power": 150}})
