"""A simulated table, and the results of `study.summarise` with a panel for each model."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from vlr_engine.charts.style import ACCENT, CLASS_COLOURS, SERIES, label, new_figure
from vlr_engine.evaluating.rivals import PAPER_RIVALS, VINE
from vlr_engine.simulating.paper_models import Draw
from vlr_engine.simulating.study import MAIN_TAU, TAUS, TRUTH, method_comparison

MEASURE_TITLES = {"auc": "Test AUC", "log_likelihood": "Test log-likelihood a row"}

Lines = Mapping[str, tuple[pd.DataFrame, str, dict[str, Any]]]
"""For each name in the legend: its rows, the measure to draw and the line's style."""

_MOST_POINTS = 1000
_TRUTH_LINE = {"color": SERIES[4], "dash": "dash", "width": 1.5}
_TAU_COLOURS = sample_colorscale([[0, SERIES[3]], [0.4, ACCENT], [1, SERIES[2]]], len(TAUS))


def draw_chart(draw: Draw, labels: tuple[str, str]) -> go.Figure:
    """The first few pairs of neighbouring columns, by class."""
    rows, y = draw.X.head(_MOST_POINTS), draw.y[:_MOST_POINTS]
    pairs = min(4, rows.shape[1] - 1)
    figure = new_figure(270, cols=4, horizontal_spacing=0.06)
    for place in range(pairs):
        across, up = rows.columns[place : place + 2]
        for side, name in enumerate(labels):
            figure.add_scatter(
                x=rows[across][y == side],
                y=rows[up][y == side],
                mode="markers",
                marker={"color": CLASS_COLOURS[side], "size": 4, "opacity": 0.6},
                name=label(name),
                legendgroup=str(side),
                showlegend=place == 0,
                hoverinfo="skip",
                row=1,
                col=place + 1,
            )
        figure.update_xaxes(title_text=across, col=place + 1)
        figure.update_yaxes(title_text=up, col=place + 1)
    return figure.update_layout(legend_itemsizing="constant")


def methods_chart(summary: pd.DataFrame, measure: str) -> go.Figure:
    rows = method_comparison(summary)
    styles = {
        name: {"color": SERIES[place], "width": 1.5 if place else 3}
        for place, name in enumerate([VINE, *PAPER_RIVALS])
    }
    lines = {
        name: (rows[rows["method"] == name], measure, style)
        for name, style in (styles | {TRUTH: _TRUTH_LINE}).items()
    }
    return _against_size(summary, lines, measure)


def thresholds_chart(summary: pd.DataFrame, measure: str) -> go.Figure:
    lines = {
        f"τ = {tau}": (
            summary[summary["tau"] == tau],
            measure,
            {"color": colour, "width": 3 if tau == MAIN_TAU else 1.5},
        )
        for tau, colour in zip(TAUS, _TAU_COLOURS, strict=True)
    }
    lines[TRUTH] = summary[summary["method"] == TRUTH], measure, _TRUTH_LINE
    return _against_size(summary, lines, measure, error_bars=False)


def recovery_chart(summary: pd.DataFrame, n: int) -> go.Figure:
    rows = summary[(summary["method"] == VINE) & (summary["n"] == n)]
    lines = {
        "True edges that were found": (rows, "found_share", {"color": ACCENT}),
        "Found edges that are true": (rows, "true_share", {"color": SERIES[2], "dash": "dot"}),
        "Found pairs that share a true term": (
            rows,
            "true_pair_share",
            {"color": SERIES[3], "dash": "dash"},
        ),
    }
    figure = _panels(summary, lines, "tau", "Share of edges", error_bars=True)
    figure.update_xaxes(type="category", title_text="Threshold τ")
    return figure.update_yaxes(range=(-0.03, 1.05), tickformat=".0%", hoverformat=".0%")


def _against_size(
    summary: pd.DataFrame, lines: Lines, measure: str, error_bars: bool = True
) -> go.Figure:
    figure = _panels(summary, lines, "n", MEASURE_TITLES[measure], error_bars)
    figure.update_xaxes(
        type="log", tickvals=summary["n"].unique(), tickformat=",", title_text="Training rows"
    )
    return figure.update_yaxes(hoverformat=".3f")


def _panels(
    summary: pd.DataFrame, lines: Lines, across: str, y_title: str, error_bars: bool
) -> go.Figure:
    models = list(summary["model"].unique())
    titles = [f"Model {model}" for model in models]
    figure = new_figure(
        370, cols=len(models), subplot_titles=titles, shared_yaxes=True, horizontal_spacing=0.03
    )
    for column, model in enumerate(models, 1):
        for name, (rows, measure, style) in lines.items():
            own = rows[rows["model"] == model]
            bars = {
                "array": own[f"{measure}_se"],
                "color": style["color"],
                "thickness": 1,
                "width": 0,
            }
            figure.add_scatter(
                x=own[across],
                y=own[measure],
                mode="lines+markers",
                line=style,
                error_y=bars if error_bars else None,
                name=name,
                legendgroup=name,
                showlegend=column == 1,
                hovertemplate="%{y}",
                row=1,
                col=column,
            )
    figure.update_yaxes(title_text=y_title, col=1)
    return figure.update_layout(hovermode="x unified", margin_t=64, legend_y=1.12)
