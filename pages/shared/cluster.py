"""Where many fits run: on this machine's cores, or on the cluster that the server was given."""

import streamlit as st

from pages.shared.widgets import plain, remembered
from vlr_engine.evaluating.parallel import SCHEDULER_VARIABLE, configured_scheduler


def chosen_scheduler() -> str | None:
    """Draw the choice, and return the scheduler's address or None for the local cores."""
    address = configured_scheduler()
    if address is None:
        st.caption(
            "Runs on this machine's cores",
            width="content",
            help=f"To use a Dask cluster, start the dashboard with `{SCHEDULER_VARIABLE}` set to "
            "its scheduler's address. The results are the same.",
        )
        return None
    hint = f"Sends the rows to {plain(address)}. The results are the same as on this machine."
    wanted = remembered(st.toggle, "Use the cluster", key="use-cluster", default=True, help=hint)
    return address if wanted else None
