import pytest
from streamlit.testing.v1 import AppTest


def one_widget():
    import streamlit as st

    from pages.shared.widgets import remembered

    if st.session_state.options:
        widget = getattr(st, st.session_state.kind)
        st.session_state.value = remembered(widget, "Label", key="w", **st.session_state.options)


def draw(app, **options):
    app.session_state["options"] = options
    return app.run().session_state["value"]


def start(kind, **options):
    app = AppTest.from_function(one_widget)
    app.session_state["kind"] = kind
    assert draw(app, **options) == options["default"]
    return app


LETTERS = {"options": ["a", "b", "c"]}
UP_TO_9 = {"min_value": 0, "max_value": 9}


@pytest.mark.parametrize(
    ("kind", "default", "chosen", "before", "after", "expected"),
    [
        ("selectbox", "b", "c", LETTERS, {"options": ["c", "b"]}, "c"),
        ("selectbox", "b", "c", LETTERS, {"options": ["a", "b"]}, "b"),
        ("radio", "b", "c", LETTERS, {"options": ["a", "b"]}, "b"),
        ("select_slider", "b", "c", LETTERS, {"options": ["a", "b"]}, "b"),
        ("segmented_control", "b", "c", LETTERS, {"options": ["a", "b"]}, "b"),
        ("multiselect", ["b"], ["a", "c"], LETTERS, {"options": ["a", "b"]}, ["a"]),
        ("multiselect", ["b"], [], LETTERS, {"options": ["a", "b"]}, []),
        ("slider", 2, 7, UP_TO_9, {"min_value": 0, "max_value": 8}, 7),
        ("slider", 2, 7, UP_TO_9, {"min_value": 0, "max_value": 5}, 2),
        ("slider", (1, 2), (3, 7), UP_TO_9, {"min_value": 0, "max_value": 5}, (1, 2)),
        ("number_input", 2, 7, UP_TO_9, {"min_value": 0, "max_value": 5}, 2),
        ("toggle", True, False, {}, {}, False),
    ],
)
def test_a_value_is_kept_for_as_long_as_it_is_allowed(
    kind, default, chosen, before, after, expected
):
    app = start(kind, default=default, **before)
    getattr(app, kind)(key="w").set_value(chosen).run()
    draw(app)
    assert draw(app, default=default, **before) == chosen
    assert draw(app, default=default, **after) == expected


def test_only_an_untouched_widget_follows_its_default():
    app = start("slider", default=2, **UP_TO_9)
    assert draw(app, default=3, **UP_TO_9) == 3
    app.slider(key="w").set_value(7).run()
    assert draw(app, default=4, **UP_TO_9) == 7
