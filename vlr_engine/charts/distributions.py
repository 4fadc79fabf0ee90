"""How columns, and a model's probabilities, are spread. Only bins reach the browser."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from vlr_engine.arrays import Floats
from vlr_engine.charts.panels import label_ticks, panel_grid
from vlr_engine.charts.style import CLASS_COLOURS, NEUTRAL, label, new_figure, translucent
from vlr_engine.tables.overview import Spread

_PROBABILITY_BINS = 50


def spread_panels(
    spreads: Mapping[str, Spread], classes: tuple[str, str], across: int = 3
) -> go.Figure:
    labels = [text for own in spreads.values() if own.edges is None for text in own.labels]
    figure, places = panel_grid(list(spreads), across, 135, labels)
    room = 120 // max(min(across, len(spreads)), 1)
    for spread, place in zip(spreads.values(), places, strict=True):
        for index, name in enumerate(classes):
            trace = _bars(spread, index) if spread.edges is None else _outline(spread, index)
            trace.update(name=label(name, 40), legendgroup=index, showlegend=place is places[0])
            figure.add_trace(trace, **place)
        if spread.edges is None:
            figure.update_xaxes(label_ticks(spread.labels, room), **place)
        elif left_out := _not_drawn(spread):
            figure.add_annotation(
                text=left_out,
                font={"size": 12, "color": NEUTRAL},
                x=1,
                y=1,
                xref="x domain",
                yref="y domain",
                showarrow=False,
                **place,
            )
            figure.update_yaxes(range=(0, 1.25 * spread.shares.max()), **place)
    figure.update_yaxes(tickformat=".0%", nticks=4, rangemode="tozero", fixedrange=True)
    return figure.update_layout(barmode="group", bargap=0.3)


def _not_drawn(spread: Spread) -> str:
    """Each class's share of the rows that have no place on a number's axis."""
    parts = []
    for name, shares in {"missing": spread.missing, "codes": spread.coded}.items():
        if shares is not None:
            coloured = (
                f'<span style="color:{colour}">{share:.1%}</span>'
                for colour, share in zip(CLASS_COLOURS, shares, strict=True)
            )
            parts.append(f"{name}: {', '.join(coloured)}")
    return " · ".join(parts)


def _bars(spread: Spread, index: int) -> go.Bar:
    return go.Bar(
        x=list(range(len(spread.labels))),
        y=spread.shares[index].tolist(),
        marker_color=translucent(CLASS_COLOURS[index], 0.85),
        hovertext=[label(name, 60) for name in spread.labels],
        hovertemplate="%{hovertext}: %{y:.1%} of the class",
    )


def _outline(spread: Spread, index: int) -> go.Scatter:
    return go.Scatter(
        x=np.repeat(np.asarray(spread.edges), 2),
        y=[0, *np.repeat(spread.shares[index], 2), 0],
        mode="lines",
        line={"color": CLASS_COLOURS[index], "width": 1.8},
        fill="tozeroy",
        fillcolor=translucent(CLASS_COLOURS[index], 0.18),
        hovertemplate="%{y:.1%} of the class",
    )


def probability_chart(probability: Floats, threshold: float, classes: tuple[str, str]) -> go.Figure:
    """A histogram of probabilities, coloured by the decision."""
    title = f"Probability of {label(classes[1], 60)}"
    figure = new_figure(210, x_title=title, y_title="Rows")
    edges = np.linspace(0, 1, _PROBABILITY_BINS + 1)
    for index, name in enumerate(classes):
        figure.add_bar(
            x=((edges[1:] + edges[:-1]) / 2).tolist(),
            y=np.histogram(probability[(probability >= threshold) == index], edges)[0].tolist(),
            name=f"Decided as {label(name, 30)}",
            marker_color=CLASS_COLOURS[index],
            hovertemplate="%{y:,} rows near %{x}<extra></extra>",
        )
    figure.add_vline(threshold, line={"color": NEUTRAL, "dash": "dash", "width": 1.5})
    figure.update_xaxes(tickformat=".0%", range=(0, 1))
    return figure.update_layout(barmode="stack", bargap=0.08, legend_traceorder="normal")
