"""A page's title with its sections beside it. Unlike with tabs, only the chosen one is computed."""

import streamlit as st

from pages.shared.widgets import preset, remembered

_DRAWN = "section drawn"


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
    section = remembered(
        st.segmented_control,
        "Section",
        key=key,
        default=sections[0],
        options=sections,
        required=True,
        label_visibility="collapsed",
    )
    st.session_state[_DRAWN] = key, section
    return section


def hold_section() -> None:
    """In a run that a timer began. A slow browser sends along the section from before `turn_to`,
    which would then be drawn under a picker that shows the new one."""
    if _DRAWN in st.session_state:
        key, section = st.session_state[_DRAWN]
        st.session_state[key] = section
