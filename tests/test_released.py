"""What a program written against the last release imports is still there."""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def released_modules():
    for line in (ROOT / "tests/fixtures/released-modules.txt").read_text().splitlines():
        package, *modules = line.split()
        yield from (f"{package}.{module}" for module in modules)


def test_every_released_module_imports_and_none_is_loaded_twice():
    for name in released_modules():
        module = import_module(name)
        package, _, last = name.rpartition(".")
        assert getattr(import_module(package), last) is module
        assert import_module(module.__spec__.name) is module
        home = ROOT.joinpath(*module.__name__.split("."))
        assert Path(module.__file__) in (home.with_suffix(".py"), home / "__init__.py")


def test_an_old_name_can_be_patched_and_unpickled(monkeypatch):
    from pages.parts.evaluation import rows
    from pages.shared import judged_rows
    from vlr_engine.simulating import paper_models

    assert rows is judged_rows
    assert pickle.loads(b"cvlr_engine.evaluating.simulation\nDraw\n.") is paper_models.Draw
    monkeypatch.setattr("vlr_engine.evaluating.simulation.simulate", None)
    assert paper_models.simulate is None


def test_a_new_process_finds_an_old_name():
    command = [sys.executable, "-m", "pages.parts.glossary"]
    assert subprocess.run(command, cwd=ROOT).returncode == 0


def test_a_name_that_never_was_is_not_found():
    with pytest.raises(ModuleNotFoundError, match=r"pages\.parts\.nothing"):
        import_module("pages.parts.nothing")
