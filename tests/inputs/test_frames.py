"""Reading frames, frameshifts and stop codons."""

import re

import pytest

from bayescat import InputError
from tests.inputs.helpers import (
    CASES,
    CODONS,
    letters,
    read,
    read_rows,
)


def test_a_reversed_gene_is_turned():
    forward, said = read("codon-reverse-strand/forward.fasta", **CODONS)
    assert "strand" not in said
    assert letters(read("codon-reverse-strand/in.fasta", **CODONS)[0]) == letters(forward)
    for file in ("in.fasta", "with-stop.fasta"):
        assert "'Bona_tria' is on the other" in read(f"codon-reverse-strand/{file}", **CODONS)[1]
    with pytest.raises(InputError, match="'Bona_tria' has the stop codon"):
        read("codon-reverse-strand/with-stop.fasta", odd_sequences="keep", **CODONS)


def test_a_frameshift_near_an_end_is_named_and_the_frame_restored():
    sound = letters(read("frameshift-near-end/sound.fasta", **CODONS)[0])
    study, said = read("frameshift-near-end/in.fasta", **CODONS)
    assert (
        abs(int(re.search(r"'Bona_tria' has a likely frameshift near \w+ (\d+)", said)[1]) - 275)
        < 4
    )
    assert re.fullmatch(letters(study)["Bona_tria"].replace("N", "."), sound["Bona_tria"])
    assert study.loci[0].config.model["ends"] != "open"
    gene = sound["Alba_dua"]
    for place in (14, 19, 280, 286):
        for slipped in (gene[:place] + gene[place + 1 :], f"{gene[:place]}C{gene[place:]}"):
            study, _ = read(sound | {"slipped": slipped}, bad_codons="mask", **CODONS)
            row = letters(study)["slipped"]
            assert (row[:9], row[-9:]) == (gene[:9], gene[-9:]), place
    for cut in (gene[1:], gene[:-1], gene[5:-7]):
        assert "frameshift" not in read(sound | {"cut": cut}, **CODONS)[1]


def test_macses_marks_are_unknown_bases():
    study, said = read("macse-frameshift-mark/in_NT.fasta", **CODONS)
    assert (letters(study)["Bona_tria"][90:93], letters(study)["Dura_quinta"][:3]) == ("NTC", "NNC")
    assert "MACSE" in said


@pytest.mark.parametrize("ends", [None, "whole"])
def test_incomplete_mitochondrial_stops_are_dropped(ends):
    study, said = read("mito-incomplete-stop/in.fasta", genetic_code=2, ends=ends)
    assert {len(row) for row in letters(study).values()} == {3 * 81}
    assert study.loci[0].config.model["ends"] != "open"
    assert "incomplete stop" in said
    rows = read_rows(CASES / "mito-incomplete-stop/in.fasta")
    aligned = {name: row.ljust(246, "-") for name, row in rows.items()}
    fixed, _ = read(aligned, {"model": {"alignment": "fixed"}}, genetic_code=2)
    assert {row[-3:] for row in letters(fixed).values()} == {"---"}


def test_a_stop_before_padding_is_final():
    rows = letters(read("stop-then-padding/in.fasta", **CODONS)[0])
    assert (len(rows["Bona_tria"]), len(rows["Alba_una"])) == (243, 249)
