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
    assert annotated.loci[0].config == framed.loci[0].config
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
