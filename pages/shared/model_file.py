"""Save or export the model, or open one from a file."""

from collections.abc import Callable
from pathlib import PurePath

import streamlit as st

from pages.shared.downloads import download_button
from pages.shared.failures import guarded
from pages.shared.uploads import drop_zone
from pages.shared.widgets import bullets, plain, remembered
from pages.state.access import allows
from pages.state.fits import Fit
from pages.state.visitor import require_room
from pages.state.workspace import Workspace
from vlr_engine import project, storage
from vlr_engine.errors import InputError
from vlr_engine.explaining.privacy import private_model, revealed
from vlr_engine.model.fitted import FittedModel
from vlr_engine.model.sql.query import to_sql


def download_name(source: str, ending: str) -> str:
    """A file name that recalls the table or file it came from: "loans-scores.csv"."""
    stem = "".join(c if c.isalnum() else " " for c in PurePath(source).stem.removesuffix("-model"))
    return "-".join([*stem.lower().split(), ending])


def save_button(workspace: Workspace) -> None:
    """The private file in one click, and beside it the other forms."""
    model, name = workspace.model, workspace.fit.name
    download_button(
        "Save model",
        lambda: storage.dumps(private_model(model)),
        download_name(name, "model.json"),
        key="model-save",
        help="All that is needed to score and explain, without any training row. Export says "
        "what the file still reveals.",
    )
    if allows("download"):
        export = st.popover("Export", key="model-export", on_change="rerun")
        if export.open:
            with export, st.container(width=420):
                _show_query(model, name)
                _show_privacy(model, name)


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
    st.caption(
        f"Its rows are simulated. Of the real ones it still holds:\n{bullets(revealed(model))}"
    )
    if not model.private:
        download_button(
            f"Save with {len(model.background)} training rows",
            lambda: storage.dumps(model),
            download_name(name, "model-with-rows.json"),
            key="model-save-rows",
            help="Shapley values, pictures and advice are then exactly those shown here. The rows "
            "have no ids or outcomes, but share the file as you would the data.",
        )


def open_button(workspace: Workspace, then: Callable[[], None] = lambda: None) -> None:
    def use(name: str, opened: project.Project) -> None:
        workspace.use_fit(Fit(name, opened.fit.model, None))
        then()

    open_popover("model", "A .json file from Save model", use)


def open_popover(what: str, prompt: str, use: Callable[[str, project.Project], None]) -> None:
    """Takes a model or a project. `use` is only called once all of the file has proved sound."""
    if not allows("upload"):
        return

    @guarded()
    def receive(name: str, content: bytes) -> None:
        st.session_state[f"{what}-open"] = False
        use(name, opened_file(name, content))

    icon, most = ":material/folder_open:", storage.MOST_BYTES // 10**6
    with st.popover(f"Open {what}", icon=icon, key=f"{what}-open", on_change="rerun"):
        drop_zone(prompt, f"{what}-upload", receive, width=320, max_upload_size=most)


def opened_file(name: str, content: bytes) -> project.Project:
    if project.is_project(content):
        require_room()
    try:
        return project.loads(content, name)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
