"""A course of ten lessons, and the glossary. It leaves the visitor's table and model alone."""

import streamlit as st

from pages.sections.learn import course
from pages.shared.frame import LARGE_PRINT, open_page

open_page()
st.html(LARGE_PRINT)
course.show()
