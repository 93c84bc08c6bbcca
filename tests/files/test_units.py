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
        *(
            (text, "m", 134 * 0.0254)
            for text in (
                "11 ft 2 in",
                "11' 2\"",
                "11'-2\"",
                "11’2”",
                "11 ft. 2 in.",
                "11'2''",
                "11 feet, 2 inches",
            )
        ),
        *((text, "m", 14.5 * 0.0254) for text in ("1' 2 1/2\"", "1 ft 2½ in", "14-1/2 in", "1ft 2.5in")),
        ("-0 ft 6 in", "m", -0.1524),
        ("-1' 6\"", "m", -0.4572),
        ('3/4"', "m", 0.01905),
        ("5 lb 4 oz", "kg", 5.25 * 0.45359237),
        ("-2°30'", "deg", -2.5),
        *(
            (f"1 {name}", "kg m^2", 1.35581795)
            for name in ("slug ft^2", "slug-ft²", "slug*ft2", "lbf ft s^2")
        ),
        *((f"1 {name}", "kg m^2", 1) for name in ("kg m^2", "kg.m2", "kg·m²", "kgm^2")),
        ("1 lb in^2", "kg m^2", 2.9263965e-4),
        ("1 Hz", "rad/s", 2 * math.pi),
        ("180 deg/s", "rad/s", math.pi),
        ("6 /min", "1/s", 0.1),
        ("2 min", "s", 120),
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
        *(
            (value, "m")
            for value in ("1 500", "1'000", "1'500 m", "1.500.000", "5 ft 14 in", "5 ft -2 m", "1/2")
        ),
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
