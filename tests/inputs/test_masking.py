"""--bad-codons mask."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat import InputError
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.model.specification import menu
from bayescat.store.reader import Reader
from tests.inputs.helpers import sequences_of
from tests.inputs.test_codons import BRIEF, GENES

GENE = GENES["t2"]
FIXED = {"model": {"alignment": "fixed"}}


def read(rows, config=None, bad_codons="mask"):
    notes, reading = [], Reading(alphabet="codon", bad_codons=bad_codons)
    sequences = load_study(rows, config, menu, notes.append, reading).loci[0].sequences
    written = map(sequences.alphabet.written, sequences.residues)
    return dict(zip(sequences.names, written, strict=True)), sequences.masked, " ".join(notes)


def test_sound_genes_are_left_alone():
    assert read(GENES)[:2] == (GENES, ())


def test_inner_stops_become_unknown_and_a_final_one_is_dropped():
    stopped = f"{GENE[:30]}TAA{GENE[33:300]}TGA{GENE[303:]}TAG"
    rows, masked, notes = read(GENES | {"t2": stopped})
    assert rows == GENES | {"t2": f"{GENE[:30]}NNN{GENE[33:300]}NNN{GENE[303:]}"}
    assert masked == (("t2", 31, 33, "stop"), ("t2", 301, 303, "stop"))
    assert "t2 31-33 (stop), t2 301-303 (stop)" in notes


@given(st.integers(90, 350), st.sampled_from([-2, -1, 1, 2, 4]))
def test_a_slip_is_masked_and_the_codons_beyond_it_are_read_in_frame(place, change):
    slipped = GENE[:place] + "C" * max(change, 0) + GENE[place - min(change, 0) :]
    rows, (masked,), _ = read(GENES | {"t2": slipped})
    before, after = rows["t2"].split("N")[0], rows["t2"].split("N")[-1]
    # A wrong base may survive at either edge of the mask, where it spells the right amino acid.
    assert GENE.startswith(before[:-3]) and GENE.endswith(after[3:])
    assert len(before) + len(after) > len(GENE) - 60 and abs(len(rows["t2"]) - len(GENE)) <= 3
    assert masked.start - 4 <= place <= masked.end + 3 and masked.cause == "frameshift"


def test_the_marks_of_macse():
    marked = GENES | {"t2": f"{GENE[:90]}!{GENE[91:]}"}
    rows, masked, _ = read(marked)
    assert rows["t2"] == f"{GENE[:90]}NNN{GENE[93:]}"
    assert masked == (("t2", 91, 93, "frameshift"),)
    assert read(marked, bad_codons=None)[0]["t2"] == f"{GENE[:90]}N{GENE[91:]}"


def test_a_fixed_alignment_keeps_its_columns():
    rows = {"a": "ATGAAACCCGGGTTTTAA", "b": "ATGTAAC-CG!GTTTTAA", "c": "---AAACCCGGGTTT---"}
    found, masked, _ = read(rows, FIXED)
    assert found["b"] == "ATGNNNNNNNNNTTT---"
    assert [(own.start, own.cause) for own in masked] == [
        (4, "stop"), (7, "frameshift"), (10, "frameshift"),
    ]  # fmt: skip


def test_the_other_strand_is_turned_and_never_masked():
    genes = GENES | {"t2": GENE[::-1].translate(str.maketrans("ACGT", "TGCA"))}
    assert read(genes)[0] == read(GENES | {"t2": GENE})[0]
    with pytest.raises(InputError, match=r"'t2'.*strand"):
        sequences_of(genes, alphabet="codon", bad_codons="mask", odd_sequences="keep")


def test_the_store_remembers_the_mask_and_resumes_without_the_flag(tmp_path):
    genes, path = GENES | {"t2": f"{GENE[:30]}TAA{GENE[33:]}"}, tmp_path / "run"
    bayescat.sample(genes, output=path, alphabet="codon", bad_codons="mask", **BRIEF)
    assert bayescat.sample(genes, output=path, resume=True, draws=2, quiet=True).draws == 2
    assert Reader(path).analysis.study.loci[0].sequences.masked == (("t2", 31, 33, "stop"),)
