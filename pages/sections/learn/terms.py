"""The glossary, with a search box."""

import streamlit as st

from pages.sections.learn.links import control
from pages.shared.glossary import GLOSSARY

_COLUMNS = 3


def show() -> None:
    wanted = control(
        st.text_input, "Find a term", key="glossary-search", default="", width=400
    ).strip()
    found = [
        term
        for term in sorted(GLOSSARY, key=str.casefold)
        if wanted.casefold() in f"{term} {GLOSSARY[term]}".casefold()
    ]
    if not found:
        st.info("No entry mentions that. Try a shorter word.")
    for start in range(0, len(found), _COLUMNS):
        for column, term in zip(st.columns(_COLUMNS, gap="large"), found[start:], strict=False):
            column.markdown(f":primary[**{term}**]  \n{GLOSSARY[term]}")
