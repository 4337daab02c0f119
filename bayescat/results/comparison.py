"""Bayes factors between stores of the same data."""

import math
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from bayescat.data.codons import Codons
from bayescat.data.hypotheses import sides_below
from bayescat.data.study import LocusData
from bayescat.errors import InputError
from bayescat.inputs.config.model_names import name_of
from bayescat.results.caveats import warn_if_unconverged
from bayescat.store.reader import Reader
from bayescat.store.schema import Analysis
from bayescat.summary.evidence import stepping_stone

_OF_SUBSTITUTION = (
    "kappa", "exchangeabilities", "pi", "omega", "class_weights", "positive_selection",
    "rate_shape", "category", "invariant", "double_rate", "triple_rate",
)  # fmt: skip
_LENGTHS = (
    "The marginal likelihood is that of the sequences given their lengths, and this changes the "
    "probability of those lengths, which it leaves out. "
)


def _rows(locus: LocusData) -> dict[str, str]:
    written = map(locus.sequences.alphabet.written, locus.sequences.residues)
    return {n: row.replace("U", "T") for n, row in zip(locus.sequences.names, written, strict=True)}


def _context_letters(locus: LocusData) -> list[str]:
    """What the prior on hot spots sees, which for codons depends on the genetic code."""
    if locus.config.model["indel_rates"] != "hotspots":
        return []
    pictured = map(locus.sequences.alphabet.pictured, locus.sequences.residues)
    return sorted(row.replace("U", "T") for row in pictured)


def _of_indels(locus: LocusData) -> Any:
    config = locus.config
    tables = (
        {name: value for name, value in table.items() if not name.startswith(_OF_SUBSTITUTION)}
        for table in (config.priors, config.fixed)
    )
    return (
        *map(config.model.get, ("indel_size", "indel_rates")),
        locus.open_ends,
        locus.holes,
        locus.like,
        _context_letters(locus),
        *tables,
    )


def _tree_prior(analysis: Analysis) -> set[frozenset[frozenset[str]]]:
    """The splits that every tree has, by name."""
    names, start = analysis.study.names, analysis.start
    everyone, splits = (1 << len(names)) - 1, start.hypothesis.required(len(names))
    if start.fixed_topology and start.tree:
        splits = [(side, everyone ^ side) for side in sides_below(start.tree, len(names))]
    return {
        frozenset(frozenset(n for t, n in enumerate(names) if side >> t & 1) for side in split)
        for split in splits
        if min(map(int.bit_count, split)) > 1
    }


def _obstacles(one: Analysis, other: Analysis) -> Iterator[str]:
    loci = [sorted(analysis.study.loci, key=lambda locus: locus.name) for analysis in (one, other)]
    if len(loci[0]) != len(loci[1]):
        yield "they have different loci. Analyse the same files in both"
    for first, second in zip(*loci, strict=False):
        if first.fixed_alignment != second.fixed_alignment:
            yield "an alignment is fixed in one and sampled in the other, so their data differ"
        if _rows(first) != _rows(second):
            yield "their sequences differ. Analyse the same files in both"
        if first.fixed_alignment:
            continue
        if len({isinstance(locus.sequences.alphabet, Codons) for locus in (first, second)}) > 1:
            yield f"one has codons and the other nucleotides. {_LENGTHS}Use one alphabet for both"
        if (
            _of_indels(first) != _of_indels(second)
            or one.study.scale_alpha != other.study.scale_alpha
        ):
            yield (
                f"their indel models, ends or priors of branch lengths differ. {_LENGTHS}Give both "
                "the same --indel-rates, --indel-size, --ends and priors, and change only the "
                "substitution model; or see bayescat predictive-check"
            )
        if _tree_prior(one) != _tree_prior(other):
            yield (
                f"their constraints, marked clades or fixed topologies differ. {_LENGTHS}Give both "
                "the same, or to test a clade run bayescat clade on the store that leaves it free"
            )


def _evidence(reader: Reader) -> dict[str, float]:
    if not reader.draws:
        raise InputError(f"{reader.path} has no draws yet")
    ladders = [ladder["betas"] for ladder in reader.attributes["statistics"]["ladders"]]
    if not (found := stepping_stone(reader.heated_log_likelihoods(), ladders)):
        raise InputError(
            f"{reader.path} has no marginal likelihood, which needs a ladder that reaches the "
            "prior. Sample again with --beta-min 0 --temperatures 16, or more for long sequences"
        )
    return found


def _models(analysis: Analysis) -> str:
    names = (
        name_of(locus.config.model, locus.config.fixed)
        + f"+{locus.mixture.name.upper().replace('A', 'a')}" * (locus.mixture.alphabet == "codon")
        + "+MH" * (locus.config.model["hits"] == "multiple")
        for locus in analysis.study.loci
    )
    return ", ".join(dict.fromkeys(names))


def compare(stores: Sequence[str | os.PathLike[str]]) -> list[dict[str, Any]]:
    """A row for each store, the best supported first, as `bayescat compare` prints.

    `log_bayes_factor` is the natural log of the evidence for that store's model against the best
    one's, and `error` its standard error. Raises InputError if the stores cannot be compared.
    """
    if isinstance(stores, str | os.PathLike) or len(stores) < 2:
        raise InputError("a comparison needs two or more stores")
    readers = [Reader(Path(store)) for store in stores]
    for other in readers[1:]:
        for obstacle in _obstacles(readers[0].analysis, other.analysis):
            raise InputError(f"{readers[0].path} and {other.path} cannot be compared: {obstacle}")
    found = [(_evidence(reader), reader) for reader in readers]
    found.sort(key=lambda pair: -pair[0]["estimate"])
    best = found[0][0]
    return [
        {
            "store": str(reader.path),
            "model": _models(reader.analysis),
            "log_marginal_likelihood": evidence["estimate"],
            "se": evidence["se"],
            "log_bayes_factor": evidence["estimate"] - best["estimate"],
            "error": 0.0 if evidence is best else math.hypot(evidence["se"], best["se"]),
            "converged": not warn_if_unconverged(reader),
            "least_swap_rate": min(
                min(ladder["swap_rates"]) for ladder in reader.attributes["statistics"]["ladders"]
            ),
        }
        for evidence, reader in found
    ]
