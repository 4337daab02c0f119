"""The coding sequences of GenBank records."""

import pytest
from Bio.Seq import reverse_complement

from bayescat import InputError
from tests.inputs.helpers import (
    CODONS,
    letters,
    read,
)


def test_a_records_cds_and_its_code_are_read():
    study, said = read("genbank-cds-ignored/mrna.gb", **CODONS)
    assert {(row[:3], len(row)) for row in letters(study).values()} == {("ATG", 243)}
    assert "21..266" in said
    assert len(letters(read("genbank-cds-ignored/mrna.gb")[0])["ZZ000100.1"]) > 266
    assert (
        read("genbank-cds-ignored/mito.gb", **CODONS)[0].loci[0].sequences.alphabet.genetic_code
        == 2
    )
    with pytest.raises(InputError, match="stop codon TGA"):
        read("genbank-cds-ignored/mito.gb", genetic_code=1)


def test_codon_start_gives_the_frame(write):
    annotated, _ = read("genbank-codon-start/in.gb", **CODONS)
    framed, _ = read("genbank-codon-start/in-frame.fasta", **CODONS)
    assert list(letters(annotated).values()) == list(letters(framed).values())
    assert annotated.loci[0].open_ends  # the records are marked as partial
    bare = letters(read("genbank-codon-start/in.gb")[0])
    assert "from nucleotide 2 meets no stop" in read(bare, **CODONS)[1]


def test_a_cds_on_the_other_strand_in_two_exons(write):
    gene, records = "ATGGCTAAAGGTCCC", ""
    for name in "AB":
        dna = reverse_complement(f"CC{gene[:7]}GTAAG{gene[7:]}TAA").lower()
        records += (
            f"LOCUS       {name}{25:>27} bp    DNA     linear   INV 01-JAN-2020\n"
            "FEATURES             Location/Qualifiers\n"
            f"     CDS             complement(join(1..11,17..23))\nORIGIN\n        1 {dna}\n//\n"
        )
    assert set(letters(read(write("x.gb", records), **CODONS)[0]).values()) == {gene}


GENE = "ATGGCTAAAGGTCCCGAT"


def records(dna, *features):
    table = "".join(
        f"     CDS             {feature}\n".replace(" /", "\n" + " " * 21 + "/")
        for feature in features
    )
    return "".join(
        f"LOCUS       {name}{len(dna):>27} bp    DNA     linear   INV 01-JAN-2020\n"
        f"FEATURES             Location/Qualifiers\n{table}ORIGIN\n        1 {dna.lower()}\n//\n"
        for name in "AB"
    )


@pytest.mark.parametrize(
    ("place", "flags", "is_open"),
    [
        ("1..18", CODONS, False),
        ("<1..>18", CODONS, True),
        ("<1..>18", {}, True),
        ("<1..>18", {"ends": "whole"}, False),
        ("complement(join(<1..6,10..18))", CODONS, True),
    ],
)
def test_a_partial_gene_has_open_ends(write, place, flags, is_open):
    (locus,) = read(write("x.gb", records(GENE, place)), **flags)[0].loci
    assert (locus.config.model["ends"] == "open") == is_open


@pytest.mark.parametrize(
    ("dna", "features", "expected"),
    [
        ("ATGTGAAAATAA", ["1..12 /transl_except=(pos:4..6,aa:Sec)"], "ATGNNNAAA"),
        (
            "TTATTTCTACAT",
            ["complement(1..12) /transl_except=(pos:complement(7..9),aa:Pyl)"],
            "ATGNNNAAA",
        ),
        ("ATGAAAT", ["1..7 /transl_except=(pos:7,aa:TERM)"], "ATGAAA"),
        (GENE, ["2..10 /pseudo", "1..18"], GENE),
        (GENE, ["1..18", '5..10 /pseudogene="unitary"'], GENE),
    ],
)
def test_exceptions_and_pseudogenes(write, dna, features, expected):
    assert letters(read(write("x.gb", records(dna, *features)), **CODONS)[0])["A"] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (records(GENE, "join(X1.1:1..30,4..18)"), "partly in another, X1.1"),
        (records(GENE, "1..18 /codon_start=4"), "faulty"),
        (records(GENE, "1..18")[:-9], "cut short"),
        ("# STOCKHOLM 1.0\na ACGT\nb ACGT\n", "cut short"),
    ],
    ids=["join", "start", "truncated", "stockholm"],
)
def test_records_that_cannot_be_read(write, text, message):
    with pytest.raises(InputError, match=message):
        read(write("x.gb", text), **CODONS)
