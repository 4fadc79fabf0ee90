"""The lessons that fit something, and the answers that they give to their tasks."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import pyvinecopulib as pv
from scipy.stats import kendalltau

from vlr_engine.errors import InputError
from vlr_engine.examples import EXAMPLES
from vlr_engine.teaching.building import HandBuiltVine
from vlr_engine.teaching.from_data import FittedPair
from vlr_engine.teaching.purposes import TABLES, pair_of, two_vines
from vlr_engine.teaching.simplifying import conditional_views
from vlr_engine.teaching.two_models import (
    CODED,
    FLEXIBLE_MODEL,
    PAPERS,
    bend_panels,
    category_panels,
)


def fitted_pair(points):
    return FittedPair.of(pd.DataFrame(points, columns=["a", "b"]), {})


def test_aic_finds_the_family_behind_any_margins_and_the_nonparametric_where_none_fits():
    student = pv.Bicop(pv.BicopFamily.student, parameters=np.array([[0.4], [2.5]]))
    pair = fitted_pair(np.exp(5 * student.sample(600, seeds=[1])))
    assert pair.ranking[0].name == "Student t"
    assert pair.ranking[0].aic == pytest.approx(4 - 2 * student.loglik(pair.uniforms), abs=8)
    x, noise = np.random.default_rng(0).normal(size=(2, 1500))
    pair = fitted_pair(np.column_stack([x, x**2 + noise]))
    assert (pair.ranking[0].name, len(pair.points)) == ("Nonparametric", 1000)
    assert np.sort(pair.uniforms[:, 0]) == pytest.approx(np.arange(1, 1001) / 1001)


def test_ties_invent_no_dependence_and_what_cannot_be_ranked_is_refused():
    pair = fitted_pair(np.random.default_rng(0).poisson(0.3, size=(500, 2)))
    assert pair.ranking[0].aic > -8
    assert min(pair.commonest_shares) > 0.7
    assert fitted_pair(np.arange(60).repeat(2).reshape(-1, 2)).ranking[0].copula.tau > 0.9
    for points, cause in (np.eye(19, 2), "Only 19"), (np.eye(30, 2)[2:], "one value"):
        with pytest.raises(InputError, match=cause):
            fitted_pair(points)


def test_most_of_the_tie_between_radius_and_concavity_comes_from_mixing_the_classes():
    table = EXAMPLES["breast_cancer"].load()
    both = table[["Mean radius", "Mean concavity"]]
    pair = FittedPair.of(both, {})
    assert pair.candidate("gumbel").aic < pair.candidate("gaussian").aic
    benign = both[table["Diagnosis"] == "benign"]
    assert abs(kendalltau(*benign.to_numpy().T)[0]) < kendalltau(*pair.points.T)[0] / 2


def test_the_groups_of_days_differ_only_where_the_simplifying_assumption_fails():
    holding, failing = (
        [view.kendall_tau for view in conditional_views(*ends)]
        for ends in ((0.35, 0.35), (-0.7, 0.7))
    )
    assert holding == pytest.approx([0.35] * 4, abs=0.05)
    assert failing == pytest.approx([-0.7 * 2 / 3, 0, 0.7 * 2 / 3, 0], abs=0.05)


@pytest.fixture(scope="module")
def vines():
    return {table: two_vines(table) for table in TABLES}


def test_dissmanns_first_tree_is_the_maximum_spanning_tree_of_kendalls_tau(vines):
    for own in vines.values():
        graph = nx.from_numpy_array(own.table.corr("kendall").abs().to_numpy() - np.eye(5))
        best = nx.maximum_spanning_tree(graph)
        assert sorted(map(pair_of, own.describing.edges)) == sorted(best.edges)
        assert own.describing.dependence == pytest.approx(best.size("weight"))


def test_the_pair_that_separates_the_patients_is_one_that_dissmann_leaves_out(vines):
    own = vines["patients"]
    pair = pair_of(own.separating.edges[0])
    assert [own.names[j] for j in pair] == ["Blood pressure", "Pulse"]
    assert pair not in map(pair_of, own.describing.edges)
    assert own.separating.test_auc > own.describing.test_auc + 0.1


def test_a_draw_reads_every_edge_from_the_matrix_and_needs_only_what_is_drawn_already(vines):
    for own in vines.values():
        steps = own.draw(3)
        assert {edge for step in steps for edge in step.edges} == set(own.edges)
        for count, step in enumerate(steps[1:], 2):
            assert step.edges[-1].variables == {each.variable for each in steps[:count]}
        first, second = steps[:2]
        assert first.percentile == pytest.approx(first.dice)
        copula = own.vine.get_pair_copula(0, 3)
        rank = copula.hfunc2(np.array([[second.percentile, first.percentile]]))
        assert rank == pytest.approx(second.dice, abs=1e-6)


@pytest.mark.parametrize("bend", [0, 0.4, 0.8])
def test_a_bend_passes_for_an_interaction_in_the_papers_model_alone(bend):
    panels = bend_panels(bend, 0)
    assert len(panels[PAPERS].interactions) == bool(bend)
    assert not panels[FLEXIBLE_MODEL].interactions
    assert panels[FLEXIBLE_MODEL].error < 0.03


def test_a_copula_on_codes_depends_on_their_order_and_a_free_term_needs_none():
    poor, lucky = map(category_panels, [("car", "van", "motorbike"), ("van", "car", "motorbike")])
    assert not poor[PAPERS].interactions
    assert [own.kind for own in poor[FLEXIBLE_MODEL].interactions] == ["free"]
    assert max(lucky[CODED].error, poor[FLEXIBLE_MODEL].error) < poor[CODED].error / 2


def test_a_hand_built_vine_is_read_back_from_its_link_and_nothing_else_is():
    for vine in HandBuiltVine.paper_example(), HandBuiltVine.c_vine(4), HandBuiltVine(3):
        assert HandBuiltVine.read(vine.size, vine.written) == vine
    for text in "14:joe:0.5", "132:joe:0.5", "11:joe:0.5", "12:t:0.5", "12:joe:0.99", "12":
        with pytest.raises(InputError):
            HandBuiltVine.read(3, text)
