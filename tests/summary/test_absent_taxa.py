"""Which absent taxa change a gene's foreground, against pruning done the plain way."""

import itertools

import pytest

from bayescat.summary.genes.foreground import MarkedTree, missed_taxa

TREE, TAXA = "(((a,b),c),((d,e),f),(g,h));", frozenset("abcdefgh")
BRANCHES = [frozenset(side) for side in (*TAXA, "ab", "abc", "de", "def", "gh")]


def missed(present, clade, inside, trees=(TREE,)):
    marks = [(frozenset(clade), inside)]
    genes = {str(number): MarkedTree(tree, TAXA, marks) for number, tree in enumerate(trees)}
    return missed_taxa(genes | {"gene": MarkedTree("", present, [])})["gene"]


@pytest.mark.parametrize(("clade", "inside"), [("abc", False), ("abc", True), ("a", False)])
def test_a_taxon_is_missed_just_when_pruning_joins_foreground_to_background(clade, inside):
    clade = frozenset(clade)
    for present in map(
        frozenset, itertools.chain(*(itertools.combinations(TAXA, n) for n in (3, 6)))
    ):
        joined = {}
        for side in BRANCHES:
            if side & present and present - side:
                is_marked = side <= clade if inside else side == clade
                joined.setdefault(frozenset([side & present, present - side]), set()).add(is_marked)
        is_same = {True} in joined.values() and {True, False} not in joined.values()
        if present - clade:  # or the gene would have failed
            assert is_same == (not missed(present, clade, inside)), sorted(present)


def test_one_wrong_tree_is_outvoted():
    wrong = "((((a,b),c),h),((d,e),f),g);"
    assert missed(TAXA - {"h"}, "abc", False, [wrong]) == ["h"]
    assert missed(TAXA - {"h"}, "abc", False, [wrong, TREE, TREE]) == []
