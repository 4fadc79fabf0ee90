"""How errors reach a page: as one plain message, never as a traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from pages.shared.widgets import plain
from vlr_engine.errors import InputError

UNEXPECTED = (
    "Sorry, something went wrong here. Try again or change the last setting; "
    "the details are in the server's log."
)


def show_error(markdown: str) -> None:
    st.error(markdown, icon=":material/error:")


@contextmanager
def guarded(show: Callable[[str], object] = show_error) -> Iterator[None]:
    """Show an error raised in the block, and carry on after it.

    The frame guards each page. Fragments and callbacks run outside the frame, so decorate those
    that can fail with `@guarded()`.
    """
    try:
        yield
    except InputError as error:
        show(plain(error))
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        show(UNEXPECTED)
