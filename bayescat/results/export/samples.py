"""Sampled alignments, one to a file, to carry the doubt about the alignment into other programs."""

import functools
from collections.abc import Iterator

from bayescat.data.alphabet import PROTEIN
from bayescat.errors import InputError
from bayescat.results.export.trees import Spell
from bayescat.store.reader import Reader
from bayescat.summary.draws.placing import Placed
from bayescat.summary.draws.reads import table_of, written_rows
from bayescat.summary.draws.replay import Replay
from bayescat.summary.posterior import Posterior
from bayescat.writing.concatenated import concatenate, matrix_files, nexus_partitions, partitions
from bayescat.writing.files import fasta
from bayescat.writing.newick import from_edges, write_newick
from bayescat.writing.outputs import Files

FOLDER = "samples"


def check_samples(reader: Reader, count: int) -> None:
    total = reader.draws * reader.analysis.settings.runs
    if isinstance(count, bool) or count not in range(1, total + 1):
        raise InputError(
            f"--samples is a number from 1 to the store's {total:,} draws, not {count!r}"
        )


def sample_files(posterior: Posterior, count: int, outgroup: int, spell: Spell) -> Files:
    """Of draws spread evenly over the runs. The loci and the tree of a sample are one draw's."""
    reader = posterior.reader
    total = reader.draws * reader.analysis.settings.runs
    for number in range(count):
        run, draw = divmod((2 * number + 1) * total // (2 * count), reader.draws)
        for ending, content in _draw_files(posterior, run, draw, outgroup, spell, number + 1):
            yield f"{FOLDER}/{number + 1}{ending}", content
    if _mixes_alphabets(posterior):
        yield from ((f"{FOLDER}/{n}", text.encode) for n, text in matrix_files(posterior.study))


def _mixes_alphabets(posterior: Posterior) -> bool:
    """IQ-TREE cannot read nucleotides and amino acids from one file."""
    return len({locus.sequences.alphabet is PROTEIN for locus in posterior.study.loci}) > 1


def _alignment(reader: Reader, run: int, draw: int, number: int) -> dict[str, str]:
    locus = reader.analysis.study.loci[number]
    if locus.fixed_alignment:
        return written_rows(locus, table_of(locus.sequences.residues))
    ((branches, state),) = reader.on_trees(run, slice(draw, draw + 1), number)
    return written_rows(locus, Replay(Placed(state, branches, locus.taxa)).written_table)


def _draw_files(
    posterior: Posterior, run: int, draw: int, outgroup: int, spell: Spell, sample: int
) -> Files:
    reader, study = posterior.reader, posterior.study

    @functools.cache
    def alignments() -> list[dict[str, str]]:
        return [_alignment(reader, run, draw, number) for number in range(len(study.loci))]

    def tree() -> Iterator[str]:
        ((branches, _),) = reader.on_trees(run, slice(draw, draw + 1))
        yield write_newick(posterior.rooted(from_edges(branches, study.names), outgroup), spell)
        yield "\n"

    def of_locus(number: int) -> list[str]:
        return [fasta(alignments()[number])]

    yield ".fasta", lambda: [fasta(concatenate(study.names, alignments()))]
    yield ".partitions.txt", lambda: partitions(study, alignments())
    yield ".tree", tree
    if _mixes_alphabets(posterior):
        endings = [f"/{number + 1}.fasta" for number in range(len(study.loci))]
        yield from ((ending, functools.partial(of_locus, n)) for n, ending in enumerate(endings))
        files = [f"{sample}{ending}" for ending in endings]
        yield ".partitions.nex", lambda: nexus_partitions(study, alignments(), files)
