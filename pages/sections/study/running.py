"""Plan a study, run it in the background, and show what came of it."""

from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st

from pages.sections.study.population import MODELS_HELP, choose_population
from pages.shared.cluster import chosen_scheduler
from pages.shared.downloads import csv_button
from pages.shared.glossary import help_for
from pages.shared.jobs import Report, is_running, show_job, start_job
from pages.shared.widgets import remembered, show_chart
from pages.state.visitor import kept
from vlr_engine.charts.study import MEASURE_TITLES, methods_chart, recovery_chart, thresholds_chart
from vlr_engine.evaluating.rivals import VINE
from vlr_engine.simulating.paper_models import MODELS
from vlr_engine.simulating.study import MAIN_TAU, Plan, method_comparison, run_study, summarise

_JOB = "study"
_SIZES = (250, 500, 1000, 2000, 4000)
_SHRINKAGES = {0: "Off, as the paper", "auto": "On"}
_SCREENINGS = {"paper": "The paper's", "score": "Score tests"}
_FALSE_EDGES = """
The paper reports few false edges. Four things decide how many you see here.

- **The screening.** Score tests find the edge and the families that gain most, luck included. The
  paper tries only what pays with each class's own copulas, which luck seldom does. Without
  shrinkage that takes fewer false edges, and predicts better.
- **The count.** One dependence can be written as many vines, so an edge outside the true vine may
  still join two columns that share a true term. The results give both counts.
- **Unequal spreads.** Models 1 and 3 have them and the fitted model does not, so it takes edges
  that only bend a column.
- **τ = 2.** About one useless edge in seven gains that much by chance, and a tree has many to
  choose from. A higher τ takes fewer.
"""


@dataclass
class _Latest:
    study: tuple[Plan, pd.DataFrame] | None = None


def show() -> None:
    page = st.container()
    with st.expander("Why are some of the selected edges false?"):
        st.markdown(_FALSE_EDGES)
        screening = remembered(
            st.segmented_control,
            "Screening in this study",
            key="study-screening",
            default="paper",
            options=list(_SCREENINGS),
            format_func=_SCREENINGS.get,
            required=True,
            help=help_for("screening"),
        )
    with page:
        _show_study(screening)


def _show_study(screening: str) -> None:
    st.caption(
        "Each simulated data set is fitted at the paper's six values of τ and by its three rivals, "
        f"then scored on {Plan.test_rows:,} fresh rows. The paper has Models 1 to 4, 500 to 2,000 "
        "rows and 100 replications."
    )
    plan, latest = _choose_plan(screening), kept("study", _Latest)
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button(
            f"Run {len(plan.data_sets):,} data sets" if plan else "Choose a model and a size",
            key="study-run",
            icon=":material/play_arrow:",
            type="primary",
            disabled=plan is None or is_running(_JOB),
            help="Each takes a few seconds. The study goes on while you visit other pages.",
        )
        scheduler = chosen_scheduler()
    if clicked and plan:
        _start(plan, scheduler, latest)
    with st.container():
        show_job(_JOB)
        if latest.study and latest.study[0] != plan and not is_running(_JOB):
            st.warning(
                "Stale: you have changed the plan since this run.", icon=":material/history:"
            )
    if latest.study:
        _show_results(*latest.study)


def _start(plan: Plan, scheduler: str | None, latest: _Latest) -> None:
    def work(report: Report) -> None:
        progress = partial(report.count, "Data sets")
        latest.study = plan, run_study(plan, scheduler, progress, report.should_stop)

    start_job(_JOB, work)


