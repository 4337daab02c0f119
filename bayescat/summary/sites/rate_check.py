"""A posterior predictive check for rates that vary among sites, where the model has only one."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.catalogue.matrices import OWN_MATRIX
from bayescat.inputs.codons import CODON
from bayescat.model.forward import draw_states
from bayescat.model.specification import Model
from bayescat.store.reader import Reader
from bayescat.summary.draws.partials import each_columns

_DRAWS, _FEWEST_DRAWS = 60, 10
_CLEAR = 3.0  # standard deviations of the excess


def dispersion(edges: NDArray[Any], tips: NDArray[np.uint64]) -> float:
    """The variance of columns' fewest changes (Fitch 1971), over their mean. States are bits."""
    sets, changes = dict(enumerate(tips)), np.zeros(tips.shape[1])
    for parent, child in edges[["parent", "child"]].tolist()[::-1]:
        own = sets.get(parent, sets[child])
        shared = own & sets[child]
        sets[parent], changes = np.where(shared, shared, own | sets[child]), changes + (shared == 0)
    return float(changes.var() / changes.mean()) if changes.any() else 0.0


def _dispersions(reader: Reader, number: int, model: Model) -> Iterator[tuple[float, float]]:
    """For each draw, of the data and of letters simulated in the same cells."""
    generator = np.random.default_rng(reader.analysis.settings.seed)
    bits = np.uint64(1) << np.arange(len(model.alphabet.states), dtype=np.uint64)
    for state, _, _, tips, marks in each_columns(reader, number, _DRAWS):
        plain = tips.sum(axis=1) == 1
        made = draw_states(model, state, tips.shape[2], generator, marks)
        seen, again = (
            dispersion(state.edges, np.where(plain, bits[letters], ~np.uint64(0)))
            for letters in (tips.argmax(axis=1), np.array([made[t] for t in range(len(tips))]))
        )
        yield seen, again


def check_rates(reader: Reader) -> list[str]:
    """A warning for each locus whose changes crowd into some columns more than its model allows."""
    loci, warnings = reader.analysis.study.loci, []
    for number, locus in enumerate(loci):
        model = Model(locus.config, locus.sequences.alphabet)
        if model.classes > 1 or reader.draws * reader.analysis.settings.runs < _FEWEST_DRAWS:
            continue
        seen, made = np.array(list(_dispersions(reader, number, model))).T
        if (seen - made).mean() > _CLEAR * (seen - made).std():
            richer = "G4"
            if model.alphabet.name == CODON:
                richer = "BS" if model.mixture.has_foreground else "M2a"
            matrix = "FILE" if model.matrix.name == OWN_MATRIX else model.matrix.title
            rich = ", or --model rich" * (not model.mixture.has_foreground)
            warnings.append(
                f"Rates vary among the sites{f' of {locus.name}' * (len(loci) > 1)}, and the model "
                f"has one rate: the dispersion of changes is {seen.mean():.2f}, where it predicts "
                f"{made.mean():.2f}. Try --model {matrix}+{richer}{rich}."
            )
    return warnings
