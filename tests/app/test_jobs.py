import threading

from streamlit.testing.v1 import AppTest

from vlr_engine.errors import InputError


def job_page(work):
    import streamlit as st

    from pages.shared.jobs import show_job, start_job

    if st.button("Start", key="start"):
        start_job("job", work)
    st.text(repr(show_job("job")))


def start(work):
    return AppTest.from_function(job_page, args=(work,), default_timeout=60).run()


def finish(app):
    """Wait for the job, as the browser's polling would."""
    for _ in range(10_000):
        if not any(button.key == "stop-job" for button in app.button):
            return app
        app.run()
    raise AssertionError("The job never ended.")


def test_the_result_is_handed_over_once():
    app = finish(start(lambda report: 42).button(key="start").click().run())
    assert app.text[0].value == "42"
    assert app.run().text[0].value == "None"


def test_the_error_is_shown_once():
    def work(report):
        raise InputError("Too few rows")

    app = finish(start(work).button(key="start").click().run())
    assert [error.value for error in app.error] == ["Too few rows"]
    assert not app.run().error


def test_counted_work_shows_its_progress_and_ends_on_request():
    counted = threading.Event()

    def work(report):
        progress = report.counter("Refits")
        while True:
            progress(1, 4)
            counted.set()
            threading.Event().wait(0.01)

    app = start(work).button(key="start").click().run()
    counted.wait()
    assert (app.run().progress[0].value, app.progress[0].text) == (25, r"Refits\: 1 of 4")
    app = finish(app.button(key="stop-job").click().run())
    assert "Stopped" in app.info[0].value
    assert app.text[0].value == "None"
