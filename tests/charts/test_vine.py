from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vlr_engine.charts.forest_layout import forest_layout
from vlr_engine.charts.vine import DrawnEdge, clicked_edge, has_repeats, vine_tree
from vlr_engine.model.structure import Edge

NAMES = ["<b>a</b>", "b", "c", "d"]
EDGES = [DrawnEdge(Edge(0, 1, (2,))), DrawnEdge(Edge(0, 2), label="$1$"), DrawnEdge(Edge(2, 1))]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(2, 41), st.integers(0, 999), st.integers(0, 6), st.integers(2, 8))
def test_no_boxes_overlap_and_no_edges_cross(size, seed, cuts, columns):
    forest = nx.random_labeled_tree(size, seed=seed)
    forest.remove_edges_from(list(forest.edges)[:cuts])
    cells = forest_layout(forest, columns)
    assert set(cells) == set(forest)
    for a, b in combinations(cells.values(), 2):
        assert a[0] != b[0] or abs(a[1] - b[1]) >= 1

    lines = [sorted((cells[a], cells[b])) for a, b in forest.edges]
    for (x0, y0), (x1, y1) in lines:
        assert x1 - x0 <= 1
        assert x0 != x1 or not any(x == x0 and y0 < y < y1 for x, y in cells.values())
    for (a, b), (c, d) in combinations([line for line in lines if line[0][0] != line[1][0]], 2):
        assert a[0] != c[0] or (a[1] - c[1]) * (b[1] - d[1]) >= 0


@pytest.mark.parametrize("forest", [nx.path_graph(41), nx.star_graph(40)])
def test_paths_and_stars_keep_to_the_columns(forest):
    assert max(column for column, _ in forest_layout(forest, 4).values()) < 4


def test_the_first_tree_joins_columns_and_its_markers_name_their_edges():
    *_, boxes, markers = vine_tree(EDGES, NAMES).data
    assert set(boxes.text) == {"&lt;b&gt;a&lt;/b&gt;", "b", "c"}
    assert markers.text == ("&#36;1&#36;", "")
    assert [clicked_edge([{}, {"customdata": data}]) for data in markers.customdata] == [1, 2]
    assert "d" in vine_tree(EDGES, NAMES, all_nodes=True).data[-2].text


def test_a_later_tree_joins_the_edges_below():
    assert set(vine_tree(EDGES, list("abcd"), tree=2).data[-2].text) == {"a × c", "c × b"}


def test_an_empty_tree_says_so():
    assert vine_tree(EDGES, NAMES, tree=3).layout.annotations[0].text == "Tree 3 has no edges"


def rectangles(bars):
    return [
        (left, left + width, y - bars.width / 2, y + bars.width / 2)
        for left, width, y in zip(bars.base, bars.x, bars.y, strict=True)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_labels_touch_no_box_line_or_other_label_even_with_cycles(seed):
    graph = nx.gnm_random_graph(6 + seed, 4 + 2 * seed, seed=seed)
    edges = [
        DrawnEdge(Edge(a, b), label="Clayton 270° -0.35\nGaussian +0.10", free=(a + b) % 2 == 0)
        for a, b in graph.edges
    ]
    *lines, _, boxes, labels = vine_tree(edges, [f"c{j}" for j in graph], width=690).data
    assert len(labels.text) == len(edges)
    assert (len(boxes.text) > len(set(boxes.text))) == has_repeats([each.edge for each in edges])
    for a, b in combinations(rectangles(boxes) + rectangles(labels), 2):
        assert a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
    along = np.linspace(0, 1, 40)[:, None]
    x, y = (
        np.concatenate([(own[:-1] + along * np.diff(own)).ravel() for own in coordinates])
        for coordinates in ([line.x for line in lines], [line.y for line in lines])
    )
    for left, right, top, bottom in rectangles(labels):
        assert not ((left < x) & (x < right) & (top < y) & (y < bottom)).any()
