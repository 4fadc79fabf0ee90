"""What the lessons' pictures have in common."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go

from vlr_engine.arrays import Floats
from vlr_engine.charts.style import ACCENT, SERIES, new_figure

Trace = dict[str, Any]  # a figure takes this several times faster than a `go.Scatter`

HIGHLIGHT = SERIES[2]
SHARES = {"range": (0, 1), "tickformat": ".0%", "tickvals": (0, 0.25, 0.5, 0.75, 1)}


def titled_panels(titles: Sequence[str], height: int, **subplots: Any) -> go.Figure:
    bold = [f"<b>{title}</b>" for title in titles]
    subplots.setdefault("horizontal_spacing", 0.08)
    return new_figure(height, cols=len(titles), subplot_titles=bold, **subplots)


def name_axes(figure: go.Figure, column: int, x: str, y: str, row: int = 1) -> None:
    figure.update_xaxes(title_text=x, row=row, col=column)
    figure.update_yaxes(title_text=y, row=row, col=column)


def cloud(points: Floats, colour: str = ACCENT, opacity: float = 0.6, size: int = 5) -> Trace:
    marker = {"color": colour, "opacity": opacity, "size": size}
    x, y = points.T
    return {
        "x": x,
        "y": y,
        "mode": "markers",
        "marker": marker,
        "hoverinfo": "skip",
        "showlegend": False,
    }
