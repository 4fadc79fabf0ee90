"""Which rows are held out, and what each row counts for."""

from dataclasses import replace
from functools import partial
from weakref import ref

import numpy as np
import streamlit as st

from pages.shared.syncing import bound
from pages.shared.uploads import TEST_UPLOAD, table_upload
from pages.shared.widgets import plain
from pages.state.visitor import kept
from pages.state.workspace import Workspace
from vlr_engine.tables.dataset import Dataset, column_weights
from vlr_engine.tables.reading import Reading
from vlr_engine.tables.weights import WEIGHT_KINDS

_RANDOM, _DATE, _GROUP, _FILE = "Random rows", "The latest rows", "Whole groups", "A second file"
_COLUMNS = {_DATE: ("Date column", "date_column"), _GROUP: ("Id column", "group_column")}


def show_rule(workspace: Workspace) -> None:
    data, upload = workspace.data, table_upload(TEST_UPLOAD)
    # A rule that still lacks its column or file, with the table that it was chosen for.
    begun: dict[str, ref] = kept("split begun", dict)
    waiting = next((rule for rule, table in begun.items() if table() is data.table), _RANDOM)
    rule = _rule_of(data) or waiting

    def begin(chosen: str) -> None:
        _use(workspace, replace(data.without_test_file(), date_column=None, group_column=None))
        upload.dismiss()
        begun.clear()
        begun[chosen] = ref(workspace.data.table)

    bound(
        st.selectbox,
        "Hold out",
        rule,
        begin,
        key="data-split",
        options=[_RANDOM, _DATE, _GROUP, _FILE],
        help="Test as the model will be used: on later rows, or on new patients or customers if "
        "each has several rows. Sweeps, validation and refits follow the same rule.",
    )
    if rule in _COLUMNS:
        _choose_column(workspace, *_COLUMNS[rule])
    elif rule == _FILE:
        upload.show_uploader("Test rows, with outcomes", partial(_use_test_file, workspace))
        upload.show_problem()
    if _rule_of(workspace.data):
        st.caption(plain(workspace.data.split_notes()[0]))
    elif rule != _RANDOM:
        st.caption("Until then, random rows are held out.")


def show_weights(workspace: Workspace) -> None:
    data = workspace.data

    def use_column(name: str | None) -> None:
        weights = np.ones(1) if name is None else column_weights(data.table, name)
        # Taking survey weights for counts would claim too much, so counts must look the part.
        counts = (weights == weights.round()).all() and (weights == 1).any()
        workspace.revise_data(weight_column=name, weight_kind="frequency" if counts else "survey")

    bound(
        st.selectbox,
        "Weight column",
        data.weight_column,
        use_column,
        key="data-weight",
        options=_free_columns(data, data.weight_column),
        index=None,
        placeholder="None",
        help="It counts in the fit and in every figure on Evaluate, and is no input to the model.",
    )
    if data.weight_column is not None:
        bound(
            st.radio,
            "Kind of weights",
            data.weight_kind,
            lambda kind: workspace.revise_data(weight_kind=kind),
            key="data-weight-kind",
            options=list(WEIGHT_KINDS),
            format_func=str.capitalize,
            captions=[f"{meaning.capitalize()}." for meaning in WEIGHT_KINDS.values()],
        )
    bound(
        partial(st.number_input, value=None),
        f"True share of {plain(workspace.outcome.labels[1])} (%)",
        None if data.prevalence is None else round(100 * data.prevalence, 8),
        lambda percent: workspace.revise_data(prevalence=percent and percent / 100),
        key="data-prevalence",
        min_value=0.0001,
        max_value=99.9999,
        step=1.0,
        format="%g",
        placeholder="As in the table",
        help="For a table that was sampled by outcome, such as all cases and some controls. "
        "Probabilities and scores then hold for the population.",
    )


def _rule_of(data: Dataset) -> str | None:
    chosen = {_FILE: data.test_file, _DATE: data.date_column, _GROUP: data.group_column}
    return next((rule for rule, name in chosen.items() if name is not None), None)


def _choose_column(workspace: Workspace, label: str, field: str) -> None:
    chosen = getattr(workspace.data, field)
    bound(
        st.selectbox,
        label,
        chosen,
        lambda name: workspace.revise_data(**{field: name}),
        key=f"data-{field.replace('_', '-')}",
        options=_free_columns(workspace.data, chosen),
        index=None,
        placeholder="Choose one",
        help="It is no input to the model.",
    )


def _free_columns(data: Dataset, chosen: str | None) -> list[str]:
    reserved = data.reserved
    return [name for name in data.table.columns if name == chosen or name not in reserved]


def _use_test_file(workspace: Workspace, name: str, reading: Reading) -> None:
    _use(workspace, workspace.data.with_test_file(name, reading.table, reading.notes))


def _use(workspace: Workspace, data: Dataset) -> None:
    if data.table is not workspace.data.table or data.choices != workspace.data.choices:
        workspace.revise_data(table=data.table, notes=data.notes, **data.choices)
