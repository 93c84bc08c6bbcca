"""An aircraft and a study to start from."""

import re
from pathlib import Path

from propjax.files.atomic import write_text
from propjax.files.folder import keep_existing, results_folder
from propjax.files.text import EXAMPLE, EXAMPLES, Source, read_text
from propjax.model.errors import InputError, suggestion

AIRCRAFT, STUDY = "aircraft.toml", "study.toml"


def init(example: str = "light-single", out: Source = ".") -> list[Path]:
    """Write an example's aircraft file, its study and any table that they name. No file is replaced."""
    name = example.removeprefix(EXAMPLE).removesuffix(".toml")
    known = sorted(file.stem for file in EXAMPLES.glob("*.toml") if not file.stem.endswith("-study"))
    if name not in known:
        raise InputError(f"{example} is not an example. {suggestion(name, known)}")
    aircraft = read_text(EXAMPLES / f"{name}.toml")
    study = _study(name)
    texts = {AIRCRAFT: aircraft, STUDY: re.sub(r'(?m)^(aircraft\s*=\s*)"[^"]*"', rf'\1"{AIRCRAFT}"', study)}
    for table in EXAMPLES.iterdir():
        if re.search(rf'(?m)^[^#\n]*"{re.escape(table.name)}"', texts[AIRCRAFT] + texts[STUDY]):
            texts[table.name] = read_text(table)

    folder = results_folder(out, name)
    paths = {folder / file: text for file, text in texts.items()}
    keep_existing(paths)
    for path, text in paths.items():
        write_text(path, text)
    return list(paths)


def _study(example: str) -> str:
    bundled = EXAMPLES / f"{example}-study.toml"
    if bundled.exists():
        return read_text(bundled)
    # Most examples are only copied, and these take a second to import.
    from propjax.api.starter import starter_study
    from propjax.files.aircraft.file import load

    return starter_study(load(EXAMPLE + example))
