"""Runs of unknown letters, whose true lengths are sampled, in the summaries and exports."""

import numpy as np
import pytest
from Bio import SeqIO

import bayescat
from bayescat.summary.draws.replay import Replay
from bayescat.summary.draws.walking import each_placed
from bayescat.summary.indels.exact import find_indels
from bayescat.summary.indels.exposure import by_position
from tests.support.histories import history, letters, store_of
from tests.support.models import ROOT

TRUE = letters(60)


def with_run(sequence, start, stop, length, unknown="N"):
    return sequence[:start] + unknown * length + sequence[stop:]


def ungapped(rows):
    return {name: row.replace("-", "") for name, row in rows.items()}


@pytest.mark.parametrize("length", [10, 20, 35])
def test_a_run_of_any_length_leaves_the_rest_in_line(tmp_path, length):
    sequences = dict.fromkeys("abcd", TRUE) | {"c": with_run(TRUE, 20, 40, length)}
    inside = history(60, c=[(25, 7)])
    draws = [(*history(60), None, [20]), (*inside, None, [27])]
    run = store_of(tmp_path / "run.zarr", sequences, draws * 2)
    assert run.indels(min_probability=0.01) == []
    summary, surplus = run.alignment(), "-" * max(length - 20, 0)
    assert summary.rows["a"] == TRUE[:40] + surplus + TRUE[40:]
    assert summary.rows["c"] == TRUE[:20] + ("N" * length).ljust(20, "-") + TRUE[40:]
    assert summary.expected_accuracy == pytest.approx(1)
    assert summary.column_accuracy == pytest.approx(1)
    assert np.isnan(summary.accuracy).sum(axis=1).tolist() == [0, 0, max(length, 20), 0]
    assert run.score(summary.rows).expected_accuracy == pytest.approx(1)
    plain, longer = list(run.alignments())[:2]
    assert plain == summary.rows
    assert ungapped(longer) == sequences
    assert run.ancestor(["c", "d"]).ungapped == TRUE


def test_positions_after_holes_count_in_the_sequence_as_given(tmp_path):
    """c has two holes and d shares one. Both have gained three residues, and b has lost two."""
    gained = TRUE[:50] + "NNN" + TRUE[50:]
    gained = gained.replace("NNN", next(x for x in "ACGT" if x not in TRUE[49:51]) * 3)
    sequences = {
        "a": TRUE,
        "b": TRUE[:30] + TRUE[32:],
        "c": with_run(with_run(gained, 25, 40, 10), 5, 10, 30),
        "d": with_run(gained, 25, 40, 12),
    }
    draw = (*history(60, cd=[(50, 3)], b=[(30, -2)]), None, [5, 15, 15])
    run = store_of(tmp_path / "run.zarr", sequences, [draw] * 2)
    rows = {row["size"]: row for row in run.indels(reference="c", merged=True)}
    assert [rows[3][key] for key in ("sequence", "start", "end")] == ["c", 71, 73]
    assert rows[3]["residues"] == gained[50:53]
    assert [rows[2][key] for key in ("sequence", "start", "end")] == ["a", 31, 32]  # unread in c
    assert ungapped(run.alignment().rows) == ungapped(next(run.alignments())) == sequences
    everything = (1, len(run.alignment().rows["a"]))
    assert run.alternatives(everything)[0]["rows"] == run.alignment().rows
    assert run.ancestor(["c", "d"]).ungapped == gained


def test_what_happens_in_the_references_hole_counts_at_none_of_its_letters(tmp_path):
    sequences = dict.fromkeys("abcd", TRUE) | {"c": with_run(TRUE, 20, 40, 35)}
    run = store_of(tmp_path / "run.zarr", sequences, [(*history(60, c=[(25, 7)]), None, [27])])
    events, exposure = by_position(next(each_placed(run._reader)), 2)
    assert np.flatnonzero(events).tolist() == [75]
    assert np.flatnonzero(exposure == 0).tolist() == list(range(20, 55))


