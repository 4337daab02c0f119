"""Sequence files as people save them."""

import bz2
import gzip
import io
import textwrap

import pytest
from Bio import SeqIO
from Bio.Seq import Seq, reverse_complement
from Bio.SeqRecord import SeqRecord
from hypothesis import given
from hypothesis import strategies as st

from bayescat import InputError, simulate
from bayescat.data.alphabet import DNA, PROTEIN
from bayescat.inputs.sequences.loading import load_sequences
from tests.inputs.helpers import sequences_of
from tests.support.models import EXAMPLE

CLEAN = load_sequences(EXAMPLE)

names = st.text("abcxyzXYZ019_", min_size=1, max_size=9).map("t{}".format)

data = st.dictionaries(names, st.text("ACGTRN", min_size=1, max_size=150), min_size=2, max_size=5)

encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])

newlines = st.sampled_from(["\n", "\r\n", "\r"])


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs") / "data.txt"

    def read(content, notes=None, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        found = sequences_of(path, ([] if notes is None else notes).append, **options)
        return dict(zip(found.names, found.residues, strict=True))

    return read


@given(data, encodings, newlines, st.integers(5, 80), st.sets(st.integers(0, 8)))
def test_fasta_however_it_is_saved(read, sequences, encoding, newline, width, quirks):
    lines = ["Séquences de 2024", ""] * (0 in quirks)
    for name, residues in sequences.items():
        lines.append(">" + " " * (1 in quirks) + name + " a description")
        lines += ["; a comment", ""] * (2 in quirks)
        residues = f"??-{residues[:1]}.~{residues[1:]}?" if 3 in quirks else residues
        for start in range(0, len(residues), width):
            piece = residues[start : start + width]
            piece = piece.lower() if 4 in quirks else piece
            lines.append(f"{start + 1:>4} {piece[:3]} {piece[3:]} " if 5 in quirks else piece)
    content = (newline.join(lines) + newline * (6 in quirks)).encode(encoding)
    assert read(gzip.compress(content, mtime=0) if 7 in quirks else content) == sequences


@given(
    data,
    st.sampled_from(
        [
            "phylip",
            "phylip-relaxed",
            "phylip-sequential",
            "nexus",
            "clustal",
            "stockholm",
            "genbank",
        ]
    ),
    encodings,
    newlines,
)
def test_other_formats_are_recognised_by_content(read, sequences, kind, encoding, newline):
    width, text = max(map(len, sequences.values())), io.StringIO()
    records = [
        SeqRecord(
            Seq(residues if kind == "genbank" else residues.ljust(width, "-")),
            id=name, name=name, description="", annotations={"molecule_type": "DNA"},
        )
        for name, residues in sequences.items()
    ]  # fmt: skip
    SeqIO.write(records, text, kind)
    assert read(text.getvalue().replace("\n", newline).encode(encoding)) == sequences


@pytest.mark.parametrize("name", ["Müller", "Isoëtes", "Peña", "é", "Šiška_œ", "Côte_d\u2019Or"])
def test_one_accented_name_in_a_short_file(read, name):
    text = f">{name}\r\nACG\r\n>b\r\nACT\r\n"
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "cp1252"):
        for pack in (bytes, gzip.compress, bz2.compress):
            assert list(read(pack(text.encode(encoding)))) == [name, "b"]


def test_nexus_with_interleaving_comments_and_match_characters(read):
    text = """\
        #nexus
        [a comment]
        begin data; dimensions ntax=3 nchar=8;
          format datatype=dna interleave=yes gap=- missing=? matchchar=.;
          matrix
            'one two' acgt
            b_c       ..[here]-.
            d         ?.{AG}u

            'one two' ACGT
            b_c       ...?
            d         .A..
          ;
        end;
        begin mrbayes; lset nst=6; end;
    """
    assert read(textwrap.dedent(text)) == {"one two": "ACGTACGT", "b_c": "ACTACG", "d": "CRTAAGT"}


def test_names_follow_one_rule_for_the_whole_file(read):
    text, notes = ">Homo sapiens\nACG\n>Homo  erectus\nACG\n>Pan troglodytes\nACG\n", []
    assert list(read(text, notes)) == ["Homo_sapiens", "Homo_erectus", "Pan_troglodytes"]
    assert "whole header" in notes.pop()
    assert list(read(text.replace("Homo  ", "Gorilla "), notes)) == ["Homo", "Gorilla", "Pan"]
    assert not notes


