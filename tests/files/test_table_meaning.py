"""A reader skips a line or a column only if that cannot change the answer."""

import numpy as np
import openpyxl
import pytest
from test_measurements import SINGLE
from test_table import BODY, CLEAN, HEADER, VALUES, read

import propjax as pj
from propjax.files.propeller.blade import read_blade
from propjax.files.propeller.map import read_map
from propjax.files.tables.series import parse_series
from propjax.files.tables.table import Heading
from propjax.files.tables.tunnel import read_tunnel

RUNS = "run,alpha,CL,y\n1,-2,0.1,1.5\n2,4,0.55,2\n3,8,0.9,2.5\n"
LARGE = {"altitude": Heading("m"), "CL": Heading()}


def written(folder, *texts):
    for number, text in enumerate(texts):
        (folder / f"{'abc'[number]}.csv").write_text(text)
    return [str(folder / f"{name}.csv") for name in "abc"[: len(texts)]]


@pytest.mark.parametrize(
    "text",
    [
        "Run 12\n(corrected for the walls)\n" + CLEAN,
        "Run 12\n(walls, blockage, struts)\n" + CLEAN,
        "Run 12,,\n[see the log],,\n" + CLEAN,
        "Notes:\n- propeller off\n- 2 days\n" + CLEAN,
        f"{HEADER}\nRun 12\n(corrected)\n{BODY}",
        CLEAN + "Notes:\n1. corrected for the walls\n2. alpha is geometric\n24/12/2020\n",
        CLEAN.replace(",", " ") + "Notes:\n1. walls corrected\nRun 12\nMeasured in 1941\n",
        '"A title over\n2 lines, 3,4"\n' + CLEAN,
        '"alpha\n(deg)",CL,y,note\n-2,0.1,1.5,"first\n9,9,9,try"\n4,0.55,2,"\n8,0.9,2.5,"\n',
        CLEAN.replace("\n4", "\n# the balance was zeroed again\n4"),
        CLEAN.replace("2\n8", "2 ! repeat\n8"),
        f"Run 12\n{HEADER}\ndeg,-,m\n-2,0.1,1.5\nRun 12\n{HEADER}\ndeg,-,m\n4,0.55,2\n8,0.9,2.5\n",
        "All dimensions are in mm\nalpha,CL,y\n-2,0.1,1500\n4,0.55,2000\n8,0.9,2500\n",
        "alpha,CL,y\n-2,0.1,150\n4,0.55,200\n8,0.9,250\nNote: y in cm, alpha in degrees\n",
        *(RUNS + f"{word},10,1.55,6\n" for word in ("Total", "SUM:", "Grand total", "Summe", "Σ")),
        RUNS + "Average,3.33,0.517,2\nMax,8,0.9,2.5\nmin,-2,0.1,1.5\nStd. dev.,5,0.4,0.5\nCount,3,3,3\n",
        CLEAN + "Total,1.55,6\n",
        "alpha,CL,y,note\n-2,0.1,1.5,\n4,0.55,2,mean of two\n8,0.9,2.5,\n3.33,0.517,2,mean\n",
        RUNS.replace("3,8", "max,8"),
    ],
)
def test_what_is_beside_the_data_leaves_it_as_it_is(tmp_path, text):
    assert read(tmp_path, text) == {name: pytest.approx(column) for name, column in VALUES.items()}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RUNS.replace("3,8", "Subtotal,2,0.65,3.5\n3,8"), "line 4 looks like a summary"),
        (RUNS + "Mean,5,0.2,2\n", "line 5 looks like a summary"),
        (RUNS + "Uncertainty,0.1,0.01,0.1\n", "line 5 looks like a summary"),
        (RUNS + ",10,1.55,6\n", "sum of those above"),
        (CLEAN.replace("\n4", "\n# flaps down\n4"), "line 3, '# flaps down'"),
        (CLEAN.replace("\n4", "\n# angles in radians\n4"), "line 3"),
        (CLEAN + "# alpha,y,CL\n9,2,1\n", "lines 1 and 5 are different headers"),
        ("alpha,CL\n0,0.2\n2,0.4\n" + CLEAN, "different headers"),
        ("alpha CL y\n(deg) (mm)\n2 0.1 100\n", "unit of CL is 'mm'"),
    ],
)
def test_what_may_change_the_data_is_refused(tmp_path, text, cause):
    with pytest.raises(pj.InputError, match=cause):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        'altitude\n500\n"1,500"',
        'altitude,CL\n"1,500",1\n"12,000",2',
        "altitude;CL\n1,500;1",
        "altitude;CL\n1.500;1\n3.000;2",
        "altitude,CL\n500,0.5\n1.500,0.6",
        "altitude;CL\n500;0,5\n1,500;0,6",
        "altitude;CL;other\n1.500;1;0,5",
        "altitude\tCL\n1,500.5\t1",
        "altitude\tCL\n1,500 ft\t1",
        "altitude\tCL\n1,500,000\t1",
        "altitude;CL\n1 500;1",
        "altitude;CL\n1\u202f500;1",
        "altitude;CL\n1'500;1",
        "altitude,CL,note\n500,1\n1,500,1",
        "altitude,CL,note\n500,1,\n1,500,1,",
    ],
)
def test_a_thousands_separator_is_never_a_decimal_mark(tmp_path, text):
    with pytest.raises(pj.InputError, match="ambiguous|thousands"):
        read(tmp_path, text, LARGE)


