import sys

import pytest
from streamlit.testing.v1 import AppTest

from pages.shared.failures import UNEXPECTED
from vlr_engine.paths import DASHBOARD


@pytest.fixture(autouse=True)
def _fail_on_any_crash(monkeypatch):
    """The frame hides a crash behind a polite message, so look for one after every run."""
    run = AppTest._run

    def checked_run(app, *args, **kwargs):
        run(app, *args, **kwargs)
        assert not app.exception, app.exception[0].value
        assert UNEXPECTED not in [error.value for error in app.error], "See the captured log."
        return app

    monkeypatch.setattr(AppTest, "_run", checked_run)


@pytest.fixture(autouse=True)
def _restore_the_main_module(monkeypatch):
    """AppTest leaves the app as `__main__`, which a later test's new processes would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def visit():
    """`visit("fit")` opens that page as a new visitor; `visit("model", app)` moves one on."""

    def open_page(name, app=None):
        app = app or AppTest.from_file(DASHBOARD / "app.py", default_timeout=120)
        return app.switch_page(f"pages/{name}.py").run()

    return open_page