def _choose_plan(screening: str) -> Plan | None:
    with st.container(horizontal=True):
        models = remembered(
            st.pills,
            "Models",
            key="study-models",
            default=[2, 4],
            options=list(MODELS),
            selection_mode="multi",
            help=MODELS_HELP,
        )
        sizes = remembered(
            st.pills,
            "Training rows",
            key="study-sizes",
            default=[500, 1000],
            options=_SIZES,
            format_func="{:,}".format,
            selection_mode="multi",
        )
        strength, p = choose_population()
        replications = remembered(
            st.number_input,
            "Replications",
            key="study-replications",
            default=3,
            min_value=1,
            max_value=1000,
            width=130,
            help="Data sets for each model and size.",
        )
        shrinkage = remembered(
            st.segmented_control,
            "Shrinkage",
            key="study-shrinkage",
            default=0,
            options=list(_SHRINKAGES),
            format_func=_SHRINKAGES.get,
            required=True,
            help=help_for("shrinkage"),
        )
    if not (models and sizes):
        return None
    return Plan(
        tuple(sorted(models)),
        tuple(sorted(sizes)),
        p,
        strength,
        replications,
        shrinkage=shrinkage,
        screening=screening,
    )


def _show_results(plan: Plan, results: pd.DataFrame) -> None:
    summary = summarise(results)
    counts = results.groupby(["model", "n"])["replication"].nunique()
    if counts.sum() < len(plan.data_sets):
        st.info(
            f"Stopped early: these are the {counts.sum():,} of {len(plan.data_sets):,} data sets "
            "that had finished.",
            icon=":material/stop_circle:",
        )
    replications = " to ".join(map(str, sorted({counts.min(), counts.max()})))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("The four methods", anchor=False)
        measure = remembered(
            st.segmented_control,
            "Measure",
            key="study-measure",
            default="auc",
            options=list(MEASURE_TITLES),
            format_func=MEASURE_TITLES.get,
            required=True,
            label_visibility="collapsed",
        )
    show_chart(
        methods_chart(summary, measure),
        f"Higher is better. Means and standard errors over replications ({replications}): "
        f"{plan.p} columns, {plan.strength} interactions, and the vine at τ = 2 "
        f"{'with' if plan.shrinkage else 'without'} shrinkage. "
        f"Screening: {_SCREENINGS[plan.screening].lower()}.",
        key="study-methods",
    )
    table = method_comparison(summary).pivot_table(measure, ["model", "n"], "method", sort=False)
    st.dataframe(
        table.rename_axis(["Model", "Training rows"]).reset_index(),
        width="content",
        hide_index=True,
        column_config=dict.fromkeys(table.columns, st.column_config.NumberColumn(format="%.3f")),
    )

    st.subheader("The threshold τ", help=help_for("τ", "AIC", "BIC"), anchor=False)
    show_chart(
        thresholds_chart(summary, measure),
        "Lines close together mean that τ matters little. Two of the values lie a third and two "
        "thirds of the way from 2 to log n.",
        key="study-thresholds",
    )
    _show_recovery(summary)
    with st.container(horizontal=True):
        for name, file, rows in [
            ("every fit", "study", results),
            ("the means", "study_means", summary),
        ]:
            csv_button(f"Download {name}", rows, f"{file}.csv")


def _show_recovery(summary: pd.DataFrame) -> None:
    sizes = sorted(set(summary["n"].tolist()))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Finding the true edges", anchor=False)
        n = remembered(
            st.segmented_control,
            "Training rows",
            key="study-recovery-size",
            default=sizes[0],
            options=sizes,
            format_func="{:,} rows".format,
            required=True,
            label_visibility="collapsed",
        )
    reading = (
        "Higher is better on every line. An edge counts as true only with the same conditioning "
        "columns; the count of pairs also credits another vine for the same dependence."
    )
    linear = summary[
        (summary["model"] == 5)
        & (summary["n"] == n)
        & (summary["method"] == VINE)
        & (summary["tau"] == MAIN_TAU)
    ]
    for edges in linear["edges"]:
        reading += f" Model 5 has no true edge; at τ = 2 its fits selected {edges:.1f} on average."
    show_chart(recovery_chart(summary, n), reading, key="study-recovery")
