"""JSBSim's XML: numbers with units, functions and tables."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias
from xml.etree.ElementTree import Element, indent, tostring

import numpy as np

from propjax.files.text import one_line

FOOT, POUND_FORCE = 0.3048, 4.4482216152605  # JSBSim's properties are in these
Operand: TypeAlias = Element | str | float  # a function, a property or a value


def tag(kind: str, /, *content: Element | str | float, **attributes: str) -> Element:
    """An element with its children, or with one text or number."""
    element = Element(kind, {key: one_line(value) for key, value in attributes.items()})
    for item in content:
        if isinstance(item, Element):
            element.append(item)
        else:
            element.text = one_line(item) if isinstance(item, str) else f"{item:z.8g}"
    return element


def apply(operation: str, *operands: Operand) -> Element:
    """Such as `sum` or `product`, which JSBSim wants two or more operands for."""
    parts = [
        part if isinstance(part, Element) else tag("property" if isinstance(part, str) else "value", part)
        for part in operands
    ]
    return parts[0] if len(parts) == 1 and operation in ("sum", "product", "max") else tag(operation, *parts)


def function(name: str, description: str, value: Element) -> Element:
    return tag("function", tag("description", description), value, name=name)


def triplet(kind: str, values: Sequence[float], /, **attributes: str) -> Element:
    keys = ("roll", "pitch", "yaw") if kind == "orient" else "xyz"
    return tag(kind, *(tag(key, value) for key, value in zip(keys, values, strict=True)), **attributes)


def table_data(values: np.ndarray, *nodes: np.ndarray, **attributes: str) -> Element:
    """Of one or two axes; the first runs down the rows."""
    lines = [
        [f"{node:z.6g}", *(f"{v:z.5g}" for v in np.ravel(row))]
        for node, row in zip(nodes[0], values, strict=True)
    ]
    if len(nodes) == 2:
        lines.insert(0, ["", *(f"{node:z.6g}" for node in nodes[1])])
    element = Element("tableData", attributes)
    element.text = "".join("\n" + " ".join(cell.rjust(11) for cell in line) for line in lines) + "\n"
    return element


def table(values: np.ndarray, axes: Mapping[str, np.ndarray]) -> Element:
    """Against up to three properties. JSBSim interpolates linearly, and holds the values at the ends."""
    if not axes:
        return tag("value", float(values))
    nodes = list(axes.values())
    inputs = [
        tag("independentVar", name, lookup=role)
        for name, role in zip(axes, ("row", "column", "table"), strict=False)
    ]
    if len(nodes) < 3:
        return tag("table", *inputs, table_data(values, *nodes))
    pages = (table_data(values[..., k], *nodes[:2], breakPoint=f"{at:z.6g}") for k, at in enumerate(nodes[2]))
    return tag("table", *inputs, *pages)


def thinned(
    values: np.ndarray, axes: Mapping[str, np.ndarray], tolerance: float
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Without the axes that change nothing, or the nodes that interpolation gives to within a tolerance."""
    kept: dict[str, np.ndarray] = {}
    for name, nodes in axes.items():
        along = np.moveaxis(values, len(kept), -1)
        if np.ptp(along, axis=-1).max() <= tolerance:
            values = along.mean(axis=-1)
            continue
        places = [0]
        for end in range(2, len(nodes)):
            start = places[-1]
            share = (nodes[start:end] - nodes[start]) / (nodes[end] - nodes[start])
            line = along[..., [start]] * (1 - share) + along[..., [end]] * share
            if np.abs(line - along[..., start:end]).max() > tolerance:
                places.append(end - 1)
        places.append(len(nodes) - 1)
        values = np.take(values, places, axis=len(kept))
        kept[name] = nodes[places]
    return values, kept


def document(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'
