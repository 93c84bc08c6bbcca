import numpy as np
import pytest

import propjax as pj
from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.map import read_map

MAIN = "propellers.main."
UIUC = "data/uiuc/apcsf_10x7_"
JSBSIM = """<propeller><diameter>6.25</diameter><numblades>4</numblades><ct_factor>2</ct_factor>
<table name="C_THRUST"><tableData>
        15    25
  0.0   0.05  0.07
  1.0   0.00  0.03
</tableData></table>
<table name="C_POWER"><tableData>
        15    25
  0.0   0.06  0.14
  0.5   0.05  0.12
  1.2   0.01  0.05
</tableData></table></propeller>"""


def written(tmp_path, text, name="file.txt"):
    (tmp_path / name).write_text(text)
    return str(tmp_path / name)


@pytest.mark.parametrize(
    ("names", "varies", "count", "setting", "point"),
    [
        (["formats/apc/PER3_10x7SF.dat"], "rpm", 22, 2000, (0.2113, 0.1520, 0.0875)),
        (["formats/jsbsim/propC10v.xml"], "blade_angle", 5, 19, (0.5, 0.0708, 0.0513)),
        (["formats/jsbsim/prop_75in2f.xml"], None, 1, 22, (0.5, 0.066, 0.053)),
        (["formats/jsbsim/prop_Clark_Y7570.xml"], None, 1, 21.6, (0.6, 0.080, 0.061)),
        (["data/navy-5868-9/performance.csv"], "blade_angle", 4, 35, (1.2, 0.118, 0.174)),
        (["data/sinnige-2019/SecIIIA_Fig8a_*"], None, 1, None, (0.6338, 0.1400, 0.1256)),
        ([UIUC + "kt0831_5003.txt"], None, 1, None, (0.114, 0.1470, 0.0757)),
        ([UIUC + "kt*"], None, 1, None, (0.953, -0.0267, 0.0069)),
        ([UIUC + "kt*", UIUC + "static*"], None, 1, None, (0, 0.1563, 0.0762)),  # at 5005 rpm
    ],
)
def test_maps_of_other_tools(shared, names, varies, count, setting, point):
    files = [file for name in names for file in shared.glob(name)]
    data = read_map(files).data
    assert (data.varies, len(data.curves)) == (varies, count)
    (curve,) = (curve for curve in data.curves if curve.setting == setting)
    row = np.abs(curve.J - point[0]).argmin()
    assert (curve.J[row], curve.CT[row], curve.CP[row]) == pytest.approx(point, abs=5e-5)
    changes = {
        MAIN + "map": files,
        MAIN + "diameter": read_map(files).diameter or 1.9,
        MAIN + "power": "none",
    }
    assert pj.load("example:light-single", changes).propellers["main"].table.kind == (varies or "curve")


def test_blades_of_other_tools(shared):
    uiuc = read_blade(shared / f"{UIUC}geom.txt", 0.254)
    assert (uiuc.angle, uiuc.blade.chord[0], uiuc.blade.twist[0]) == pytest.approx(
        (14.38, 0.109, 34.86 - 14.38)
    )
    navy = read_blade(shared / "data/navy-5868-9/blade.csv", 1.0)
    assert (navy.angle, navy.diameter) == (None, pytest.approx(3.048))
    assert (navy.blade.r[0], navy.blade.chord[0], navy.blade.twist[0]) == pytest.approx((0.2, 0.073, 21.44))
    assert pj.load(shared / "cases/sinnige.toml").get(MAIN + "blade_angle") == 23.9


def test_a_blade_keeps_its_own_angle_unless_it_is_governed(tmp_path):
    blade = {MAIN + "blade": written(tmp_path, "r/R,c/D,twist\n1,0.04,16\n0.2,0.06,40\n0.5,0.07,24\n")}
    assert list(read_blade(blade[MAIN + "blade"], 2).blade.chord) == [0.12, 0.14, 0.08]
    for left_out, angle in (("tilt", None), ("rpm", 20), ("power", 20)):
        assert (
            pj.load("example:light-single", blade | {MAIN + left_out: "none"}).get(MAIN + "blade_angle")
            == angle
        )


