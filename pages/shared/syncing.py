"""Keep widgets and costly results in step with the workspace."""

from collections.abc import Callable
from typing import Any, TypeVar

import streamlit as st

from pages.shared.failures import guarded, show_error
from pages.shared.widgets import allowed
from pages.state.visitor import kept

T = TypeVar("T")

_GONE = object()


def bound(
    widget: Callable[..., Any],
    label: str,
    value: Any,
    store: Callable[[Any], object],
    *,
    key: str,
    **options: Any,
) -> None:
    """Draw a widget for a `value` that lives elsewhere, and `store` what the visitor enters.

    If `store` raises an `InputError`, that is shown above the widget, which goes back to `value`.
    """
    # A project from the command can hold a number beyond the control's usual range.
    for limit, wider in (("min_value", min), ("max_value", max)):
        if value is not None and options.get(limit) is not None:
            options[limit] = wider(options[limit], value)
    # The browser knows a choice by its text, so it must also be told when only the texts change.
    texts = list(map(options.get("format_func", str), options.get("options", ())))
    state, texts_key = st.session_state, f"{key}-texts"
    if key not in state or state[key] != value or state.get(texts_key) != texts:
        state[key], state[texts_key] = value, texts

    def changed() -> None:
        # A browser that is one redraw behind sends the text of a choice that has gone.
        if state[key] is None or allowed(state[key], _GONE, options) == state[key]:
            store(state[key])

    # Drawn by the callback, an error would head the page, out of sight, and close every fold.
    refusal = f"{key}-refusal"
    hold = guarded(lambda message: state.update({refusal: message}))
    if refusal in state:
        show_error(state.pop(refusal))
    widget(label, key=key, on_change=hold(changed), **options)


def latest(name: str, inputs: object, compute: Callable[[], T]) -> T:
    """`compute()`, remembered until `inputs` differ. Only one result of each name takes memory."""
    results: dict[str, tuple[object, Any]] = kept("latest", dict)
    if name not in results or results[name][0] != inputs:
        results[name] = inputs, compute()
    return results[name][1]
