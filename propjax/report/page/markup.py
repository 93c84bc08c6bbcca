"""HTML in which any plain string is escaped, so that a user's names stay text."""

import base64
import html
from collections.abc import Iterable, Sequence


class Markup(str):
    """Text that is HTML already."""


def join(parts: Iterable[str]) -> Markup:
    return Markup("".join(part if isinstance(part, Markup) else html.escape(part) for part in parts))


def tag(name: str, *children: str, kind: str = "", **attributes: object) -> Markup:
    """An element; `kind` is its class, and an underscore in an attribute's name stands for a hyphen."""
    given = ({"class": kind} if kind else {}) | attributes
    pairs = (f' {key.replace("_", "-")}="{html.escape(str(value))}"' for key, value in given.items())
    closing = "" if name in ("img", "input") else f"{join(children)}</{name}>"
    return Markup(f"<{name}{''.join(pairs)}>{closing}" + "\n" * (name not in ("span", "strong")))


def table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    """A table, or nothing if it has no rows. Each cell carries its title, for a narrow screen."""
    body = [tag("tr", *(_cell(title, cell) for title, cell in zip(titles, row, strict=True))) for row in rows]
    head = tag("thead", tag("tr", *(tag("th", title) for title in titles)))
    return tag("div", tag("table", head, tag("tbody", *body)), kind="table") if body else Markup()


def _cell(title: str, content: str) -> Markup:
    return tag("td", tag("span", content), data_title=title)


def picture(png: bytes, description: str, caption: str = "", kind: str = "") -> Markup:
    source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    image = tag("img", alt=description, src=source)
    return tag("figure", image, tag("figcaption", caption) if caption else "", kind=kind)


def section(title: str, *parts: str) -> Markup:
    """A titled part of the page, or nothing if it has no content."""
    return tag("section", tag("h2", title), *parts) if any(parts) else Markup()


def notes(sentences: Iterable[str]) -> Markup:
    return join(tag("p", sentence, kind="note") for sentence in sentences)
