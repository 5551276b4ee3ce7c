"""Fills the templates. Every value is escaped, and a name that a template misspells is an error."""

import datetime as dt
import math
import re
from importlib import resources
from urllib.parse import quote

import jinja2
from markupsafe import Markup, escape

from volhouse.warehouse.wording import listed


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def fixed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:.{decimals}f}"


def percent(share: float | None, decimals: int = 0) -> str:
    return "" if share is None else f"{share:.{decimals}%}"


def level(share: float) -> str:
    """With the digits that it needs, as 1% or 2.5%."""
    return f"{100 * share:g}%"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def amount(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    """With its thousands marked. One that rounds to zero has no sign."""
    if value is None:
        return ""
    sign = "" if not round(value, decimals) else "\N{MINUS SIGN}" if value < 0 else "+" * signed
    return f"{sign}{abs(value):,.{decimals}f}"


def figure(value: float) -> str:
    """A number as a table shows it: whole, or to about four digits. Nothing for a missing one."""
    if math.isnan(value):
        return ""
    if not math.isfinite(value) or abs(value) >= 1e9:
        return f"{value:.3g}"
    return f"{value:.{0 if value == round(value) else 1 if abs(value) >= 100 else 3}f}"


def with_code(sentence: str) -> Markup:
    """What stands in backticks is shown as code. A stray backtick, as in a symbol's name, stays as it is."""
    return Markup(re.sub(r"\B`([^`]*[^`\s])`\B", r"<code>\1</code>", str(escape(sentence))))


def packaged(name: str, package: str = "volhouse.reporting") -> Markup:
    """A script or a style sheet, as it is."""
    return Markup(resources.files(package).joinpath(name).read_text(encoding="utf-8"))


_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("volhouse.reporting"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters.update(fixed=fixed, percent=percent, figure=figure, listed=listed, with_code=with_code)
_TEMPLATES.filters.update(thousands="{:,}".format, level=level, counted=counted, amount=amount)
_TEMPLATES.filters.update(fragment=lambda name: quote(name, safe=""))
_TEMPLATES.globals.update(packaged=packaged, zip=zip, now=lambda: dt.datetime.now().astimezone())
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
