"""A posterior predictive check for rates that vary among sites, where the model has only one."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.catalogue.matrices import OWN_MATRIX
from bayescat.data.codons import CODON
from bayescat.data.study import Study
from bayescat.model.forward import draw_states
from bayescat.model.specification import Model
from bayescat.store.reader import Reader
from bayescat.summary.diagnostics import naming
from bayescat.summary.draws.partials import each_columns

_DRAWS, _FEWEST_DRAWS = 60, 10
_MOST_CELLS = 200_000  # of a draw; a larger one is judged by evenly spaced columns
_CLEAR = 3.0  # standard deviations of the excess


def dispersion(edges: NDArray[Any], tips: NDArray[np.uint64]) -> float:
    """The variance of columns' fewest changes (Fitch 1971), over their mean. States are bits."""
    sets, changes = dict(enumerate(tips)), np.zeros(tips.shape[1])
    for parent, child in edges[["parent", "child"]].tolist()[::-1]:
        so_far = sets.get(parent, sets[child])
        shared = so_far & sets[child]
        sets[parent] = np.where(shared, shared, so_far | sets[child])
        changes += shared == 0
    return float(changes.var() / changes.mean()) if changes.any() else 0.0


def _dispersions(reader: Reader, number: int, model: Model) -> Iterator[tuple[float, float]]:
    """For each draw, of the data and of letters simulated in the same cells."""
    generator = np.random.default_rng(reader.analysis.settings.seed)
    bits = np.uint64(1) << np.arange(len(model.alphabet.states), dtype=np.uint64)
    for state, _, _, every_tip, marks in each_columns(reader, number, _DRAWS):
        tips = every_tip[:, :, :: math.ceil(every_tip[:, 0].size / _MOST_CELLS)]
        plain = tips.sum(axis=1) == 1
        made = draw_states(model, state, tips.shape[2], generator, marks)
        seen, again = (
            dispersion(state.edges, np.where(plain, bits[letters], ~np.uint64(0)))
            for letters in (tips.argmax(axis=1), np.array([made[t] for t in range(len(tips))]))
        )
        yield seen, again


def _richer(model: Model) -> str:
    part = "G4"
    if model.alphabet.name == CODON:
        part = "BS" if model.mixture.has_foreground else "M2a"
    return f"{'FILE' if model.matrix.name == OWN_MATRIX else model.matrix.title}+{part}"


def _cure(study: Study, models: dict[int, Model]) -> str:
    """A flag would reach every locus, so it is advised only if all are alike."""
    names = {study.loci[study.family(n)].name: _richer(model) for n, model in models.items()}
    if len({str(locus.config.model | {"ends": ""}) for locus in study.loci}) == 1:
        rich = ", or --model rich" * (not study.loci[0].mixture.has_foreground)
        return f"Try --model {next(iter(names.values()))}{rich}."
    tables = defaultdict(list)
    for locus, name in names.items():
        key = locus if re.fullmatch(r"(?a)[\w-]+", locus) else json.dumps(locus, ensure_ascii=False)
        tables[name].append(f"[loci.{key}.model]")
    keys = (f'name = "{name}" under {naming(headers)}' for name, headers in tables.items())
    return f"In --config, try {'; and '.join(keys)}."


def check_rates(reader: Reader) -> list[str]:
    """One warning, if the changes of any loci crowd into some columns more than they should."""
    study, failing, excesses = reader.analysis.study, {}, []
    for number, locus in enumerate(study.loci):
        model = Model(locus.config, locus.sequences.alphabet)
        if model.classes > 1 or reader.draws * reader.analysis.settings.runs < _FEWEST_DRAWS:
            continue
        seen, made = np.array(list(_dispersions(reader, number, model))).T
        if (seen - made).mean() > _CLEAR * (seen - made).std():
            failing[number] = model
            excesses.append(seen.mean() / made.mean())
    if not failing:
        return []
    where = f" of {naming([study.loci[n].name for n in failing])}" * (len(study.loci) > 1)
    return [
        f"Rates vary among the sites{where}, and the model has one rate: changes are "
        f"{'up to ' * (len(failing) > 1)}{max(excesses):.1f} times as unevenly spread as it "
        f"predicts. {_cure(study, failing)}"
    ]
