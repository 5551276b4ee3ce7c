"""docs/schema.md, from the headers of the SQL files. `make docs` writes it."""

import re

from volhouse.warehouse.build.catalog import KINDS, Relation, relations

LAYERS = {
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

`make docs` generates this page from the headers of the files in `sql/`. The same text is in the database as comments.

Returns are 100 × log returns and variances are percent squared. Times are `TIMESTAMPTZ`, stored in UTC. A `session` is
a trading date from the instrument's calendar. The schema `internal` is volhouse's own and may change.
"""


def page() -> str:
    parts = [OPENING]
    for layer, title in LAYERS.items():
        parts += [f"## {title}\n", *(_section(each) for each in relations().values() if each.layer == layer)]
    return "\n".join(parts)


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
