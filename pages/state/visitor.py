"""State that belongs to one browser tab, and outlives a change of page or a reload.

Streamlit starts a new session on a reload. So each session gets a secret token, which its tab
holds in `sessionStorage` and hands back after a reload in return for the old session's state.
The token is never in a URL, and works once.
"""

import gc
import logging
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

import streamlit as st
from streamlit import config

from pages.state import internals
from pages.state.states import State, StateStore, memory_budget
from vlr_engine.errors import InputError

T = TypeVar("T")

_KEPT_SECONDS = 8 * 3600
_MOST_STATES = 10_000  # for when they are too small for the budget to matter
_SWEEP_SECONDS = 15


@dataclass
class _Visitor:
    token: str = field(default_factory=lambda: secrets.token_urlsafe(32))
    state: State = field(default_factory=dict)
    recognised: bool = False


_store = StateStore(_MOST_STATES, _KEPT_SECONDS, budget=memory_budget())


def kept(key: str, make: Callable[[], T]) -> T:
    """This visitor's object of that name, made on first use. Change it in place."""
    state = _visitor().state
    if key not in state:
        state[key] = make()
    return state[key]


def recognise_visitor() -> None:
    """Restore the tab's state from before a reload. Holds the page back until the tab answers."""
    visitor = _visitor()
    slot = st.empty()  # on every run, so that the page's elements keep their places
    # AppTest has no browser to answer. Its option shows through `config` only.
    if not visitor.recognised and not config.get_option("global.appTest"):
        with slot:
            previous = _previous_token(visitor.token)
        visitor.state = _store.take(previous) or {}
        visitor.recognised = True
        slot.empty()
        _start_housekeeping()
    is_open = partial(internals.is_connected, internals.session_id())
    _store.put(visitor.token, visitor.state, is_open)


def require_room() -> None:
    """Before taking in a file. The alternative is a server that dies with everyone's work."""
    if not _store.has_room(_visitor().token):
        raise InputError(
            "Other visitors' tables fill this server's memory. Try again when some have left, "
            "or ask whoever runs it for more."
        )


@cache
def _start_housekeeping() -> None:
    threading.Thread(target=_keep_house, daemon=True).start()


def _keep_house() -> None:
    """On a timer, since an idle server has no run of a page in which to do it."""
    while True:
        time.sleep(_SWEEP_SECONDS)
        try:
            internals.drop_expired_sessions()
            if _store.sweep():
                gc.collect()
        except Exception:
            logging.getLogger(__name__).exception("Housekeeping failed")


def _visitor() -> _Visitor:
    return st.session_state.get("_visitor") or st.session_state.setdefault("_visitor", _Visitor())


def _previous_token(token: str) -> str:
    """Give the tab its new token, and return the one that it had, if any."""
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    exchange = st.components.v2.component("token_exchange", js=script)
    answer = exchange(data=token, key="_token_exchange", on_answer_change=lambda: None).answer
    # After a lost connection the tab first repeats its answer to the session before.
    if not answer or answer["current"] != token:
        st.stop()
    return str(answer["previous"])
