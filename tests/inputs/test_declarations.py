"""Declaring a study: files, columns, models, links and taxa."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import bayescat
from bayescat import InputError
from bayescat.cli.main import main
from bayescat.cli.sample import command
from bayescat.inputs.config.declarations import given_loci
from bayescat.inputs.formats.charsets import ColumnSets, read_charsets
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.job.request import FLAGS
from bayescat.model.specification import menu
from bayescat.writing.files import fasta
from tests.support.models import ROOT

ONE = {"a": "ACGTAC", "b": "ACGAC", "c": "AGGTAC", "d": "ACGTC"}
TWO = {"e": "TTGA", "c": "TTGCA", "a": "TGCA", "b": "TTCA"}
PEPTIDES = {"a": "MKLFE", "b": "MKIFE", "c": "MQLFE"}
PAIR, MIXED = {"one": ONE, "two": TWO}, {"one": ONE, "pep": PEPTIDES}
NEXUS = """#NEXUS
begin data; dimensions ntax=3 nchar=12; format datatype=dna gap=- missing=?;
matrix
  a ACGTAC ??GGTT
  b ?????? AAGG-T
  c AC{AG}-AC AAGGTT
; end;
begin sets; [charset wrong = 1; it's a [nested] comment]
  charset left = 1-6; CHARSET 'the right' = 7 - .; charset third = 3-.\\3;
  charset both = left the_right; charset snake = 1 tail; charset tail = snake;
end;
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, sequences in PAIR.items():
        Path(f"{name}.fasta").write_text(fasta(sequences))
    Path("all.nex").write_text(NEXUS)


def load(sources, config=None, notes=None, **reading):
    note = ([] if notes is None else notes).append
    return load_study(sources, config, menu, note, Reading(**reading))


def rows(locus):
    return dict(zip(locus.sequences.names, locus.sequences.residues, strict=True))


def dry_run(*arguments):
    result = CliRunner().invoke(
        command, [*map(str, arguments), "--dry-run"], catch_exceptions=False
    )
    return result.output


def test_the_flags_are_the_keywords_of_sample():
    assert ["sequences", *FLAGS] == list(inspect.signature(bayescat.sample).parameters)


def test_each_way_of_naming_loci_gives_the_same_study():
    study = load(["one.fasta", Path("two.fasta")])
    assert study.names == tuple("abcde")
    assert [(locus.name, locus.taxa) for locus in study.loci] == [
        ("one", (0, 1, 2, 3)),
        ("two", (0, 1, 2, 4)),
    ]
    assert study.loci[1].sequences.residues == ("TGCA", "TTCA", "TTGCA", "TTGA")
    Path("deep").mkdir()
    Path("deep/study.toml").write_text(
        'loci.one.file = "../one.fasta"\nloci.two.file = "../two.fasta"'
    )
    assert load(None, "deep/study.toml") == study
    assert load({"one": "one.fasta", "two": "two.fasta"}) == load(PAIR) == study
    assert load("one.fasta", {"loci": {"two": {"file": "two.fasta"}}}) == study
    named = load({"x": "one.fasta", "y": "two.fasta"}, {"loci": {"x": {"fixed": {"r": 0.1}}}})
    assert [locus.name for locus in named.loci] == ["x", "y"]
    assert "store study.zarr" in dry_run("--config", "deep/study.toml")


@pytest.mark.parametrize(
    "residues",
    [{"a": "AC.GT", "b": "ACGT"}, {"a": "mk.fa", "b": "mklfa"}, {"a": "ACGT", "b": "ACGT"}],
)
def test_residues_are_not_taken_for_files(residues):
    Path("ACGT").touch()
    assert [locus.source for locus in given_loci(residues)] == [residues]


def test_columns_are_cut_before_they_are_interpreted():
    loci = {
        "left": {"columns": "LEFT", "model": {"alignment": "fixed"}},
        "right": {"columns": "the right"},
        "thirds": {"file": "copy.nex", "columns": "third", "like": "left"},
    }
    Path("copy.nex").write_text(NEXUS)
    study = load("all.nex", {"loci": loci})
    assert list(map(rows, study.loci)) == [
        {"a": "ACGTAC", "c": "ACR-AC"},
        {"a": "GGTT", "b": "AAGGT", "c": "AAGGTT"},
        {"a": "GCGT", "b": "--GT", "c": "RCGT"},
    ]
    loci["thirds"]["file"] = "all.nex"
    with pytest.raises(InputError, match="'left' and 'thirds' both hold column 3"):
        load("all.nex", {"loci": loci})
    assert load_study("all.nex", {"loci": loci}, menu, stored=study) == study


def test_a_matrix_may_mix_alphabets_and_its_charsets_alone_change_nothing():
    Path("mixed.fasta").write_text(">a\nACGTMKLFE\n>b\nAC-TMKIFE\n")
    study = load("mixed.fasta", {"loci": {"x": {"columns": "1-4"}, "y": {"columns": "5-."}}})
    assert [locus.config.model["substitution"] for locus in study.loci] == ["gtr", "lg"]
    Path("plain.nex").write_text(
        "#NEXUS\nbegin data; dimensions ntax=2 nchar=4; format datatype=dna;\n"
        "matrix\na ACGT\nb ACGA\n;\nend;\nbegin sets; charset x = 1-2; charset y = 3-4; end;\n"
    )
    assert list(map(rows, load("plain.nex").loci)) == [{"a": "ACGT", "b": "ACGA"}]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1-3 7, 11-.", [1, 2, 3, 7, 11, 12]),
        ("2-.\\3", [2, 5, 8, 11]),
        ("1 - 6 \\ 2 third", [1, 3, 5, 6, 9, 12]),
        ("both", list(range(1, 13))),
        ("snake", "defined by itself"),
        ("wrong", "nor a charset"),
        ("lefts", "nearest is 'left'"),
        ("0-3", "within the columns 1-12"),
        ("5-13", "within the columns 1-12"),
        ("1-6\\0", "not a range"),
        ("", "no column"),
    ],
)
def test_charset_syntax(text, expected):
    columns = ColumnSets(12, read_charsets(NEXUS))
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            columns.select(text)
    else:
        assert (np.flatnonzero(columns.select(text)) + 1).tolist() == expected


