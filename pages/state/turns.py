"""The server's queue for heavy work: a few jobs run at once, and the visitors take turns."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

SLICE_SECONDS = 2.0  # after this long, a job makes way for another visitor's at its next step
OVERDUE_SECONDS = 10.0  # a step that outlasts this no longer holds the others up
_LOOK_AGAIN_SECONDS = 0.1


@dataclass(eq=False)
class Ticket:
    visitor: object
    since: float = 0.0
    """When it began to wait, or to run."""
    has_run: bool = False


class Turns:
    """The next turn goes to the visitor who has waited longest since asking or being served."""

    def __init__(
        self,
        slots: int,
        clock: Callable[[], float] = time.monotonic,
        overdue: float = OVERDUE_SECONDS,
    ) -> None:
        self._slots, self._clock, self._overdue = slots, clock, overdue
        self._running: list[Ticket] = []
        self._waiting: list[Ticket] = []
        self._changed = threading.Condition()

    def __len__(self) -> int:
        return len(self._running) + len(self._waiting)

    def wait(self, ticket: Ticket, give_up: Callable[[], bool]) -> bool:
        """Queue up, and return whether the turn came. A ticket that is running gives it up."""
        with self._changed:
            self.leave(ticket)
            ticket.since = self._clock()
            self._waiting.append(ticket)
            while not (self._has_room() and self._line()[0] is ticket):
                if give_up():
                    self.leave(ticket)
                    return False
                self._changed.wait(_LOOK_AGAIN_SECONDS)
            self.leave(ticket)
            ticket.since, ticket.has_run = self._clock(), True
            self._running.append(ticket)
            return True

    def make_way(self, ticket: Ticket, give_up: Callable[[], bool]) -> None:
        """Between two steps: if the turn is used up and others wait, wait for the next one."""
        if self._waiting and self._clock() - ticket.since > SLICE_SECONDS and not give_up():
            self.wait(ticket, give_up)

    def leave(self, ticket: Ticket) -> None:
        with self._changed:
            for tickets in (self._running, self._waiting):
                if ticket in tickets:
                    tickets.remove(ticket)
            self._changed.notify_all()

    def place(self, ticket: Ticket) -> int | None:
        """The place in the queue, from 1, or None if the ticket is not waiting."""
        with self._changed:
            return self._line().index(ticket) + 1 if ticket in self._waiting else None

    def _has_room(self) -> bool:
        recent = self._clock() - self._overdue
        return sum(ticket.since > recent for ticket in self._running) < self._slots

    def _line(self) -> list[Ticket]:
        """A visitor with several jobs goes to the back with all of them when one gets a turn."""
        since: dict[object, float] = {}
        for ticket in (*self._running, *self._waiting):
            since[ticket.visitor] = max(since.get(ticket.visitor, 0.0), ticket.since)
        return sorted(self._waiting, key=lambda ticket: (since[ticket.visitor], ticket.since))
