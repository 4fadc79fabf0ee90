"""Where many fits run: on this machine's cores, or on the cluster that the server was given."""

import streamlit as st

from pages.shared.widgets import plain, remembered
from vlr_engine.evaluating.parallel import configured_scheduler


def chosen_scheduler() -> str | None:
    """Draw the choice if there is one, and return the scheduler's address or None."""
    address = configured_scheduler()
    if address is None:
        return None
    hint = f"Sends the rows to {plain(address)}. The results are the same as on this machine."
    wanted = remembered(st.toggle, "Use the cluster", key="use-cluster", default=True, help=hint)
    return address if wanted else None
