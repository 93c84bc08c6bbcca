"""`propjax reduce`: the flow at the tail and the neutral point, from wind-tunnel data."""

from argparse import Namespace

from propjax.api.reduce import FLAGS, GEOMETRY, UNITS, known_geometry, reduction
from propjax.cli import terminal
from propjax.cli.terminal import Column
from propjax.files.units import from_si, label
from propjax.model.errors import InputError


def run(args: Namespace) -> int:
    plane = None
    if args.aircraft:
        from propjax.files.aircraft.file import load

        plane = load(args.aircraft, dict(args.set))
    elif args.set:
        raise InputError("--set changes an aircraft file, but none is given. Add --aircraft.")
    system = args.units or (plane.units if plane else "si")
    given = {name: getattr(args, name) for name in GEOMETRY if getattr(args, name) is not None}
    found = reduction(args.tables, known_geometry(plane, given, system, _flag), system, _flag)
    flags, notes = found.flags, found.notes
    units = {name: label(UNITS.get(name, ""), system) for name in found.columns}
    outputs = {
        name: [from_si(cell, UNITS[name], system) for cell in cells] if name in UNITS else cells
        for name, cells in found.columns.items()
    }
    if args.json:
        print(terminal.json_text({"outputs": outputs, "units": units, "flags": flags, "notes": notes}))
        return 0
    if not args.csv and None in outputs.get("Tc", []):
        outputs["Tc"] = ["off" if Tc is None else f"{Tc:g}" for Tc in outputs["Tc"]]
    columns = [Column(name, cells, units[name]) for name, cells in outputs.items()]
    if args.csv:
        terminal.csv_table(columns, flags)
    else:
        terminal.flagged_table(columns, len(found.labels), flags, FLAGS)
    for sentence in notes:
        terminal.note(sentence)
    return 0


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
