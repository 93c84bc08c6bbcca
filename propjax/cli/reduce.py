"""`propjax reduce`: the flow at the tail and the neutral point, from wind-tunnel data."""

import dataclasses
import math
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from propjax.cli import terminal
from propjax.cli.terminal import Column
from propjax.design.tunnel import ReducedRuns, average_survey, effective_span, reduce_runs
from propjax.files.tables.tunnel import Group, read_tunnel
from propjax.files.units import from_si, label, to_si
from propjax.model.errors import InputError
from propjax.model.fields import Spec
from propjax.model.flags import Flag

_GEOMETRY = {
    "tail_slope": Spec("", "1/deg", positive=True, high=0.2, hint="It is per degree, such as 0.06."),
    "tail_volume": Spec("", positive=True),
    "cg": Spec("", "m"),
    "chord": Spec("", "m", positive=True),
    "tail_span": Spec("", "m", positive=True),
    "tail_taper": Spec("", low=0, high=1.5, hint="It is tip chord over root chord."),
    "tail_area": Spec("", "m^2", positive=True),
    "slope_ratio": Spec("", positive=True),
    "section_slope": Spec("", "1/deg", positive=True, high=0.2, hint="It is per degree, such as 0.11."),
}
_UNITS = {
    **dict.fromkeys(["alpha", "flaps", "stabilizer", "tail_downwash", "effective_downwash"], "deg"),
    **dict.fromkeys(["z", "neutral_point", "effective_span"], "m"),
    "Cm_tail_setting": "1/deg",
}
_FLAGS = {
    "extrapolated": Flag("Trim lies outside the settings that were run, so stability is less certain."),
    "margin_singular": Flag(
        "The lift no longer rises, or the margin's denominator is near zero or negative."
    ),
}

Row = dict[str, Any]


def run(args: Namespace) -> int:
    geometry, system = _geometry(args)
    data = read_tunnel(args.tables, system)
    reduce = _surveys if data.is_survey else _runs
    rows, notes = reduce(data.groups, geometry, args.tables[0])
    flags = [[name for name in _FLAGS if row.pop(name, False)] for row in rows]
    units = {name: label(_UNITS.get(name, ""), system) for name in rows[0]}
    outputs = {
        name: [from_si(row[name], _UNITS[name], system) if name in _UNITS else row[name] for row in rows]
        for name in rows[0]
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
        terminal.flagged_table(columns, len(data.groups[0].labels) + (not data.is_survey), flags, _FLAGS)
    for sentence in notes:
        terminal.note(sentence)
    return 0


def _geometry(args: Namespace) -> tuple[dict[str, float], str]:
    """What the flags give, over what the aircraft file gives; and the units of bare numbers."""
    found, system = {}, args.units or "si"
    if args.aircraft:
        from propjax.files.aircraft.file import load

        plane = load(args.aircraft, dict(args.set))
        tail, chord, system = plane.tail, float(plane.reference.chord), args.units or plane.units
        if tail is None:
            raise InputError(f"{args.aircraft}: there is no tail. Add [tail], or give its geometry by flags.")
        found = {"cg": plane.cg.x, "chord": chord, "tail_span": tail.span, "tail_taper": tail.taper}
        found |= {
            "tail_area": tail.area,
            "tail_volume": tail.area * (tail.x - plane.cg.x) / plane.wing.area / chord,
        }
    elif args.set:
        raise InputError("--set changes an aircraft file, but none is given. Add --aircraft.")
    for name, spec in _GEOMETRY.items():
        if (text := getattr(args, name)) is not None:
            found[name] = to_si(text, spec.unit, system, _flag(name))
            if not spec.allows(found[name]):
                raise InputError(f"{_flag(name)} is {text}, but {spec.demand()}")
    pairs = [("tail_slope", "tail_volume"), ("cg", "chord"), ("slope_ratio", "tail_area")]
    for name, other in [*pairs, ("tail_volume", "tail_slope"), ("chord", "cg")]:
        if getattr(args, name) is not None and other not in found:
            raise InputError(f"{_flag(name)} is of no use without {_flag(other)}. Give both.")
    return found, system


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _described(group: Group) -> str:
    words = {name: f"{v:g}" if isinstance(v, float) else v or "off" for name, v in group.labels.items()}
    return "".join(f", {name} {word}" for name, word in words.items())


@contextmanager
def _within(source: str, group: Group) -> Iterator[None]:
    """Name the table and the group in a refusal."""
    try:
        yield
    except InputError as error:
        split = " Points are grouped by equal values, so leave out a Tc that varies along a run."
        lone = "Tc" in group.labels and len(set(group.columns.get("alpha", ()))) == 1
        raise InputError(f"{source}{_described(group)}: {error}{split if lone else ''}") from None


def _runs(groups: list[Group], geometry: dict[str, float], source: str) -> tuple[list[Row], list[str]]:
    place = {name: geometry[name] for name in ("cg", "chord") if name in geometry}

    def reduced(group: Group, free_stream: float | None) -> ReducedRuns:
        with _within(source, group):
            return reduce_runs(**group.columns, free_stream=free_stream, **place)

    notes = []
    if "tail_slope" in geometry:
        free_stream = -geometry["tail_slope"] * geometry["tail_volume"]
    else:
        quietest = min(groups, key=_thrust)
        reference = reduced(quietest, None)
        free_stream, alpha = reference.free_stream, reference.alpha[np.abs(reference.CL_tail_off).argmin()]
        notes.append(
            f"tail_q_ratio is taken as 1 at alpha {alpha:g}{_described(quietest)}. "
            "For its true value give --tail-slope and --tail-volume."
        )
    rows = []
    for group in groups:
        columns = dataclasses.asdict(reduced(group, free_stream))
        for name in ["free_stream", *([] if place else ["neutral_point"])]:
            del columns[name]
        rows += [
            group.labels | dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
        ]
    return rows, notes


def _thrust(group: Group) -> float:
    """Orders groups from propellers off to most thrust."""
    Tc = group.labels.get("Tc")
    return abs(Tc) if isinstance(Tc, float) else -math.inf


def _surveys(groups: list[Group], geometry: dict[str, float], source: str) -> tuple[list[Row], list[str]]:
    if "tail_span" not in geometry:
        raise InputError(
            f"{source}: a survey is weighted by the tail's chord. Give --tail-span, or --aircraft."
        )
    span, taper = geometry["tail_span"], geometry.get("tail_taper", 1.0)
    notes = (
        [] if "tail_taper" in geometry else ["The tail is taken as rectangular; if not, give --tail-taper."]
    )
    outer = None
    if "slope_ratio" in geometry:
        section = {name: geometry[name] for name in ("section_slope",) if name in geometry}
        outer = effective_span(span, geometry["tail_area"], geometry["slope_ratio"], **section)
    rows = []
    for group in groups:
        y = group.columns["y"] if "y" in group.columns else group.columns["eta"] * span / 2
        survey = y, group.columns["q_ratio"], group.columns["downwash"]
        with _within(source, group):
            row = group.labels | dataclasses.asdict(average_survey(*survey, span=span, taper=taper))
            if outer is not None:
                part = average_survey(*survey, span=span, taper=taper, outer_span=outer)
                row |= {
                    "effective_span": outer,
                    "effective_q_ratio": part.tail_q_ratio,
                    "effective_downwash": part.tail_downwash,
                }
        rows.append(row)
    return rows, notes
