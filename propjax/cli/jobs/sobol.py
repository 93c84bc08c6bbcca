"""`propjax sobol`."""

import math
from typing import Any

import numpy as np

from propjax.cli import terminal
from propjax.cli.terminal import Column

_MINOR = 0.005  # an index that rounds to 0.00 gets no line of its own


def show(found: dict[str, Any]) -> None:
    terminal.say(
        f"Each input's share of the variance, from {found['samples']:,} base samples: S1 alone, "
        "ST with its interactions."
    )
    for name, own in found["outputs"].items():
        unit = f" {found['units'][name]}".rstrip()
        terminal.say()
        terminal.say(
            f"{name}: mean {terminal.digits(own['mean'])}{unit}, sd {terminal.digits(own['sd'])}{unit}"
        )
        if np.isnan(own["ST"]).all():
            terminal.say("No indices; see below.")
        else:
            _ranking(found["inputs"], own, found.get("screening", {}).get(name))


def _ranking(inputs: tuple[str, ...], own: dict[str, Any], screening: dict[str, Any] | None) -> None:
    order = np.argsort(-own["ST"], kind="stable")
    major = [i for i in order if own["ST"][i] >= _MINOR]
    columns = [Column("input", [inputs[i] for i in major])]
    for key in ("S1", "ST"):
        columns.append(
            Column(key, [f"{own[key][i]:z.2f} +/- {own[f'{key}_conf'][i]:.2f}" for i in major], right=True)
        )
    if screening is not None:
        columns += [Column(key, screening[key][major]) for key in ("mu_star", "sigma", "ST_bound")]
    bars = ["#" * math.ceil(20 * min(own["ST"][i], 1)) for i in major]
    terminal.table([*columns, Column("", bars)])
    if minor := [inputs[i] for i in order if i not in major]:
        terminal.say(f"Below {_MINOR}: {', '.join(minor)}.", indent="  ")
    if "S2" in own:
        pairs = sorted(
            zip(*np.nonzero(own["S2"] > own["S2_conf"] + _MINOR), strict=True), key=lambda p: -own["S2"][p]
        )
        words = [f"{inputs[i]} with {inputs[j]} {own['S2'][i, j]:.2f}" for i, j in pairs[:5]]
        terminal.say(f"Interactions (S2): {', '.join(words) or 'none beyond its interval'}.", indent="  ")
