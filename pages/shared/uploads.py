"""Upload a table, see how it was read, and read it another way."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st
from streamlit.typing import UploadedFile

from pages.shared.syncing import bound
from pages.shared.widgets import plain
from pages.state import internals
from pages.state.access import require
from pages.state.visitor import kept, require_room
from vlr_engine.errors import InputError
from vlr_engine.tables.reading import AmbiguousInput, Reading, ReadOptions, read_file

DATA_UPLOAD, TEST_UPLOAD = "data-upload", "data-test-upload"  # a project replaces both
Reader = Callable[[bytes, ReadOptions, str], Reading]

_FORMATS = (
    "CSV, Excel, OpenDocument, Parquet, SAS, Stata, SPSS or ARFF, as it was saved; "
    "also as .gz or .zip."
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 874, 932, 949, 950)]
_ENCODINGS = ["utf-8", "utf-16", *_CODE_PAGES, "gbk", "gb18030"]
# Each option's label and choices. None, which leaves it to the reader, is added to each.
_OPTIONS: dict[str, tuple[str, list[Any]]] = {
    "separator": ("Separator", [",", ";", "\t", "|", " "]),
    "decimal": ("Decimal mark", [".", ","]),
    "encoding": ("Encoding", _ENCODINGS),
    "header_rows": ("Header rows", list(range(4))),
    "skip_rows": ("Rows to skip", list(range(51))),
}
_MARKS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space", ".": "point"}


@dataclass(frozen=True)
class File:
    name: str
    content: bytes
    options: ReadOptions = ReadOptions()  # noqa: RUF009 (frozen)
    reading: Reading | None = None
    """The last one that worked."""


def drop_zone(label: str, key: str, receive: Callable[[str, bytes], None], **options: Any) -> None:
    """An uploader that hands each file over once and then empties itself.

    So nothing hangs on what it holds, which Streamlit forgets when the page is left.
    """
    require("upload")
    turns: dict[str, int] = kept("drop-zones", dict)
    turn = f"{key}-{turns.get(key, 0)}"

    def hand_over() -> None:
        if isinstance(file := st.session_state[turn], UploadedFile):
            turns[key] = turns.get(key, 0) + 1
            internals.forget_upload(file.file_id)
            receive(file.name, file.getvalue())

    with st.container(key=key):
        st.file_uploader(label, key=turn, on_change=hand_over, **options)


@dataclass
class TableUpload:
    """One page's uploads: the file in use, and a later one that is waiting or was refused."""

    key: str
    accepted: File | None = None
    waiting: File | None = None
    refused: File | None = None
    problem: InputError | None = None

    def show_uploader(
        self, label: str, accept: Callable[[str, Reading], None], read: Reader | None = None
    ) -> None:
        """`accept` takes the table into the workspace, or refuses it with an `InputError`."""
        drop_zone(label, self.key, self._receive, help=_FORMATS)
        with st.container():
            if self.waiting is not None:
                with st.spinner("Reading the file…"), _reading_lock():
                    if self.waiting is not None:  # the run before may just have read it
                        self._read(self.waiting, accept, read or read_file)

    def show_problem(self) -> None:
        """Why the last file was refused, with the controls that may settle it."""
        if self.refused is None:
            return
        with st.container(border=True):
            st.error(plain(self.problem), icon=":material/error:")
            with st.container(horizontal=True, vertical_alignment="center"):
                if isinstance(self.problem, AmbiguousInput):
                    option = self.problem.option
                    for choice in self.problem.choices:
                        st.button(
                            plain(f"{_OPTIONS[option][0]}: {_MARKS.get(choice, choice)}"),
                            type="primary",
                            on_click=self._reread,
                            args=(self.refused, option, choice),
                        )
                self._show_options(self.refused, "refused")
                st.button("Dismiss", key=f"{self.key}-dismiss", on_click=self._forget_problem)
                st.caption("Nothing has changed.", width="content")

    def show_reading(self, table: pd.DataFrame) -> None:
        """The reader's choices, if `table` came from this upload."""
        if self.accepted and self.accepted.reading and self.accepted.reading.table is table:
            self._show_options(self.accepted, "accepted")
        else:
            self.accepted = None  # its table has been replaced, so free the memory

    def retry(self) -> None:
        self.waiting = self.refused

    def dismiss(self) -> None:
        """Another table was chosen, so a file that is still being read is not wanted either."""
        self.waiting = None
        self._forget_problem()

    def _forget_problem(self) -> None:
        self.refused = self.problem = None

    def _receive(self, name: str, content: bytes) -> None:
        self.waiting = File(name, content)

    def _reread(self, file: File, option: str, choice: Any) -> None:
        # What was set for one sheet's layout says nothing of another's.
        options = ReadOptions() if option == "sheet" else file.options
        self.waiting = replace(file, options=replace(options, **{option: choice}))

    def _read(self, given: File, accept: Callable[[str, Reading], None], read: Reader) -> None:
        """`given` waits until this ends, so a run that is cut short leaves it to the next."""
        file = given
        try:
            require_room()
            reading = read(file.content, file.options, file.name)
            if self.waiting is not given:
                return
            file = replace(file, reading=reading)
            accept(file.name, reading)
        except InputError as error:
            # Its traceback and causes would keep the half-read table alive.
            error.__cause__ = error.__context__ = None
            self.refused, self.problem = file, error.with_traceback(None)
        except Exception:
            self.waiting = None
            raise
        else:
            self.accepted = file
            self._forget_problem()
        if self.waiting is given:
            self.waiting = None

    def _show_options(self, file: File, role: str) -> None:
        found = file.reading.options if file.reading else ReadOptions()
        sheets = file.reading.sheets if file.reading else ()
        if len(sheets) > 1:
            bound(
                st.selectbox,
                "Sheet",
                file.options.sheet or found.sheet,
                partial(self._reread, file, "sheet"),
                key=f"{self.key}-{role}-sheet",
                options=sheets,
                format_func=lambda name: f"Sheet: {name}",
                label_visibility="collapsed",
                width=200,
            )
        with st.popover("Reading options", icon=":material/settings:"):
            for option, (label, choices) in _OPTIONS.items():
                if sheets and option in ("separator", "encoding"):
                    continue
                bound(
                    st.selectbox,
                    label,
                    "auto" if (chosen := getattr(file.options, option)) is None else chosen,
                    lambda choice, option=option: self._reread(  # type: ignore[misc]
                        file, option, None if choice == "auto" else choice
                    ),
                    key=f"{self.key}-{role}-{option}",
                    options=["auto", *choices],
                    format_func=partial(_choice_text, getattr(found, option), chosen),
                )


def _choice_text(found: Any, chosen: Any, choice: Any) -> str:
    if choice != "auto":
        return str(_MARKS.get(choice, choice))
    known = chosen is None and found is not None
    return f"automatic ({_MARKS.get(found, found)})" if known else "automatic"


def finish_reading() -> None:
    """Before a page is drawn. A click starts a new run while the last may still be reading."""
    if (lock := _reading_lock()).locked():
        with st.spinner("Reading the file…"), lock:
            pass


def _reading_lock() -> threading.Lock:
    return kept("reading", threading.Lock)


def table_upload(key: str) -> TableUpload:
    return kept(key, lambda: TableUpload(key))
