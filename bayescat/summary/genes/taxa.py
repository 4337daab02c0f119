"""One name for each taxon in all the genes of a folder."""

import re
from collections.abc import Mapping

from bayescat.data.alphabet import DNA
from bayescat.data.sequences import Sequences
from bayescat.errors import Note
from bayescat.inputs.study.taxa import name_taxa
from bayescat.store.roster import Entry
from bayescat.writing.names import label, unquoted

_TIP = re.compile(r"(?<=[(,])(?:'(?:[^']|'')*'|[^(),:;']+)")


def shared_names(entries: Mapping[str, Entry], note: Note) -> dict[str, dict[str, str]]:
    """For each gene, from the names that its file alone gives to those that a study would."""
    headers = {gene: entries[gene].headers for gene in sorted(entries) if entries[gene].headers}
    loci = [
        Sequences(tuple(by_name), ("",) * len(by_name), DNA, tuple(by_name.values()))
        for by_name in headers.values()
    ]
    named = name_taxa(loci, list(headers), [None] * len(loci), note)
    return {
        gene: dict(zip(headers[gene], sequences.names, strict=True))
        for gene, sequences in zip(headers, named, strict=True)
    }


def tips_of(newick: str) -> list[str]:
    return list(map(unquoted, _TIP.findall(newick)))


def respell_tips(newick: str, spellings: Mapping[str, str]) -> str:
    return _TIP.sub(lambda tip: spellings[unquoted(tip[0])], newick)


def rename_tips(newick: str, names: Mapping[str, str]) -> str:
    labels = {label(old): label(new) for old, new in names.items()}
    return _TIP.sub(lambda tip: labels.get(tip[0], tip[0]), newick)
