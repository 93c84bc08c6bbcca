"""Whether a stored result comes from the first release's physics."""

import json
from collections.abc import Mapping

from propjax.files.text import warn


def warn_if_old(where: str, version: object, presets: set[str] | None = None) -> None:
    """`presets` are those that made the result, if the file says. The numbers of `l761` have not moved."""
    if str(version).startswith("0.1.") and presets != {"l761"}:
        warn(
            f"{where}: was made by propjax {str(version)[:20]}, whose general preset had other physics. "
            f"{'Its' if presets else 'Unless it used l761, its'} numbers are out of date: compute it again."
        )


def presets_of_sweep(attributes: Mapping[str, str]) -> set[str] | None:
    try:
        own = json.loads(attributes["aircraft_si"])["method.preset"]
        return {
            case["set"].get("method.preset", own) for case in json.loads(attributes["conditions_si"]).values()
        }
    except (KeyError, TypeError, ValueError, AttributeError):
        return None
