"""Pictures of copulas, vines and models that were fitted to a table."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
import pyvinecopulib as pv
from scipy.special import expit, ndtri

from vlr_engine.charts.lessons.parts import HIGHLIGHT, SHARES, cloud, name_axes, titled_panels
from vlr_engine.charts.style import (
    ACCENT,
    CLEAR,
    NEUTRAL,
    SERIES,
    label,
    new_figure,
    translucent,
)
from vlr_engine.teaching.from_data import Candidate, FittedPair
from vlr_engine.teaching.pairs import normal_density
from vlr_engine.teaching.purposes import TwoVines, pair_of
from vlr_engine.teaching.two_models import Panel

DESCRIBING, SEPARATING = SERIES[3], ACCENT
_CONTOUR_AXIS = np.linspace(-3.4, 3.4, 81)


def data_to_copula(pair: FittedPair, shown: Candidate) -> go.Figure:
    """The two columns, their ranks, one family's contours over them, and every family's AIC."""
    titles = ["The data", "Pseudo-observations", f"Contours: {shown.name}", "AIC: lower is better"]
    figure = titled_panels(titles, 350, horizontal_spacing=0.07, column_widths=[3, 3, 3, 1.5])
    for column, points in enumerate((pair.points, pair.uniforms), 1):
        figure.add_trace(cloud(points, size=4), 1, column)
    figure.add_trace(cloud(ndtri(pair.uniforms), opacity=0.45, size=4), 1, 3)
    # The root brings out the thin tails.
    heights = np.sqrt(normal_density(shown.copula, _CONTOUR_AXIS)).astype(np.float32)
    top = float(heights.max())
    figure.add_contour(
        x=_CONTOUR_AXIS,
        y=_CONTOUR_AXIS,
        z=heights,
        contours={"coloring": "none", "start": 0.15 * top, "end": 0.96 * top, "size": 0.2 * top},
        line={"color": HIGHLIGHT, "width": 2},
        showscale=False,
        hoverinfo="skip",
        row=1,
        col=3,
    )
    first, second = (label(name, 22) for name in pair.names)
    for column, unit in enumerate(("", ": percentile", ": normal score"), 1):
        name_axes(figure, column, first + unit, second + unit)
    figure.update_xaxes(col=2, **SHARES).update_yaxes(col=2, **SHARES)

    figure.add_bar(
        x=[each.aic for each in pair.ranking],
        orientation="h",
        marker_color=[
            HIGHLIGHT if each is shown else translucent(NEUTRAL, 0.45) for each in pair.ranking
        ],
        hoverinfo="skip",
        row=1,
        col=4,
    )
    figure.update_xaxes(visible=False, col=4)
    figure.update_yaxes(
        tickvals=list(range(len(pair.ranking))),
        ticktext=[f"{each.name}: {each.aic:z,.1f}" for each in pair.ranking],
        autorange="reversed",
        side="right",
        showgrid=False,
        zeroline=False,
        col=4,
    )
    return figure.update_layout(showlegend=False)


def pairs_by_purpose(vines: TwoVines) -> go.Figure:
    """Every pair of columns: how strongly it is tied, against how far the classes differ in it."""
    figure = new_figure(
        290, x_title="Size of Kendall's tau, all rows", y_title="How far the classes differ"
    )
    describing, separating = (
        list(map(pair_of, tree.edges)) for tree in (vines.describing, vines.separating)
    )
    others = sorted(vines.kendall_taus.keys() - {*describing, *separating})
    groups = [
        ("Dissmann's", describing, DESCRIBING, "square-open", 16),
        ("Ours", separating, SEPARATING, "circle", 11),
        ("Neither", others, NEUTRAL, "circle", 6),
    ]
    for name, pairs, colour, symbol, size in groups:
        class0, class1, pooled = np.reshape([vines.kendall_taus[p] for p in pairs], (-1, 3)).T
        figure.add_scatter(
            x=np.abs(pooled),
            y=np.abs(class1 - class0),
            name=name,
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": size, "line": {"color": CLEAR}},
            marker_line_width=2,
            cliponaxis=False,
            hovertext=[label(f"{vines.names[a]} × {vines.names[b]}") for a, b in pairs],
            hoverinfo="text",
        )
    (a, b), top = max(vines.kendall_taus.items(), key=lambda item: abs(item[1][1] - item[1][0]))
    side = 1 if abs(top[2]) < max(abs(own[2]) for own in vines.kendall_taus.values()) / 2 else -1
    figure.add_annotation(
        x=abs(top[2]),
        y=abs(top[1] - top[0]),
        text=label(f"{vines.names[a]} × {vines.names[b]}"),
        showarrow=False,
        xanchor="left" if side > 0 else "right",
        xshift=10 * side,
    )
    # Above the chart, the legend would seem to go on into the named point.
    figure.update_layout(legend={"yref": "container", "y": 0, "yanchor": "bottom"}, margin_t=12)
    return figure.update_xaxes(rangemode="tozero", ticklabelstandoff=8).update_yaxes(
        rangemode="tozero"
    )


def vine_matrix(vine: pv.Vinecop, marked: int) -> go.Figure:
    """The R-vine matrix as pyvinecopulib lays it out, with one column marked."""
    figure, matrix = new_figure(250), np.asarray(vine.matrix, dtype=int)
    rows, columns = np.nonzero(matrix)
    on_diagonal = rows + columns == vine.dim - 1
    figure.add_scatter(
        x=columns,
        y=rows,
        mode="markers+text",
        text=[
            f"<b>{entry}</b>" if own else str(entry)
            for entry, own in zip(matrix[rows, columns], on_diagonal, strict=True)
        ],
        textfont={"size": 17},
        marker={
            "size": 36,
            "symbol": np.where(on_diagonal, "circle", "square"),
            "color": [
                translucent(HIGHLIGHT, 0.5) if column == marked else translucent(NEUTRAL, 0.2)
                for column in columns
            ],
            "line": {"width": 0},
        },
        hoverinfo="skip",
    )
    bare = {"showgrid": False, "zeroline": False, "fixedrange": True}
    figure.update_xaxes(visible=False, range=(-0.6, vine.dim - 0.4), **bare)
    figure.update_yaxes(
        range=(vine.dim - 0.5, -0.5),
        tickvals=list(range(vine.dim - 1)),
        ticktext=[f"Tree {tree}" for tree in range(1, vine.dim)],
        **bare,
    )
    return figure.update_layout(margin_t=4, showlegend=False)


def accounts_of_a_table(panels: Mapping[str, Panel]) -> go.Figure:
    """Each panel's log-odds against age. Its lines are parallel unless it has an interaction."""
    titles = [f"<b>{name}</b><br>{_found(panel)}" for name, panel in panels.items()]
    figure = new_figure(
        370, cols=len(panels), subplot_titles=titles, horizontal_spacing=0.03, shared_yaxes=True
    )
    looks = list(zip(SERIES[1:4], ("solid", "dash", "dot"), strict=True))
    for column, panel in enumerate(panels.values(), 1):
        for (name, (ages, log_odds)), (colour, dash) in zip(
            panel.lines.items(), looks, strict=True
        ):
            figure.add_scatter(
                x=ages,
                y=log_odds,
                customdata=expit(log_odds),
                name=name,
                legendgroup=name,
                showlegend=column == 1,
                mode="lines",
                line={"color": colour, "dash": dash, "width": 3},
                hovertemplate="Age %{x:.0f}: %{customdata:.0%} claim",
                row=1,
                col=column,
            )
    ticks = np.arange(-6, 7)
    figure.update_yaxes(tickvals=ticks, ticktext=[f"{t} ({expit(t):.0%})" for t in ticks])
    figure.update_yaxes(title_text="Log-odds (probability) of a claim", col=1)
    legend = {"x": 0.5, "xanchor": "center", "y": -0.2, "yanchor": "top"}
    return figure.update_xaxes(title_text="Age").update_layout(legend=legend, margin_t=48)


def _found(panel: Panel) -> str:
    if panel.error is None:
        return "which we simulated"
    kinds = [{"copula": "a copula", "free": "a free term"}[own.kind] for own in panel.interactions]
    return f"{' and '.join(kinds) or 'no interaction'}; off by {100 * panel.error:.1f} points"
