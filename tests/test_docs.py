"""The manual's examples run: each page's python and sh blocks in order, in an empty folder."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from propjax.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^[^\n]*<<'?(\w+)'?\n.*?^\1$|^[^\n]+", re.MULTILINE | re.DOTALL)
SETS_UP = re.compile(r"\s*(#|make\b|git clone|cd propjax|(\.|source) \S*activate)|.*\b(pip|pipx|venv)\b")
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def run_command(command):
    """Plain propjax commands run in this process, which spares each of them its start and its tracing."""
    words = [] if "\n" in command else shlex.split(command, comments=True)
    if words[:1] == ["propjax"] and not {"|", ">", "&&"} & set(words):
        assert main(words[1:]) == 0, command
    else:
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        subprocess.run(["sh", "-ec", command], check=True, env=os.environ | {"PATH": path})


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name == "tutorial.md")) for page in PAGES],
    ids=lambda page: page.name,
)
def test_examples_run(page, empty_folder):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "manual"}
    for block in BLOCK.finditer(text):
        if block[1] == "python":
            # The blank lines make a traceback give the page's own line numbers.
            exec(compile("\n" * text.count("\n", 0, block.start(2)) + block[2], page, "exec"), names)
        else:
            for command in COMMAND.finditer(block[2].replace("\\\n", " ")):
                if not SETS_UP.match(command[0]):
                    run_command(command[0])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```$|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)
    targets = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
