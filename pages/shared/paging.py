"""Show a wide table's columns a few at a time."""

from collections.abc import Sequence

import streamlit as st

from pages.shared.widgets import remembered


def some_columns(names: Sequence[str], size: int, key: str) -> list[str]:
    """A row of controls that pages through `names`, or picks among them."""
    if len(names) <= size:
        return list(names)
    with st.container(horizontal=True, vertical_alignment="center"):
        picked = remembered(
            st.multiselect,
            "Columns",
            key=f"{key}-picked",
            default=[],
            options=list(names),
            max_selections=size,
            placeholder=f"Find among {len(names):,} columns",
            label_visibility="collapsed",
        )
        if picked:
            return picked
        pages = -(-len(names) // size)
        page = st.pagination(
            pages, key=f"{key}-page-of-{pages}", width=36 * min(max(pages, 3), 7) + 100
        )
    return list(names[(page - 1) * size : page * size])
