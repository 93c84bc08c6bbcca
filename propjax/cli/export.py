"""`propjax export`: an aircraft file for another tool."""

from argparse import Namespace

from propjax.api.exchange import Translation, export
from propjax.cli import terminal
from propjax.files.aircraft.file import load


def run(args: Namespace) -> int:
    tell(export(load(args.aircraft, dict(args.set)), args.to, args.out), args.json)
    return 0


def tell(done: Translation, as_json: bool, advice: str = "") -> None:
    """Its warnings have been printed as they arose."""
    files = [str(path) for path in done.files]
    if as_json:
        said = {"warnings": list(done.warnings), "notes": [*done.warnings, *done.notes]}
        picture = {"three_view": str(done.three_view)} if done.three_view else {}
        print(terminal.json_text({"files": files} | picture | said))
        return
    terminal.say(f"Wrote {', '.join(files)}. {advice}")
    for sentence in done.notes:
        terminal.say(f"- {sentence}", indent="  ")
