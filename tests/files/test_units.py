import math

import pytest

from propjax import InputError
from propjax.files.atomic import atomic, csv_text, write_text
from propjax.files.toml import parse_toml
from propjax.files.units import from_si, label, to_si


@pytest.mark.parametrize(
    ("text", "unit", "si"),
    [
        ("102 mm", "m", 0.102),
        ("3in", "m", 0.0762),
        ("−2 FT", "m", -0.6096),
        ("120 kt", "m/s", 120 * 1852 / 3600),
        ("100 mph", "m/s", 44.704),
        ("36 km/h", "m/s", 10),
        ("10 lb", "kg", 4.5359237),
        ("10 lb", "N", 44.482216),
        ("1 hp", "W", 745.69987),
        ("1 PS", "W", 735.49875),
        ("2 kW", "W", 2000),
        ("1 rad", "deg", 180 / math.pi),
        ("5°", "deg", 5),
        ("1 /rad", "1/deg", math.pi / 180),
        ("35 Hz", "rpm", 2100),
        ("1 rad/s", "rpm", 30 / math.pi),
        *((f"1 {name}", "m^2", 0.09290304) for name in ("sq ft", "ft^2", "ft2", "ft**2", "ft²")),
        ("75 %", "", 0.75),
    ],
)
def test_a_stated_unit_overrides_the_system(text, unit, si):
    assert to_si(text, unit, "si", "") == to_si(text, unit, "imperial", "") == pytest.approx(si, rel=1e-7)


def test_bare_numbers_follow_the_system():
    assert to_si("10", "m", "imperial", "") == to_si(10, "m", "imperial", "") == pytest.approx(3.048)
    assert (from_si(0.3048, "m", "imperial"), label("W", "imperial"), label("W", "si")) == (1, "hp", "W")


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        *(
            (value, "m")
            for value in ("9**9**9", "1 m**9**9**9", "3 kg", "1,5 m", "1 degC", "", True, [1], 10**400)
        ),
        *((value, "m") for value in (math.nan, math.inf, "nan")),
        ("5 %", "deg"),
        ("1 rad", ""),
    ],
)
def test_refuses_what_is_no_such_quantity(value, unit):
    with pytest.raises(InputError, match="^plane.toml: key is "):
        to_si(value, unit, "si", "plane.toml: key")


@pytest.mark.parametrize(
    ("line", "advice"),
    [("x = 1,5", "point"), ("x = 3 m", "quotes"), ("x = .5", "digit"), ("x =", "value"), ("y = 2", "once")],
)
def test_toml_slips_get_their_remedy(line, advice):
    with pytest.raises(InputError, match=rf"line 2.*\)\. .*{advice}"):
        parse_toml(f"y = 1\n{line}\n", "plane.toml")


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    write_text(tmp_path / "a.csv", "old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "a.csv") as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / "a.csv" / "b.csv", "")


def test_formulas_stay_text():
    assert [csv_text(cell) for cell in ("=1+1", " @A1", "plain")] == ["'=1+1", "' @A1", "plain"]
