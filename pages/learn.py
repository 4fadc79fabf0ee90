"""A course of ten lessons, and the glossary. It leaves the visitor's table and model alone."""

import streamlit as st

from pages.sections.learn import course
from pages.shared.frame import open_page

# On a projector only the words grow, so that a lesson still fits the screen.
_STYLE = """<style>@media (min-width: 1700px) {
  [class*="st-key-lesson-"] [data-testid="stMarkdown"] p { font-size: 1.15rem }
}</style>"""

open_page()
st.html(_STYLE)
course.show()
