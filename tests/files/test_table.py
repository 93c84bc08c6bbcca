import math

import openpyxl
import pytest

from propjax import InputError, InputWarning
from propjax.files.tables.table import MAX_ROWS, Heading, read_table

COLUMNS = {
    "alpha": Heading("deg", ("angle of attack",), required=True, radians_below=0.8),
    "CL": Heading(required=True),
    "y": Heading("m", blanks=True),
}
CLEAN = "alpha,CL,y\n-2,0.1,1.5\n4,0.55,2\n8,0.9,2.5\n"
VALUES = {"alpha": [-2, 4, 8], "CL": [0.1, 0.55, 0.9], "y": [1.5, 2, 2.5]}
HEADER, BODY = CLEAN.split("\n", 1)
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.replace("alpha", "alpha (°)").encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned by tabs": CLEAN.replace(",", "\t").replace("4\t", "4\t\t"),
    "spaces": "angle of attack (deg)  CL  y\n" + BODY.replace(",", "   "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": 'alpha,CL,y\n-2,"0,1","1,5"\n4,"0,55",2\n8,"0,9","2,5"\n',
    "title": "Run 12: CL and y against alpha, 2024\n\n" + CLEAN,
    "units row": f"{HEADER}\ndeg,-,m\n{BODY}",
    "units above": f"[deg],[-],[cm]\n{HEADER}\n-2,0.1,150\n4,0.55,200\n8,0.9,250",
    "units in headers": "alpha_deg,CL [-],y (mm)\n-2,0.1,1500\n4,0.55,2000\n8,0.9,2500",
    "blank rows": CLEAN.replace("\n", "\n,,\n\n"),
    "case and order": "Y,note,cl,ALPHA\n1.5,a,0.1,-2\n2,b,0.55,4\n2.5,c,0.9,8\n",
    "numpy": "# alpha CL y\n" + BODY.replace(",", " "),
    "footnote": CLEAN + "Measured in 1941\n",
    "repeated header": CLEAN.replace("\n4", f"\n{HEADER}\n4"),
    "typography": CLEAN.replace("-2", "−2°").replace("0.55", "5.5D-01"),
}


def read(tmp_path, content, columns=COLUMNS, **options):
    path = tmp_path / "table.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return {name: list(column) for name, column in read_table(path, columns, **options).columns.items()}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it(tmp_path, form):
    assert read(tmp_path, SAVED[form]) == {name: pytest.approx(column) for name, column in VALUES.items()}


def test_a_workbook_with_a_cover_sheet_and_an_offset_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    for row in (
        ["Run 12"],
        [],
        [None, *VALUES],
        *([None, *row] for row in zip(*VALUES.values(), strict=True)),
    ):
        sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read(tmp_path, (tmp_path / "book.xlsx").read_bytes()) == VALUES


def test_units_default_to_the_system_and_blanks_are_nan(tmp_path):
    table = read(tmp_path, "alpha (rad),CL,y\n0.1,0.5,10\n0.2,1,\n", system="imperial")
    assert table["alpha"][0] == pytest.approx(math.degrees(0.1))
    assert table["y"] == pytest.approx([3.048, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("alpha,CL\n0,0.2\n0.07,0.5\n0.14,0.9", "radians"),
        ("alpha,CL\n0,0,2\n4,0,55", "decimal commas"),
        ("alpha;CL\n0;0,2\n1.000;0,55", "decimal mark"),
        ("alpha,CL,CL\n2,1,1", "both give CL"),
        ("alpha,CLL\n2,1", "no column CL. Rename CLL"),
        ("alpha,CL\n2,1\n4,\n6,1", "line 3 has no CL"),
        ("alpha,CL\n2,1\n4,nan\n6,1", "line 3, CL is 'nan'"),
        ("alpha,CL\n2,1\n4,O.5", "line 3, CL is 'O.5'"),
        ("alpha,CL\n2,1\nflaps down\n4,1", "line 3"),
        ("alpha,CL,y (kg)\n2,1,1", "unit of y is 'kg'"),
        (BODY, "no header"),
        (HEADER, "no numbers"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
        (b"PK\x03\x04", "not a readable workbook"),
        pytest.param(CLEAN + "1,1,1\n" * MAX_ROWS, "limit of 20000", id="rows"),
        pytest.param(CLEAN + " " * 5_000_000, "limit of 5 MB", id="size"),
    ],
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"table.csv: .*{cause}"):
        read(tmp_path, content)


def test_case_tells_lift_from_rolling_moment(tmp_path):
    both = {"CL": Heading(), "Cl": Heading()}
    assert read(tmp_path, "Cl,CL\n1,2", both) == {"Cl": [1], "CL": [2]}
    assert read(tmp_path, "alpha,Cl,CL\n5,1,2")["CL"] == [2]
    with pytest.raises(InputError, match="'cl' is ambiguous"):
        read(tmp_path, "cl\n1", both)
    with pytest.warns(InputWarning, match="Cl is ambiguous, and is read as the lift"):
        assert read(tmp_path, "Alpha,Cl\n5,1")["CL"] == [1]
