"""`propjax check`: the fast model beside the reference."""

import dataclasses
from argparse import Namespace
from typing import Any

from propjax.api.check import Check, check
from propjax.cli import terminal
from propjax.cli.conditions import read_rows
from propjax.cli.terminal import Column, mixed
from propjax.files.aircraft.file import load
from propjax.reference.effects import EFFECTS


def run(args: Namespace) -> int:
    plane = load(args.aircraft, dict(args.set))
    rows = read_rows(args, plane)
    with terminal.progress("check") as progress:
        found = check(plane, rows, progress=progress)
    if args.json:
        print(terminal.json_text(found.summary()))
        return 0
    terminal.say(f"{plane.name or args.aircraft}: changes due to power")
    terminal.say()
    show(found.summary())
    terminal.say()
    for sentence in (*found.notes, *found.warnings):
        terminal.say(sentence, indent="  ")
    return 0


def show(summary: dict[str, Any]) -> None:
    found = Check(**{field.name: summary[field.name] for field in dataclasses.fields(Check)})
    for row in range(len(found.labels)):
        terminal.say(found.heading(row))
        if lines := found.lines(row):
            names, fast, reference, difference, marks = zip(*lines, strict=True)
            numbers = {"fast": fast, "reference": reference, "difference": difference}
            columns = [mixed(title, values, 3) for title, values in numbers.items()]
            terminal.table([Column("", names), *columns, Column("", marks)])
        terminal.say()
    for name in found.fast:
        terminal.say(f"{name}: {EFFECTS[name].meaning}", indent="  ")
