"""Many visitors on one server: the queue, the memory budget and the public results."""

import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from pages.shared import jobs
from pages.state import public, redraws, turns, visitor
from pages.state.fits import example_data, fitted
from pages.state.states import StateStore, memory_budget, size_of
from pages.state.turns import Ticket, Turns
from pages.state.workspace import NewRows
from tests.app.steps import upload, words, workspace_of
from tests.app.test_jobs import finish, start
from vlr_engine.model.settings import Settings
from vlr_engine.simulating.loan_book import loan_book


class Clock:
    now = 0.0

    def __call__(self):
        self.now += 1e-6
        return self.now


def never():
    return False


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("It never came true.")


def queue_up(queue, ticket, served):
    def take_turn():
        queue.wait(ticket, never)
        served.append(ticket)

    threading.Thread(target=take_turn, daemon=True).start()
    until(lambda: queue.place(ticket))


def test_a_visitor_s_many_jobs_do_not_push_another_s_back():
    queue, served = Turns(1, Clock()), []
    first, second, third, other = (Ticket(name) for name in "aaab")
    queue.wait(first, never)
    for ticket in (second, third, other):
        queue_up(queue, ticket, served)
    queue.leave(first)
    until(lambda: served)
    assert (served, queue.place(other), queue.place(third)) == ([second], 1, 2)


def test_a_long_job_makes_way_and_then_goes_on():
    clock = Clock()
    queue, served, study, fit = Turns(1, clock), [], Ticket("a"), Ticket("b")
    queue.wait(study, never)
    queue_up(queue, fit, served)
    queue.make_way(study, never)
    assert queue.place(fit) == 1

    clock.now += turns.SLICE_SECONDS
    with ThreadPoolExecutor() as thread:
        paused = thread.submit(queue.make_way, study, never)
        until(lambda: served)
        assert queue.place(study) == 1 and not paused.done()
        queue.leave(fit)
    assert (queue.place(study), len(queue)) == (None, 1)


def test_a_job_that_cannot_pause_holds_nobody_up_for_long():
    clock = Clock()
    queue, served = Turns(1, clock), []
    queue.wait(Ticket("a"), never)
    queue_up(queue, Ticket("b"), served)
    clock.now += turns.OVERDUE_SECONDS
    until(lambda: served)


def test_a_waiting_job_shows_its_place_and_can_be_stopped_before_it_starts(monkeypatch):
    queue, begun = Turns(1, Clock()), []
    monkeypatch.setattr(jobs, "_turns", queue)
    queue.wait(Ticket("another visitor"), never)
    app = start(begun.append).button(key="start").click().run()
    until(lambda: len(queue) == 2)
    assert "number 1 in the queue" in words(app.run())
    assert "Stopped" in finish(app.button(key="stop-job").click().run()).info[0].value
    assert not begun


@pytest.fixture
def pages(monkeypatch):
    """The queue of pages, in which no time passes, and a thread for another visitor's page."""
    monkeypatch.setattr(redraws, "_turns", Turns(1, Clock()))
    monkeypatch.setattr(redraws, "_PATIENCE_SECONDS", 60)
    with ThreadPoolExecutor() as thread:
        yield lambda: thread.submit(redraws.in_turn()(lambda: "drawn"))


def test_pages_run_one_at_a_time_and_one_that_fails_gives_up_its_turn(pages):
    with pytest.raises(ZeroDivisionError), redraws.in_turn():
        other = pages()
        until(lambda: len(redraws._turns) == 2)
        assert not other.done()
        raise ZeroDivisionError
    assert other.result(30) == "drawn"


def test_a_page_that_steps_aside_holds_nobody_up(pages):
    with redraws.in_turn():
        redraws.step_aside()
        assert pages().result(30) == "drawn"


def test_a_page_that_has_waited_long_is_drawn_anyway(pages, monkeypatch):
    monkeypatch.setattr(redraws, "_PATIENCE_SECONDS", 0)
    with redraws.in_turn():
        assert pages().result(30) == "drawn"


def test_closed_tabs_go_oldest_first_until_the_budget_is_met_and_open_ones_stay():
    clock = Clock()
    store = StateStore(1000, 1e6, clock, budget=25_000)
    states = {name: {"table": np.zeros(1000)} for name in ("open", "old", "newer", "newest")}
    for name, state in states.items():
        store.put(name, state, is_open=lambda name=name: name == "open")
    assert store.sweep() == 0  # they may only be reloading
    clock.now += 100
    assert store.sweep() == 1
    assert [name for name in states if store.take(name)] == ["open", "newer", "newest"]


def test_the_server_keeps_far_more_than_a_class_of_small_states():
    for number in range(100):
        visitor._store.put(f"student {number}", {"number": number})
    assert all(visitor._store.take(f"student {number}") for number in range(100))


def test_a_table_expires_without_any_visit_though_its_session_lingers():
    clock = Clock()
    store, state = StateStore(1000, 10, clock), {"table": pd.DataFrame({"x": [1]})}
    table = weakref.ref(state["table"])
    store.put("gone", state)
    clock.now += 11
    store.sweep()
    assert table() is None


def test_a_state_s_size_is_that_of_its_tables_each_counted_once():
    table = pd.DataFrame({"x": np.zeros(50_000), "text": ["abc"] * 50_000}).astype({"text": object})
    state = {"rows": NewRows("name", table), "again": [table], "file": bytes(10**6)}
    assert size_of(state) == pytest.approx(table.memory_usage(deep=True).sum() + 10**6, rel=0.01)


def test_a_long_list_is_weighed_from_a_sample():
    ids = {f"L{row}": row + 1000 for row in range(20_000)}
    whole = sum(map(sys.getsizeof, [ids, *ids, *ids.values()]))
    assert size_of(ids) == pytest.approx(whole, rel=0.02)


def test_the_budget_can_be_given(monkeypatch):
    monkeypatch.setenv("VLR_MEMORY_MB", "300")
    assert memory_budget() == 300e6


def test_an_upload_is_refused_while_other_open_tabs_fill_the_budget(visit, monkeypatch):
    store = StateStore(1000, 1e6, budget=1000)
    monkeypatch.setattr(visitor, "_store", store)
    store.put("other", {"table": np.zeros(1000)}, is_open=lambda: True)
    store.sweep()
    app = upload(visit("data"), "data-upload", "mine.csv", loan_book(100))
    assert "fill this server's memory" in words(app)
    assert workspace_of(app).example


def test_a_public_result_is_worked_out_once_however_many_ask_at_once():
    calls, key = [], object()

    def compute():
        calls.append(time.sleep(0.05))
        return object()

    with ThreadPoolExecutor(8) as visitors:
        found = set(visitors.map(lambda _: public.lessons.once(key, compute), range(8)))
    assert len(found) == len(calls) == 1


def test_only_an_example_s_results_are_shared_and_only_for_the_same_model_and_split():
    data = example_data("german_credit")

    def result(data, tau=np.inf):
        return fitted(data, Settings(tau=tau, max_trees=0)).shared_result("test", object)

    first, namesake = result(data), replace(data, table=data.table.copy())
    assert result(replace(data)) is first
    others = [result(data, 9), result(replace(data, seed=1)), result(namesake), result(namesake)]
    assert len({first, *others}) == 5
