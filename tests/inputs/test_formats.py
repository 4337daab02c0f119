"""Each format of sequences, read to the right value or refused for the right cause."""

import pytest

from bayescat import InputError
from bayescat.inputs.sequences.loading import load_rows, load_sequences
from bayescat.inputs.study.loci import load_study
from bayescat.model.specification import menu
from tests.inputs.helpers import (
    CASES,
    CODONS,
    TRIO,
    letters,
    read,
    sequences_of,
    short,
)

PAIR = {"Alba": TRIO["Alba"], "Bruna": TRIO["Bruna"]}

pytestmark = pytest.mark.filterwarnings("error")


def nexus(matrix, style="datatype=dna", size="ntax=2 nchar=4", after=""):
    return f"#NEXUS\nbegin data; dimensions {size}; format {style};\nmatrix\n{matrix}\n;end;{after}"


ROWS = [
    (">a\n1 MKLEF PIQDE\n11 MK\n>b\nMKLEF PI\n", {"a": "MKLEFPIQDEMK", "b": "MKLEFPI"}),
    (">a\nMK!EF**\n>b\nMKLEF*-*\n", {"a": "MKXEF--", "b": "MKLEF---"}),
    (">a\nAC!!GT\n>b\nACTTGT\n", {"a": "AC--GT", "b": "ACTTGT"}),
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
        ("pir-description/wrapped-header.fasta", "'protein partial'.*looks like words"),
        (">a\nHEMOGLOBIN ALPHA\nMKLEFPIQDEMKLEF\n>b\nMKLEF\n", "looks like words"),
        (">a\nMKLEF\n>b\nHEAT SHOCK PROTEIN 70\nMKLEFPIQDE MKLEF\n", "after '>b' looks like"),
        (">a\nkinase\nMKLEFPIQDE\n>b\nMKLEF\n", "looks like words"),
        ("2 6\nAlba_one ACGT\nBona_two ACGA\n", "6 characters, but every row has 4"),
        ("2 9\na_1 ACGT\nb_2 ACGA\n\nAC GT\nAC GT\n", "9 characters, but every row has 8"),
        ("2 4\na_1 ACGT\nb_2 ACG\n", "the row of 'b_2' has 3"),
        ("CLUSTAL W\n\na ACGT\nb ACGT\n\na AC\n", "same names"),
        (">a\nMKL*EF\n>b\nMKLEF\n", "write X"),
        ("nexus-hang/cut.nex", "ends too soon, in its TAXA block"),
        (nexus("a ACG\nb ACGT"), "'a' has 3 characters, but nchar is 4"),
        (nexus("a ACGT\na ACGT"), "ntax is 2, but the matrix has 1 different"),
        (nexus("a EFIL\nb EFIP"), "that the file declares"),
        (nexus("a ACG{EF}\nb ACGT"), "not a set of residues"),
        (nexus("a 0101\nb 0111", "gap=-"), "datatype is standard"),
        (nexus("a AC0T\nb ACGT"), "the state '0'"),
        (nexus("1 AA\n2 CC", "datatype=dna transpose"), "transpose"),
        (nexus("a ACGT\nb ACGT")[:-8], "ends too soon.*'b' has 2 characters"),
        ("2 4\na ACGT\nb ACGT\nc ACGA\n", "says 2 sequences.*the 3 lines"),
        ("2 4\na ACGT\nb ACGT\n2 4\na ACGT\nb ACGA\n", "says 2 sequences.*the 5 lines"),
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
    found = sequences_of(CASES / "match-dots" / name, notes.append)
    assert found.residues == tuple(
        "".join(above if own == "." else own for own, above in zip(row, dotted[0], strict=True))
        for row in dotted
    )
    assert len(notes) == 1
    assert "residue of the first sequence" in notes[0]


def test_descriptions_are_not_residues(file):
    notes = []
    found = sequences_of(CASES / "pir-description/in.pir", notes.append)
    assert (found.names, [len(row) for row in found.residues]) == (("alba", "bruna"), [45, 44])
    load_study({"a": "MKLEF*", "b": "MKLEFP*"}, None, menu, notes.append)
    sequences_of(file(">a\nmklefpiqde\nMKLEF\n>b\nMKLEFPIQDEMKLE\n"), notes.append)
    assert notes == []
    sequences_of(file(">a\nKINASE\nMKLEFPIQDE\n>b\nMKLEFPIQDE\n"), notes.append)
    assert "'KINASE'" in notes[0]


def test_clustal_without_padding_and_fasta_with_a_tree():
    assert list(map(len, letters(read("clustal-unpadded/in.aln")[0]).values())) == [18, 17, 18]
    study, said = read("fasta-trailing-tree/in.fasta", **CODONS)
    assert (len(letters(study)["Era_sexta"]), "tree" in said, "X" in said) == (243, True, False)
