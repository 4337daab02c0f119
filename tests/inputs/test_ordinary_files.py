"""Files as pipelines, databases and other programs leave them, each read to the right value."""

import re

import pytest
from Bio.Seq import reverse_complement

from bayescat import InputError
from bayescat.data.settings import parse_duration
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.inputs.trees.start import load_start
from bayescat.job.planning.plan import make_plan
from bayescat.job.request import Request
from bayescat.model.specification import menu
from benchmarks.structure import read_rows
from tests.support.models import ROOT

CASES = ROOT / "tests/fixtures/inputs"
SIX = ("Alba_una", "Alba_dua", "Bona_tria", "Cana_quarta", "Dura_quinta", "Era_sexta")
CODONS = {"model": "GY+M2a"}


def read(sources, config=None, stored=None, **flags):
    """The study, and all that was said of it."""
    notes = []
    sources = CASES / sources if isinstance(sources, str) else sources
    return load_study(sources, config, menu, notes.append, Reading(**flags), stored), " ".join(
        notes
    )


def letters(study, locus=0):
    own = study.loci[locus].sequences
    return dict(zip(own.names, map(own.alphabet.written, own.residues), strict=True))


def files_of(case):
    return sorted((CASES / case).iterdir())


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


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


def test_clustal_without_padding_and_fasta_with_a_tree():
    assert list(map(len, letters(read("clustal-unpadded/in.aln")[0]).values())) == [18, 17, 18]
    study, said = read("fasta-trailing-tree/in.fasta", **CODONS)
    assert (len(letters(study)["Era_sexta"]), "tree" in said, "X" in said) == (243, True, False)


@pytest.mark.parametrize("name", ["exset.nex", "mrbayes.nex"])
def test_excluded_columns_are_left_out(name):
    rows = dict(
        re.findall(r"(?m)^(t\d) ([ACGT]+)$", (CASES / "excluded-columns" / name).read_text())
    )
    study, said = read(f"excluded-columns/{name}")
    assert letters(study) == {taxon: row[10:] for taxon, row in rows.items()}
    assert "10 of its 60 columns" in said
    study, _ = read(f"excluded-columns/{name}", {"loci": {"a": {"columns": "6-20"}}})
    assert letters(study) == {taxon: row[10:20] for taxon, row in rows.items()}


@pytest.mark.parametrize(
    ("commands", "kept"),
    [
        ("begin assumptions; exset spare = 1-2; exset * none = ;", "ACGTTG"),
        ("begin sets; charset bad = 1 3; end; begin assumptions; exset * x = bad 6;", "CTT"),
        ("begin assumptions; exset * x (vector) = 100001;", "CGTT"),
        ("begin paup; exclude all; include 2-4;", "CGT"),
        ("begin paup; exclude 1; exclude 2 / only;", "AGTTG"),
        ("begin paup; exset x = 1-.\\2; assume exset = x;", "CTG"),
    ],
)
def test_other_ways_to_exclude(write, commands, kept):
    data = (
        "begin data; dimensions ntax=2 nchar=6; format datatype=dna; matrix\na ACGTTG\nb ACGTTG\n;"
    )
    assert letters(read(write("x.nex", f"#NEXUS\n{data} end; {commands} end;"))[0])["a"] == kept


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


def test_a_reversed_gene_is_named():
    assert (
        "'Bona_tria' looks like the reverse" in read("codon-reverse-strand/in.fasta", **CODONS)[1]
    )
    assert "reverse" not in read("codon-reverse-strand/forward.fasta", **CODONS)[1]
    with pytest.raises(InputError, match="'Bona_tria' looks like the reverse"):
        read("codon-reverse-strand/with-stop.fasta", **CODONS)


def test_a_frameshift_near_an_end_is_named_and_the_frame_restored():
    sound = letters(read("frameshift-near-end/sound.fasta", **CODONS)[0])
    study, said = read("frameshift-near-end/in.fasta", **CODONS)
    assert (
        abs(int(re.search(r"'Bona_tria' has a likely frameshift near \w+ (\d+)", said)[1]) - 275)
        < 4
    )
    assert re.fullmatch(letters(study)["Bona_tria"].replace("N", "."), sound["Bona_tria"])
    assert not study.loci[0].open_ends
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
    assert not study.loci[0].open_ends
    assert "incomplete stop" in said
    rows = read_rows(CASES / "mito-incomplete-stop/in.fasta")
    aligned = {name: row.ljust(246, "-") for name, row in rows.items()}
    fixed, _ = read(aligned, {"model": {"alignment": "fixed"}}, genetic_code=2)
    assert {row[-3:] for row in letters(fixed).values()} == {"---"}


