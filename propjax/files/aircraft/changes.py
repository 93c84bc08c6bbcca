"""Changes by dotted path, as `--set` gives them, made to a file's tables before they are read."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

from propjax.files.records import Reader, defaults, is_none, links, sufficient
from propjax.files.text import beside, locate, one_line
from propjax.model.aircraft import Aircraft
from propjax.model.airframe import Layout, PowerOff
from propjax.model.errors import InputError, suggestion
from propjax.model.fields import pairs, parts, specs
from propjax.model.propeller import MeasuredPoint, Propeller

FILE_KEYS: dict[Any, tuple[str, ...]] = {Propeller: ("map", "blade"), PowerOff: ("table",)}
_SAME_POSITION = {"x": "offset", "offset": "x"}  # of a surface that stands on another


def apply_changes(data: dict[str, Any], changes: Mapping[str, Any], reader: Reader) -> dict[str, Any]:
    """A copy of an aircraft file's tables with the changes made. The value "none" removes a key."""
    data = copy.deepcopy(data)
    _fasten(data, changes, reader)
    known = {"name": Aircraft} | dict(_paths(Aircraft, data, "", changes))
    for path, value in changes.items():
        if path not in known:
            advice = suggestion(str(path), known)
            raise reader.refusal(f"{one_line(str(path))} is not a path of this airplane. {advice}")
        kind, (*tables, key) = known[path], path.split(".")
        end = None
        if kind and tables and tables[-1] in pairs(kind):
            end, key = int(key), tables.pop()
        node = _table_at(data, tables)
        if kind and node.get("on") and key in _SAME_POSITION and not is_none(value):
            node.pop(_SAME_POSITION[key], None)
        if end is not None:
            old = node.get(key, defaults(kind)[key])
            ends = list(old) if isinstance(old, list | tuple) and len(old) == 2 else [None, None]
            ends[end] = value
            node[key] = ends
        elif kind is None:  # one of several named tables
            node[key] = value
            if is_none(value):
                del node[key]
        elif is_none(value):
            node[key] = None
        elif key in FILE_KEYS.get(kind, ()):
            node[key] = [_from_here(str(name)) for name in _items(value)]
        else:
            node[key] = _items(value) if key in pairs(kind) else value
    return data


def _fasten(data: dict[str, Any], changes: Mapping[str, Any], reader: Reader) -> None:
    """Place each standing surface by its offset alone, so that it follows a change to its carrier."""
    tables = {key: data[key] for key in parts(Layout) if key in data}
    try:
        layout = Reader(reader.source, reader.system).record(Layout, tables, "")
    except InputError:  # the changes may mend it
        return
    for path, surface in layout.every_surface.items():
        if surface.on is not None and f"{path}.on" not in changes:
            table = _table_at(data, path.split("."))
            table |= dict.fromkeys("xyz") | {"offset": f"{surface.offset!r} m"}


def _table_at(node: Any, names: list[str]) -> dict[str, Any]:
    """The table at a path, made where it is absent."""
    for name, following in zip(names, [*names[1:], ""], strict=False):
        if isinstance(node, list):
            node = node[int(name)]
            continue
        if isinstance(node.get(name), list | tuple) and following.isdigit():
            node[name] = list(node[name])
        elif not isinstance(node.get(name), dict):
            node[name] = {}
        node = node[name]
    return node


def _paths(kind: Any, data: Any, prefix: str, changes: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Every path that may be set, whether or not the file gives it, with the kind of record that holds it."""
    ends = [f"{key}.{end}" for key in pairs(kind) for end in (0, 1)]
    for key in (*specs(kind), *ends, *links(kind), *FILE_KEYS.get(kind, ()), *parts(kind)):
        yield prefix + key, kind
    if kind is Propeller:
        yield prefix + "measured", kind
        yield from _paths(MeasuredPoint, None, prefix + "measured.", changes)
    for key, part in parts(kind).items():
        inner, start = data.get(key) if isinstance(data, dict) else None, f"{prefix}{key}."
        if part.listed:
            # A list that is replaced whole has no items to change.
            items = inner if isinstance(inner, list | tuple) and prefix + key not in changes else ()
            for place, item in enumerate(items):
                if isinstance(item, dict):
                    yield from _paths(part.kind, item, f"{start}{place}.", changes)
            continue
        if not part.named:
            if inner is not None or part.kind is not PowerOff or start + "table" in changes:
                yield from _paths(part.kind, inner, start, changes)
            continue
        tables = dict(inner) if isinstance(inner, dict) else {}
        # A new name is a slip, unless the changes describe a whole new part.
        for name in {str(path).removeprefix(start).partition(".")[0] for path in changes} - set(tables):
            if isinstance(changes.get(start + name), Mapping) or any(
                all(f"{start}{name}.{needed}" in changes for needed in keys) for keys in sufficient(part.kind)
            ):
                tables[name] = {}
        for name, table in tables.items():
            yield start + name, None
            yield from _paths(part.kind, table, f"{start}{name}.", changes)


def _items(value: Any) -> list[Any]:
    """A list, or one typed as `a,b` or `[a, b]`."""
    if isinstance(value, list | tuple):
        return list(value)
    return [item.strip(" \"'") for item in str(value).strip().removeprefix("[").removesuffix("]").split(",")]


def _from_here(name: str) -> str:
    """A file typed at the shell is looked for in the working folder first, then beside the aircraft file."""
    found = beside(name, "here")
    try:
        return found if locate(found).is_file() else name
    except OSError:
        return name