@pytest.mark.parametrize(
    "text",
    ["altitude;CL\n1,500;0,5", "altitude;CL\n1,500;1,234", "altitude,CL\n1.500,1", "altitude;CL\n1.500;0.5"],
)
def test_the_rest_of_a_table_may_settle_its_decimal_mark(tmp_path, text):
    assert read(tmp_path, text, LARGE)["altitude"] == [1.5]


def test_a_list_is_not_a_number_with_a_comma_in_it():
    for text, unit in (
        ("1,500", "m"),
        ("0,5,000 ft", "m"),
        ("2,400", "rpm"),
        ("0,05", ""),
        ("0:10,000:500", "m"),
    ):
        with pytest.raises(pj.InputError, match="one number or two"):
            parse_series(text, unit, "si", "--flag")
    for text, unit in (
        ("0,500,1000", "m"),
        ("1, 500", "m"),
        ("100,500", "m"),
        ("5,100", "m/s"),
        ("1,0.5,0", ""),
    ):
        assert parse_series(text, unit, "si", "--flag") == [float(part) for part in text.split(",")]
    assert parse_series("1' 6\",2 ft", "m", "si", "--flag") == pytest.approx([0.4572, 0.6096])


def test_two_sheets_with_different_tables_are_refused(tmp_path):
    book = openpyxl.Workbook()
    for sheet, lift in ((book.active, 0.5), (book.create_sheet("flaps"), 0.9)):
        sheet.append(["alpha", "CL"])
        sheet.append([4, lift])
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(pj.InputError, match="'Sheet' and 'flaps' both"):
        read(tmp_path, (tmp_path / "book.xlsx").read_bytes())


def curve(angle, J=None, before=""):
    """Rows of a made-up propeller whose thrust vanishes at J = angle / 25."""
    J = np.linspace(0.1, 0.9, 6) * angle / 25 if J is None else np.array(J)
    CT = 0.14 * (1 - (25 * J / angle) ** 2)
    return "".join(f"{before}{j:.4f},{t:.4f},{0.02 + 1.3 * j * t:.4f}\n" for j, t in zip(J, CT, strict=True))


def points(names):
    return [(c.setting, list(c.J), list(c.CT), list(c.CP)) for c in read_map(names).data.curves]


