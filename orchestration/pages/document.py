"""HTML from plain values. Everything that is not already `Html` is escaped."""

import html
import math
from collections.abc import Iterable, Sequence
from pathlib import Path


class Html(str):
    """Markup, as opposed to text."""


def tag(name: str, *children: object, **attributes: str) -> Html:
    """A trailing underscore is dropped from an attribute's name, as in `class_`."""
    listed = "".join(f' {key.rstrip("_")}="{html.escape(value)}"' for key, value in attributes.items())
    inner = "".join(child if isinstance(child, Html) else html.escape(str(child)) for child in children)
    return Html(f"<{name}{listed}>" + ("" if name in ("img", "meta") else f"{inner}</{name}>"))


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Html:
    """The first cell of a row names it."""
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = (tag("tr", tag("th", name), *(tag("td", cell) for cell in cells)) for name, *cells in rows)
    return tag("div", tag("table", head, tag("tbody", *body)), class_="wide")


def page(title: str, *body: object) -> str:
    style = Html(Path(__file__).with_name("style.css").read_text(encoding="utf-8"))
    viewport = tag("meta", name_="viewport", content="width=device-width, initial-scale=1")
    head = tag("head", tag("meta", charset="utf-8"), viewport, tag("title", title), tag("style", style))
    return "<!doctype html>\n" + tag("html", head, tag("body", tag("h1", title), *body), lang="en")


def figure(value: float) -> str:
    """A number as a table shows it: whole, or to about four digits. Nothing for a missing one."""
    if math.isnan(value):
        return ""
    if not math.isfinite(value) or abs(value) >= 1e9:
        return f"{value:.3g}"
    return f"{value:.{0 if value == round(value) else 1 if abs(value) >= 100 else 3}f}"