def test_alphabets():
    assert load_sequences({"a": "RYKMSWBDHVN", "b": "ACGT"}).alphabet is DNA
    assert load_sequences({"a": "MVLSPADKTNE*", "b": "MVHLTPEEKXF"}).alphabet is PROTEIN
    assert load_sequences({"a": "ACGT", "b": "ACT"}, alphabet="protein").alphabet is PROTEIN
    rna = load_sequences({"a": "acguu", "b": "ACT"})
    assert rna.residues == ("ACGUU", "ACU")
    assert (DNA.meanings()[rna.encoded()[1]][2] == [0, 0, 0, 1]).all()


def test_an_inner_question_mark_is_an_unknown_letter_or_a_gap(read):
    text = ">a\n?AC?GT??\n>b\nACG\n"
    assert read(text, unknown="residue")["a"] == "ACNGT"
    assert read(text, unknown="gap")["a"] == "ACGT"
    assert read(text)["a"] == "ACNGT"


def test_warnings():
    def warnings(**changes):
        notes = []
        sequences_of(
            dict(zip(CLEAN.names, CLEAN.residues, strict=True)) | changes,
            notes.append,
            ends="whole",
        )
        return notes

    assert warnings() == []
    (fragment,) = warnings(Homo=CLEAN.residues[3][:50])
    assert "'Homo'" in fragment and "fragment" in fragment
    # These two are each other's only close relatives, so distant ones must say which is turned.
    (turned,) = warnings(Pyrococcus=reverse_complement(CLEAN.residues[1]))
    assert "'Pyrococcus' is on the other strand" in turned


def test_a_reversed_sequence_is_singled_out_from_its_relatives():
    family = simulate(taxa=6, length=300, config={"fixed": {"gamma": 20.0}}, seed=1).sequences
    for name, residues in family.items():
        notes = []
        sequences_of(family | {name: reverse_complement(residues)}, notes.append)
        assert [note.split()[3] for note in notes] == [repr(name)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (">a\nACG\n", "at least two"),
        (">a\nACG\n>a\nACT\n", "2 sequences are named 'a'"),
        (">a\nACG\n>b\n---\n", "'b' has no residues"),
        (">a\nACG\n>\nACT\n", "sequence 2 has no name"),
        (">a\nACGTACGT\n>b\nACJTACGT\n", "'b' has 'J' at residue 3"),
        ("ACGTACGTACGT\n>a\nACG\n>b\nACT\n", "line 1 holds residues"),
        ("3 4\na ACGT\nb ACGT\n", "PHYLIP"),
        (
            "#NEXUS\nbegin data; dimensions ntax=2 nchar=3; format datatype=dna; matrix a ACG",
            "NEXUS|ntax",
        ),
        (bytes(range(256)), "binary"),
        (">a\nACG\n>b\nACT\n".encode("utf-16-le"), "save it as plain text, in UTF-8"),
        (gzip.compress(b">a\nACG\n>b\nACT\n", mtime=0)[:-9], "damaged"),
        (gzip.compress(b">a\n" + b"A" * (65 << 20), 1, mtime=0), "limit of 64 MB"),
        (">a\nACG\n>b\n" + "A" * 50_001, "limit is 50,000"),
        ("".join(f">s{n}\nA\n" for n in range(2001)), "limit of 2,000"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_bad_files_get_one_message_naming_the_cause(read, content, message):
    with pytest.raises(InputError, match=message) as raised:
        read(content)
    assert "data.txt" in str(raised.value)
    assert "\n" not in str(raised.value)


@given(
    st.sampled_from([">a\n", "#NEXUS\nbegin data;", "2 4\n", "CLUSTAL W\n\n", "LOCUS  "]),
    st.text(max_size=60),
)
def test_damaged_files_are_read_or_refused_but_never_crash(read, start, rest):
    try:
        assert all(read((start + rest).encode("utf-8", "replace")).values())
    except InputError as error:
        assert "data.txt" in str(error)
