"""The flags by which an analyst brings what they know to a fit."""

import pytest

from vlr_engine import load
from vlr_engine.cli import main
from vlr_engine.examples import EXAMPLES
from vlr_engine.model.settings import GivenEdge, Settings

FIT = ["fit", "ship.csv", "--target", "Outcome", "--positive", "survived", "--out", "ship.json"]


@pytest.fixture(autouse=True)
def _ship(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EXAMPLES["titanic"].load().iloc[::3].to_csv("ship.csv", index=False)


def test_the_flags_reach_the_model():
    flags = ["--flexible", "--monotone", "Age (years)=down", "--monotone", "Fare (£)=+1"]
    flags += ["--required", "Port", "Class", "--forbidden", "Sex", "Class"]
    assert main([*FIT, *flags]) == 0
    model = load("ship.json")
    assert model.model_.settings == Settings(
        curves=True,
        pairs="all",
        monotone={"Age (years)": -1, "Fare (£)": 1},
        required=(GivenEdge("Port", "Class"),),
        forbidden=(("Sex", "Class"),),
    )


def test_a_direction_that_is_neither_up_nor_down_is_refused(capsys):
    with pytest.raises(SystemExit):
        main([*FIT, "--monotone", "Age (years)=sideways"])
    assert "COLUMN=up or COLUMN=down" in capsys.readouterr().err
