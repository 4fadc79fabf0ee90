"""Long work in a background thread, which takes its turn and goes on when the page is left."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any

import streamlit as st
from joblib import cpu_count

from pages.shared.failures import guarded
from pages.shared.section_picker import hold_section
from pages.shared.widgets import plain
from pages.state.redraws import step_aside
from pages.state.turns import Ticket, Turns
from pages.state.visitor import kept

_QUICK_SECONDS = 0.7  # a job that ends within this never shows its progress
_POLL_SECONDS = 0.5
_MOST_POLLS_A_SECOND = 16  # of all visitors together
_RECENT_LINES = 6

# Jobs share the interpreter with the pages, so more at once would only slow both.
_turns = Turns(slots=min(max(cpu_count() // 2, 2), 4))


class _Stopped(Exception):
    """Unwinds work that has nothing to show when stopped half way."""


class Report:
    """What work uses to tell of its progress, and to learn that it should stop."""

    def __init__(self, between_steps: Callable[[], None] = lambda: None) -> None:
        self._between_steps = between_steps
        self.fraction: float | None = None
        self.status = "Working…"
        self.lines: deque[str] = deque(maxlen=_RECENT_LINES)
        self._stop = threading.Event()

    def __call__(self, fraction: float | None, text: str) -> None:
        """Add a line of plain text, with the share of the work done if that is known."""
        self.fraction = fraction
        self.lines.append(text)

    def counter(self, what: str) -> Callable[[int, int], None]:
        """A `progress(done, total)` callback for the engine. It ends the work on a stop request."""

        def progress(done: int, total: int) -> None:
            if self.should_stop():
                raise _Stopped
            self.count(what, done, total)

        return progress

    def count(self, what: str, done: int, total: int) -> None:
        self.fraction = done / max(total, 1)
        self.status = f"{what}: {done:,} of {total:,}"

    def should_stop(self) -> bool:
        """For work that stops by itself and returns what it has so far.

        This is also where long work pauses to let other visitors have their turn.
        """
        self._between_steps()
        return self.stop_requested()

    def stop_requested(self) -> bool:
        return self._stop.is_set()

    def request_stop(self) -> None:
        self._stop.set()


class _Job(threading.Thread):
    def __init__(self, work: Callable[[Report], Any], visitor: object) -> None:
        super().__init__(daemon=True)
        self.work = work
        self.ticket = Ticket(visitor)
        self.report = Report(self._make_way)
        self.result: Any = None
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            if not _turns.wait(self.ticket, self.report.stop_requested):
                raise _Stopped
            self.result = self.work(self.report)
        except Exception as error:
            self.error = error
        finally:
            _turns.leave(self.ticket)

    def _make_way(self) -> None:
        if threading.current_thread() is self:
            _turns.make_way(self.ticket, self.report.stop_requested)


def start_job(name: str, work: Callable[[Report], Any]) -> None:
    """Run `work(report)` in the background, in place of this visitor's earlier job of that name.

    `work` runs outside Streamlit: it must call neither `st` nor `kept`.
    """
    jobs = _jobs()
    if name in jobs:
        jobs[name].report.request_stop()
    job = jobs[name] = _Job(work, visitor=id(jobs))
    job.start()
    step_aside()
    job.join(_QUICK_SECONDS)


def is_running(name: str) -> bool:
    job = _jobs().get(name)
    return job is not None and job.is_alive()


def show_job(name: str) -> Any:
    """Draw the job's progress while it runs. When it ends, return its result or show its error.

    Either happens once, so store the result straight away. At all other times this returns None.
    """
    jobs = _jobs()
    if name not in jobs:
        return None
    if jobs[name].is_alive():
        seconds = max(_POLL_SECONDS, len(_turns) / _MOST_POLLS_A_SECOND)
        st.fragment(_show_progress, run_every=seconds)(name, count())
        return None
    job = jobs.pop(name)
    if isinstance(job.error, _Stopped):
        st.info("Stopped before the end, so there is no new result.", icon=":material/stop_circle:")
    elif job.error is not None:
        with guarded():
            raise job.error
    return job.result


def _jobs() -> dict[str, _Job]:
    return kept("jobs", dict)


def _status(job: _Job) -> str:
    if job.report.stop_requested():
        return "Stopping…"
    if (place := _turns.place(job.ticket)) is None:
        return plain(job.report.status)
    waiting = f"The server is busy with other work. This is number {place} in the queue"
    return f"{waiting}, and goes on where it paused." if job.ticket.has_run else f"{waiting}."


def _show_progress(name: str, polls: Iterator[int]) -> None:
    if next(polls):
        hold_section()
    job = _jobs().get(name)
    if job is None or not job.is_alive():
        st.rerun()
    report = job.report
    status = _status(job)
    with st.container(border=True, key=f"job-{name}"):
        with st.container(horizontal=True, vertical_alignment="center"):
            if report.fraction is None:
                st.markdown(f":shimmer[{status}]", width="stretch")
            else:
                st.progress(min(max(float(report.fraction), 0.0), 1.0), status)
            st.button(
                "Stop",
                icon=":material/stop_circle:",
                key=f"stop-{name}",
                on_click=report.request_stop,
                disabled=report.stop_requested(),
            )
        if lines := list(report.lines):
            st.caption("  \n".join(map(plain, lines)))
