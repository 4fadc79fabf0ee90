"""The lessons in their order, and the way from one to the next."""

from collections.abc import Callable
from typing import Any, NamedTuple

import streamlit as st

from pages.sections.learn import (
    building,
    classifier,
    conditioning,
    families,
    from_data,
    links,
    margins,
    purposes,
    selection,
    simplifying,
    terms,
    two_models,
)
from pages.shared.section_picker import section_key, turn_to
from pages.shared.widgets import preset, remembered

GLOSSARY = "glossary"


class Lesson(NamedTuple):
    chapter: str
    title: str
    show: Callable[[], str]


LESSONS = {  # by the name in its address
    "margins": Lesson("Copulas", "1 · Margins", margins.show),
    "families": Lesson("Copulas", "2 · Families", families.show),
    "from-data": Lesson("Copulas", "3 · From data", from_data.show),
    "conditioning": Lesson("Vines", "4 · Conditioning", conditioning.show),
    "vine": Lesson("Vines", "5 · Build a vine", building.show),
    "simplifying": Lesson("Vines", "6 · Simplifying", simplifying.show),
    "classifier": Lesson("Classifying", "7 · Classifier", classifier.show),
    "selection": Lesson("Classifying", "8 · Selection", selection.show),
    "purposes": Lesson("Classifying", "9 · Two vines", purposes.show),
    "models": Lesson("Classifying", "10 · Two models", two_models.show),
}
_CHAPTERS = [*dict.fromkeys(lesson.chapter for lesson in LESSONS.values()), "Glossary"]


def show() -> None:
    if asked := links.asked_lesson([*LESSONS, GLOSSARY]):
        _go_to(asked)
    with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
        st.title("Learn", anchor=False, width="content")
        chapter = _pick("Chapter", section_key("learn"), _CHAPTERS)
        names = [name for name, lesson in LESSONS.items() if lesson.chapter == chapter]
        st.space("stretch")
        name = _pick("Lesson", _key(chapter), names, _title) if names else GLOSSARY
    links.begin(name)
    with st.container(key=f"lesson-{name}"):
        if name == GLOSSARY:
            terms.show()
            links.finish()
        else:
            code = LESSONS[name].show()
            st.expander("Redo it in Python", key="lesson-python").code(code)
            _show_foot(name)


def _pick(label: str, key: str, options: list[str], title: Callable[[str], str] = str) -> str:
    return remembered(
        st.segmented_control,
        label,
        key=key,
        default=options[0],
        options=options,
        format_func=title,
        required=True,
        label_visibility="collapsed",
    )


def _show_foot(name: str) -> None:
    foot, address = st.container(horizontal=True), links.finish()
    with foot.popover("Link", icon=":material/link:", key="lesson-link"):
        st.caption("Opens this lesson with the controls as they are now.")
        st.code(address, language=None, wrap_lines=True)
    foot.space("stretch")
    order = list(LESSONS)
    place = order.index(name)

    def turn(to: str, way: str, **look: Any) -> None:
        foot.button(_title(to), key=f"lesson-{way}", on_click=_go_to, args=(to,), **look)

    if place > 0:
        turn(order[place - 1], "back", icon=":material/arrow_back:")
    if place + 1 < len(order):
        turn(order[place + 1], "next", icon=":material/arrow_forward:", type="primary")
    elif foot.button("Next, test the method", icon=":material/science:", type="primary"):
        st.switch_page("pages/study.py")


def _go_to(name: str) -> None:
    chapter = LESSONS[name].chapter if name in LESSONS else _CHAPTERS[-1]
    turn_to("learn", chapter)
    preset(_key(chapter), name)


def _key(chapter: str) -> str:
    return f"learn-{chapter.lower()}"


def _title(name: str) -> str:
    return LESSONS[name].title
