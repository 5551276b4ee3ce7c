"""The data of one symbol's charts in the report, from the rows of its queries."""

import datetime as dt

from volhouse.reporting.charts import Chart, bars, line, marks
from volhouse.warehouse.answers.explanations import with_total
from volhouse.warehouse.storage.database import Row


def against_outcomes(history: Row, events: list[Row], model: str) -> Chart:
    interval = f"{100 * (history['level'] or 0):g}% interval"
    band = {"low": history["low"], interval: history["high"]} if history["level"] else {}
    columns = {"Outcome": history["actual"], **band, "Forecast": history["forecast"]}
    styles = {"Outcome": "outcome", "low": "floor", interval: "band"}
    own = [event for row in events for event in row["own_events"] if event[0] >= history["sessions"][0]]
    return line(history["sessions"], columns, styles=styles, log=True, models={"Forecast": model}) | _marked(own, None)


def parts(row: Row) -> Chart:
    columns = {"Today": row["volatility"]}
    if None not in row["change"]:
        columns["Change since the session before"] = row["change"]
    return bars([*row["parts"], "forecast"], {name: with_total(values, 1) for name, values in columns.items()})


def year_ahead(row: Row) -> Chart:
    curve = line(row["sessions"], {"Volatility": row["volatility"]}, models={"Volatility": "house"})
    return curve | _marked(row["own_events"], row["general_events"])


def _marked(own: list[tuple[dt.date, str]] | None, general: list[tuple[dt.date, str]] | None) -> Chart:
    found = [marks("General events", general, ruled=False)] if general else []
    found += [marks("Own events", own, ruled=True)] if own else []
    return {"marks": found} if found else {}


def by_model(rows: list[Row], x_title: str = "") -> Chart:
    points = {row["model"]: dict(zip(row["x"], row["y"], strict=True)) for row in rows}
    x = sorted(set().union(*points.values()))
    columns = {model: list(map(own.get, x)) for model, own in points.items()}
    return line(x, columns, x_title, models={model: model for model in points})


def volatility(row: Row, x_title: str, *, log_x: bool = False) -> Chart:
    return line(row["x"], {"Volatility": row["y"]}, x_title, log_x=log_x, from_zero=True)
