import runpy
from pathlib import Path

import pytest

SCRIPT = runpy.run_path(str(Path(__file__).parents[1] / "docs" / "write_tables.py"))


@pytest.mark.parametrize("page", SCRIPT["PAGES"], ids=lambda page: page.name)
def test_generated_tables_are_current(page):
    text = page.read_text(encoding="utf-8")
    assert SCRIPT["filled"](text) == text, "run python docs/write_tables.py"


def test_a_stale_table_is_rewritten():
    text = SCRIPT["filled"]("<!-- table: fuselage -->\nstale\n<!-- /table -->\n")
    assert "| `length` | m, ft | required | above 0 |" in text and "stale" not in text
