"""`propjax validate`: the package against published results, computed afresh."""

import dataclasses
from argparse import Namespace

from propjax.api.validate import validate
from propjax.cli import terminal
from propjax.cli.terminal import digits


def run(args: Namespace) -> int:
    with terminal.progress("validate") as progress:
        found = validate(progress=progress).comparisons
    if args.json:
        print(terminal.json_text({"comparisons": [dataclasses.asdict(comparison) for comparison in found]}))
        return 0
    verdicts = [comparison.verdict for comparison in found]
    indent = " " * 8
    for comparison, verdict in zip(found, verdicts, strict=True):
        facts = [f"{comparison.measure} {digits(comparison.error, 2)}"]
        if comparison.tolerance is not None:
            facts.append(f"tolerance {digits(comparison.tolerance, 2)}")
        facts.append(f"null model ({comparison.null}) {digits(comparison.null_error, 2)}")
        if comparison.peer_error is not None:
            facts.append(f"{comparison.peer} {digits(comparison.peer_error, 2)}")
        if comparison.calibration:
            facts.append("used in a fit, so not an independent check")
        terminal.say(f"{verdict:8}{comparison.title} ({comparison.source})", indent)
        terminal.say(indent + "; ".join(facts), indent)
    terminal.say()
    terminal.say(
        f"{verdicts.count('met')} met, {verdicts.count('MISSED')} missed, "
        f"{verdicts.count('shown')} shown without a tolerance."
    )
    return 0
