"""A lesson's address, such as /learn?lesson=families&family=joe&rotation=90&tau=0.5.

The address that a tab arrives with is read once, and from then on follows the controls. Teachers
put these on slides, so a lesson's name, its controls' names and their values must stay as they are.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urlencode

import streamlit as st
from streamlit import config

from pages.shared.widgets import preset, remembered

T = TypeVar("T")

_SWITCH = {"on": True, "off": False}


@dataclass
class _Address:
    asked: dict[str, str] | None
    """What the tab arrived with, until that has been drawn."""
    lesson: str = ""
    shown: dict[str, str] = field(default_factory=dict)
    refused: list[str] = field(default_factory=list)


def asked_lesson(lessons: Collection[str]) -> str | None:
    """The one among `lessons` that this tab's address asks for, the first time only."""
    if "_lesson_address" in st.session_state:
        return None
    asked = st.query_params.to_dict()
    lesson = asked.get("lesson", "").strip().lower()
    st.session_state["_lesson_address"] = _Address(asked if lesson in lessons else None)
    if lesson and lesson not in lessons:
        st.toast("The link asks for a lesson that this course does not have.")
    return lesson if lesson in lessons else None


def begin(lesson: str) -> None:
    address = _address()
    address.lesson, address.shown, address.refused = lesson, {}, []


def control(
    widget: Callable[..., Any], label: str, *, key: str, default: Any, **options: Any
) -> Any:
    """As `remembered`, with its value in the address: under its key, less the lesson's name."""
    name = key.removeprefix(f"{_address().lesson}-")
    if (value := asked(name, default, lambda text: _read(text, default, options))) is not None:
        preset(key, value)
    value = remembered(widget, label, key=key, default=default, **options)
    note(name, _written(value))
    return value


def asked(name: str, default: T, read: Callable[[str], T]) -> T | None:
    """The value that a link sets, or None if no link is being followed.

    It is `default` where the link is silent or `read` raises a ValueError, so that a link shows the
    same to everyone.
    """
    address = _address()
    if address.asked is None:
        return None
    if name in address.asked:
        try:
            return read(address.asked[name].strip())
        except ValueError:
            address.refused.append(name)
    return default


def note(name: str, text: str) -> None:
    _address().shown[name] = text


def finish() -> str:
    """Put the lesson as it was drawn in the address bar, and return that address."""
    address = _address()
    address.asked = None
    if address.refused:
        st.toast(f"Ignored, since the link's value is not on offer: {', '.join(address.refused)}.")
    query = urlencode({"lesson": address.lesson, **address.shown}, safe=":,")
    if not config.get_option("global.appTest"):
        script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
        st.components.v2.component("lesson_address", js=script)(data=query, key="_lesson_query")
    return f"{st.context.url or 'learn'}?{query}"


def _address() -> _Address:
    return st.session_state["_lesson_address"]


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:zg}" if isinstance(value, float) else str(value)


def _read(text: str, default: Any, options: dict[str, Any]) -> Any:
    """The value of a widget with these `options`. A slider takes its nearest step."""
    if "min_value" in options:
        low, step, number = options["min_value"], options.get("step", 1), float(text)
        if not low <= number <= options["max_value"]:
            raise ValueError(text)
        return type(default)(round(low + round((number - low) / step) * step, 6) + 0)
    for value in options.get("options", _SWITCH.values()):
        if text.casefold() in (_written(value).casefold(), str(value).casefold()):
            return value
    raise ValueError(text)
