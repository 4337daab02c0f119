"""Selection on each codon of each sequence, summed over alignments, trees and parameters."""

from typing import Any

import numpy as np

from bayescat.model.specification import Model
from bayescat.model.substitution.plain import Sites
from bayescat.store.reader import Reader
from bayescat.summary.draws.partials import Pruned, each_columns
from bayescat.summary.sites.evidence import prior_of_codon, weigh_evidence

_DRAWS = 400  # in all


def codon_rows(reader: Reader, number: int) -> dict[str, list[dict[str, Any]]]:
    """By sequence. In each draw, a codon has the posterior of its column's class."""
    data = reader.analysis.study.loci[number]
    sequences, alphabet = data.ungapped, data.sequences.alphabet
    model, count = Model(data.config, alphabet), 0
    totals = [np.zeros((2, len(letters))) for letters in sequences.residues]
    for draw in each_columns(reader, number, _DRAWS):
        sites, count = Sites(model, draw.state.parameters), count + 1
        pruning = Pruned(sites, draw, 0)
        classes = pruning.partials[0].sum(axis=1)[:, pruning.patterns]
        means = np.array([sites.omegas > 1, sites.omegas]) @ (classes / classes.sum(axis=0))
        of_any_codon = np.array([sites.omegas > 1, sites.omegas]) @ sites.shares[:, None]
        for total, row in zip(totals, draw.residues, strict=True):
            found = of_any_codon.repeat(total.shape[1], axis=1)  # stays for a hole's surplus
            found[:, row[row >= 0]] = means[:, row >= 0]
            total += found
    prior = prior_of_codon(data)
    return {
        name: [
            {
                "sequence": name,
                "position": position,
                "codon": alphabet.written(letter),
                "amino_acid": alphabet.pictured(letter),
                "probability": probability,
                "omega": omega,
                **weigh_evidence(probability, count, prior),
            }
            for position, (letter, probability, omega) in enumerate(
                zip(letters, *(total / count).tolist(), strict=True), 1
            )
        ]
        for name, letters, total in zip(sequences.names, sequences.residues, totals, strict=True)
    }
