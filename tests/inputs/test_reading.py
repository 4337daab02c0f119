"""Files that other programs write, each read to the right value or refused for the right cause."""

import pytest

import bayescat
from bayescat import InputError
from bayescat.inputs.sequences.loading import load_rows, load_sequences
from bayescat.inputs.study.loci import load_study
from bayescat.inputs.trees.loading import load_tree
from bayescat.inputs.trees.start import load_start
from bayescat.model.specification import menu
from tests.support.models import ROOT

CASES = ROOT / "tests/fixtures/inputs"
TRIO = {"Alba": "ACGTTGCAAGCT", "Bruna": "ACGTTGCTAGCT", "Cana": "ACGATGCAAGTT"}
PAIR = {"Alba": TRIO["Alba"], "Bruna": TRIO["Bruna"]}
FOUR = ("Alba", "Bruna", "Cana", "Dura")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def file(tmp_path):
    def file(case):
        if "\n" not in case:
            return CASES / case
        (tmp_path / "data").write_text(case)
        return tmp_path / "data"

    return file


def nexus(matrix, style="datatype=dna", size="ntax=2 nchar=4", after=""):
    return f"#NEXUS\nbegin data; dimensions {size}; format {style};\nmatrix\n{matrix}\n;end;{after}"


def short(value):
    return repr(value)[:40] if isinstance(value, str) else ""


ROWS = [
    ("msf-mega/in.meg", PAIR),
    ("msf-mega/in.msf", PAIR),
    ("nexus-gap-symbol/dot.nex", TRIO | {"Bruna": "ACG-TGCTAGCT"}),
    ("nexus-gap-symbol/tilde.nex", TRIO | {"Alba": "ACG-TGCAAGCT"}),
    ("nexus-gap-symbol/no-datatype.nex", TRIO),
    ("nexus-hang/charset.nex", TRIO),
    ("nexus-polymorphism/comma.nex", TRIO | {"Alba": "ACGRTGCAAGCT"}),
    ("nexus-polymorphism/parentheses.nex", TRIO | {"Alba": "ACGRTGCAAGCT"}),
    ("nexus-polymorphism/protein.nex", {"Alba": "MKLXPIFE", "Bruna": "MKLEPIFE"}),
    ("nexus-sets-refused/qualified.nex", TRIO),
    ("nexus-sets-refused/twice.nex", TRIO),
    ("phylip-trailing-tree/in.phy", TRIO),
    ("tree-name-matching/taxa.nex", {"Alba una": TRIO["Alba"]} | dict(list(TRIO.items())[1:])),
    (nexus("a AC*T\nb A:GT", "datatype=dna gap=* matchchar=:"), {"a": "AC-T", "b": "ACGT"}),
    (nexus("a .CGT\nb ACNT", "datatype=dna missing=."), {"a": "-CGT", "b": "ACNT"}),
    (nexus("a ACNT\nb A.GT", "datatype=dna missing=N"), {"a": "ACNT", "b": "ACGT"}),
    (nexus("a AC.T\nb A.GT"), {"a": "AC-T", "b": "A-GT"}),
    (nexus("a A1GT\nb AC{R C}T", 'datatype=dna equate="1={CT}"'), {"a": "AYGT", "b": "ACVT"}),
    (nexus("a\nAC\nGT\nb A C [it's [a]; b] G A"), {"a": "ACGT", "b": "ACGA"}),
    (nexus("a AC\n5'b AC\n\na GT\n5'b GA"), {"a": "ACGT", "5'b": "ACGA"}),
    (nexus("a ACGT b ACGA", after="begin codons; x'y (; end; begin s"), {"a": "ACGT", "b": "ACGA"}),
    (
        "#NEXUS\nbegin taxa; title x; taxlabels Bb Aa; end; begin taxa; title y; taxlabels c; end;"
        "begin characters; link taxa=x; dimensions nchar=2; matrix\nAA 01\nbb 11; end;"
        "begin characters; link taxa=x; dimensions nchar=2; format datatype=dna; matrix\n"
        "AA AC\n1 AG; end;",
        {"Bb": "AG", "Aa": "AC"},
    ),
    (
        "#MEGA\nTITLE: old\n!Format identical=. indel=~;\n#a_{g} AC [1]\n#b .~\n!Domain=x;\n"
        '#a_{g} GT "c"\n#b A.\n',
        {"a": "ACGT", "b": "A-AT"},
    ),
    (
        "!!NA_MULTIPLE_ALIGNMENT 1.0\n x.msf MSF: 6 Type: N Check: 0 ..\n Name: a oo Len: 6\n"
        " Name: b oo Len: 6\n//\n  1  4\na AC GT\nb ~. .T\n\na AC\nb A~\n",
        {"a": "ACGTAC", "b": "---TA-"},
    ),
    (">DL;a\n\nAC-T*\nC;a comment\n>DL;b\nACT\nACGT\n*\n", {"a": "AC-T", "b": "ACGT"}),
    (">P1;a\nMKLEF*\n>P1;b\nMKLEP*\n", {"P1;a": "MKLEF-", "P1;b": "MKLEP-"}),
    (">a\nACGTACGT\n>b\nACG.....\n", {"a": "ACGTACGT", "b": "ACG-----"}),
    ("CLUSTAL W\n\na  ACGTAC\nb  ..-.C.\n", {"a": "ACGTAC", "b": "AC-TCC"}),
    ("# STOCKHOLM 1.0\na ACGT\nb ...A\n//\n", {"a": "ACGT", "b": "---A"}),
    ("2 4\na AC\nb AC\n\nGT\nGA\n\n(a,b);\n", {"a": "ACGT", "b": "ACGA"}),
]  # fmt: skip


