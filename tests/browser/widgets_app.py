"""A small app that puts the shared widgets on show, for test_widgets.py."""

import time
from pathlib import Path

import pandas as pd
import streamlit as st

from pages.shared.downloads import csv_button
from pages.shared.jobs import show_job, start_job
from pages.shared.uploads import finish_reading, table_upload
from pages.shared.widgets import plain, remembered, show_chart
from pages.state.visitor import kept, recognise_visitor
from vlr_engine.charts.style import label, new_figure
from vlr_engine.tables.reading import read_file


def count_until_stopped(report):
    report(None, "Counting")
    while not report.should_stop():
        time.sleep(0.02)
    return "the count so far"


def first():
    note = remembered(st.text_area, "Note", key="note", default="")
    for number, line in enumerate(note.splitlines()):
        st.container(key=f"plain-{number}").markdown(plain(line))
        st.checkbox(plain(line), key=f"label-{number}")
    figure = new_figure()
    for number, line in enumerate(note.splitlines()):
        figure.add_annotation(x=0, y=number / 10, text=label(line))
    show_chart(figure, key="chart")

    if st.button("Start"):
        start_job("count", count_until_stopped)
    results = kept("results", list)
    if result := show_job("count"):
        results.append(result)
    st.text(f"Results: {results}")


def read_once_allowed(content, options, name):
    """The file's last line names a path, which the test makes when reading may end."""
    while not Path(content.decode().splitlines()[-1]).exists():
        time.sleep(0.02)
    return read_file(content, options, name)


def files():
    names = kept("names", list)
    st.button("Anything", key="anything")
    upload = table_upload("upload")
    upload.show_uploader("Table", lambda name, _: names.append(name), read_once_allowed)
    st.text(f"Tables: {names}")
    csv_button("Prices", pd.DataFrame({"Price (£)": [1]}), "prices.csv", key="prices")


def second():
    st.text(f"Elsewhere: {kept('names', list)}")


home = st.Page(second, title="Home")
other = st.Page(second, title="Other", url_path="other")
pages = [home, st.Page(first, title="First"), st.Page(files, title="Files"), other]
page = st.navigation(pages, position="top")
recognise_visitor()
with st.empty():
    finish_reading()
page.run()
