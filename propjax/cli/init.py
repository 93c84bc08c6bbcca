"""`propjax init`: an aircraft and a study to start from."""

from argparse import Namespace

from propjax.api.init import init
from propjax.cli import terminal
from propjax.files.text import EXAMPLE


def run(args: Namespace) -> int:
    files = list(map(str, init(args.example, args.out)))
    if args.json:
        name = args.example.removeprefix(EXAMPLE).removesuffix(".toml")
        print(terminal.json_text({"example": name, "files": files}))
    else:
        terminal.say(f"Wrote {', '.join(files)}. Edit them to describe your airplane, and try:")
        terminal.say(f"  propjax analyze {files[0]}")
        terminal.say(f"  propjax run {files[1]}")
    return 0
