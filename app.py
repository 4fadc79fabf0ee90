"""The dashboard's entry point: `streamlit run app.py`."""

from pages.shared.frame import show_dashboard

show_dashboard()
