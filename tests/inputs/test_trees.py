"""Users' trees."""

import pytest

from bayescat import InputError
from bayescat.inputs.study.loci import load_study
from bayescat.inputs.trees.loading import load_tree
from bayescat.inputs.trees.start import load_start
from bayescat.model.specification import menu
from tests.inputs.helpers import (
    CASES,
    TRIO,
    plan,
    read,
    short,
)

pytestmark = pytest.mark.filterwarnings("error")
FOUR = ("Alba", "Bruna", "Cana", "Dura")


def sister_of_first(tree):
    (_, hub, _), *rest = tree.edges
    (sister,) = (child for parent, child, _ in rest if parent == hub and child < 4)
    return tree.names[sister]


@pytest.mark.parametrize(
    ("case", "names", "sister", "note"),
    [
        ("extra-parentheses-warning/t.nwk", FOUR, "Bruna", None),
        ("first-of-many-trees/run.t", FOUR, "Cana", "the first of 3 trees was used"),
        ("((Alba,Dura),Bruna,Cana);\n[;](Alba,Bruna,(Cana,Dura));", FOUR, "Dura", "first of 2"),
        ("negative-branch/nj.nwk", FOUR, "Bruna", "down to -0.003"),
        ("tree-extra-taxa/species.nwk", FOUR, "Bruna", "pruned: Extra"),
        ("(x,(y,(((Alba,z,w),Cana),(Bruna,Dura))));\n", FOUR, "Cana", "x, y, z and 1 more"),
        ("tree-name-matching/spaces.nwk", ("Alba_una", "Bruna_duo", *FOUR[2:]), "Bruna_duo", None),
        ("tree-name-matching/colon.nwk", ("Alba", "Bruna", "Cana:1-12", "Dura"), "Bruna", None),
        ("((a_b,c),'a b',d);\n", ("a b", "a_b", "c", "d"), "d", None),
        ("((Dus,A_b),A_c,F);\n", ("A_b", "A_c", "Dus_eus", "F"), "Dus_eus", "Dus as Dus_eus"),
        ("4 1\n((Alba,Dura),Bruna,Cana)", FOUR, "Dura", None),
        (
            "#NEXUS\nbegin sets; charset a = b c; end; begin taxa; taxlabels Dura Cana Bruna Alba;"
            "end; begin trees; tree * 'a=b' [&x=1] = [&R] ((4,2)[&y={1,2}],(1,Bruna));",
            FOUR, "Cana", None,
        ),
    ],
    ids=short,
)  # fmt: skip
def test_trees(file, case, names, sister, note):
    notes = []
    tree = load_tree(file(case), names, notes.append)
    assert (sister_of_first(tree), len(tree.edges), tree.was_binary) == (sister, 5, True)
    assert [note in given for given in notes] == [True] * bool(note)


def test_lengths_are_summed_through_pruned_nodes_and_never_negative():
    tree = load_tree("(((a:1,x:9):2,b:-1):4,c:5,y:9);", ("a", "b", "c"), [].append)
    assert {child: length for _, child, length in tree.edges} == {3: 3.0, 1: 0.0, 2: 9.0}
    with pytest.raises(InputError, match="length -1"):  # a tree to simulate on
        load_tree("(a:1,b:-1,c:1);")


def test_a_ladder_of_the_most_taxa_is_read():
    names = [f"t{number}" for number in range(2000)]
    assert len(load_tree("(" * 1999 + "t0," + "),".join(names[1:]) + ");", names).edges) == 3997


@pytest.mark.parametrize(
    ("case", "names", "message"),
    [
        ("first-of-many-trees/run.t", FOUR, "holds 3 trees"),
        ("nexus-hang/cut.nex", FOUR, "ends too soon"),
        ("((Alba,Bruna),Ca\n", FOUR, "ends too soon"),
        ("(a_b,c,d);\n", ("a:b", "a,b", "c"), "lacks the sequence 'a:b'"),
        ("(A,c,d);\n", ("A_b", "A_c", "c"), "lacks the sequence 'A_b'"),
        ("(a,b,c,a);\n", ("a", "b", "c"), "'a' twice"),
    ],
    ids=short,
)
def test_trees_that_are_refused(file, case, names, message):
    with pytest.raises(InputError, match=message):
        load_tree(file(case), names, only=True)


def test_several_trees_can_be_a_start_but_not_a_topology():
    study, notes = load_study(TRIO | {"Dura": "ACGT"}, None, menu), []
    trees = CASES / "first-of-many-trees/run.t"
    load_start(study, trees, None, None, None, notes.append)
    assert notes == [f"{trees}: the first of 3 trees was used."]
    with pytest.raises(InputError, match="holds 3 trees"):
        load_start(study, None, trees, None, None, notes.append)


def test_a_folder_marked_trees_and_modelfinders_names(tmp_path):
    assert len(plan(tmp_path, CASES / "folder-of-loci/loci").loci) == 2
    study, _ = read("labelled-trees/in.fasta")
    for name in ("hyphy.nwk", "paml.nwk"):
        notes = []
        assert load_start(
            study, None, CASES / "labelled-trees" / name, None, None, notes.append
        ).tree
        assert "mark" in " ".join(notes)
    for name, matrix in (("TIM2+F+G4", "tim2"), ("TPM2u+F+I", "tpm2u"), ("GTR+FO+G4m", "gtr")):
        study, _ = read("modelfinder-names/in.fasta", model=name)
        assert study.loci[0].config.model["substitution"] == matrix


@pytest.mark.parametrize(
    "text",
    [
        "4 1\n((1 #1, 3) $1, 2, 4);",
        "((1#1,3)$1,2,4);",
        "((Alba # 1, Cana) $ 1, Bruna, Dura);",
        "((Alba# 1 : 0.1, Cana:0.1)$ 1:0.1, Bruna, Dura);",
        "((Alba '#1', Cana) '$1', Bruna, Dura);",
    ],
)
def test_pamls_numbered_tips_and_marks(write, text):
    study, _ = read(dict.fromkeys(FOUR, "ATGAAA"), model="GY+B")
    start = load_start(study, None, write("tree", text), None, None, [].append)
    assert start.hypothesis.marks == ((0b1, False), (0b101, True))


def test_numbers_have_no_meaning_among_several_files():
    study, _ = read({"x": dict.fromkeys(FOUR, "ACG"), "y": dict.fromkeys(FOUR[::-1], "ACG")})
    with pytest.raises(InputError, match="lacks the sequence 'Alba'"):
        load_start(study, None, "((1,3),2,4);", None, None, [].append)