@pytest.mark.parametrize(("case", "expected"), ROWS, ids=short)
def test_rows(file, case, expected):
    rows = load_rows(file(case), [].append, None, None)
    assert list(zip(rows.names, rows.residues, strict=True)) == list(expected.items())


@pytest.mark.parametrize(
    ("case", "message"),
    [
        ("declared-protein/silk.fasta", "'E'.*guessed.*--alphabet protein"),
        ("nexus-hang/cut.nex", "ends too soon, in its TAXA block"),
        (nexus("a ACG\nb ACGT"), "'a' has 3 characters, but nchar is 4"),
        (nexus("a ACGT\na ACGT"), "ntax is 2, but the matrix has 1 different"),
        (nexus("a EFIL\nb EFIP"), "that the file declares"),
        (nexus("a ACG{EF}\nb ACGT"), "not a set of residues"),
        (nexus("a 0101\nb 0111", "gap=-"), "datatype is standard"),
        (nexus("a AC0T\nb ACGT"), "the state '0'"),
        (nexus("1 AA\n2 CC", "datatype=dna transpose"), "transpose"),
        (nexus("a ACGT\nb ACGT")[:-8], "ends too soon.*'b' has 2 characters"),
        ("2 4\na ACGT\nb ACGT\nc ACGA\n", "text follows the PHYLIP matrix"),
        ("2 4\na ACGT\nb ACGT\n2 4\na ACGT\nb ACGA\n", "text follows the PHYLIP matrix"),
        (">P1;a\nkinase\nMKLEF*\n>P1;b\nkinase\nMKL", "'b' does not end with"),
        (">a\nACG\n>b\n.....\n", "beyond the first row's end"),
        ("#mega\n#a ACGT\n#b AC\n", "'b' has 2 sites"),
        ("#mega\n!Format DataType=Distance;\n#a\n#b\n0.1\n", "datatype is distance"),
        ("MSF: 4 Type: N\nName: a Len: 4\nName: b Len: 4\n//\na ACGT\nb AC", "'b' has 2 char"),
    ],
    ids=short,
)
def test_refusals(file, case, message):
    with pytest.raises(InputError, match=message):
        load_sequences(file(case))


