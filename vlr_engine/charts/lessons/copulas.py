"""Pictures of copulas and vines, before any classes come in."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import plotly.graph_objects as go
import pyvinecopulib as pv

from vlr_engine.arrays import Floats
from vlr_engine.charts.lessons.parts import (
    HIGHLIGHT,
    SHARES,
    Trace,
    cloud,
    name_axes,
    titled_panels,
)
from vlr_engine.charts.style import ACCENT, NEUTRAL, SEQUENTIAL, new_figure, translucent
from vlr_engine.teaching import pairs
from vlr_engine.teaching.conditioning import Beach
from vlr_engine.teaching.margins import View
from vlr_engine.teaching.simplifying import GROUPS


def three_scales(views: Sequence[View]) -> go.Figure:
    """Each view as a scatter plot, with the histograms of its two margins along the sides."""
    scales = [
        ("Own units", "monthly"),
        ("Uniforms", "percentile"),
        ("Normal scores", "normal score"),
    ]
    titles = [
        f"<b>{scale}</b><br>correlation {view.correlation:.2f}, "
        f"Kendall's tau {view.kendall_tau:.2f}"
        for (scale, _), view in zip(scales, views, strict=True)
    ]
    figure = new_figure(
        400,
        rows=2,
        cols=6,
        specs=[[{}, None] * 3, [{}, {"r": 0.065}] * 2 + [{}, {}]],
        column_widths=[0.23, 0.1, 0.23, 0.1, 0.23, 0.035],
        row_heights=[0.14, 0.86],
        horizontal_spacing=0.004,
        vertical_spacing=0.015,
        subplot_titles=titles,
    )
    followed = int(np.abs(views[1].points - (0.9, 0.7)).sum(axis=1).argmin())
    bars = {"marker_color": translucent(NEUTRAL, 0.6), "hoverinfo": "skip"}
    for column, view, (_, unit) in zip((1, 3, 5), views, scales, strict=True):
        figure.add_trace(cloud(view.points), 2, column)
        figure.add_trace(_spot(*view.points[followed]), 2, column)
        (x_counts, x_edges), (y_counts, y_edges) = (np.histogram(v, 20) for v in view.points.T)
        figure.add_bar(x=_centres(x_edges), y=x_counts, row=1, col=column, **bars)
        figure.add_bar(
            x=y_counts, y=_centres(y_edges), orientation="h", row=2, col=column + 1, **bars
        )
        for side in ({"row": 1, "col": column}, {"row": 2, "col": column + 1}):
            figure.update_xaxes(visible=False, **side).update_yaxes(visible=False, **side)
        figure.update_xaxes(range=_span(x_edges), col=column)
        for beside in (column, column + 1):
            figure.update_yaxes(range=_span(y_edges), row=2, col=beside)
        name_axes(figure, column, f"Income ({unit})", f"Rent ({unit})", row=2)
    figure.update_xaxes(col=3, tickformat=".0%").update_yaxes(col=3, tickformat=".0%")
    return figure.update_layout(showlegend=False, bargap=0.08, margin_t=48, dragmode=False)


def family_portrait(copula: pv.Bicop) -> go.Figure:
    """A sample, the density of the normal scores, and how the two corners behave."""
    figure = titled_panels(["Sample", "Density", "When the first is extreme, is the second?"], 380)
    figure.add_trace(cloud(pairs.sample(copula, 1000)), 1, 1)
    figure.update_xaxes(col=1, **SHARES).update_yaxes(col=1, **SHARES)
    name_axes(figure, 1, "First (percentile)", "Second (percentile)")

    axis = np.linspace(-3, 3, 121)
    figure.add_contour(
        x=axis,
        y=axis,
        z=np.sqrt(pairs.normal_density(copula, axis)),  # the root brings out the thin tails
        colorscale=SEQUENTIAL,
        contours_coloring="heatmap",
        ncontours=10,
        line={"color": translucent(ACCENT, 0.6), "width": 0.7},
        showscale=False,
        hoverinfo="skip",
        row=1,
        col=2,
    )
    name_axes(figure, 2, "First (normal score)", "Second (normal score)")

    for tail, colour, dash in zip(
        pairs.tails(copula), (ACCENT, HIGHLIGHT), ("solid", "dash"), strict=True
    ):
        figure.add_scatter(
            x=tail.shares,
            y=tail.chances,
            name=f"{tail.corner}: limit {tail.limit:.0%}",
            line={"color": colour, "dash": dash, "width": 3},
            hovertemplate="In the most extreme %{x:.1%}: %{y:.0%}",
            row=1,
            col=3,
        )
    figure.update_xaxes(
        type="log", autorange="reversed", tickvals=(0.5, 0.1, 0.01, 0.001), tickformat="~%", col=3
    )
    figure.update_yaxes(col=3, **SHARES)
    name_axes(figure, 3, "How extreme (share of rows)", "Chance that the second is too")
    return figure.update_layout(legend={"x": 1, "xanchor": "right", "y": -0.2, "yanchor": "top"})


def conditioning_steps(beach: Beach, temperature: float, sales: float) -> go.Figure:
    """From one day's place in its slice, through the h-function, to what tree 2 is given."""
    first_tree, raw, conditional = beach.views()
    titles = [
        "Days about as hot",
        "The h-function for those days",
        f"Before: Kendall's tau {raw.kendall_tau:z.2f}",
        f"After: Kendall's tau {conditional.kendall_tau:z.2f}",
    ]
    figure = titled_panels(titles, 330)
    alike = np.abs(first_tree.points[:, 0] - temperature) < 0.05
    for column, view in ((1, first_tree), (3, raw), (4, conditional)):
        figure.add_trace(cloud(view.points[~alike], NEUTRAL, 0.35), 1, column)
        figure.add_trace(cloud(view.points[alike], ACCENT, 1), 1, column)
    figure.add_trace(_spot(temperature, sales), 1, 1)

    values, rank = np.linspace(0.001, 0.999, 200), float(beach.h(sales, temperature)[0])
    lines = [
        (values, beach.h(values, temperature), {"color": ACCENT, "width": 3}),
        ([sales, sales, 0], [0, rank, rank], {"color": HIGHLIGHT, "dash": "dot"}),
    ]
    for x, y, line in lines:
        figure.add_scatter(x=x, y=y, mode="lines", line=line, hoverinfo="skip", row=1, col=2)
    figure.add_trace(_spot(sales, rank), 1, 2)
    name_axes(figure, 1, "Temperature", "Sales")
    name_axes(figure, 2, "Sales", "Sales, given temperature")
    name_axes(figure, 3, "Sales", "Sunburn")
    name_axes(figure, 4, "Sales, given temperature", "Sunburn, given temperature")
    return figure.update_xaxes(**SHARES).update_yaxes(**SHARES).update_layout(showlegend=False)


