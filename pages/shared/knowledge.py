"""What the analyst brings to a fit: columns' directions, and interactions chosen by hand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.shared.syncing import bound
from pages.shared.widgets import plain
from vlr_engine.model.settings import Settings

DIRECTION_WORDS = {1: "never lowers", -1: "never raises"}


def direction_pickers(
    names: Sequence[str],
    monotone: Mapping[str, int],
    store: Callable[[dict[str, int]], object],
    positive: str,
    key: str,
    label: Callable[[str], str] = str,
) -> None:
    """A list of columns for each direction. A column picked in one leaves the other."""

    def pick(sign: int, chosen: list[str]) -> None:
        others = {name: own for name, own in monotone.items() if own != sign}
        store(others | dict.fromkeys(chosen, sign))

    for sign, side in ((1, "rising"), (-1, "falling")):
        bound(
            st.multiselect,
            f"More of these {DIRECTION_WORDS[sign]} the probability of **{plain(positive)}**",
            [name for name, own in monotone.items() if own == sign],
            partial(pick, sign),
            key=f"{key}-{side}",
            options=list(dict.fromkeys([*names, *monotone])),
            format_func=label,
            placeholder="No column",
        )
    st.caption(
        "A direction holds for every row, and beyond the training range. To guarantee that, its "
        "column stays out of interactions."
    )


def show_choices_by_hand(
    settings: Settings,
    store: Callable[[Settings], None],
    key: str,
    label: Callable[[str], str] = str,
) -> None:
    """List the interactions that are fixed, asked for or forbidden, with a way to lift that."""
    lines = ["The interactions are fixed, so τ and K do nothing."] * (
        settings.structure is not None
    )
    for what, pairs in (
        ("Asked for", [(edge.first, edge.second) for edge in settings.required]),
        ("Forbidden", settings.forbidden),
    ):
        if pairs:
            listed = "; ".join(" × ".join(map(label, pair)) for pair in pairs)
            lines.append(f"{what}: {plain(listed)}.")
    if lines:
        st.caption("  \n".join(lines))
        lifted = replace(settings, structure=None, required=(), forbidden=())
        st.button("Leave it all to the fit", key=key, on_click=store, args=(lifted,))
