from playwright.sync_api import expect


def test_a_hand_built_vine_refuses_a_repeat_and_survives_a_reload(tab):
    tab.open("learn").choose("Vines").choose("5 · Build a vine")
    tab.press("vine-add").settle().press("vine-add").settle()
    expect(tab.page.get_by_text("it is in the vine already")).to_be_visible()
    expect(tab.reload().page.get_by_text("edges: 4 of 4")).to_be_visible()
