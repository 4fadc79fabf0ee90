"""Several fits of one table: which terms they have."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from vlr_engine.charts.performance import with_rows
from vlr_engine.charts.style import ACCENT, NEUTRAL, SERIES, label, new_figure

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star")


def stability_chart(stability: pd.DataFrame) -> go.Figure:
    """A bar for each edge of `edge_stability`."""
    figure = new_figure(90 + 26 * len(stability), x_title="Share of refits that select it")
    places = np.arange(len(stability))
    for in_model, name, colour in [
        (True, "In this model", ACCENT),
        (False, "In refits only", NEUTRAL),
    ]:
        chosen = (stability["in_model"] == in_model).to_numpy()
        figure.add_bar(
            x=stability["share"][chosen],
            y=places[chosen],
            orientation="h",
            width=0.7,
            name=name,
            marker_color=colour,
            hovertext=[label(edge, 60, 4) for edge in stability["edge"][chosen]],
            hovertemplate="%{hovertext}: %{x:.0%}<extra></extra>",
        )
    elsewhere = (stability["pair_share"] > stability["share"]).to_numpy()
    figure.add_scatter(
        x=stability["pair_share"][elsewhere],
        y=places[elsewhere],
        mode="markers",
        name="The same two columns, in any tree",
        marker={"symbol": "diamond-open", "size": 9, "color": NEUTRAL, "line_width": 2},
        hovertemplate="%{x:.0%}<extra></extra>",
    )
    figure.update_xaxes(range=(0, 1.02), tickformat=".0%", showgrid=True)
    figure.update_layout(barmode="overlay", showlegend=True)
    free = stability["kind"] == "free" if "kind" in stability else [False] * len(stability)
    names = [edge + " (free)" * own for edge, own in zip(stability["edge"], free, strict=True)]
    return with_rows(figure, names, width=60)


def importance_comparison(importances: pd.DataFrame) -> go.Figure:
    """A row for each term, and a marker for each fit (a column) that has it."""
    figure = new_figure(90 + 26 * len(importances), x_title="Importance (log-odds)")
    offsets = 0.1 * (np.arange(importances.shape[1]) - (importances.shape[1] - 1) / 2)
    for place, (name, values) in enumerate(importances.items()):
        figure.add_scatter(
            x=values,
            y=np.arange(len(values)) + offsets[place],
            mode="markers",
            name=label(name),
            marker={"color": SERIES[place], "symbol": _SYMBOLS[place], "size": 9},
            cliponaxis=False,
            hovertemplate="%{x:.2f}",
        )
    figure.update_xaxes(rangemode="tozero").update_layout(showlegend=True)
    return with_rows(figure, list(importances.index), width=60).update_yaxes(showgrid=True)