def test_runs_are_not_compared_on_the_unread_part_of_an_insertion(tmp_path):
    sequences = dict.fromkeys("abcd", TRUE) | {"d": TRUE[:30] + "AC" + "N" * 10 + "GT" + TRUE[30:]}
    draws = [(*history(60, d=[(30, 4 + size)]), None, [size]) for size in (3, 40)]
    run = store_of(tmp_path / "run.zarr", sequences, draws)
    one, other = (list(find_indels(Replay(draw))) for draw in each_placed(run._reader))
    assert one == other == [(0b1000, 4, 3, 30, 43)]


def related(states, length, seed):
    """Five lists of residues, alike but for a few substitutions, which change one letter each."""
    generator = np.random.default_rng(seed)
    rows = [generator.choice(states, length).tolist()] * 5
    return [
        [s[:-1] + generator.choice(states)[-1] if generator.random() < 0.05 else s for s in row]
        for row in rows
    ]


def test_holes_of_every_kind_in_a_study_that_is_heated_and_resumed(tmp_path):
    """A run far too short, two in one sequence, one that two share, and one of question marks."""
    kinds = {
        "dna": (list("ACGT"), 200, "?", 10),
        "protein": (list("ARNDCQEGHILKMFPSTWYV"), 110, "X", 4),
        "codon": (
            [pair + base for pair in ("GC", "CT", "AC", "GG", "CG", "GT") for base in "ACGT"],
            110,
            "NNN",
            4,
        ),
    }
    loci = {}
    for seed, (locus, (states, length, unknown, shortest)) in enumerate(kinds.items()):
        rows = related(states, length, seed)
        rows[0][30:80] = [unknown] * shortest
        rows[1][85:90] = rows[1][20:25] = [unknown] * 30
        rows[2][50:62] = rows[3][50:62] = [unknown] * 20
        loci[locus] = dict(zip("abcde", map("".join, rows), strict=True))
    config = {"loci": {"codon": {"model": {"name": "GY+M1a"}}}}
    options = {"output": tmp_path / "run.zarr", "quiet": True}
    bayescat.sample(
        loci, config=config, warmup=30, draws=10, thin=1, temperatures=2, seed=1, **options
    )
    run = bayescat.sample(loci, config=config, resume=True, draws=15, **options)
    for locus, rows in loci.items():
        given = {name: row.replace("?", "N") for name, row in rows.items()}
        assert run.indels(locus=locus, merged=True, min_probability=0.5) == []
        summary = run.alignment(locus=locus)
        assert summary.expected_accuracy > 0.99
        assert all(ungapped(r) == given for r in [summary.rows, *run.alignments(locus=locus)])
        assert len(run.ancestor(["c", "d"], locus=locus).ungapped) == len(rows["e"])
    assert all(row["omega"] > 0 for row in run.selection("b", locus="codon"))
    run.export(tmp_path / "out", samples=2)
    run.report(tmp_path / "run.html")


def test_a_scaffolders_spacer_is_no_insertion(tmp_path):
    file = ROOT / "tests/fixtures/inputs/n-run-insertion/in.fasta"
    run = bayescat.sample(
        file, output=tmp_path / "run.zarr", warmup=60, draws=30, thin=1, seed=1, quiet=True
    )
    given = {record.id: str(record.seq) for record in SeqIO.parse(file, "fasta")}
    assert run.indels(outgroup="Fera", reference="Alba", merged=True, min_probability=0.5) == []
    assert all(ungapped(rows) == given for rows in [run.alignment().rows, *run.alignments()])
    for form in ("standard", "bayescat"):
        run.export(tmp_path / form, format=form)
    first_draw = (tmp_path / "bayescat/RESAlignment").read_text().split(">")[1].splitlines()[1:]
    counts = (np.loadtxt(first_draw) >= 0).sum(axis=0)
    assert counts.tolist() == list(map(len, given.values()))
    run.report(tmp_path / "run.html")
