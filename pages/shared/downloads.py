"""Download buttons. A file is written when it is asked for, and waits to be fetched."""

import codecs
import mimetypes
import secrets
import threading
from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from pages.state import internals
from pages.state.access import allows
from vlr_engine.tables.export import to_csv

HOLD_SECONDS = 300

_timers: dict[str, threading.Timer] = {}
_lock = threading.Lock()


def download_button(
    label: str,
    write: Callable[[], bytes | str] | bytes | str,
    file_name: str,
    *,
    own: bool = False,
    **options: Any,
) -> None:
    """Offer what `write()` gives, which runs outside Streamlit: it must not call `st` or `kept`.

    A presenter's visitors get only a file on their `own` case, unless downloads are allowed.
    `options` go to `st.download_button`.
    """
    if not (own or allows("download")):
        return
    key = options.pop("key", f"download-{label}-{file_name}")
    kind = options.pop("mime", None) or mimetypes.guess_type(file_name)[0]
    # Streamlit names a file by its type and a sample of its bytes. The token keeps two long files
    # that differ in a few rows apart, and makes the address unguessable.
    mime = f"{kind or 'application/octet-stream'}; id={secrets.token_hex(16)}"
    place = f"{internals.session_id()}/{key}"

    def held_content() -> bytes:
        content = file_content(write() if callable(write) else write, file_name)
        _hold(place, content, mime, file_name)
        return content

    usual: dict[str, Any] = {"icon": ":material/download:", "on_click": "ignore"}
    st.download_button(label, held_content, file_name, mime, key=key, **(usual | options))


def csv_button(label: str, table: pd.DataFrame, file_name: str, **options: Any) -> None:
    download_button(label, lambda: to_csv(table), file_name, **options)


def file_content(written: bytes | str, file_name: str) -> bytes:
    """Without a byte-order mark, Excel reads a CSV's "£" as "Â£"."""
    content = written.encode() if isinstance(written, str) else written
    if file_name.endswith(".csv") and not content.startswith(codecs.BOM_UTF8):
        return codecs.BOM_UTF8 + content
    return content


def _hold(place: str, content: bytes, mime: str, file_name: str) -> None:
    """Keep a button's latest file for a while. Streamlit drops it after two runs of any visitor."""

    def release() -> None:
        with _lock:
            if _timers.get(place) is timer:
                del _timers[place]
                internals.release_file(place)

    timer = threading.Timer(HOLD_SECONDS, release)
    timer.daemon = True
    with _lock:
        if earlier := _timers.get(place):
            earlier.cancel()
        _timers[place] = timer
        internals.hold_file(place, content, mime, file_name)
    timer.start()


def report_button(
    label: str, write: Callable[[], str], file_name: str, about: str, own: bool = False
) -> None:
    download_button(
        label,
        write,
        file_name,
        own=own,
        key=file_name.removesuffix(".html"),
        icon=":material/description:",
        help=f"One HTML file on {about}. It works offline and prints well.",
    )
