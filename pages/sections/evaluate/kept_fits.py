"""Keep several fits, and compare their scores and terms with the current one's."""

import math
from operator import attrgetter

import numpy as np
import pandas as pd
import streamlit as st

from pages.shared.judged_rows import held_out_rows
from pages.shared.widgets import show_chart
from pages.state.fits import Fit
from pages.state.workspace import Workspace
from vlr_engine.charts.refits import importance_comparison
from vlr_engine.evaluating.metrics import AUC, LOG_LOSS, scores
from vlr_engine.evaluating.terms import importances_side_by_side
from vlr_engine.model.settings import Settings
from vlr_engine.tables.dataset import Dataset

MOST_KEPT = 5
_MOST_TERMS = 30
_GAIN = "AUC minus the current fit's"


def show(workspace: Workspace) -> None:
    current, kept = workspace.fit, workspace.kept_fits
    named = {f"Fit {number}": fit for number, fit in enumerate(kept, 1)}
    name_of_current = next(
        (f"{name} (current)" for name in named if named[name] is current), "Current"
    )
    fits = {name_of_current: current} | {
        name: fit for name, fit in named.items() if fit is not current
    }

    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Keep the current fit",
            key="evaluate-keep",
            icon=":material/push_pin:",
            type="primary",
            disabled=current in kept or len(kept) >= MOST_KEPT,
            on_click=_keep,
            args=(workspace, current),
        )
        for name, fit in named.items():
            with st.popover(name):
                st.button(
                    "Make it the current fit",
                    key=f"evaluate-use-{name}",
                    disabled=fit is current,
                    on_click=_use,
                    args=(workspace, fit),
                )
                st.button(
                    "Forget it",
                    key=f"evaluate-forget-{name}",
                    on_click=_forget,
                    args=(workspace, fit),
                )
        st.caption(f"Keep up to {MOST_KEPT}, then fit again with other settings on the Fit page.")

    table = pd.DataFrame([{"Fit": name} | _describe(fit, current) for name, fit in fits.items()])
    if len(fits) == 1:
        del table[_GAIN]
    score = st.column_config.NumberColumn(format="%.3f")
    st.dataframe(
        table,
        width="content",
        hide_index=True,
        placeholder="–",
        column_config={AUC: score, LOG_LOSS: score},
    )
    if len(fits) > 1:
        st.caption(
            "Each fit is scored on its own test rows. The difference, with its 95% interval, needs "
            "the same rows and weights. The best of many fits on one set of test rows looks a "
            "little better than it is."
        )
    importances = importances_side_by_side(
        {name: fit.model for name, fit in fits.items()}, "effect"
    )
    cut = (
        f" These are the {_MOST_TERMS} largest of {len(importances)}."
        if len(importances) > _MOST_TERMS
        else ""
    )
    show_chart(
        importance_comparison(importances.head(_MOST_TERMS)),
        "How far each column alone, and each interaction beyond that, typically moves a row's "
        f"log-odds; no marker means that the fit lacks it.{cut}",
        key="evaluate-terms",
    )


def _keep(workspace: Workspace, fit: Fit) -> None:
    if fit not in workspace.kept_fits:
        workspace.kept_fits.append(fit)


def _forget(workspace: Workspace, fit: Fit) -> None:
    workspace.kept_fits = [other for other in workspace.kept_fits if other is not fit]


def _use(workspace: Workspace, fit: Fit) -> None:
    workspace.use_fit(fit)
    if fit.data is workspace.data:
        workspace.settings = fit.model.settings


def _describe(fit: Fit, current: Fit) -> dict[str, object]:
    row = {
        "Table": fit.name,
        "Settings": _settings(fit.model.settings, fit.data),
        "Terms": len(fit.model.terms),
        "Interactions": len(fit.model.interactions),
        AUC: math.nan,
        LOG_LOSS: math.nan,
        _GAIN: None,
    }
    rows, others = held_out_rows(fit), held_out_rows(current)
    if rows:
        scored = fit.shared_result(
            "test scores", lambda: scores(rows.y, rows.log_odds, rows.sampling)
        )
        row[AUC], row[LOG_LOSS] = scored[AUC], scored[LOG_LOSS]
    if rows and others and fit is not current and _same_test_rows(fit, current):
        kept = {"kept": rows.log_odds}
        comparison = current.result(("against", rows), lambda: others.compare(kept, "current"))
        row[_GAIN] = f"{comparison.difference('kept', 'current', AUC):+.3f}"
    return row


def _same_test_rows(fit: Fit, other: Fit) -> bool:
    a, b = fit.data, other.data
    if a is None or b is None:
        return False
    counted = attrgetter("outcome", "weight_column", "weight_kind", "prevalence")
    return (
        a.table is b.table and counted(a) == counted(b) and np.array_equal(a.test_rows, b.test_rows)
    )


def _settings(settings: Settings, data: Dataset | None) -> str:
    tau = settings.tau.upper() if isinstance(settings.tau, str) else f"{settings.tau:.3g}"
    usual = Settings()
    departures = {
        f"shrinkage {settings.shrinkage}": settings.shrinkage != usual.shrinkage,
        "flexible": settings.is_flexible,
        "curves": settings.curves and not settings.is_flexible,
        "free terms": settings.pairs == "all" and not settings.is_flexible,
        "/".join(settings.families): set(settings.families) != set(usual.families),
        "kinds changed": bool(settings.kinds),
        "chosen columns interact": settings.interacting is not None,
        "the paper's screening": settings.screening == "paper",
        "connected trees": settings.connected,
        "validation set": settings.validation_fraction > 0,
        "directions": bool(settings.monotone),
        "terms edited": bool(settings.required or settings.forbidden)
        or settings.structure is not None,
        "true share given": settings.prevalence is not None,
        "weights": data and data.weight_column,
        "split by date": data and data.date_column,
        "split by group": data and data.group_column,
    }
    return ", ".join(
        [f"τ = {tau}", f"K = {settings.max_trees}", *filter(departures.get, departures)]
    )