@pytest.mark.parametrize(
    "title", ["# blade angle {}", "Pitch = {} deg,,", "beta (deg): {}", "# {}° pitch", "% Run 3, beta75={}"]
)
def test_titles_tell_the_curves_of_a_map_apart(tmp_path, title):
    twin = points(written(tmp_path, "beta,J,CT,CP\n" + curve(20, before="20,") + curve(27.5, before="27.5,")))
    blocks = [f"{title.format(angle)}\nJ,CT,CP\n{curve(angle)}" for angle in (20, 27.5)]
    assert points(written(tmp_path, *blocks)) == points(written(tmp_path, "\n".join(blocks))) == twin


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        ([curve(20), curve(22)], "b.csv, line 2 are different curves"),
        ([curve(20, [0.1, 0.3, 0.5, 0.7]), curve(35, [0.75, 0.9, 1.1, 1.3])], "different curves"),
        ([curve(20) + "\n" + curve(30)], "line 9 are different curves"),
        ([curve(20) + "# second\n" + curve(30)], "different curves"),
        ([curve(20) + "# pitch 30\n" + curve(30)], "nothing does for those above"),
        ([curve(20) + "# coarse pitch\n" + curve(20)], "coarse pitch"),
    ],
)
def test_curves_that_cannot_be_told_apart_are_refused(tmp_path, texts, cause):
    with pytest.raises(pj.InputError, match=cause):
        read_map(written(tmp_path, *("J,CT,CP\n" + text for text in texts)))


def test_an_unknown_column_that_tells_curves_apart_is_named(tmp_path):
    rows = sorted((curve(20, before="A,") + curve(24, before="B,")).splitlines(), key=lambda row: row[2:])
    with pytest.raises(pj.InputError, match="differ in 'Hub setting'"):
        read_map(written(tmp_path, "\n".join(["Hub setting,J,CT,CP", *rows])))


def test_noisy_runs_of_one_curve_are_joined(tmp_path):
    draw = np.random.default_rng(0)
    for _ in range(30):
        texts = []
        for start in draw.uniform(0, 0.45, 3):
            J = draw.permutation(start + np.linspace(0, 0.35, draw.integers(4, 15)))
            CT = 0.14 * (1 - (J / 0.8) ** 2) + draw.normal(0, 0.001, len(J))
            texts.append(
                "J,CT,CP\n" + "".join(f"{j},{t},{0.08 - 0.05 * j * j}\n" for j, t in zip(J, CT, strict=True))
            )
        assert len(read_map(written(tmp_path, *texts)).data.curves) == 1


def curves(folder, text):
    return pj.load("example:light-single", {"power_off.table": written(folder, text)[0]}).power_off.curves


@pytest.mark.parametrize(
    "header",
    [
        "Cm_cg",
        "Cmcg",
        "C_m0.25",
        "Cmc/4",
        "-Cm",
        "Cm 25%",
        "CMy",
        "Cmm",
        "Cm,corr",
        "Pitching moment",
        "Cm (wing alone)",
        "Drag",
    ],
)
def test_a_column_that_is_nearly_a_known_one_is_refused(tmp_path, header):
    with pytest.raises(pj.InputError, match="is not known, and there is no C[mD]"):
        curves(tmp_path, f"alpha;CL;{header}\n0;0.1;0.06\n8;0.8;0.02\n")


@pytest.mark.filterwarnings("ignore:.*is not used")
@pytest.mark.parametrize(
    "header", ["Cm_alpha", "CDi", "CD0", "Cn", "Re", "CL_tail_off", "flaps", "Cn_elevator"]
)
def test_a_column_of_something_else_is_passed_over(tmp_path, header):
    assert list(curves(tmp_path, f"alpha,CL,{header}\n0,0.1,0\n8,0.8,0\n")) == ["CL"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("alpha,CL,flap\n0,0.1,0\n4,0.5,0\n6,1.3,20\n", "line 4, flaps is 20"),
        ("Tc = 0.4\nalpha,CL\n0,0.1\n4,0.5\n", "Tc is 0.4"),
        ("alpha,CL\n0,0.1\n4,0.5\n8,0.9\n1,0.7\n5,1.1\n9,1.5\n", "different curves"),
    ],
)
def test_power_off_curves_are_of_one_configuration(tmp_path, text, cause):
    with pytest.raises(pj.InputError, match=f"{cause}.*Keep one run"):
        curves(tmp_path, text)


