"""--odd-sequences, from the file to the store and what is made from it."""

import json

import numpy as np
import pytest
from Bio.Seq import reverse_complement

import bayescat
from bayescat import InputError
from bayescat.inputs.trees.start import load_alignment
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from tests.inputs.helpers import CASES, CODONS, letters, read, read_rows

MENDED = {
    "other-strand": ("right.fasta", "'Cana' is on the other strand"),
    "rotated-circle": ("right.fasta", "'Cana' (the usual start is at base 111)"),
    "hairpin-inversion": ("unflipped.fasta", "'Alba' (bases 73 to 80), 'Cana' (bases 73 to 80)"),
}
UNRELATED = CASES / "unrelated-sequence/in.fasta"
BRIEF = {"warmup": 1, "draws": 2, "thin": 1, "seed": 1, "quiet": True}


@pytest.mark.parametrize("case", MENDED)
def test_each_fault_is_mended_kept_or_refused(case):
    given, (right, words) = CASES / case / "in.fasta", MENDED[case]
    study, said = read(given)
    assert letters(study) == read_rows(CASES / case / right) and words in said
    study, said = read(given, odd_sequences="keep")
    assert letters(study) == read_rows(given) and "kept as given" in said
    with pytest.raises(InputError, match="--odd-sequences fix") as refusal:
        read(given, odd_sequences="refuse")
    assert words in str(refusal.value)


def test_an_unknown_policy_is_refused():
    with pytest.raises(InputError, match="fix, refuse or keep"):
        read(UNRELATED, odd_sequences="drop")


def test_a_fixed_alignment_is_not_changed():
    given = CASES / "other-strand/in.fasta"
    study, said = read(given, {"model": {"alignment": "fixed"}})
    assert letters(study) == read_rows(given) and "other strand" in said


def test_the_open_frame_outvotes_the_majority():
    genes = read_rows(CASES / "codon-reverse-strand/forward.fasta")
    genes = {name: gene[:90] + "TTACTTACTTAC" + gene[90:] for name, gene in genes.items()}
    first, *rest = genes
    given = genes | {name: reverse_complement(genes[name]) for name in rest}
    assert letters(read(given, **CODONS)[0]) == letters(read(genes, **CODONS)[0])
    assert first not in read(given, **CODONS)[1]


def test_in_a_study_an_unrelated_sequence_is_absent_from_its_locus_alone():
    sound = CASES / "other-strand/right.fasta"
    study, said = read({"odd": UNRELATED, "sound": sound})
    assert ["Cana" in locus.sequences.names for locus in study.loci] == [False, True]
    assert study.screened == [
        "In odd, 'Cana' has no detectable relative among the rest, so it was set aside."
    ]
    assert "no residues" not in said + read(UNRELATED)[1]


def test_a_store_resumes_as_it_was_screened_or_not():
    given = CASES / "rotated-circle/in.fasta"
    for policy in ("fix", "keep"):
        stored = read(given, odd_sequences=policy)[0]
        assert read(given, stored=stored)[0] == stored


def test_trees_may_name_a_sequence_that_was_set_aside(tmp_path):
    def start(**options):
        request = Request(sequences=UNRELATED, output=tmp_path / "run", **options)
        return make_plan(request, 1, lambda _: None).analysis.start

    tree = "((Alba,Bona),(Cana,Dura),(Erna,Fera));"
    assert len(start(constraint=tree).hypothesis.splits) == 2
    assert len(start(topology=tree).tree) == 7
    with pytest.raises(InputError, match="'Cana', which was set aside"):
        start(foreground="Cana,Dura")


def test_an_alignment_of_the_sequences_as_given_is_mended_or_refused():
    def aligned(case, file):
        sequences = read(CASES / case / "in.fasta")[0].loci[0].sequences
        return load_alignment(CASES / case / file, sequences), list(sequences.residues)

    for case, file in (("hairpin-inversion", "in.fasta"), ("other-strand", "right.fasta")):
        rows, analysed = aligned(case, file)
        assert rows == analysed
    for case in ("other-strand", "rotated-circle"):
        with pytest.raises(InputError, match=r"'Cana'.*has it as it was"):
            aligned(case, "in.fasta")


def test_what_was_done_is_in_the_store_the_summary_and_the_methods(tmp_path):
    store = tmp_path / "run.zarr"
    bayescat.sample(UNRELATED, output=store, **BRIEF)
    run = bayescat.sample(UNRELATED, output=store, resume=True, **BRIEF | {"draws": 3})
    (found,) = run.summary()["loci"][0]["odd_sequences"]
    assert (found["sequence"], found["kind"], found["fixed"]) == ("Cana", "unrelated", True)
    attributes = json.loads((store / "zarr.json").read_text())["attributes"]
    assert attributes["loci"][0]["odd_sequences"] == [found]
    assert found["residues"] == read_rows(UNRELATED)["Cana"]
    run.report(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text().count("so it was set aside") >= 2


def test_align_leaves_an_unrelated_sequence_unpaired(tmp_path):
    store, given = tmp_path / "run.zarr", read_rows(UNRELATED)
    alignment = bayescat.align(UNRELATED, seed=1, quiet=True, store=store)
    assert {name: row.replace("-", "") for name, row in alignment.rows.items()} == given
    assert alignment.rows["Cana"] == "-" * 180 + given["Cana"]
    assert alignment.column_accuracy[:180].min() > 0.9
    assert np.isnan(alignment.accuracy[-1]).all()
    assert bayescat.open_run(store).score(alignment.rows).expected_accuracy > 0.99
    bayescat.sample(UNRELATED, output=tmp_path / "next", start_alignment=alignment.rows, **BRIEF)
