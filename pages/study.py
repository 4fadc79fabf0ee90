"""Simulate tables whose true model is known, one at a time or as the paper's study."""

import streamlit as st

from pages.sections.study import drawing, running
from pages.shared.frame import open_page
from pages.shared.section_picker import titled_sections

SECTIONS = {"Draw a table": drawing.show, "Run the study": running.show}

open_page()
section = titled_sections("Study", list(SECTIONS))
with st.container(key=f"study-section-{list(SECTIONS).index(section)}"):
    SECTIONS[section]()
