"""docs/schema.md, from the headers of the SQL files. `make docs` writes it."""

import re

import duckdb

from volhouse.warehouse.build.catalog import INTERNAL, KINDS, Relation, relations

LAYERS = {
    "guide": "The guide",
    "inputs": "What was loaded",
    "cleaning": "Cleaning",
    "bars": "Within the session",
    "daily": "By session",
    "forecasts": "Forecasts",
    "risk": "Intervals, risk and covariance",
    "evaluation": "Evaluation and studies",
    "intraday": "Intraday forecasts",
    "record": "The record of what was published",
}

OPENING = """\
# Schema

A home has many tables and views, but most questions need only these. `volhouse sql "from guide"` prints the same list.
"""

UNITS = """\
A return is 100 times a log return, and a variance is in percent squared. Times are `TIMESTAMPTZ`, stored in UTC. A
`session` is a trading date of the instrument's calendar. The schema `internal` is volhouse's own and may change.

`make docs` generates this page from the headers of the files in `sql/`. The same text is in the database as comments.

## Views and stored tables

A view is computed each time it is read. A stored table changes only when a command writes to the home.
"""

WAYS = {
    "Views": ("view",),
    "Stored by a run, computed in SQL": ("table", "bulk"),
    "Stored by a run, computed by Python and numba": ("result", "bulk result"),
    "Stored by `ingest` or another command": ("input", "bulk input"),
    "Stored when a command publishes, and never changed": ("record",),
}


def page() -> str:
    shown = [each for each in relations().values() if each.layer != INTERNAL]
    parts = [OPENING, _guide(), UNITS, _ways(shown)]
    for layer, title in LAYERS.items():
        parts += [f"## {title}\n", *(_section(each) for each in shown if each.layer == layer)]
    return "\n".join(parts)


def _guide() -> str:
    with duckdb.connect() as con:
        rows = con.execute(relations()["guide"].statement).fetchall()
    lines = (f"| {answers} | [`{name}`](#{name}) | {KINDS[relations()[name].kind]} |\n" for _, name, _, answers in rows)
    return "| Question | Read | Which is |\n|---|---|---|\n" + "".join(lines)


def _ways(shown: list[Relation]) -> str:
    lists = {way: sorted(each.name for each in shown if each.kind in kinds) for way, kinds in WAYS.items()}
    return "".join(f"- **{way}:** {', '.join(f'[`{n}`](#{n})' for n in names)}.\n" for way, names in lists.items())


def _section(relation: Relation) -> str:
    heading = relation.name
    if signature := re.match(r"create macro (.+?\))\s+as\s", relation.statement, re.DOTALL):
        heading = " ".join(signature[1].split())
    grain = f", with a row for each {', '.join(f'`{name}`' for name in relation.grain)}" if relation.grain else ""
    source = f"[{relation.name}.sql](../sql/{relation.file})"
    lines = [f"### {heading}\n", f"{relation.description}\n", f"{source} defines {KINDS[relation.kind]}{grain}.\n"]
    if relation.columns:
        cells = {name: text.replace("|", r"\|") for name, text in relation.columns.items()}
        lines += ["| Column | Meaning |\n|---|---|", *(f"| `{name}` | {text} |" for name, text in cells.items()), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
