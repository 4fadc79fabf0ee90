"""Save all the visitor's work as one file, or open such a file."""

from functools import partial

import streamlit as st

from pages.shared.downloads import download_button
from pages.shared.failures import guarded
from pages.shared.model_file import download_name, open_popover
from pages.shared.uploads import DATA_UPLOAD, TEST_UPLOAD, table_upload
from pages.state.access import allows
from pages.state.states import size_of
from pages.state.workspace import Workspace
from vlr_engine import project

_HELP = (
    "One file with the table, your choices, the settings, the labels and the kept fits. "
    "It holds every row, so share it as you would the data."
)


def save_button(workspace: Workspace) -> None:
    if not (allows("rows") and allows("download")):
        return
    work = workspace.as_project()
    name = download_name(work.data.name if work.data else work.fit.name, "project.vlr")
    if size_of(work.tables) < project.MOST_BYTES / 4:
        write = partial(project.dumps, work)
        download_button("Save project", write, name, key="project-save", help=_HELP)
    # A download cannot say why it failed, so one that may be over the limit is written first.
    elif st.button("Save project", key="project-pack", icon=":material/download:", help=_HELP):
        _offer_large(work, name)


@st.dialog("Save project")
@guarded()
def _offer_large(work: project.Project, name: str) -> None:
    with st.spinner("Packing the table…"):
        content = project.dumps(work)
    label = f"Download {len(content) / 10**6:,.0f} MB"
    download_button(label, content, name, key="project-save", type="primary")


def open_button(workspace: Workspace) -> None:
    def use(_: str, opened: project.Project) -> None:
        workspace.use_project(opened)
        for key in (DATA_UPLOAD, TEST_UPLOAD):
            table_upload(key).dismiss()

    open_popover("project", "A .vlr file from Save project. It replaces the work in this tab", use)
