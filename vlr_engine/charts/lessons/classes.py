"""Pictures of two classes, and of selecting the terms that tell them apart."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from vlr_engine.arrays import Floats
from vlr_engine.charts.lessons.parts import Trace
from vlr_engine.charts.style import (
    ACCENT,
    CLASS_COLOURS,
    NEUTRAL,
    SERIES,
    diverging,
    new_figure,
    translucent,
)
from vlr_engine.teaching.classifier import AXIS, Classifier
from vlr_engine.teaching.replay import Replays, Stage

CLASS_NAMES = ("Blue class", "Orange class")
_SHOWN = np.abs(AXIS) < 3.7


def two_classes(result: Classifier) -> go.Figure:
    """The classes' densities, the copula term g, and the decision boundary on a sample."""
    titles = ["<b>The two densities</b>", "<b>The copula term g</b>", "<b>The decision</b>"]
    figure = new_figure(
        370, cols=3, subplot_titles=titles, specs=[[{}, {"r": 0.05}, {}]], horizontal_spacing=0.05
    )
    for name, colour, density, points in zip(
        CLASS_NAMES, CLASS_COLOURS, result.densities, result.samples, strict=True
    ):
        rings = _contour(np.sqrt(density / density.max()), {"color": colour, "width": 1.5})
        figure.add_trace(rings | {"contours": {"start": 0.15, "end": 0.95, "size": 0.2}}, 1, 1)
        marker = {"color": colour, "size": 5, "opacity": 0.65}
        x, y = points.T
        figure.add_scatter(
            x=x, y=y, mode="markers", marker=marker, name=name, hoverinfo="skip", row=1, col=3
        )

    # g grows without bound away from the data, so it fades there and sets no colour.
    mixture = (result.densities[0] + result.densities[1]) / 2
    limit = np.quantile(np.abs(result.g), 0.95, weights=mixture, method="inverted_cdf")
    limit = max(float(limit), 0.5)
    presence = np.clip(np.log(np.maximum(mixture, 1e-12) / 1e-4) / np.log(30), 0, 1)
    figure.add_heatmap(
        x=AXIS[_SHOWN],
        y=AXIS[_SHOWN],
        z=_cropped(np.clip(result.g, -limit, limit) * presence),
        customdata=_cropped(result.g),
        zsmooth="best",
        coloraxis="coloraxis",
        hovertemplate="g = %{customdata:+.2f}<extra></extra>",
        row=1,
        col=2,
    )
    figure.update_layout(coloraxis=diverging(limit))
    figure.update_layout(coloraxis_colorbar={"x": figure.layout.xaxis2.domain[1], "xpad": 6})

    boundaries = [
        (result.log_odds, "Decision boundary", {"color": ACCENT, "width": 3}),
        (result.line, "Logistic regression", {"color": SERIES[2], "width": 2.5, "dash": "dash"}),
    ]
    for values, name, line in boundaries:
        if values is not None and np.ptp(values) > 1e-6:
            zero = {"start": 0, "end": 0, "size": 1}
            boundary = _contour(np.where(mixture > 1e-6, values, np.nan), line)
            figure.add_trace(boundary | {"contours": zero, "name": name, "showlegend": True}, 1, 3)
    frame = {"range": (-3.6, 3.6), "showgrid": False, "zeroline": False, "showline": True}
    figure.update_xaxes(title_text="x₁", **frame).update_yaxes(title_text="x₂", **frame)
    return figure.update_layout(legend={"x": 1, "xanchor": "right", "y": -0.22, "yanchor": "top"})


def _cropped(square: Floats) -> Floats:
    return square[np.ix_(_SHOWN, _SHOWN)].astype(np.float32)


def _contour(square: Floats, line: dict[str, object]) -> Trace:
    return {
        "type": "contour",
        "x": AXIS[_SHOWN],
        "y": AXIS[_SHOWN],
        "z": _cropped(square),
        "contours_coloring": "none",
        "line": line,
        "showscale": False,
        "showlegend": False,
        "connectgaps": False,
        "hoverinfo": "skip",
    }


def selection_replay(replays: Replays, tau: float, position: int) -> go.Figure:
    """Gains and log-loss up to a step of one fit, and the final log-loss for every τ."""
    titles = ["What each edge gained", "Log-loss, step by step", "Final log-loss for each τ"]
    figure = new_figure(
        310, cols=3, subplot_titles=[f"<b>{t}</b>" for t in titles], horizontal_spacing=0.07
    )
    stages = replays.stages[tau]
    steps = [stage.step for stage in stages[: position + 1] if stage.step]
    numbers = list(range(1, len(steps) + 1))
    figure.add_bar(
        x=numbers,
        y=[step.gain for step in steps],
        marker_color=[ACCENT if step.kept else NEUTRAL for step in steps],
        hovertext=[step.link.edge.label(replays.names) for step in steps if step.link],
        hovertemplate="%{hovertext}: %{y:.1f}<extra></extra>",
        showlegend=False,
    )
    figure.add_scatter(
        x=[number + side for number in numbers for side in (-0.5, 0.5)],
        y=np.repeat([step.needed for step in steps], 2),
        mode="lines",
        line={"color": SERIES[3], "width": 2},
        name="Gain needed",
        hoverinfo="y",
    )
    highest = max(max(stage.step.gain, stage.step.needed) for stage in stages if stage.step)
    figure.update_yaxes(title_text="Log-likelihood", range=(0, 1.05 * highest), col=1)

    finals = [each[-1] for each in replays.stages.values()]
    _add_losses(figure, 2, [0, *numbers], stages[: position + 1], replays.best_loss)
    _add_losses(figure, 3, list(replays.stages), finals, replays.best_loss)
    figure.add_vline(tau, line={"color": translucent(NEUTRAL, 0.25), "width": 14}, row=1, col=3)
    every = [stage for each in replays.stages.values() for stage in each]
    losses = [loss for stage in every for loss in (stage.training_loss, stage.test_loss)]
    for column in (2, 3):
        span = min(*losses, replays.best_loss) - 0.02, max(losses) + 0.02
        figure.update_yaxes(title_text="Log-loss", range=span, col=column)
    for column, start in ((1, 0.4), (2, -0.4)):
        span = start, len(stages) - 0.4
        figure.update_xaxes(title_text="Step", range=span, dtick=1 + len(stages) // 14, col=column)
    figure.update_xaxes(title_text="τ", type="log", tickvals=list(replays.stages), col=3)
    return figure.update_layout(legend={"y": -0.28, "yanchor": "top"})


def _add_losses(
    figure: go.Figure, column: int, x: Sequence[float], stages: Sequence[Stage], best: float
) -> None:
    series = [
        ("Training rows", [stage.training_loss for stage in stages], NEUTRAL, "circle-open"),
        ("Test rows", [stage.test_loss for stage in stages], ACCENT, "circle"),
    ]
    shared = {"showlegend": column == 2, "hovertemplate": "%{y:.3f}", "row": 1, "col": column}
    for name, losses, colour, symbol in series:
        marker = {"color": colour, "symbol": symbol, "size": 7}
        figure.add_scatter(x=x, y=losses, name=name, mode="lines+markers", marker=marker, **shared)
    line = {"color": SERIES[2], "dash": "dot"}
    name = "True model on the test rows"
    figure.add_scatter(x=x, y=[best] * len(x), name=name, mode="lines", line=line, **shared)
