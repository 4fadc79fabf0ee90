"""A page's title with its sections beside it. Unlike with tabs, only the chosen one is computed."""

import streamlit as st

from pages.shared.widgets import preset, remembered


def titled_sections(title: str, sections: list[str]) -> str:
    """Draw the title and the choice, and return the chosen section."""
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.title(title, anchor=False, width="content")
        return section_picker(sections, section_key(title.lower()))


def section_key(page: str) -> str:
    return f"{page}-section"


def turn_to(page: str, section: str) -> None:
    """Make `page` show this section when it is next drawn."""
    preset(section_key(page), section)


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