def test_jsbsim_factors_grids_and_stated_sizes(tmp_path):
    name = written(tmp_path, JSBSIM)
    curve = read_map([name]).data.curves[1]
    assert (curve.setting, list(curve.J)) == (25, [0, 0.5, 1])
    assert [*curve.CT, *curve.CP] == pytest.approx([0.14, 0.10, 0.06, 0.14, 0.12, 0.07])
    assert (
        pj.load("example:light-single", {MAIN + "map": name, MAIN + "blades": None}).get(MAIN + "blades") == 4
    )
    with pytest.warns(pj.InputWarning) as caught:
        pj.load("example:light-single", {MAIN + "map": name, MAIN + "diameter": 1.7})
    assert ["is for 1.905 m" in str(caught[0].message), "is for 4" in str(caught[1].message)] == [True, True]
    with pytest.raises(pj.InputError, match="pitch is unknown"):
        pj.load("example:light-single", {MAIN + "map": name, MAIN + "rpm": "none"})


def test_runs_are_grouped_by_the_rpm_in_their_names(tmp_path):
    run = "J CT CP\n0.1 0.12 0.06\n0.4 0.08 0.05\n0.7 0.02 0.03\n"
    files = [written(tmp_path, run, f"prop_{rpm}.txt") for rpm in (6010, 3000, 5990)]
    data = read_map([*files, written(tmp_path, "RPM CT CP\n2000 0.13 0.06\n7000 0.18 0.06\n")]).data
    assert [(c.setting, c.J[0], round(c.CT[0], 9)) for c in data.curves] == [(3000, 0, 0.14), (6000, 0, 0.17)]


def test_a_constant_speed_line_with_its_blade_angles_is_one_curve(tmp_path):
    name = written(tmp_path, "J,beta,CT,CP\n0.4,18,0.13,0.09\n0.6,21,0.11,0.09\n0.9,25,0.08,0.09\n")
    assert [len(curve.J) for curve in read_map([name]).data.curves] == [3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("RPM CT CP\n2000 0.13 0.06\n7000 0.18 0.06", "static test"),
        ("r/R c/R beta\n0.2 0.1 30", "with blade, not map"),
        ("J,CT,CP\n0.4,0.13,0.09", "only one J"),
        ("J,CT,CP\n0.4,13,9\n0.8,9,8", "line 2, CT is 13"),
        ("J,CP,CT\n0.6,0.05,0.10\n0.8,0.04,0.09", "swapped"),
        ("J,CT,CP\n" + "".join(f"{i / 9},{t},0.2\n" for i in range(9) for t in (0.04, 0.12)), "zigzags"),
        ('<!DOCTYPE p [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><propeller>&b;</propeller>', "entities"),
        ("<engine/>", "holds 'engine'"),
        (JSBSIM.replace("0.12", ""), "C_POWER needs"),
    ],
)
def test_a_map_that_cannot_be_right_is_refused(tmp_path, text, cause):
    with pytest.raises(pj.InputError, match=f"file.txt: .*{cause}"):
        read_map([written(tmp_path, text)])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("r/R,c/R,beta\n0.2,0.1,0.7\n0.6,0.1,0.4\n1,0.1,0.3", "radians"),
        ("r/R,c/R,beta\n20,0.1,40\n60,0.1,25\n100,0.1,15", "fractions"),
        ("r,chord,beta\n0.2,100,40\n0.6,120,25\n1,60,15", "one unit"),
        ("r/R,c/R,beta\n0.2,0.1,40\n0.2,0.1,25\n1,0.1,15", "two different rows"),
    ],
)
def test_a_blade_that_cannot_be_right_is_refused(tmp_path, text, cause):
    with pytest.raises(pj.InputError, match=f"file.txt: .*{cause}"):
        read_blade(written(tmp_path, text), 2)
