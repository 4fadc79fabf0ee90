"""Set the model's threshold by hand or from the costs of the two errors, and see what follows."""

import numpy as np
import streamlit as st

from pages.shared.glossary import help_for
from pages.shared.judged_rows import JudgedRows, choose_rows
from pages.shared.syncing import bound
from pages.shared.widgets import plain, remembered, show_chart
from pages.state.workspace import Workspace
from vlr_engine.charts.performance import confusion_chart, cost_chart
from vlr_engine.evaluating.decisions import threshold_curve, threshold_from_costs

_RARE = 0.05


def show(workspace: Workspace) -> None:
    rows = choose_rows(workspace)
    by_hand, by_cost = st.columns(2, border=True)
    with by_hand:
        _slider(workspace)
    with by_cost:
        costs = _costs(workspace)
    if rows:
        _consequences(workspace, rows, costs)


def _slider(workspace: Workspace) -> None:
    model = workspace.model
    share = model.settings.prevalence or model.training.positives / model.training.rows
    step = 0.1 if min(share, 1 - share) < _RARE else 1.0
    bound(
        st.slider,
        f"Flag a row as **{plain(model.outcome.labels[1])}** from this probability",
        float(np.clip(round(100 * model.threshold, 1), step, 100 - step)),
        lambda percent: workspace.set_threshold(round(percent / 100, 3)),
        key="evaluate-threshold",
        min_value=step,
        max_value=100 - step,
        step=step,
        format="%.1f%%",
        help=help_for("threshold"),
    )
    st.caption(
        f"{100 * model.threshold:.3g}% is saved with this model, and Explain and Score use it. "
        "A new fit starts at 50%."
    )


def _costs(workspace: Workspace) -> tuple[float, float]:
    negative, positive = map(plain, workspace.model.outcome.labels)
    false_alarm, miss = (
        remembered(
            column.number_input,
            f"Cost of a {error}",
            key=f"evaluate-cost-{error.replace(' ', '-')}",
            default=1.0,
            min_value=0.001,
            max_value=1e9,
            step=1.0,
            format="%g",
            help=f"{meaning} Only the ratio of the two costs matters.",
        )
        for column, (error, meaning) in zip(
            st.columns(2),
            [
                ("false alarm", f"A row that is truly {negative}, flagged as {positive}."),
                ("miss", f"A row that is truly {positive}, passed as {negative}."),
            ],
            strict=True,
        )
    )
    cheapest = threshold_from_costs(false_alarm, miss)
    st.button(
        f"Use the threshold that these costs imply: {100 * cheapest:.3g}%",
        key="evaluate-use-costs",
        on_click=workspace.set_threshold,
        args=(cheapest,),
        help="The cost of a false alarm divided by the sum of both costs. It is the cheapest in "
        "the long run if the probabilities are calibrated.",
    )
    return false_alarm, miss


def _consequences(workspace: Workspace, rows: JudgedRows, costs: tuple[float, float]) -> None:
    threshold, labels = workspace.model.threshold, workspace.model.outcome.labels
    confusion = rows.confusion(threshold)
    left, right = st.columns(2)
    with left:
        reading = "Percentages are of each true class."
        show_chart(confusion_chart(confusion, labels), reading, key="evaluate-confusion")
    with right:
        curve = workspace.fit.result(
            ("errors", rows), lambda: threshold_curve(rows.y, rows.probability, rows.sampling)
        )
        reading = "A lower threshold trades misses for false alarms. The dashed line is yours."
        show_chart(cost_chart(curve, costs, threshold, labels), reading, key="evaluate-costs")
    shares = [
        ("Flagged", confusion.selection_rate, help_for("selection rate")),
        ("Recall", 1 - confusion.miss_rate, help_for("recall")),
        ("Precision", confusion.precision, help_for("precision")),
        (
            "Wrong decisions",
            confusion.error_rate,
            "Misses and false alarms, as a share of all rows.",
        ),
    ]
    *columns, last = st.columns(5)
    for column, (name, share, meaning) in zip(columns, shares, strict=True):
        column.metric(name, None if np.isnan(share) else f"{share:.1%}", help=meaning)
    last.metric("Cost a row", f"{confusion.cost(*costs):,.3f}", help="At the two costs above.")