def test_titles_set_the_conditions_of_measurements(tmp_path):
    def conditions(text):
        return pj.read_measurements(written(tmp_path, text)[0], SINGLE).conditions

    twin = conditions("alpha,Tc,flaps,Cm\n2,off,20,0.1\n4,0.5,20,0\n")
    assert conditions("Flaps 20 deg\nalpha,Cm\n# power off\n2,0.1\n# Tc = 0.5\n4,0\n") == twin
    assert conditions("Flaps 0 to 40, power off\nalpha,throttle,Cm\n2,1,0\n") == [pj.Condition(alpha=2)]
    for text, cause in (
        ("flap_angle\n2,0.1,0,20", "no flaps"),
        ("mass\n2,0.1,0,900\n4,0.1,0,950", "one airplane"),
    ):
        with pytest.raises(pj.InputError, match=cause):
            conditions("alpha,Tc,Cm," + text)


def test_titles_tell_tunnel_runs_apart(tmp_path):
    rows = "alpha,CL,Cm\n0,0.2,{0}\n4,0.5,{0}\n8,0.8,{0}\n".format
    text = f"Tc 0.3\ntail off\n{rows(0)}i_t = -4\n{rows(0.1)}Tc 0.6, i_t = 0\n{rows(-0.1)}"
    first, second = read_tunnel(written(tmp_path, text)).groups
    assert (first.labels, second.labels) == ({"Tc": 0.3}, {"Tc": 0.6})
    np.testing.assert_equal(first.columns["tail_setting"], [np.nan] * 3 + [-4] * 3)
    with pytest.raises(pj.InputError, match="different curves"):
        read_tunnel(written(tmp_path, rows(0), rows(0.1)))


def resaved(text, draw):
    """A table as some person or spreadsheet might save it again."""
    separator = draw.choice([",", ";", "\t", " | ", "   "])
    rows = [row.split(",") for row in text.splitlines()]
    rows[0] = [draw.choice([str, str.upper, str.lower])(cell) for cell in rows[0]]
    order = draw.permutation(len(rows[0]))
    lines = [separator.join(row[i] for i in order) for row in rows]
    if separator != "," and draw.random() < 0.5:
        lines[1:] = [line.replace(".", ",") for line in lines[1:]]
    lines.insert(draw.integers(len(lines)), draw.choice(["", separator * 2]))
    titles = ["Report v2, 24.12.2020", "(corrected)", "Test 7 in the 3 m tunnel", "# von Kármán, 1941"]
    lines = [*draw.choice(titles, draw.integers(3)), *lines, *draw.choice(titles[1:], draw.integers(2))]
    return (
        draw.choice(["\n", "\r\n", "\r"]).join(lines).encode(draw.choice(["utf-8-sig", "utf-16", "cp1252"]))
    )


@pytest.mark.parametrize(
    ("reader", "text"),
    [
        (lambda path: read_map([path]), "beta,J,CT,CP\n" + curve(20, before="20,") + curve(30, before="30,")),
        (
            lambda path: read_blade(path, 2),
            "r,chord,beta,airfoil\n0.2,0.1,40,4412\n0.6,0.12,25,E63\n1,0.05,15,E63",
        ),
        (
            lambda path: read_tunnel([path]).groups[0].columns["Cm"],
            "alpha,i_t,CL,Cm\n0,off,0.2,0.01\n4,-2,0.5,0.1",
        ),
        (lambda path: pj.read_measurements(path, SINGLE).conditions, "alpha,Tc,Cm\n2,off,0.1\n4.5,0.5,-0.05"),
    ],
    ids=["map", "blade", "tunnel", "measurements"],
)
def test_saving_a_table_again_changes_nothing(tmp_path, reader, text):
    (path := tmp_path / "table.csv").write_text(text)
    expected, draw = repr(reader(path)), np.random.default_rng(0)
    for _ in range(60):
        path.write_bytes(content := resaved(text, draw))
        assert repr(reader(path)) == expected, content