@given(st.integers(NEXUS.index("begin sets"), len(NEXUS)), st.text("[]';=\\-. 1a", max_size=6))
def test_damaged_charsets_are_read_or_refused(place, damage):
    charsets = read_charsets(NEXUS[:place] + damage)
    for name in charsets:
        try:
            assert ColumnSets(12, charsets).select(name).any()
        except InputError as error:
            assert "\n" not in str(error)


def test_a_locus_lays_its_tables_over_the_top_ones():
    config = {
        "priors": {"r": {"alpha": 3, "beta": 9}, "scale": {"alpha": 5}},
        "fixed": {"gamma": 4, "kappa": 2, "r_d": 0.5},
        "loci": {
            "one": {"like": "three"},
            "two": {"priors": {"r": {"beta": 7}, "kappa": {"alpha": 1}}, "fixed": {"r_d": 0.25}},
            "three": {"like": "two"},
            "four": {"model": {"alignment": "fixed"}},
        },
    }
    study = load(PAIR | {"three": TWO, "four": {"a": "AC-", "b": "A?T"}}, config)
    one, two, three, four = (locus.config for locus in study.loci)
    assert [locus.like for locus in study.loci] == [1, None, 1, None]
    assert one == two == three
    assert (two.priors["r"], two.fixed) == ({"alpha": 3, "beta": 7}, {"gamma": 4, "r_d": 0.25})
    assert four.fixed == {"gamma": 4, "kappa": 2}
    assert study.scale_alpha == 5
    assert load(PAIR, {"fixed": {"scale": 1}}).scale_alpha is None


