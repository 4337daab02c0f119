"""The loci to simulate, and their models."""

import itertools
from dataclasses import replace
from typing import NamedTuple

from bayescat.catalogue.matrices import alphabet_of
from bayescat.data.codons import CODON, alphabet_named
from bayescat.errors import InputError
from bayescat.inputs.config.declarations import Declared, Document, check_names
from bayescat.inputs.config.defaults import plainest
from bayescat.inputs.config.inheritance import (
    configure,
    resolve_links,
    scale_alpha,
    substitution_of,
    wants_codons,
)
from bayescat.model.specification import Model, menu

_USUAL_LENGTH = 200


class Planned(NamedTuple):
    name: str
    model: Model
    length: int | None  # of the first sequence; None draws it
    like: int | None


class Design(NamedTuple):
    loci: list[Planned]
    scale_alpha: float | None
    document: Document


def read_design(
    document: Document,
    count: int | None,
    alphabet: str | None,
    code: int | None,
    length: int | None,
) -> Design:
    """A declared locus's `file` and `columns` are passed over."""
    declared = _declared(document, count)
    links = resolve_links(declared, document.origin)
    leaders = [
        locus if link is None else declared[link]
        for locus, link in zip(declared, links, strict=True)
    ]
    alphabets = []
    for locus, leader in zip(declared, leaders, strict=True):
        implied = alphabet_of(substitution_of(leader, document)) or "dna"
        implied = CODON if code is not None or wants_codons(leader, document) else implied
        name = locus.alphabet or leader.alphabet or alphabet or implied
        alphabets.append(alphabet_named(name, locus.genetic_code or leader.genetic_code or code))
    defaults = [plainest] * len(declared)
    configs = configure(declared, alphabets, document, menu, lambda _message: None, defaults)
    loci = []
    for number, (shared, leader) in enumerate(zip(configs, leaders, strict=True)):
        model, first = Model(replace(shared, fixed=dict(shared.fixed)), alphabets[number]), length
        tables = (
            t.get(key, ()) for t in (document.shared, leader.tables) for key in ("priors", "fixed")
        )
        if not model.has_indels:
            first = length or _USUAL_LENGTH
        elif "r" not in set(itertools.chain(*tables)):
            first = length or _USUAL_LENGTH
            model.config.fixed["r"] = 1 / (first + 1)
        loci.append(Planned(declared[number].name, model, first, links[number]))
    return Design(loci, scale_alpha(document, len(loci)), document)


def _declared(document: Document, count: int | None) -> list[Declared]:
    declared = list(document.loci.values())
    count = count or max(len(declared), 1)
    if count < len(declared):
        raise InputError(f"--loci is {count}, but {document.origin} declares {len(declared)}")
    spare = (f"locus{n}" for n in itertools.count(1) if f"locus{n}" not in document.loci)
    declared += map(Declared, itertools.islice(spare, count - len(declared)))
    check_names([locus.name for locus in declared])
    return declared
