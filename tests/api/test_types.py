"""The public face as a type checker and a notebook see it."""

import dataclasses
import os
import subprocess
import sys
from pathlib import Path

import pytest
from closed_forms import PLANE

import propjax as pj
from propjax.design.study import keywords
from propjax.design.study.options import JOBS

PROGRAM = """import propjax as pj
plane = pj.load("example:uav")
study = pj.Study(plane, {"a": pj.Condition(CL=1.0)}, variables={"cg.x": (0.3, 0.4)}, sweep={"grid": 3})
pj.Study(plane, targets={"a.CL": (0, 1), lambda v: v["a.CL"]: (0, 1)}, tied={"tail.x": lambda v: v["cg.x"]})
best: float = pj.optimize(study, objective=lambda v: v["a.CL"] ** 2, starts=4).objective
pj.sweep(plane, {"cg.x": [0.3, 0.4]}, pj.Condition(CL=1.0), outputs=["CL"])
pj.optimize(study, start=4)  # wrong
pj.sobol(study, samples="many")  # wrong
pj.sweep(study, method="latin")  # wrong
pj.Study(plane, fit={"degre": 3})  # wrong
pj.run(study).optimun  # wrong
"""


@pytest.mark.parametrize("job", JOBS)
def test_every_option_is_a_typed_keyword(job):
    typed = getattr(keywords, f"{job.title()}Keywords").__optional_keys__
    assert typed == {field.name for field in dataclasses.fields(JOBS[job])}


def test_every_public_name_loads():
    assert all(getattr(pj, name) is not None for name in pj.__all__)


def test_a_name_stays_text_in_a_notebook():
    study = pj.Study(
        dataclasses.replace(PLANE, name="<b>"), {"<i>": pj.Condition(CL=1)}, targets={"<i>.CL": (0, 1)}
    )
    page = study._repr_html_()
    assert "&lt;i&gt;.CL" in page and "<b>" not in page and "<i>" not in page


@pytest.mark.slow
def test_a_checker_finds_the_wrong_lines_and_no_others(empty_folder):
    Path("program.py").write_text(PROGRAM)
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        "--ignore-missing-imports",
        "program.py",
    ]
    environment = os.environ | {"MYPYPATH": str(Path(pj.__file__).parents[1])}
    said = subprocess.run(command, env=environment, capture_output=True, text=True, check=False).stdout
    found = {int(line.split(":")[1]) for line in said.splitlines() if ": error:" in line}
    assert found == {i + 1 for i, line in enumerate(PROGRAM.splitlines()) if line.endswith("# wrong")}, said
