"""Save the model, or open one from a file."""

from collections.abc import Callable
from pathlib import PurePath

import streamlit as st

from pages.parts.downloads import download_button
from pages.parts.failures import guarded
from pages.parts.uploads import drop_zone
from pages.parts.workspace import Fit, Workspace
from vlr_engine import storage
from vlr_engine.errors import InputError


def download_name(source: str, ending: str) -> str:
    """A file name that recalls the table or file it came from: "loans-scores.csv"."""
    stem = "".join(c if c.isalnum() else " " for c in PurePath(source).stem.removesuffix("-model"))
    return "-".join([*stem.lower().split(), ending])


def save_button(workspace: Workspace) -> None:
    model = workspace.model
    download_button(
        "Save model",
        lambda: storage.dumps(model),
        download_name(workspace.fit.name, "model.json"),
        key="model-save",
        help=f"All that is needed to score and explain. The file holds {len(model.background)} "
        "training rows, without ids or outcomes, so share it as you would the data.",
    )


def open_button(workspace: Workspace, then: Callable[[], None] = lambda: None) -> None:
    @guarded()
    def receive(name: str, content: bytes) -> None:
        st.session_state["model-open"] = False
        try:
            model = storage.loads(content)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        workspace.use_fit(Fit(name, model, None))
        then()

    opener = st.popover(
        "Open model", icon=":material/folder_open:", key="model-open", on_change="rerun"
    )
    with opener:
        drop_zone(
            "A .json file from Save model",
            "model-upload",
            receive,
            width=320,
            max_upload_size=storage.MOST_BYTES // 10**6,
        )
