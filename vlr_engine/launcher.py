"""Starts the dashboard's server."""

import gc
import socket

from streamlit.web import cli as streamlit_cli

from vlr_engine import hosting
from vlr_engine.errors import InputError
from vlr_engine.paths import DASHBOARD

_EVERY_INTERFACE = {"0.0.0.0", "::"}


def serve(
    port: int | None,
    open_browser: bool,
    host: str = "localhost",
    hosted: hosting.Hosting | None = None,
) -> None:
    """Serve the dashboard until interrupted. With no port, take the first free one from 8501.

    Streamlit reads the settings beside `app.py`, so the working folder does not matter.
    """
    if port is not None and not 1 <= port <= 65535:
        raise InputError(f"There is no port {port}. Choose one from 1 to 65535.")
    options = [
        f"--server.address={host}",
        f"--server.headless={not open_browser}",
        # Unless told which address to print, Streamlit asks a web service for the public one.
        f"--browser.serverAddress={socket.gethostname() if host in _EVERY_INTERFACE else host}",
    ]
    if port is not None:
        options.append(f"--server.port={port}")
    hosting.current = hosted or hosting.Hosting()  # the pages run in this process
    if not hosting.current.allows("upload"):  # Streamlit's route takes files without any uploader
        options.append("--server.maxUploadSize=0")
    gc.freeze()  # or each full collection would hold the pages up to go through the libraries
    streamlit_cli.main(["run", str(DASHBOARD / "app.py"), *options], standalone_mode=False)
