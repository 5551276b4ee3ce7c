"""A fit as a plotly figure: its volatility and residuals over time, and three small panels below them."""

import html
import math
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from plotly.graph_objects import Bar, Figure, Scatter
from plotly.subplots import make_subplots

from volhouse.models import statistics
from volhouse.models.research.summary import title
from volhouse.models.schedule import ModelError

if TYPE_CHECKING:
    from volhouse.models.research.fit_result import FitResult

BLUE, GREY = "#1f5fa8", "#c3c8cf"
STEPS, LAGS = 22, 20


def figure(result: "FitResult", annualize: float | None) -> Figure:
    if annualize is not None and (isinstance(annualize, bool | str) or not annualize > 0):
        raise ModelError(f"annualize is the number of sessions in a year, such as 252, not {annualize!r}.")
    scale, unit = (1.0, "per session") if annualize is None else (math.sqrt(annualize), "per year")
    z, volatility = pd.Series(result.std_resid), pd.Series(result.conditional_volatility)
    sessions = z.index.to_timestamp() if isinstance(z.index, pd.PeriodIndex) else z.index
    of_returns = result._shocks() is not None
    observed = np.abs(result.resid) if of_returns else result._given.padded(np.sqrt(result._realized()))

    small: dict[str, tuple[Any, str]] = {}  # by title, the trace and the name of its x
    with suppress(ModelError):
        ahead = result.forecast_table(STEPS)["volatility"] * scale
        small[f"Forecast volatility {unit}"] = _line(ahead.index, ahead, "forecast"), "sessions ahead"
    with suppress(ModelError):
        curve = result.news_impact()
        small["News impact: the next variance"] = _line(curve.index, curve, "variance"), "shock"
    rho = statistics.autocorrelations(z**2 if of_returns else z, LAGS)
    bars = Bar(x=np.arange(1, LAGS + 1), y=rho, marker_color=BLUE, name="autocorrelation", showlegend=False)
    small[f"Autocorrelation of {'squared ' * of_returns}residuals"] = bars, "lag, with a 95% band"

    wide = [{"colspan": len(small)}, *[None] * (len(small) - 1)]
    drawn = make_subplots(
        rows=3,
        cols=len(small),
        specs=[wide, wide, [{}] * len(small)],
        subplot_titles=[f"Volatility {unit}", "Standardized residuals", *small],
        row_heights=[0.42, 0.26, 0.32],
        vertical_spacing=0.11,
    )
    seen = "absolute residual" if of_returns else "realized"
    drawn.add_trace(_line(sessions, observed * scale, seen, GREY, 0.8).update(showlegend=True), 1, 1)
    drawn.add_trace(_line(sessions, volatility * scale, "fitted", width=1.3).update(showlegend=True), 1, 1)
    drawn.add_trace(_line(sessions, z, "standardized", width=0.6), 2, 1)
    drawn.update_xaxes(matches="x", row=2, col=1)
    for column, (trace, across) in enumerate(small.values(), start=1):
        drawn.add_trace(trace, 3, column).update_xaxes(title_text=across, row=3, col=column)
    band = 1.96 / math.sqrt(z.count())
    drawn.add_hrect(-band, band, row=3, col=len(small), fillcolor=GREY, opacity=0.4, line_width=0, layer="below")
    drawn.update_annotations(font_size=13)
    return drawn.update_layout(
        title={"text": html.escape(title(result.model), quote=False), "font_size": 14},  # plotly reads tags
        template="plotly_white",
        height=780,
        legend={"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        margin={"l": 50, "r": 30, "t": 80, "b": 50},
    )


def _line(x: Any, y: Any, name: str, colour: str = BLUE, width: float = 2) -> Scatter:
    return Scatter(
        x=x, y=np.asarray(y), name=name, mode="lines", line={"color": colour, "width": width}, showlegend=False
    )
