"""The other forms in which work leaves: the project, a query, and the model with its rows."""

import streamlit as st

from pages.shared import project_file
from pages.shared.downloads import download_button
from pages.shared.model_file import download_name
from pages.shared.widgets import bullets, plain, remembered
from pages.state.access import allows
from pages.state.workspace import Workspace
from vlr_engine import storage
from vlr_engine.errors import InputError
from vlr_engine.explaining.privacy import revealed
from vlr_engine.model.fitted import FittedModel
from vlr_engine.model.sql.query import to_sql


def export_button(workspace: Workspace) -> None:
    if not allows("download"):
        return
    export = st.popover("Export", key="model-export", on_change="rerun")
    if export.open:
        with export, st.container(width=420):
            _show_project(workspace)
            _show_query(workspace.model, workspace.fit.name)
            _show_privacy(workspace.model, workspace.fit.name)


def _show_project(workspace: Workspace) -> None:
    if allows("rows"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**All your work, with the table**", width="stretch")
            project_file.save_button(workspace)


def _show_query(model: FittedModel, name: str) -> None:
    st.markdown("**Score in a database**")
    encoder = model.encoder
    with st.container(horizontal=True):
        table = remembered(st.text_input, "Table", key="sql-table", default="applicants")
        keep = remembered(
            st.multiselect,
            "Columns to copy",
            key="sql-keep",
            default=[encoder.id_column] if encoder.id_column else [],
            options=list(encoder.kinds),
            help="Such as an id, by which to join the scores to their rows.",
        )
    try:
        query = to_sql(model, table, keep)
    except InputError as error:
        st.error(plain(error))
        return
    about = "One query that gives the probability and each effect, as this model does."
    file_name = download_name(name, "score.sql")
    download_button(
        "Download SQL", query, file_name, key="model-sql", mime="text/plain", help=about
    )


def _show_privacy(model: FittedModel, name: str) -> None:
    st.markdown("**What a saved model reveals**")
    held = bullets(map(model.reword, revealed(model)))
    st.caption(f"Its rows are simulated. Of the real ones it still holds:\n{held}")
    if not model.private:
        download_button(
            f"Save with {len(model.background)} training rows",
            lambda: storage.dumps(model),
            download_name(name, "model-with-rows.json"),
            key="model-save-rows",
            help="Shapley values, pictures and advice are then exactly those shown here. The rows "
            "have no ids or outcomes, but share the file as you would the data.",
        )