def test_a_top_level_key_goes_to_the_alphabets_that_it_suits():
    config, notes = {"model": {"substitution": "k80"}, "fixed": {"kappa": 3}}, []
    dna, protein = (locus.config for locus in load(MIXED, config, notes).loci)
    assert (dna.model["substitution"], dna.fixed["kappa"]) == ("k80", 3)
    assert protein.model["substitution"] == "lg"
    assert notes == [
        "the configuration: model.substitution does not suit pep, so is not used there."
    ]
    dna, protein = (o.config for o in load(MIXED, {"priors": {"pi": {"alpha": [1, 2, 3, 4]}}}).loci)
    assert (dna.priors["pi"]["alpha"], len(protein.fixed["pi"])) == ([1, 2, 3, 4], 20)


@pytest.mark.parametrize(
    ("sources", "config", "message"),
    [
        (None, None, "name a file"),
        ({"x": "one.fasta", "y": "./one.fasta"}, None, "would count twice"),
        (["one.fasta", "elsewhere/one.nex"], None, "would both be the locus 'one'"),
        ({"x": "one.fasta", "y": "gone.fasta"}, None, "gone.fasta: cannot be read"),
        ({"../x": ONE, "y": TWO}, None, "cannot name a locus"),
        ({"=x": ONE, "y": TWO}, None, "cannot name a locus"),
        ({"x\ty": ONE, "y": TWO}, None, "printable"),
        ({"run1.log": ONE, "y": TWO}, None, "an exported file"),
        ({"its": ONE, "ITS": TWO}, None, "only in case"),
        (PAIR, {"loci": {"tow": {}}}, "nearest is 'two'"),
        (PAIR, {"loci": {"two": {"colums": "1"}}}, "nearest is 'loci.two.columns'"),
        (PAIR, {"loci": {"two": {"columns": 3}}}, "must be text"),
        (PAIR, {"loci": {"two": {"columns": "1-3"}}}, "not aligned"),
        (PAIR, {"loci": {"two": {"model": {"alignment": "fixed"}}}}, "'two'.* not aligned"),
        (PAIR, {"loci": {"two": {"fixed": {"r": 2}}}}, "locus 'two': fixed.r must be"),
        (PAIR, {"loci": {"two": {"fixed": {"gamma": 2}}}}, "whole study's"),
        (PAIR, {"loci": {"one": {"like": "two"}, "two": {"like": "one"}}}, "circle"),
        (PAIR, {"loci": {"one": {"like": "six"}}}, "is like 'six'"),
        (PAIR, {"loci": {"one": {"like": "two", "fixed": {"r": 0.1}}}}, "set fixed.r there"),
        (MIXED, {"loci": {"pep": {"like": "one"}}}, "is protein, so it cannot be like"),
        (PAIR, {"model": {"substitution": "lg"}}, "not available for dna"),
        (MIXED, {"fixed": {"kapa": 2}}, "nearest is 'fixed.kappa'"),
        (PAIR, {"fixed": {"scale": 2}}, "can only be 1"),
        (PAIR, {"priors": {"scale": {"alpha": 0}}}, "priors.scale.alpha must be"),
        (ONE | {"e": "---"}, None, "'e' has no residues"),
        ({"x": ONE, "y": {"a": "AC", "b": "--"}}, None, "'y': a locus needs two taxa"),
        ({"x": ONE, "y": {"A": "AC", "z": "AC"}}, None, "share a tree.*'a' and 'A' nearly match"),
    ],
)
def test_a_bad_study_gets_one_message_naming_the_cause(sources, config, message):
    with pytest.raises(InputError, match=message):
        load(sources, config)


def test_blank_rows_are_absent_taxa():
    notes = []
    study = load({"one": ONE | {"z": "--"}, "two": TWO | {"d": "????"}}, None, notes)
    assert (study.names, study.loci[1].taxa) == (tuple("abcde"), (0, 1, 2, 4))
    assert notes == ["Warning: left out, with no residues at any locus: 'z'."]


