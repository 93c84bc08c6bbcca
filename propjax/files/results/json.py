"""Results as JSON."""

import json
import math
from collections.abc import Mapping
from typing import Any

JSON_FORMAT = 1


def plain(value: Any) -> Any:
    """Arrays as lists, and None for whatever JSON has no number for."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        # Fifteen digits undo the round-off of a trip through SI units.
        return float(f"{value:z.15g}") if math.isfinite(value) else None
    return value


def json_text(content: Mapping[str, Any]) -> str:
    """A result as JSON, with the version of its format."""
    return json.dumps({"format": JSON_FORMAT, **plain(content)}, indent=1, allow_nan=False)
