"""The runs of all visitors' pages, which share one interpreter and so go one at a time.

Side by side they would all end late, and lose more time in handing the interpreter back and forth.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pages.state.turns import Ticket, Turns

_LONG_SECONDS = 0.25  # a run that takes longer goes on beside the others
_PATIENCE_SECONDS = 3.0  # so does one that has waited this long

_turns = Turns(slots=1, overdue=_LONG_SECONDS)
_ticket: ContextVar[Ticket | None] = ContextVar("ticket", default=None)


@contextmanager
def in_turn() -> Iterator[None]:
    ticket, latest = Ticket(visitor=object()), time.monotonic() + _PATIENCE_SECONDS
    _ticket.set(ticket)
    try:
        _turns.wait(ticket, give_up=lambda: time.monotonic() > latest)
        yield
    finally:
        _turns.leave(ticket)


def step_aside() -> None:
    """Before a page waits for something, so that other pages do not wait with it."""
    if ticket := _ticket.get():
        _turns.leave(ticket)
