"""Airplanes from and to other tools."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from propjax.files.aircraft.file import load
from propjax.files.atomic import write_text
from propjax.files.avl.exporter import avl_files
from propjax.files.avl.importer import read_avl
from propjax.files.avl.notes import Notes
from propjax.files.avl.surfaces import slug
from propjax.files.folder import keep_existing
from propjax.files.text import Source, locate, shown, warn
from propjax.model.aircraft import Aircraft
from propjax.model.display import Displayed
from propjax.model.errors import InputError


@dataclasses.dataclass(frozen=True, repr=False)
class Translation(Displayed):
    """An airplane that was imported or exported, and what that changed."""

    plane: Aircraft
    files: tuple[Path, ...]  # those written, with the main one first
    warnings: tuple[str, ...]  # what was not kept and changes stability or trim
    notes: tuple[str, ...]
    three_view: Path | None = None  # the picture of an imported airplane

    def _display(self) -> Iterator[str]:
        yield from (f"Wrote {path}." for path in (*self.files, self.three_view) if path)
        yield from (f"Warning: {sentence}" for sentence in self.warnings)
        yield from self.notes


def import_avl(path: Source, out: Source | None = None, *, units: str | None = None) -> Translation:
    """Read an AVL model. With `out`, a file or a folder, also write its aircraft file and its three-view.

    `units` is the model's unit of length, such as "m" or "in". By default it is the Lunit of the .mass file
    beside it, which also gives the mass, the c.g. and the inertias.
    """
    plane, text, notes = read_avl(path, units)
    if out is None:
        return _told(plane, [], notes, path)
    from propjax.report.figures import save_three_view

    target = locate(out) / f"{locate(path).stem}.toml" if locate(out).is_dir() else locate(out)
    keep_existing([target])
    write_text(target, text)
    picture = save_three_view(plane, target.with_name(f"{target.stem}-three-view.png"))
    return dataclasses.replace(_told(plane, [target], notes, path), three_view=picture)


def export(aircraft: Aircraft | Source, to: str, out: Source) -> Translation:
    """Write an airplane, or an aircraft file, for another tool. No existing file is replaced.

    For "avl", `out` is the geometry file or a folder for it; the mass file and the bodies go beside it.
    For "jsbsim", it is a root folder, which gets aircraft/NAME/NAME.xml and the files that this needs.
    """
    plane, notes = aircraft if isinstance(aircraft, Aircraft) else load(aircraft), Notes()
    name, target = plane.name if isinstance(aircraft, Aircraft) else locate(aircraft).stem, locate(out)
    if to == "avl":
        files = _for_avl(plane, name, target, notes)
    elif to == "jsbsim":
        files = _for_jsbsim(plane, name, target, notes)
    else:
        raise InputError(f"to is {shown(to)}, but it must be avl or jsbsim.")
    keep_existing(files)
    for path, text in files.items():
        write_text(path, text)
    return _told(plane, list(files), notes, next(iter(files)))


def _for_avl(plane: Aircraft, name: str, target: Path, notes: Notes) -> dict[Path, str]:
    if target.is_dir() or not target.suffix:
        target /= f"{slug(name, ())}.avl"
    if target.suffix.lower() in (".mass", ".dat"):
        raise InputError(f"{target}: the geometry file is named first. Give a name that ends in .avl.")
    keep_existing([target, target.with_suffix(".mass")])
    return avl_files(plane, target, notes)


def _for_jsbsim(plane: Aircraft, name: str, root: Path, notes: Notes) -> dict[Path, str]:
    from propjax.files.jsbsim.export import jsbsim_files, limitations, main_file

    main = main_file(root, name)
    keep_existing([main])
    notes.remarks += limitations(plane)
    return jsbsim_files(plane, main)


def _told(plane: Aircraft, files: list[Path], notes: Notes, source: Source) -> Translation:
    for sentence in notes.warnings:
        warn(f"{source}: {sentence}")
    return Translation(plane, tuple(files), tuple(notes.warnings), tuple(notes.remarks))
