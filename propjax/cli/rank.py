"""`propjax rank`: the inputs of a stored sweep, by their effect."""

import dataclasses
import warnings
from argparse import Namespace

from propjax.api.rank import rank
from propjax.cli import terminal
from propjax.files.text import one_line


def run(args: Namespace) -> int:
    outputs = [name.strip() for text in args.outputs or [] for name in _items(text)]
    with warnings.catch_warnings(record=True) as caught, terminal.progress("rank") as progress:
        ranking = rank(args.sweep, outputs, method=args.method, seed=args.seed, progress=progress)
    for warning in caught:
        if args.json or str(warning.message) not in ranking.notes:
            terminal.note(f"warning: {warning.message}")
    if args.json:
        print(terminal.json_text(dataclasses.asdict(ranking)))
    else:
        print("\n".join(map(one_line, str(ranking).split("\n"))))
    return 0


def _items(text: str) -> list[str]:
    """A formula may have commas of its own."""
    return [text] if "(" in text else text.split(",")
