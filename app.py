"""The dashboard's entry point: `streamlit run app.py`."""

from pages.shared.frame import show_dashboard
from pages.state.redraws import in_turn

with in_turn():
    show_dashboard()
