"""Results that take refits: at once for a quick fit, and as a job for a slow one."""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from pages.shared.jobs import Report, is_running, show_job, start_job
from pages.state.fits import Fit
from vlr_engine.evaluating.parallel import Progress

T = TypeVar("T")

_AT_ONCE_SECONDS = 3.0


def worked_out(fit: Fit, name: str, what: str, compute: Callable[[Progress], T]) -> T | None:
    """`compute`'s result for this fit. For a slow fit it is a job, and None until that ends.

    It must name no column or class.
    """
    state: dict[str, Any] = fit.result(name, dict, wordless=True)

    def work(report: Report) -> None:
        state["result"] = compute(report.counter(what))

    if not state and fit.seconds <= _AT_ONCE_SECONDS:
        with st.spinner(f"{what}…"):
            state["result"] = fit.shared_result(
                f"{name} at once", lambda: compute(lambda *_: None), wordless=True
            )
    elif not state:
        state["started"] = True
        start_job(name, work)
    with st.container():
        show_job(name)
        if "result" not in state and not is_running(name):
            st.button(what, key=f"start-{name}", icon=":material/refresh:", on_click=state.clear)
    return state.get("result")
