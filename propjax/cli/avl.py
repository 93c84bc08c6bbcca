"""`propjax import`: an aircraft file from an AVL model."""

from argparse import Namespace
from pathlib import Path

from propjax.cli import terminal
from propjax.files.atomic import write_text
from propjax.files.avl.importer import import_avl
from propjax.files.folder import keep_existing
from propjax.files.text import locate


def run(args: Namespace) -> int:
    text, notes = import_avl(args.file, args.units)
    name = f"{Path(args.file).stem}.toml"
    path = locate(args.out or name)
    if path.is_dir():
        path /= name
    keep_existing([path])
    write_text(path, text)
    if args.json:
        print(terminal.json_text({"files": [str(path)], "notes": notes}))
        return 0
    terminal.say(f"Wrote {path}. Fill in the propeller at its end, and check these:")
    for sentence in notes:
        terminal.say(f"- {sentence}", indent="  ")
    return 0
