"""Cross-validate τ and K, and apply the pick."""

from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from pages.sections.fit.settings import MOST_TREES
from pages.shared.cluster import chosen_scheduler
from pages.shared.fitting import start_fit
from pages.shared.glossary import help_for
from pages.shared.jobs import Report, is_running, show_job, start_job
from pages.shared.widgets import plain, remembered, show_chart
from pages.state.visitor import kept
from pages.state.workspace import Workspace
from vlr_engine.charts.selection import sweep_chart
from vlr_engine.evaluating.sweep import best_setting, sweep
from vlr_engine.model.settings import Settings
from vlr_engine.tables.dataset import Dataset

_JOB = "sweep"
_TAUS = [0.5, 1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0]
_MEASURES = {"Log-loss": "log_loss", "AUC": "auc"}


@dataclass(frozen=True, eq=False)
class _Sweep:
    data: Dataset
    settings: Settings
    folds: int
    result: pd.DataFrame

    def is_stale(self, workspace: Workspace) -> bool:
        now = replace(
            workspace.settings,
            tau=self.settings.tau,
            max_trees=self.settings.max_trees,
            structure=None,
        )
        return self.data is not workspace.data or now != self.settings


def show_tuning(workspace: Workspace) -> None:
    sweeps: dict[str, _Sweep] = kept("sweeps", dict)
    _show_controls(workspace, sweeps)
    with st.container():
        show_job(_JOB)
    if "last" in sweeps:
        _show_sweep(workspace, sweeps["last"])
    elif not is_running(_JOB):
        st.info(
            "Run the sweep to see how the score changes with the number of terms. Each pair of τ "
            "and K is cross-validated on the training rows, with the other settings as they are."
        )


def _show_controls(workspace: Workspace, sweeps: dict[str, _Sweep]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        taus = remembered(
            st.multiselect,
            "Values of τ",
            key="sweep-taus",
            default=[1.0, 2.0, 8.0, 32.0],
            options=_TAUS,
            format_func="{:g}".format,
            help=help_for("τ"),
        )
        deepest = remembered(
            st.selectbox,
            "K up to",
            key="sweep-trees",
            default=3,
            options=list(range(1, MOST_TREES + 1)),
            width=100,
        )
        folds = remembered(
            st.selectbox,
            "Folds",
            key="sweep-folds",
            default=5,
            options=[2, 3, 5, 10],
            width=100,
            help=help_for("cross-validation"),
        )
        run = st.button(
            "Run the sweep",
            key="sweep-run",
            icon=":material/play_arrow:",
            disabled=not taus,
        )
    scheduler = chosen_scheduler()
    data, settings = workspace.data, replace(workspace.settings, structure=None)

    def work(report: Report) -> None:
        report.status = "Starting the fits…"
        depths, progress = range(deepest + 1), report.counter("Folds scored")
        result = sweep(
            *data.train,
            settings,
            sorted(taus),
            depths,
            folds,
            scheduler,
            progress,
            data.train_sampling,
        )
        # With no trees τ makes no difference, so one row stands for all.
        repeated = (result["max_trees"] == 0) & result.duplicated("max_trees")
        sweeps["last"] = _Sweep(data, settings, folds, result[~repeated])

    if run:
        start_job(_JOB, work)


def _show_sweep(workspace: Workspace, done: _Sweep) -> None:
    result = done.result
    if stale := done.is_stale(workspace):
        st.warning(
            f"Stale: this sweep is of **{plain(done.data.name)}**, and you have changed the data "
            "or the other settings since. Run it again.",
            icon=":material/history:",
        )
    pairs = dict(
        zip(zip(result["tau"], result["max_trees"], strict=True), result.index, strict=True)
    )
    best = best_setting(result)

    def describe(pair: tuple[float, int]) -> str:
        row = result.loc[pairs[pair]]
        name = f"τ = {pair[0]:g}, K = {pair[1]}" if pair[1] else "No interactions"
        found = f"{row['terms']:.0f} terms, log-loss {row['log_loss']:.3f}"
        return f"{name}: {found}{' (suggested)' * (pair == best)}"

    picture = st.container()
    with st.container(horizontal=True, vertical_alignment="center"):
        measure = remembered(
            st.segmented_control,
            "Score",
            key="sweep-measure",
            default="Log-loss",
            options=list(_MEASURES),
            required=True,
            label_visibility="collapsed",
        )
        pick = st.selectbox(
            "Pick",
            list(pairs),
            list(pairs).index(best),
            describe,
            key=f"sweep-pick-{id(done)}",
            label_visibility="collapsed",
        )
        st.button(
            "Apply and fit",
            key="sweep-apply",
            type="primary",
            on_click=_apply,
            args=(workspace, *pick),
            disabled=stale,
        )
    rule = "log-loss the folds cannot tell from the best."
    if _MEASURES[measure] == "log_loss":
        rule = "bar, a standard error of its gap to the best, reaches the dotted line."
    with picture:
        show_chart(
            sweep_chart(result, pairs[pick], _MEASURES[measure]),
            f"Each point is one τ and K, scored on {done.folds} folds of the training rows. The "
            f"suggestion is the smallest model whose {rule}",
            key="sweep-chart",
        )


def _apply(workspace: Workspace, tau: float, max_trees: int) -> None:
    workspace.revise_settings(tau=float(tau), max_trees=int(max_trees), structure=None)
    start_fit(workspace)
