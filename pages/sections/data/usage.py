"""How the table is used: its outcome, its positive class, its split and its weights."""

import streamlit as st

from pages.sections.data import sampling
from pages.shared.glossary import help_for
from pages.shared.syncing import bound
from pages.state.workspace import Workspace
from vlr_engine.errors import InputError
from vlr_engine.tables.outcome import Outcome, guess_positive


def show_outcome(workspace: Workspace) -> None:
    table, outcome = workspace.data.table, workspace.data.outcome

    def use_column(name: str) -> None:
        workspace.revise_data(outcome=guess_positive(table, name))

    def use_positive(labels: list[str]) -> None:
        if not labels:
            raise InputError("One value at least must count as positive. Add another first.")
        workspace.revise_data(outcome=Outcome.define(table, outcome.name, labels))

    bound(
        st.selectbox,
        "Outcome",
        outcome.name,
        use_column,
        key="data-outcome",
        options=list(table.columns),
        help=help_for("outcome"),
    )
    values = sorted([*outcome.negative_values, *outcome.positive_values])
    if len(values) == 2:
        bound(
            st.selectbox,
            "Positive class",
            outcome.positive_values[0],
            lambda label: use_positive([label]),
            key="data-positive",
            options=values,
            help=help_for("positive class"),
        )
    else:
        bound(
            st.multiselect,
            "Values that count as positive",
            list(outcome.positive_values),
            use_positive,
            key="data-positives",
            options=values,
            help=help_for("positive class"),
        )


def show_split(workspace: Workspace) -> None:
    share = st.container()
    with st.expander("Split and weights"):
        sampling.show_rule(workspace)
        sampling.show_weights(workspace)
    if workspace.data.test_file is None:  # last, as the fold may just have taken one
        bound(
            share.slider,
            "Test rows",
            round(100 * workspace.data.test_share),
            lambda percent: workspace.revise_data(test_share=percent / 100),
            key="data-test-share",
            min_value=0,
            max_value=50,
            step=5,
            format="%d%%",
            help=f"{help_for('test rows')} The fold below says how they are picked.",
        )


def show_seed(workspace: Workspace) -> None:
    bound(
        st.number_input,
        "Seed of the split",
        workspace.data.seed,
        lambda seed: workspace.revise_data(seed=seed),
        key="data-seed",
        min_value=0,
        step=1,
        width=180,
        disabled=bool(workspace.data.date_column or workspace.data.test_file),
        help="Another number draws other test rows.",
    )
