"""A page's title with its sections beside it. Unlike with tabs, only the chosen one is computed."""

import streamlit as st

from pages.shared.widgets import remembered


def titled_sections(title: str, sections: list[str]) -> str:
    """Draw the title and the choice, and return the chosen section."""
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.title(title, anchor=False, width="content")
        return section_picker(sections, f"{title.lower()}-section")


def section_picker(sections: list[str], key: str) -> str:
    return remembered(
        st.segmented_control,
        "Section",
        key=key,
        default=sections[0],
        options=sections,
        required=True,
        label_visibility="collapsed",
    )
