"""Repeated cross-validation: at once for a small table, and on request for a large one."""

from dataclasses import dataclass

import pandas as pd
import streamlit as st

from pages.shared.cluster import chosen_scheduler
from pages.shared.downloads import csv_button
from pages.shared.glossary import help_for
from pages.shared.jobs import Report, is_running, show_job, start_job
from pages.shared.section_picker import turn_to
from pages.shared.widgets import remembered, show_chart
from pages.state.fits import Fit
from pages.state.workspace import Workspace
from vlr_engine.charts.performance import score_intervals
from vlr_engine.evaluating.cross_validation import (
    FOLDS,
    HOW_TO_READ,
    REPEATS,
    CrossValidation,
    cross_validate_dataset,
    is_small,
)
from vlr_engine.tables.dataset import Dataset

SECTION = "Cross-validation"
_JOB = "folds"


@dataclass
class _Run:
    started: bool = False
    result: CrossValidation | None = None


def known_folds(fit: Fit) -> CrossValidation | None:
    return fit.result("folds", _Run, wordless=True).result


def show_pointer(fit: Fit, data: Dataset) -> None:
    """Beside the scores of one set of test rows."""
    if found := known_folds(fit):
        st.caption(found.summary())
    elif is_small(data):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(
                "So few test rows say little: others would score differently.", width="content"
            )
            st.button(
                "Cross-validate",
                key="evaluate-to-folds",
                on_click=turn_to,
                args=("evaluate", SECTION),
            )


def show(workspace: Workspace) -> None:
    fit, data = workspace.fit, workspace.fit.data
    st.markdown(
        "One set of test rows can be lucky. Fit again with the same settings, holding out each "
        "part of the table in turn.",
        help=help_for("cross-validation"),
    )
    if data is None:
        st.info(
            "A model file holds no rows to cross-validate on. Fit a model to a table first.",
            icon=":material/info:",
        )
        return
    run = fit.result("folds", _Run, wordless=True)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        folds = remembered(
            st.selectbox,
            "Folds",
            key="evaluate-folds",
            default=FOLDS,
            options=[2, 3, 5, 10],
            width=110,
        )
        repeats = remembered(
            st.selectbox,
            "Repeats",
            key="evaluate-repeats",
            default=REPEATS,
            options=[1, 3, 5, 10],
            width=110,
            disabled=data.date_column is not None,
            help=f"This model took {fit.seconds:,.1f} s to fit. Folds by date are not repeated.",
        )
        clicked = st.button(
            "Cross-validate",
            key="evaluate-cross-validate",
            icon=":material/replay:",
            type="primary",
            disabled=is_running(_JOB),
        )
        scheduler = chosen_scheduler()

    def work(report: Report) -> None:
        settings, progress = fit.model.settings, report.counter("Folds scored")
        run.result = cross_validate_dataset(data, settings, folds, repeats, scheduler, progress)

    if clicked or (is_small(data) and not run.started):
        run.started = True
        start_job(_JOB, work)
    with st.container():
        show_job(_JOB)
    if run.result:
        st.info(run.result.summary(), icon=":material/balance:")
        show_chart(score_intervals(run.result), HOW_TO_READ, key="evaluate-fold-scores")
        by_fold = pd.concat(run.result.by_fold, names=["model", "fold"]).reset_index()
        csv_button("Download each fold's scores", by_fold, "cross_validation.csv")
