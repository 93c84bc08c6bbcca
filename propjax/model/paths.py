"""Dotted paths such as `propellers.main.tilt`, which name every number and word of an airplane."""

import dataclasses
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from propjax.model.errors import InputError, suggestion
from propjax.model.fields import Spec, parts
from propjax.model.planform import as_given, with_sections
from propjax.model.propeller import SAME_PITCH, Propeller
from propjax.model.surface import Surface
from propjax.numerics.tree import Named


def walk(node: Any, prefix: str = "") -> Iterator[tuple[str, Spec, Any]]:
    """Every path below a record, with its description and value. A pair's ends are `y.0` and `y.1`."""
    if isinstance(node, Mapping):
        for name, child in node.items():
            yield from walk(child, f"{prefix}{name}.")
    elif isinstance(node, tuple):
        for place, child in enumerate(node):
            yield from walk(child, f"{prefix}{place}.")
    elif dataclasses.is_dataclass(node):
        for field in dataclasses.fields(node):
            value, spec = getattr(node, field.name), field.metadata.get("spec")
            if spec is None:
                yield from walk(value, f"{prefix}{field.name}.")
            elif isinstance(value, tuple):
                yield from ((f"{prefix}{field.name}.{i}", spec, end) for i, end in enumerate(value))
            else:
                yield prefix + field.name, spec, value


def find(root: Any, path: str) -> tuple[Spec, Any]:
    """The description and the value at a path."""
    table = str(path).partition(".")[0]  # walking only that table is ten times quicker
    for name, spec, value in chain(walk(getattr(root, table, None), f"{table}."), walk(root)):
        if name == path:
            return spec, value
    known = [name for name, *_ in walk(root)]
    raise InputError(f"{path} is not a path of this airplane. {suggestion(str(path), known)}")


def put(node: Any, keys: list[str], value: Any) -> Any:
    """A copy of a record with one value replaced."""
    if not keys:
        return value
    key, *rest = keys
    if isinstance(node, Mapping):
        return Named({**node, key: put(node[key], rest, value)})
    if isinstance(node, tuple):
        return tuple(put(item, rest, value) if str(i) == key else item for i, item in enumerate(node))
    if isinstance(node, Propeller) and key in ("y", "side_thrust"):
        node = dataclasses.replace(node, _centred=False)
    if isinstance(node, Surface):
        if key == "sections":
            return with_sections(node, put(node.sections, rest, value))
        if node.on is not None and key == "x":
            return dataclasses.replace(node, offset=node.offset + (value - node.x))
        if node.on is not None and key in ("y", "z"):
            raise InputError(
                f"{key} of a surface that stands on {node.on} follows from it. Change that, or `at`."
            )
        if key == "y":
            return dataclasses.replace(node, y=value, _upright=False)
    if isinstance(node, Propeller) and key in SAME_PITCH and value is not None:
        either: dict[str, Any] = {key: value, SAME_PITCH[key]: None}
        return dataclasses.replace(node, **either)
    return dataclasses.replace(node, **{key: put(getattr(node, key), rest, value)})


def with_parts(layout: Any, changes: Mapping[str, Any]) -> Any:
    """A copy with whole parts put at some paths, and the defaults that depend on them found anew."""
    given = as_given(layout.every_surface)
    fields = {key: given.get(key, value) for key, value in vars(layout).items()}
    fields["surfaces"] = {name: given[f"surfaces.{name}"] for name in layout.surfaces}
    for path, part in changes.items():
        fields = _with_part(type(layout), fields, str(path).split("."), part, str(path))
    return type(layout)(**fields)


def _with_part(kind: Any, fields: dict[str, Any], keys: list[str], new: Any, path: str) -> dict[str, Any]:
    key, *rest = keys
    known = {name: part for name, part in parts(kind).items() if not part.listed}
    if key not in known or (known[key].named and not rest):
        places = [f"{name}.NAME" if part.named else name for name, part in known.items()]
        advice = suggestion(key, places) if key not in fields or key in known else "For a value, use set."
        raise InputError(f"{path} is not a place for a part. {advice}")
    holder, name = (dict(fields[key]), rest.pop(0)) if known[key].named else (dict(fields), key)
    if (old := holder.get(name)) is None and (rest or new is None):
        others = [one for one in (holder if known[key].named else known) if holder[one] is not None]
        raise InputError(f"{path}: the airplane has no {name}. {suggestion(name, others)}")
    holder[name] = type(old)(**_with_part(type(old), vars(old), rest, new, path)) if rest else new
    if not known[key].named:
        return holder
    return fields | {key: {one: part for one, part in holder.items() if part is not None}}
