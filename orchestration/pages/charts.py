"""Charts as SVG images that a page holds within itself."""

import base64
import io
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from volhouse.orchestration.pages.document import Html, tag

COLOURS = ("#9aa3ae", "#1f5fa8", "#d1622b", "#2e8b57", "#8a4fa8", "#b59a00")
STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "text.parse_math": False,  # a symbol may hold dollar signs
    "svg.hashsalt": "volhouse",
    "date.converter": "concise",
}


def lines(panels: Mapping[str, pd.DataFrame], *, log: bool = False) -> Html:
    """A panel for each table, one above the other. Of several columns the first, the outcome, is grey."""

    def draw(axes: Any, table: pd.DataFrame) -> None:
        for name, colour in zip(table.columns, COLOURS[table.shape[1] == 1 :], strict=False):
            axes.plot(table.index.to_numpy(), table[name].to_numpy(), color=colour, linewidth=0.9, label=f" {name}")
        if log:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter("")
        if table.shape[1] > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=table.shape[1])

    return _chart(panels, draw, columns=1, height=2.3)


def histograms(panels: Mapping[str, "pd.Series[float]"]) -> Html:
    """Each with the normal density of the same mean and variance."""

    def draw(axes: Any, series: "pd.Series[float]") -> None:
        values = series.dropna().to_numpy()
        _, edges, _ = axes.hist(values, bins=50, density=True, color=COLOURS[0])
        x, spread = np.linspace(edges[0], edges[-1], 200), values.std() or 1.0
        density = np.exp(-(((x - values.mean()) / spread) ** 2) / 2) / (spread * np.sqrt(2 * np.pi))
        axes.plot(x, density, color=COLOURS[1])

    return _chart(panels, draw, columns=2, height=2.4)


def _chart(panels: Mapping[str, Any], draw: Callable[[Any, Any], None], columns: int, height: float) -> Html:
    import matplotlib
    from matplotlib.figure import Figure

    rows, style = -(-len(panels) // columns), dict[Any, Any](STYLE)
    with matplotlib.rc_context(style):
        chart = Figure(figsize=(10.8, height * rows), layout="constrained")
        for place, (title, content) in enumerate(panels.items(), 1):
            axes = chart.add_subplot(rows, columns, place)
            draw(axes, content)
            axes.set_title(title)
        chart.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return tag("img", src=source, alt="; ".join(panels))
