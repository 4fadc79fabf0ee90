"""Rules of the tree that import-linter cannot hold."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def modules():
    paths = [*ROOT.glob("vlr_engine/**/*.py"), *ROOT.glob("pages/**/*.py")]
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): list(
            ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        )
        for path in paths
    }


def test_no_modules_import_each_other_even_for_types(modules):
    def imported(nodes):
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in modules else node.module for name in names)

    graph = {name: set(imported(nodes)) for name, nodes in modules.items()}
    order = list(TopologicalSorter(graph).static_order())  # raises, naming the cycle
    assert order.index("vlr_engine.model.vine") < order.index("vlr_engine.model.log_odds")


def test_no_page_spells_a_key_of_another(modules):
    pages = "|".join(path.stem for path in ROOT.glob("pages/[a-z]*.py"))
    spelt = [
        (page[1], key[1], name, node.value)
        for name, nodes in modules.items()
        if (page := re.match(rf"pages\.(?:sections\.)?({pages})\b", name))
        for node in nodes
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if (key := re.fullmatch(rf"({pages})-[\w-]*", node.value))
    ]
    assert spelt
    assert [(name, key) for page, owner, name, key in spelt if page != owner] == []
