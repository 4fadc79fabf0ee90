import re

import pytest

from pages.parts.glossary import GLOSSARY
from vlr_engine.paths import DASHBOARD


@pytest.fixture
def lesson(visit):
    def open_lesson(number):
        app = visit("learn")
        choice = app.segmented_control(key="learn-lesson")
        return choice.set_value(choice.options[number - 1]).run()

    return open_lesson


def captions(app):
    return " ".join(caption.value for caption in app.caption)


@pytest.mark.parametrize("number", range(1, 7))
def test_a_lesson_has_a_picture_and_one_task_and_bears_its_sliders_ends(lesson, number):
    app = lesson(number)
    assert sum("Try this" in text.value for text in app.markdown) == 1
    for end in ("min", "max"):
        for slider in app.slider:
            slider.set_value(type(slider.value)(getattr(slider, end)))
        assert app.run().get("plotly_chart")
        assert not app.error


def test_building_a_vine(lesson):
    app = lesson(4).button(key="vine-add").click().run()
    assert "c_{45}" in app.latex[0].value
    app.selectbox(key="vine-from").set_value("1")
    assert "cycle" in app.button(key="vine-add").click().run().warning[0].value
    assert "c_{45}" not in app.button(key="vine-undo").click().run().latex[0].value

    app.segmented_control(key="vine-size").set_value(3).run()
    assert "0 of the 3" in captions(app)
    app.button(key="vine-paper").click().run()
    assert "c_{45|123}" in app.latex[0].value
    app.segmented_control(key="vine-tree").set_value(4).run()
    assert "0 of the 10" in captions(app.button(key="vine-empty").click().run())


def test_only_equal_gaussian_copulas_leave_a_linear_model(lesson):
    app = lesson(5).button(key="preset-Equal Gaussians").click().run()
    assert "are linear" in captions(app)
    assert app.latex[-1].value.count("+0.000") >= 3
    assert "not linear" in captions(app.button(key="preset-Equal Claytons").click().run())
    assert "no line" in captions(app.button(key="preset-Equal means").click().run())


def test_the_replay_starts_from_logistic_regression(lesson):
    app = lesson(6)
    assert "is dropped" in captions(app)
    assert "no edges" in captions(app.slider(key="selection-step").set_value(0).run())


def test_the_glossary_can_be_searched(lesson):
    app = lesson(7).text_input(key="glossary-search").set_value("BRIER").run()
    assert [GLOSSARY["Brier score"] in text.value for text in app.markdown] == [True]


def test_every_term_that_a_page_asks_for_is_in_the_glossary():
    source = "".join(path.read_text("utf-8") for path in (DASHBOARD / "pages").rglob("*.py"))
    asked = re.findall(r'"([^"]+)"', "".join(re.findall(r"help_for\(([^)]*)\)", source)))
    assert asked
    assert set(asked) <= set(GLOSSARY)


def test_a_second_visitor_is_shown_the_chart_that_the_first_was(visit, monkeypatch):
    def chart(kendall_tau):
        app = visit("learn").slider("margins-tau").set_value(kendall_tau).run()
        return app.get("plotly_chart")[0].proto.spec

    first = chart(0.15)
    assert chart(0.2) != first
    monkeypatch.delattr("pages.parts.lessons.margins.three_views")
    assert chart(0.15) == first
