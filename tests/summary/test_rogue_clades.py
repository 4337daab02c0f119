"""The search for the clades without which the runs agree."""

import numpy as np

from bayescat.summary.convergence.settled import settle
from bayescat.summary.trees.splits import Splits
from tests.support.made_up import as_edges, comb, grafted, random_tree, tips


def settled_of(runs):
    edges = as_edges(runs)
    return settle(Splits(edges, list(map(str, range((edges.shape[2] + 3) // 2)))), None, [])


def blamed_in(settled):
    return sorted(sorted(map(int, clade["taxa"])) for clade in settled.blamed)


def test_clades_that_cross_the_same_branches_are_all_found():
    """Removing any one of them cures no split."""
    rest, clades = comb(range(1, 15)), [(15, 16), 17, (18, (19, 20))]
    runs = []
    for places in ((1, 2, 3), (12, 13, 14)):
        tree = rest
        for clade, beside in zip(clades, places, strict=True):
            tree = grafted(tree, clade, beside)
        runs.append([tree] * 50)
    settled = settled_of(runs)
    assert blamed_in(settled) == [[15, 16], [17], [18, 19, 20]]
    assert settled.problems == []


def test_nested_rogue_clades_are_found_and_honest_doubt_is_left_alone():
    generator = np.random.default_rng(0)
    blocks = [random_tree(range(first, first + 4), generator) for first in range(1, 33, 4)]
    outer, runs = comb(range(33, 39)), []
    rogues = {39: (33, 38), (40, 41): (1, 30), 42: (5, 18), ((43, 44), 45): (26, 10)}
    for run in range(2):
        trees = []
        for doubtful in (comb([46, 47, 48]), comb([47, 46, 48])):  # in both runs alike
            tree = grafted(comb([*blocks, doubtful]), outer, blocks[(0, 6)[run]])
            for clade, places in rogues.items():
                tree = grafted(tree, clade, places[run])
            trees.append(tree)
        runs.append([trees[n] for n in generator.integers(2, size=1000)])
    settled = settled_of(runs)
    removed = {taxon for clade in blamed_in(settled) for taxon in clade}
    assert removed == {*tips(outer), *(taxon for clade in rogues for taxon in tips(clade))}
    assert len(settled.blamed) <= 5
    assert settled.problems == []


def test_a_blamed_clade_owns_up_to_its_inner_splits():
    rest = comb(range(1, 12))
    one, other = grafted(rest, comb([12, 13, 14]), 1), grafted(rest, comb([13, 12, 14]), 11)
    (clade,) = settled_of([[one] * 20, [other] * 20]).blamed
    assert (clade["taxa"], clade["failing_within"]) == (["12", "13", "14"], 2)


def test_a_sure_clade_is_blamed_whole_and_its_members_are_not_strays():
    """Its last member moves within it, so the search takes that one first."""
    rest = comb(range(1, 14))
    one, other = grafted(rest, comb([17, 14, 15, 16]), 1), grafted(rest, comb([14, 15, 16, 17]), 2)
    assert blamed_in(settled_of([[one] * 20, [other] * 20])) == [[14, 15, 16, 17]]


def test_runs_with_nothing_in_common_are_not_called_settled():
    generator = np.random.default_rng(0)
    settled = settled_of([[random_tree(range(1, 40), generator)] * 20 for _ in range(4)])
    assert len(settled.rest.taxa) >= 13
    assert not settled.described()["agrees"]
