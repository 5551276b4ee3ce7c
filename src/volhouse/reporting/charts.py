"""Charts, as data that `charts.js` has plotly draw in the browser, and only once they are shown."""

import datetime as dt
import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

Chart = dict[str, object]

EPOCH = dt.date(1970, 1, 1).toordinal()


@dataclass(frozen=True)
class Panels:
    charts: dict[str, Chart]  # by caption
    in_pairs: bool = False  # or else one above the other


def lines(panels: Mapping[str, "pd.DataFrame"], *, log: bool = False) -> Panels:
    """A chart for each table. Of several columns the first, the outcome, is grey."""
    charts = {}
    for title, table in panels.items():
        styles = {table.columns[0]: "outcome"} if table.shape[1] > 1 else {}
        charts[title] = line(table.index.tolist(), dict(table.items()), table.index.name or "", styles, log=log)
    return Panels(charts)


def line(
    x: Sequence[Any],
    columns: Mapping[Any, Any],
    x_title: object = "",
    styles: Mapping[str, str] = {},
    *,
    log: bool = False,
    log_x: bool = False,
    from_zero: bool = False,
    models: Mapping[str, str] = {},
) -> Chart:
    """A line for each column. One that is in `models` has that model's colour.

    In `styles`, an "outcome" is grey, and a "band" is shaded down to the "floor" before. "alarms" are red dots, and
    "rings" are open ones.
    """
    is_dated = bool(x) and isinstance(x[0], dt.date)
    x = [day.toordinal() - EPOCH for day in x] if is_dated else x
    series = [
        {"name": _text(name), "y": _numbers(y), "style": styles.get(name), "model": models.get(name)}
        for name, y in columns.items()
    ]
    axes = {"dated": is_dated, "log": log, "logX": log_x, "xTitle": "" if is_dated else _text(x_title)}
    return {"x": x, "series": series, "fromZero": from_zero, **axes}


def marks(name: str, events: Sequence[tuple[dt.date, str]], *, ruled: bool) -> Chart:
    """Dates to mark on a chart's axis, each with its text. A chart takes a list of these as "marks"."""
    days, texts = [day.toordinal() - EPOCH for day, _ in events], [_text(text) for _, text in events]
    return {"name": _text(name), "x": days, "text": texts, "ruled": ruled}


def bars(labels: Sequence[str], columns: Mapping[str, Any]) -> Chart:
    """For each label, a level bar of each column."""
    series = [{"name": _text(name), "y": _numbers(y), "style": "level bars"} for name, y in columns.items()]
    return {"x": list(map(_text, labels)), "series": series, "level": True}


def histograms(panels: Mapping[str, "pd.Series[float]"]) -> Panels:
    """Each with the normal density of the same mean and variance."""
    charts: dict[str, Chart] = {}
    for title, series in panels.items():
        values = series.dropna().to_numpy()
        heights, edges = np.histogram(values, bins=50, density=True)
        x, spread = (edges[1:] + edges[:-1]) / 2, values.std() or 1.0
        normal = np.exp(-(((x - values.mean()) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        both = [{"name": "Density", "y": _numbers(heights), "style": "bars"}, {"name": "Normal", "y": _numbers(normal)}]
        charts[title] = {"x": x.tolist(), "series": both}
    return Panels(charts, in_pairs=True)


def _numbers(values: Any) -> list[float | None]:
    """To four digits."""
    numbers = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):
        decimals = 3 - np.floor(np.log10(np.abs(np.where(numbers == 0, 1, numbers))))
        power = 10 ** np.abs(decimals)  # whole, so that the result is the float nearest to a short decimal
        rounded = np.where(decimals > 0, np.round(numbers * power) / power, np.round(numbers / power) * power)
    return [each if each - each == 0 else None for each in rounded.tolist()]


def _text(name: object) -> str:
    """plotly reads tags in a label."""
    return html.escape(str(name), quote=False)
