"""Genes on the other strand, which must be turned before they can be read as codons."""

from bayescat.data.codons import STOP, Codons
from bayescat.data.oddities import Oddity
from bayescat.data.sequences import Sequences
from bayescat.inputs.codons.frames import translate_frames
from bayescat.inputs.screen.screening import find_oddities, turned
from bayescat.inputs.sequences.loading import MISSING_BASE


def find_turned_genes(rows: Sequences, alphabet: Codons) -> list[Oddity]:
    """The majority's strand wins, unless it has stops in every frame and the other has not."""
    if not (found := find_oddities(rows, strands_only=True)):
        return []
    texts = (row.replace("-", "").replace(MISSING_BASE, "N") for row in rows.residues)
    genes = {name: text for name, text in zip(rows.names, texts, strict=True) if text}
    minority = {oddity.sequence for oddity in found}

    def closed(to_turn: set[str]) -> int:
        ways = (turned(gene, rows.alphabet) if n in to_turn else gene for n, gene in genes.items())
        return sum(all(STOP in p[:-1] for p in translate_frames(way, alphabet)) for way in ways)

    majority = genes.keys() - minority
    if closed(minority) - closed(majority) > len(genes) / 2:
        return [Oddity(name, "strand", 1, len(genes[name])) for name in genes if name in majority]
    return found