def test_a_stop_before_padding_is_final():
    rows = letters(read("stop-then-padding/in.fasta", **CODONS)[0])
    assert (len(rows["Bona_tria"]), len(rows["Alba_una"])) == (243, 249)


def test_a_taxon_read_beyond_a_locus_is_whole_there():
    gene = read_rows(CASES / "frameshift-near-end/sound.fasta")["Alba_una"]
    config = {"loci": {"intron": {"columns": "31-270"}}}

    def is_open(*lacking, mark="-"):
        rows = {
            f"t{n}": gene[:30] + mark * size + gene[30 + size :] for n, size in enumerate(lacking)
        }
        return read(rows, config)[0].loci[0].open_ends

    assert not is_open(0, 0, 60)
    assert is_open(0, 0, 60, mark="?")
    assert is_open(0, 20, 60, 100)  # as when loci are read separately and joined


def plan(tmp_path, sequences, **options):
    request = Request(sequences=sequences, output=tmp_path / "run", **options)
    return make_plan(request, 1, lambda _: None).analysis.study


def test_a_partition_file_wherever_it_is_given(tmp_path):
    matrix, partitions = files_of("partition-file")
    study, rows = plan(tmp_path, matrix, partitions=partitions), read_rows(matrix)
    assert [locus.name for locus in study.loci] == ["its", "rbcl"]
    assert letters(study, 1) == {name: row[120:].replace("-", "") for name, row in rows.items()}
    assert (
        plan(tmp_path, [matrix, partitions]) == plan(tmp_path, matrix, config=partitions) == study
    )


SETS = "#nexus\nbegin sets; charset a = 1-30; charset b = 31 - .;"
PARTITIONS = [
    ("DNA, 1-30\nDNA, 31-240", "part1 30 hky, part2 210 hky"),
    ("GTR+G+FO, a=1-30/3, 2-30/3\nK80, b = 3-30\\3", "a 20 gtr fixed, b 10 k80 fixed"),
    ("GTR{1/2/1/1/2/1}+G4m{0.5}+BU{1.1}, a = 1-9\nWAGF, b = 10-30", "a 9 gtr, b 21 wag"),
    (f"{SETS} end;", "a 30 hky, b 210 hky"),
    (f"{SETS} charpartition mine = TN+F+G4:a, JC: b; end;", "a 30 tn, b 210 jc"),
    (f"{SETS} charpartition p = one: 1-9 20-30, two: b 10-19; end;", "one 20 hky, two 220 hky"),
    (f"{SETS} charset all3 = 1-.\\3; partition p = 2: a, b; end;", "a 30 hky, b 210 hky"),
]


@pytest.mark.parametrize(("text", "expected"), PARTITIONS)
def test_forms_of_partition_file(write, text, expected):
    rows = {name: "ACGTTGCA" * 30 for name in "xyz"}
    study, _ = read(rows, partitions=write("parts", text))
    found = (
        f"{own.name} {len(own.sequences.residues[0])} {own.config.model['substitution']}"
        + " fixed" * own.fixed_alignment
        for own in study.loci
    )
    assert ", ".join(found) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("DNA its 1-30", "line 1 is not of the form"),
        ("DNA, a = 1-30\nDNA, a = 31-60", "two partitions named 'a'"),
        ("DNA, a = 1-3000", "within the columns 1-240"),
        ("BIN, a = 1-30", "not DNA or protein"),
        ("#nexus\nbegin sets; charset a = a a; end;", "defined by itself"),
    ],
)
def test_bad_partition_files(write, text, message):
    with pytest.raises(InputError, match=message):
        read("partition-file/in.fasta", partitions=write("parts", text))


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


def test_times_as_sbatch_writes_them():
    times = {
        "30:00": 1800,
        "1-12": 129_600,
        "1-0:30": 88_200,
        "2:00:05": 7205,
        "1-00:00:01": 86_401,
    }
    assert {text: parse_duration(text, "max_time") for text in times} == times


def test_an_endless_name_is_refused_briefly():
    with pytest.raises(InputError, match="limit is 10,000") as refusal:
        read({"a" * 10**6: "ACGT", "b": "ACGT"})
    assert len(str(refusal.value)) < 300


def test_one_note_covers_all_the_loci_that_it_is_true_of():
    _, said = read(sorted((ROOT / "examples/beeches").iterdir()))
    assert said.count("ends are open") == 1
    assert "Likewise in rbcl, spacer_rbcl, trnl_intron." in said
