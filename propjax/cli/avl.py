"""`propjax import`: an aircraft file from an AVL model."""

from argparse import Namespace

from propjax.api.exchange import import_avl
from propjax.cli.export import tell


def run(args: Namespace) -> int:
    done = import_avl(args.file, args.out or ".", units=args.units)
    tell(done, args.json, f"Look at {done.three_view}, and check these:")
    return 0