def test_names_that_nearly_match_are_pointed_out():
    one = ["Homo_sapiens", "Pan_paniscus", "Mus_musculus", "sample_11", "Bos_taurus", "Bos_taurut"]
    two = ["homo sapiens", "Pan_pansicus", "Mus_musculus_AB12", "sample_12", "Bos_indicus"]
    notes = []
    load({"x": ONE | dict.fromkeys(one, "ACG"), "y": ONE | dict.fromkeys(two, "ACG")}, None, notes)
    assert [note.split("'")[1:4:2] for note in notes] == [[one[n], two[n]] for n in range(3)]


def test_ends_are_sampled_unless_the_user_says_that_they_are_whole():
    whole = bayescat.simulate(taxa=4, length=200, config={"fixed": {"gamma": 90}}, seed=1).sequences
    ragged, notes = whole | {"t3": whole["t3"][110:]}, []

    def ends(config=None, **reading):
        notes.clear()
        study = load({"x": whole, "y": ragged}, config, notes, **reading)
        return [locus.config.model["ends"] for locus in study.loci]

    assert ends({"loci": {"y": {"like": "x"}}}) == ["auto", "auto"]
    assert not notes
    assert ends({"fixed": {"r": 0.01}}) == ["whole", "whole"]
    assert ends({"model": {"ends": "open"}}, ends="whole") == ["whole", "whole"]
    assert len(notes) == 1 and "fragment" in notes[0]
    assert ends({"loci": {"x": {"model": {"ends": "whole"}}}}, ends="open") == ["whole", "open"]
    Path("ragged.fasta").write_text(fasta(ragged))
    assert ", open ends" in dry_run("ragged.fasta", "--ends", "open")
    assert "fragment" in dry_run("-seqfile", "ragged.fasta")
    assert "fragment" not in dry_run("ragged.fasta")


def test_the_dry_run_of_the_example_study():
    lines = dry_run(*sorted((ROOT / "examples/beeches").glob("*.fasta"))).splitlines()
    assert any(line.startswith("6 loci on one tree of 20 taxa") for line in lines)
    assert "  xxx.xx  Morella_cerifera" in lines
    assert not any("nearly match" in line for line in lines)


def test_a_starting_alignment_is_for_one_locus():
    with pytest.raises(InputError, match="--start-alignment is for a single locus"):
        bayescat.sample(PAIR, output="run", start_alignment="one.fasta")


def test_a_simulated_study_comes_with_a_configuration_that_loads():
    Path("truth.toml").write_text(
        '[fixed]\ngamma = 9\n[priors]\nscale = { alpha = 4 }\n[loci."a b".model]\n'
        'substitution = "wag"\nalignment = "fixed"\n[loci.twin]\nlike = "locus1"\n'
    )
    arguments = "simulate -o sim --config truth.toml --loci 3 --length 50 --seed 1"
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    truth = bayescat.simulate(config="truth.toml", loci=3, length=50, seed=1)
    study = load(None, "sim/study.toml")
    assert {locus.name: rows(locus) for locus in study.loci} == {
        name: locus.sequences for name, locus in truth.loci.items()
    }
    assert [(o.fixed_alignment, o.like) for o in study.loci] == [
        (True, None),
        (False, 2),
        (False, None),
    ]
    assert (study.scale_alpha, study.loci[1].config.fixed) == (4, {})
    values = json.loads(Path("sim/parameters.json").read_text())["parameters"]
    assert values["twin.kappa"] == values["locus1.kappa"] == truth.loci["twin"].parameters["kappa"]
    assert sum(values[f"{name}.scale"] for name in truth.loci) == pytest.approx(3)
    assert values["insertions"] + values["deletions"] == len(truth.events)


def test_a_simulated_locus_evolves_at_its_scale():
    config = {"model": {"substitution": "jc", "alignment": "fixed"}}
    truth = bayescat.simulate(tree="(a:0.1,b:0.2);", config=config, loci=3, length=40_000, seed=1)
    for locus in truth.loci.values():
        differing = np.mean([a != b for a, b in zip(*locus.sequences.values(), strict=True)])
        expected = 0.75 * (1 - np.exp(-0.4 * locus.parameters["scale"]))
        assert differing == pytest.approx(expected, abs=0.01)  # four standard errors
