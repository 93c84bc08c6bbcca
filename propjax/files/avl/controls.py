"""AVL's control variables, which may have any name, as gains on the elevator, rudder, aileron and flaps."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from propjax.files.avl.notes import Notes
from propjax.files.avl.panels import Hinged, Panel
from propjax.files.avl.surfaces import Lifting, slug

_NAMES = {
    "elevator": "ele|elv|vator|pitch|h(oe|ö|o)he|profond",
    "flaps": "flap|camber|w(oe|ö|o)lb|volet",
    "aileron": "(?<!t)ail|eron|evon|roll|quer",
    "rudder": "(?<!quer)(?<!hen)rud|yaw|seite|direct",
}
_OTHERS = "tab(?!i)(?<!stab)|trim|spoil|brake|slat|crow"
_TOGETHER = ("elevator", "flaps")  # both sides move the same way
_MIXED_NAMES = {"elevator aileron": "elevon", "elevator rudder": "ruddervator", "flaps aileron": "flaperon"}


class _Run(NamedTuple):
    """A stretch of one control with one gain."""

    span: tuple[float, float]
    chords: tuple[float, float]  # over the surface's
    gain: float


def _parts(surfaces: list[Lifting]) -> dict[str, list[tuple[Lifting, Panel, Hinged]]]:
    found = defaultdict(list)
    for surface in surfaces:
        for panel in surface.panels:
            for name, control in panel.controls.items():
                if (control.chord > 0).any() and (control.right.any() or control.left.any()):
                    found[name].append((surface, panel, control))
    return found


def _by_name(name: str) -> list[str]:
    if re.search(_OTHERS, name.lower()):
        return []
    return [command for command, pattern in _NAMES.items() if re.search(pattern, name.lower())]


def named_commands(surface: Lifting) -> set[str]:
    """The commands that the names of a surface's controls suggest."""
    return {command for name in _parts([surface]) for command in _by_name(name)}


def commands_of(surfaces: dict[str, Lifting], notes: Notes) -> dict[str, list[str]]:
    """The commands that each variable stands for: by its name, or else by what it moves and how."""
    parts, wing = _parts(list(surfaces.values())), surfaces["wing"]
    found, guessed = {}, {}
    for name, moved in parts.items():
        together, opposed = (
            sum(p.area * np.abs(c.right + s * c.left).sum() for _, p, c in moved) for s in (1, -1)
        )
        named, largest = _by_name(name), max(moved, key=lambda part: part[1].area)
        if np.isclose(together, opposed, rtol=1e-6, atol=0) and named:
            found[name] = named
            notes.remark(
                f"The control '{name}' moves one side only, and is mirrored as {' and '.join(named)}."
            )
        elif fitting := [command for command in named if (command in _TOGETHER) == (together > opposed)]:
            found[name] = fitting[:1]
            if min(together, opposed) > 0.02 * max(together, opposed):
                notes.remark(f"The two sides of '{name}' move unequally, and are given their mean.")
        elif named:
            way = "the same way" if together > opposed else "opposite ways"
            notes.warn(f"The control '{name}' is left out, as its two sides move {way}. Check its SgnDup.")
        elif not re.search(_OTHERS, name.lower()):
            on_wing = largest[0] is wing and not largest[1].steep
            if together > opposed:
                guessed[name] = (
                    "flaps" if on_wing and {"tail", "surfaces.canard"} & set(surfaces) else "elevator"
                )
            else:
                tilted = abs(largest[1].reach.imag) > 0.25 * abs(largest[1].reach)
                guessed[name] = "rudder" if tilted and not on_wing else "aileron"
    claimed = {command for commands in found.values() for command in commands}
    found |= {name: [command] for name, command in guessed.items() if command not in claimed}
    every = {name for surface in surfaces.values() for panel in surface.panels for name in panel.controls}
    for name in sorted(every):
        if name not in found:
            notes.remark(f"The control '{name}' is left out, and stays at zero.")
        elif name.lower().rstrip("s") != found[name][0].rstrip("s"):
            notes.remark(f"The control '{name}' answers to {' and '.join(found[name])}.")
    return found


def control_tables(surface: Lifting, commands: dict[str, list[str]]) -> dict[str, dict[str, Any]]:
    """A surface's `controls`. Commands that move the same stretch share one table."""
    tables: dict[tuple[float, ...], dict[str, Any]] = {}
    for name in _parts([surface]):
        for command in commands.get(name, ()):
            for run in _merged(list(_runs(surface, name, command))):
                table = {"span": list(run.span), "chord": run.chords[0]}
                table |= {"tip_chord": run.chords[1]} if abs(run.chords[1] - run.chords[0]) > 1e-3 else {}
                key = tuple(np.round([*run.span, *run.chords], 4))
                tables.setdefault(key, table).setdefault(command, run.gain)
    found: dict[str, dict[str, Any]] = {}
    for _, table in sorted(tables.items()):
        moved_by = " ".join(command for command in _NAMES if command in table)
        found[slug(_MIXED_NAMES.get(moved_by, moved_by.replace("flaps", "flap")), found)] = table
    return found


def _runs(surface: Lifting, name: str, command: str) -> Iterator[_Run]:
    for panel, (start, end) in zip(surface.panels, pairwise(surface.etas), strict=True):
        if (control := panel.controls.get(name)) is None or not (control.chord > 0).any():
            continue
        # A gain that varies along the span, as in wing warping, becomes a few steps.
        varies = np.ptp(control.right) > 0.1 * np.abs(control.right).max()
        for inner, outer in pairwise(np.linspace(0, 1, 5 if varies else 2).tolist()):
            piece = panel.part(inner, outer)
            chords = np.array([piece.inner.chord, piece.outer.chord])
            shares = np.clip(piece.controls[name].chord / np.maximum(chords, 1e-12), 0.01, 1.0)
            shares = np.where(chords > 0, shares, shares[::-1])
            if gain := _gain(piece, piece.controls[name], command):
                span = start + inner * (end - start), start + outer * (end - start)
                yield _Run(span, (shares[0], shares[1]), gain)


def _gain(panel: Panel, control: Hinged, command: str) -> float:
    right, left = control.right.mean(), control.left.mean()
    if not right or not left:  # one side only, so its sign says nothing of the other's
        return abs(right + left)
    if command in _TOGETHER:
        return (right + left) / 2
    # A turn about the span takes the trailing edge down, or on a rising panel to the right.
    return (left - right) / 2 * (np.sign(panel.reach.imag) if command == "rudder" else 1)


def _merged(runs: list[_Run]) -> list[_Run]:
    """Neighbours as one, while their gains agree and the hinge stays within 2 percent of the chord."""
    groups: list[list[_Run]] = []
    for run in runs:
        group = [*groups[-1], run] if groups else []
        if group and abs(group[-2].span[1] - run.span[0]) < 1e-9 and abs(group[0].gain / run.gain - 1) < 0.02:
            ends = (group[0].span[0], run.span[1]), (group[0].chords[0], run.chords[1])
            if all(np.abs(np.interp(one.span, *ends) - one.chords).max() < 0.02 for one in group):
                groups[-1] = group
                continue
        groups.append([run])
    return [
        _Run(
            (group[0].span[0], group[-1].span[1]),
            (group[0].chords[0], group[-1].chords[1]),
            float(np.average([run.gain for run in group], weights=[np.ptp(run.span) for run in group])),
        )
        for group in groups
    ]
