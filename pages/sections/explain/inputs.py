"""An input for one value of one column."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from pages.shared.widgets import plain
from vlr_engine.explaining.grids import levels_in_order
from vlr_engine.explaining.standing import round_step
from vlr_engine.tables.columns import LARGEST_NUMBER, UNSEEN, Column, show_code


def value_input(
    column: Column,
    value: float,
    store: Callable[[float], None],
    *,
    key: str,
    note: str = "",
    with_unseen: bool = False,
) -> None:
    """`value` only starts it off, so a new value needs a new `key`. An empty input is a gap."""

    def changed() -> None:
        entered = st.session_state[key]
        store(np.nan if entered is None else float(entered))

    if key not in st.session_state:
        st.session_state[key] = None if np.isnan(value) else float(value)
    note = note or "a code" * (value in column.codes)
    name = f"**{plain(column.heading)}**" + f" · {plain(note)}" * bool(note)
    if column.is_numeric:
        st.number_input(
            name,
            value=None,
            min_value=-LARGEST_NUMBER,
            max_value=LARGEST_NUMBER,
            step=round_step(column),
            format="%.10g",
            placeholder="missing",
            help=_about_codes(column),
            key=key,
            on_change=changed,
        )
    else:
        st.selectbox(
            name,
            [*levels_in_order(column).tolist(), *[UNSEEN] * with_unseen],
            index=None,
            format_func=column.show,
            placeholder="missing",
            key=key,
            on_change=changed,
        )


def _about_codes(column: Column) -> str | None:
    named = (f"{show_code(code)} {column.entry.name_of(code)}".strip() for code in column.codes)
    return plain(f"Codes, not amounts: {'; '.join(named)}.") if column.codes else None