@pytest.mark.parametrize(
    "case",
    [
        "declared-protein/silk.nex",
        ">P1;a\nsilk\nGAGAGS*\n>P1;b\nsilk\nGAGAGT*\n",
        "#mega\n!Format DataType=Protein;\n#a GAGS\n#b GAGT\n",
        "MSF: 4 Type: P\nName: a Len: 4\nName: b Len: 4\n//\na GAGS\nb GAGT\n",
    ],
    ids=short,
)
def test_a_declared_datatype_beats_the_guess_but_not_the_flag(file, case):
    assert load_sequences(file(case)).alphabet.name == "protein"
    assert load_sequences(file(case), alphabet="dna").alphabet.name == "dna"


@pytest.mark.parametrize("name", ["in.fasta", "in.phy"])
def test_match_dots_are_filled_in(name):
    notes, dotted = [], (CASES / "match-dots/in.fasta").read_text().split()[1::2]
    found = load_sequences(CASES / "match-dots" / name, notes.append)
    assert found.residues == tuple(
        "".join(above if own == "." else own for own, above in zip(row, dotted[0], strict=True))
        for row in dotted
    )
    assert len(notes) == 1
    assert "residue of the first sequence" in notes[0]


def test_descriptions_are_not_residues(file):
    notes = []
    found = load_sequences(CASES / "pir-description/in.pir", notes.append)
    assert (found.names, [len(row) for row in found.residues]) == (("alba", "bruna"), [45, 44])
    load_study({"a": "MKLEF*", "b": "MKLEFP*"}, None, menu, notes.append)
    load_sequences(file(">a\nmklefpiqde\nMKLEF\n>b\nMKLEFPIQDEMKLE\n"), notes.append)
    assert notes == []
    load_sequences(CASES / "pir-description/wrapped-header.fasta", notes.append)
    assert "'protein partial'" in notes[0]


def test_sequences_take_the_names_that_their_headers_were_given_before():
    found = load_sequences(CASES / "genus-species-names/in.fasta")
    assert found.names == ("Aus_bus", "Aus_cus", "Dus_eus", "Fus_gus", "Hus_ius", "Hus_jus")
    released = ("Aus bus", "Aus cus", "Dus", "Fus", "Hus ius", "Hus jus")
    assert found.known_as(released).names == released
    assert found.known_as(("Aus", "Dus_other", "Zea")).names == found.names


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


def test_a_resumed_store_keeps_its_names(tmp_path):
    path = CASES / "genus-species-names/in.fasta"
    released = ("Aus bus", "Aus cus", "Dus", "Fus", "Hus ius", "Hus jus")
    before = dict(zip(released, load_sequences(path).residues, strict=True))
    bayescat.sample(before, output=tmp_path / "run", warmup=1, draws=1, thin=1, quiet=True)
    run = bayescat.sample(path, output=tmp_path / "run", resume=True, draws=2, quiet=True)
    assert (tuple(run.taxa), run.draws) == (released, 2)


def test_several_trees_can_be_a_start_but_not_a_topology():
    study, notes = load_study(TRIO | {"Dura": "ACGT"}, None, menu), []
    trees = CASES / "first-of-many-trees/run.t"
    load_start(study, trees, None, None, None, notes.append)
    assert notes == [f"{trees}: the first of 3 trees was used."]
    with pytest.raises(InputError, match="holds 3 trees"):
        load_start(study, None, trees, None, None, notes.append)


def test_one_header_is_one_taxon_in_every_locus(file):
    loci = [CASES / "genus-species-names/in.fasta", file(">Aus cus\nACGT\n>Dus eus\nACGA\n")]
    study = load_study(loci, None, menu)
    assert (len(study.names), study.loci[1].sequences.names) == (6, ("Aus_cus", "Dus_eus"))


def test_a_locus_cut_from_a_file_keeps_the_files_datatype_and_gaps(file):
    def cut(case):
        config = {"loci": {"part": {"file": file(case), "columns": "1-4"}}}
        return load_study(None, config, menu).loci[0].sequences

    assert cut("declared-protein/silk.nex").alphabet.name == "protein"
    assert cut("# STOCKHOLM 1.0\na ACGTAC\nb ...AAC\n//\n").residues == ("ACGT", "A")