def days_by_temperature(rows: Mapping[str, Sequence[View]]) -> go.Figure:
    """The two h-functions on each group of days, in two rows that each bear a verdict."""
    titles = [
        f"<b>{group}</b>: Kendall's tau {view.kendall_tau:z.2f}"
        for views in rows.values()
        for group, view in zip(GROUPS, views, strict=True)
    ]
    figure = new_figure(
        400, rows=2, cols=4, subplot_titles=titles, horizontal_spacing=0.03, vertical_spacing=0.12
    )
    for row, (verdict, views) in enumerate(rows.items(), 1):
        for column, view in enumerate(views, 1):
            colour = NEUTRAL if view is views[-1] else ACCENT
            figure.add_trace(cloud(view.points, colour, size=4), row, column)
        figure.update_yaxes(title_text=f"<b>{verdict}</b><br>Sunburn", row=row, col=1)
    frame = {"range": (-3.4, 3.4), "tickvals": (-2, 0, 2), "showgrid": False, "zeroline": False}
    figure.update_xaxes(**frame).update_yaxes(**frame)
    return figure.update_xaxes(showticklabels=False, row=1).update_xaxes(title_text="Sales", row=2)


def every_pair(scores: Floats, joined: set[frozenset[int]]) -> go.Figure:
    """A scatter plot for each pair of variables, in colour where tree 1 joins the two."""
    side = scores.shape[1] - 1
    specs = [[{"type": "xy"}] * row + [None] * (side - row) for row in range(1, side + 1)]
    figure = new_figure(
        400, rows=side, cols=side, specs=specs, horizontal_spacing=0.02, vertical_spacing=0.02
    )
    for a, b in combinations(range(side + 1), 2):
        colour = ACCENT if frozenset((a, b)) in joined else NEUTRAL
        figure.add_trace(cloud(scores[:, [a, b]], colour, size=3), b, a + 1)
    for j in range(1, side + 1):
        figure.update_xaxes(title_text=f"Variable {j}", row=side, col=j)
        figure.update_yaxes(title_text=f"Variable {j + 1}", row=j, col=1)
    bare = {"showticklabels": False, "showgrid": False, "zeroline": False, "range": (-3.5, 3.5)}
    boxed = {"showline": True, "mirror": True, "linecolor": translucent(NEUTRAL, 0.3)}
    figure.update_xaxes(**bare, **boxed).update_yaxes(**bare, **boxed)
    return figure.update_layout(showlegend=False, margin_t=8)


def _span(edges: Floats) -> tuple[float, float]:
    spare = 0.02 * (edges[-1] - edges[0])
    return edges[0] - spare, edges[-1] + spare


def _centres(edges: Floats) -> Floats:
    return (edges[:-1] + edges[1:]) / 2


def _spot(x: float, y: float) -> Trace:
    outline = {"color": "white", "width": 1.5}
    marker = {"color": HIGHLIGHT, "size": 14, "symbol": "diamond", "line": outline}
    return {"x": [x], "y": [y], "mode": "markers", "marker": marker, "hoverinfo": "x+y"}
