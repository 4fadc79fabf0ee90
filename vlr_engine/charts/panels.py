"""Small multiples: one titled panel for each column."""

from collections.abc import Iterable, Sequence
from typing import Any

import plotly.graph_objects as go
from scipy.special import logit

from vlr_engine.charts.names import abridged
from vlr_engine.charts.style import label, new_figure
from vlr_engine.tables.columns import Column

_GAP = 78  # pixels between rows, for tick labels and a title of two lines
_SLANTED, _SLANT_GAP = 22, 45  # a slanted label's most characters, and the pixels that they add
# In the order in which they get a tick, if there is room.
_TICKS = (0.5, 0.1, 0.9, 0.01, 0.99, 0.25, 0.75, 0.001, 0.999, 0.05, 0.95, 0.02, 0.98, 0.4, 0.6)


def panel_grid(
    names: Sequence[str], across: int = 3, panel_height: int = 150, labels: Iterable[str] = ()
) -> tuple[go.Figure, list[dict[str, int]]]:
    """The figure, and the `row` and `col` of each name's panel.

    `labels` are those that will go on the x-axes, of which long ones need more room between rows.
    """
    gap = _GAP + _SLANT_GAP * any(len(text) > _SLANTED // 2 for text in labels)
    across = max(min(across, len(names)), 1)
    down = max(-(-len(names) // across), 1)
    panel_height = panel_height if down > 1 else max(panel_height, 280)
    plots = down * panel_height + (down - 1) * gap
    figure = new_figure(
        plots + 110,
        rows=down,
        cols=across,
        subplot_titles=[label(name, 108 // across, lines=2) or " " for name in abridged(names)],
        vertical_spacing=gap / plots,
        horizontal_spacing=0.05,
    )
    figure.update_layout(
        margin={"t": 70, "b": 40}, legend={"yref": "container", "y": 1, "yanchor": "top"}
    )
    places = [{"row": i // across + 1, "col": i % across + 1} for i in range(len(names))]
    return figure, places


def value_names(columns: Iterable[Column]) -> list[str]:
    """What the columns' levels and named ranks are called."""
    return [
        column.show(value)
        for column in columns
        for value in (set(column.percentiles) if column.is_numeric else range(len(column.levels)))
        if not column.is_numeric or column.entry.name_of(value)
    ]


def probability_ticks(low: float, high: float, origin: float = 0.0) -> dict[str, Any]:
    """Ticks in percent for an axis of log-odds, which are measured from `origin`."""
    shown: dict[float, float] = {}
    for probability in _TICKS:
        at = float(logit(probability)) - origin
        if low < at < high and all(abs(at - other) > (high - low) / 9 for other in shown):
            shown[at] = probability
    return {"tickvals": list(shown), "ticktext": [f"{100 * own:g}%" for own in shown.values()]}


def label_ticks(labels: Sequence[str], room: int = 44) -> dict[str, object]:
    """X-axis options that put labels at 0, 1, …, within `room` characters in all."""
    width = room // max(len(labels), 1)
    upright = width >= 12 or all(len(word) <= width for text in labels for word in text.split())
    return {
        "tickvals": list(range(len(labels))),
        "ticktext": [
            label(text, width, 2) if upright else label(text, _SLANTED) for text in labels
        ],
        "tickangle": 0 if upright else -30,
        "tickfont": {"size": 11},
        "range": (-0.6, len(labels) - 0.4),
    }
