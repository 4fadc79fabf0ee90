import pytest
from streamlit.testing.v1 import AppTest

from pages.shared.frame import PAGES
from pages.state.visitor import StateStore
from vlr_engine.errors import InputError


def failing_page(error):
    import streamlit as st

    from pages.shared.failures import guarded

    with guarded():
        raise error
    st.text("after")


@pytest.mark.parametrize("name", PAGES)
def test_a_first_visit_to_any_page_shows_no_error(visit, name):
    assert not visit(name).error


@pytest.mark.parametrize("name", ["data", "explain", "learn"])
def test_the_first_visit_leads_each_kind_of_visitor_to_their_page(visit, name):
    app = visit("home")
    assert "the example" in app.caption[0].value
    assert [title.value for title in app.button(f"home-{name}").click().run().title] == [
        name.capitalize()
    ]


def test_the_frame_runs_the_page_once(visit):
    assert [title.value for title in visit("learn").title] == ["Learn"]


def test_bad_input_is_told_as_plain_text():
    app = AppTest.from_function(failing_page, args=(InputError("No column *a*"),)).run()
    assert [error.value for error in app.error] == [r"No column \*a\*"]
    assert app.text[0].value == "after"


def test_a_crash_is_logged_and_fails_a_test(caplog):
    with pytest.raises(AssertionError, match="captured log"):
        AppTest.from_function(failing_page, args=(KeyError("detail"),)).run()
    assert "KeyError: 'detail'" in caplog.text


def test_a_token_works_once():
    store = StateStore(capacity=2, lifetime=10)
    store.put("a", {"x": 1})
    assert [store.take(token) for token in ("b", "a", "a")] == [None, {"x": 1}, None]


def test_the_store_drops_the_least_recently_seen():
    store = StateStore(capacity=2, lifetime=10)
    for token in "abac":
        store.put(token, {"name": token})
    assert [store.take(token) for token in "abc"] == [{"name": "a"}, None, {"name": "c"}]


def test_the_store_drops_the_expired():
    now = 0
    store = StateStore(capacity=2, lifetime=10, clock=lambda: now)
    store.put("old", {})
    now = 6
    store.put("new", {})
    now = 11
    assert (store.take("old"), store.take("new")) == (None, {})
