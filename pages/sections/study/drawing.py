"""Draw one table, see its true vine, and take it to the other pages."""

from functools import lru_cache

import numpy as np
import streamlit as st

from pages.sections.model.vine import TRUE_VINE
from pages.sections.study.population import MODELS_HELP, choose_population
from pages.shared.downloads import csv_button
from pages.shared.fitting import start_fit
from pages.shared.glossary import help_for
from pages.shared.section_picker import turn_to
from pages.shared.widgets import remembered, show_chart
from pages.state.workspace import current_workspace
from vlr_engine.charts.study import draw_chart
from vlr_engine.charts.vine import DrawnEdge, vine_tree
from vlr_engine.evaluating.metrics import AUC, scores
from vlr_engine.model.structure import Edge
from vlr_engine.simulating.paper_models import MODELS, ClassDistribution, Draw, population, simulate
from vlr_engine.tables.dataset import Dataset
from vlr_engine.tables.outcome import Outcome

_OUTCOME = Outcome("Class", ("A",), ("B",))

_simulate = lru_cache(maxsize=4)(simulate)


def show() -> None:
    st.caption(
        "Simulate a table from one of the paper's five models. Its true vine is known, so you can "
        "see how much of it a fit finds."
    )
    with st.container(horizontal=True):
        model = remembered(
            st.selectbox,
            "Model",
            key="study-model",
            default=4,
            options=list(MODELS),
            format_func=lambda number: f"{number} · {MODELS[number]}",
            help=MODELS_HELP,
        )
        strength, p = choose_population()
        n = remembered(
            st.number_input,
            "Rows",
            key="study-rows",
            default=2000,
            min_value=50,
            max_value=100_000,
            step=500,
            width=150,
        )
        seed = remembered(
            st.number_input,
            "Seed",
            key="study-seed",
            default=0,
            min_value=0,
            max_value=10**6,
            width=130,
            help="Another seed gives other rows from the same model.",
        )
    draw = _simulate(model, n, p, strength, seed)
    table = draw.X.assign(
        **{_OUTCOME.name: np.where(draw.y, *_OUTCOME.positive_values, *_OUTCOME.negative_values)}
    )
    _offer(Dataset(f"Model {model}, {strength} (simulated, seed {seed})", table, _OUTCOME), draw)

    show_chart(
        draw_chart(draw, _OUTCOME.labels),
        "Where the two clouds differ in shape rather than in position, a copula term can tell the "
        "classes apart and a straight line cannot. The true log-odds score an AUC of "
        f"**{scores(draw.y, draw.log_odds)[AUC]:.3f}** on these rows, the best that a model "
        "can hope for.",
        key="study-draw",
    )
    _show_true_vine(draw, population(model, p, strength))


def _offer(data: Dataset, draw: Draw) -> None:
    with st.container(horizontal=True):
        fit = st.button(
            "Fit it and open the model",
            key="study-fit",
            icon=":material/hub:",
            type="primary",
            help="Replaces your table and model, and shows the selected vine beside the true one.",
        )
        send = st.button(
            "Send it to the Data page",
            key="study-send",
            icon=":material/table:",
            help="Replaces your table.",
        )
        csv_button("Download", data.table, "simulated.csv")
    if fit or send:
        workspace = current_workspace()
        workspace.use_table(data, true_edges=draw.edges)
        if fit:
            start_fit(workspace)
            turn_to("model", TRUE_VINE)
        st.switch_page("pages/model.py" if fit else "pages/data.py")


def _show_true_vine(draw: Draw, classes: tuple[ClassDistribution, ...]) -> None:
    st.subheader("The true vine", help=help_for("vine", "tree", "Kendall's tau"), anchor=False)
    if not draw.edges:
        st.markdown(
            "It has no edges: the log-odds is linear, so any edge that a fit selects is false."
        )
        return
    edges = [_drawn(edge, classes) for edge in draw.edges]
    for tree in sorted({edge.tree for edge in draw.edges}):
        name, picture = st.columns([1, 14], vertical_alignment="center")
        name.markdown(f"**Tree {tree}**")
        with picture:
            show_chart(
                vine_tree(edges, list(draw.X.columns), tree, width=1100), key=f"study-tree-{tree}"
            )
    st.caption(
        "Each edge shows its family and its Kendall's tau in class A, then B. Only edges that bend "
        "the log-odds are drawn."
        + " A dashed one has one copula for both classes, but their margins differ."
        * any(edge.dashed for edge in edges)
    )


def _drawn(edge: Edge, classes: tuple[ClassDistribution, ...]) -> DrawnEdge:
    a, b = (side.vine.get_pair_copula(edge.tree - 1, edge.first) for side in classes)
    family = a.family.name.capitalize()
    return DrawnEdge(
        edge,
        width=2 + 6 * abs(a.tau - b.tau),
        label=f"{family}\n{a.tau:.2f}, {b.tau:.2f}",
        hover=f"{family} copula\nKendall's tau {a.tau:.2f} in class A and {b.tau:.2f} in class B",
        dashed=a.tau == b.tau,
    )
