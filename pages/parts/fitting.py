"""Start a fit from any page, and say on every page which model it shows."""

import streamlit as st

from pages.parts.jobs import Report, is_running, show_job, start_job
from pages.parts.widgets import plain
from pages.parts.workspace import FIRST_EXAMPLE, Workspace, fitted
from vlr_engine.model.fitted import Step

FIT_JOB = "fit"


def start_fit(workspace: Workspace) -> None:
    """Start a fit, and turn the Fit page to where its result will appear."""
    st.session_state["fit-section"] = "Result"
    data, settings, true_edges = workspace.data, workspace.settings, workspace.true_edges
    ticket = workspace.awaited = object()

    def work(report: Report) -> None:
        def tell(step: Step, name: str) -> None:
            verdict = "kept" if step.kept else f"short of {step.needed:.1f}, so the tree ends"
            report(None, f"Tree {step.tree}: {name} gains {step.gain:,.1f}, {verdict}")

        def should_stop() -> bool:
            return report.should_stop() or workspace.awaited is not ticket

        report.status = f"Fitting to {len(data.train_rows):,} rows…"
        fit = fitted(data, settings, true_edges, on_step=tell, should_stop=should_stop)
        if workspace.awaited is ticket:
            workspace.use_fit(fit)

    start_job(FIT_JOB, work)


def model_notice(workspace: Workspace) -> None:
    """Under a page's title: which model this is, whether it is stale, and a fit under way."""
    with st.container():
        show_job(FIT_JOB)
        fit, training = workspace.fit, workspace.model.training
        if workspace.staleness and not is_running(FIT_JOB):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.warning(
                    f"Stale: this is the model fitted to **{plain(fit.name)}**, and you have "
                    f"changed {workspace.staleness} since.",
                    icon=":material/history:",
                )
                st.button("Fit again", on_click=start_fit, args=(workspace,), type="primary")
            return
        if is_running(FIT_JOB):
            source = f"Until this ends, the pages show the earlier model of **{plain(fit.name)}**"
        elif fit.data is None:
            source = f"Model opened from **{plain(fit.name)}**"
        elif workspace.example and fit.data is workspace.data:
            source = f"Example: a model fitted to **{plain(fit.name)}**"
        else:
            source = f"Model fitted to **{plain(fit.name)}**"
        edges = len(workspace.model.log_odds.links)
        untouched = workspace.example == FIRST_EXAMPLE and fit.data is not None
        st.caption(
            f"{source} · {training.rows:,} training rows · {edges} edge{'s' * (edges != 1)} · "
            f"predicts **{plain(workspace.model.outcome.labels[1])}**"
            + (" · bring your own table on the Data page" if untouched else "")
        )
