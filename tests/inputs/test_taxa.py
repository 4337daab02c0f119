"""Which sequences of different loci are one taxon."""

import pytest

import bayescat
from bayescat import InputError
from bayescat.inputs.sequences.loading import load_sequences
from bayescat.inputs.study.loci import load_study
from bayescat.model.specification import menu
from tests.inputs.helpers import (
    CASES,
    SIX,
    files_of,
    read,
    read_rows,
)


def test_sequences_take_the_names_that_their_headers_were_given_before():
    found = load_sequences(CASES / "genus-species-names/in.fasta")
    assert found.names == ("Aus_bus", "Aus_cus", "Dus_eus", "Fus_gus", "Hus_ius", "Hus_jus")
    released = ("Aus bus", "Aus cus", "Dus", "Fus", "Hus ius", "Hus jus")
    assert found.known_as(released).names == released
    assert found.known_as(("Aus", "Dus_other", "Zea")).names == found.names


def test_a_resumed_store_keeps_its_names(tmp_path):
    path = CASES / "genus-species-names/in.fasta"
    released = ("Aus bus", "Aus cus", "Dus", "Fus", "Hus ius", "Hus jus")
    before = dict(zip(released, load_sequences(path).residues, strict=True))
    bayescat.sample(before, output=tmp_path / "run", warmup=1, draws=1, thin=1, quiet=True)
    run = bayescat.sample(path, output=tmp_path / "run", resume=True, draws=2, quiet=True)
    assert (tuple(run.taxa), run.draws) == (released, 2)


def test_one_header_is_one_taxon_in_every_locus(file):
    loci = [CASES / "genus-species-names/in.fasta", file(">Aus cus\nACGT\n>Dus eus\nACGA\n")]
    study = load_study(loci, None, menu)
    assert (len(study.names), study.loci[1].sequences.names) == (6, ("Aus_cus", "Dus_eus"))


@pytest.fixture
def loci(write):
    def loci(*headers):
        texts = ("".join(f">{header}\nACGTACGT\n" for header in own) for own in headers)
        return [write(f"g{number}.fasta", text) for number, text in enumerate(texts)]

    return loci


def test_a_clash_in_one_file_splits_no_other_sample():
    study, said = read(files_of("clash-splits-taxa"))
    assert all(set(SIX[1:]) <= set(locus.sequences.names) for locus in study.loci)
    assert study.loci[0].sequences.names == study.loci[2].sequences.names == SIX
    assert "g2 has more than one 'Alba_una'" in said


def test_two_species_of_a_genus_are_two_taxa():
    study, _ = read(files_of("congeners-merged"))
    assert set(study.names) == set(SIX)
    assert [set(SIX) - set(own.sequences.names) for own in study.loci] == [
        {"Alba_dua"},
        {"Alba_una"},
    ]


@pytest.mark.parametrize(
    ("one", "other", "names"),
    [
        (["a single_hit", "b multi_hit"], ["a multi_hit", "b multi_hit"], "a b"),
        (["Homo its", "Pan its"], ["Homo rbcl", "Pan rbcl"], "Homo Pan"),
        (["Homo sapiens", "Pan paniscus"], ["Homo sapiens", "Pan paniscus"], "Homo Pan"),
        (
            ["Aus bus ITS", "Cus dus ITS", "Eus fus ITS"],
            ["Aus gus rbcL", "Cus dus rbcL", "Eus fus"],
            "Aus_bus_ITS Cus_dus Eus_fus Aus_gus_rbcL",
        ),
        (["Aus_bus-4471", "Aus_cus-4471"], ["Aus_bus-4527", "Aus_cus-4527"], "Aus_bus Aus_cus"),
        (["its_Aus_bus", "its_Aus_cus"], ["Aus_bus", "Aus_cus"], "Aus_bus Aus_cus"),
        (["Aus|g12", "Bus|g7"], ["Aus|g3", "Bus|g90"], "Aus Bus"),
        (["X1 Aus bus ITS", "X2 Aus cus ITS"], ["Y1 Aus bus", "Y2 Aus cus"], "Aus_bus Aus_cus"),
        (["P1 a [Aus bus]", "P2 [Cus dus]"], ["P3 [Aus bus]", "P4 [Cus dus]"], "Aus_bus Cus_dus"),
    ],
)  # fmt: skip
def test_names_across_loci_and_again_on_resuming(loci, one, other, names):
    study, _ = read(loci(one, other))
    assert study.names == tuple(names.split())
    assert read(loci(one, other), stored=study)[0] == study


def test_names_that_end_in_their_locus():
    study, said = read(files_of("names-differ-by-locus"))
    assert study.names == SIX
    assert "'Alba_una-4471' to 'Alba_una'" in said


def test_names_that_cannot_be_matched_are_quoted(loci):
    with pytest.raises(InputError, match=r"'XP_1' and 'NP_73'.*same name"):
        read(loci(["XP_1", "XP_2"], ["NP_73", "NP_84"]))


def test_a_store_that_merged_congeners_keeps_its_names():
    files = files_of("congeners-merged")
    merged = {own.stem: {n.split()[0]: row for n, row in read_rows(own).items()} for own in files}
    stored, _ = read(merged)
    assert read(files, stored=stored)[0].names == stored.names


def test_an_endless_name_is_refused_briefly():
    with pytest.raises(InputError, match="limit is 10,000") as refusal:
        read({"a" * 10**6: "ACGT", "b": "ACGT"})
    assert len(str(refusal.value)) < 300


def test_one_note_covers_all_the_loci_that_it_is_true_of():
    rows = {"a": "ACGTACGTACGTTT", "b": "ACNNNNNNNNNNTT", "c": "ACGTACCTACGTTT"}
    _, said = read(dict.fromkeys(("one", "two", "three"), rows))
    assert said.count("are taken as unread") == 1
    assert "Likewise in two, three." in said


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (["1 Homo sapiens", "2 Mus musculus"], ["1 Mus musculus", "2 Homo sapiens"]),
        (["seq1 human COI", "seq2 mouse COI"], ["seq1 rat cytb", "seq2 mouse cytb"]),
        (["1 Aus_bus", "2 Aus_cus"], ["1 Aus_dus", "2 Aus_cus"]),
    ],
)
def test_serial_numbers_do_not_make_two_organisms_one_taxon(loci, one, other):
    with pytest.raises(InputError, match="would be one taxon"):
        read(loci(one, other))


def test_numbered_samples_whose_descriptions_agree_are_matched(loci):
    files = loci(["1 Aus bus COI len=8", "2 Cus dus COI"], ["1 Aus bus cytb", "2 Cus dus cytb"])
    assert read(files)[0].names == ("1", "2")
