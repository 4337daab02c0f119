"""Each locus's configuration: its own tables laid over the top-level ones, or another locus's."""

import functools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from bayescat.catalogue.matrices import alphabet_of
from bayescat.data.alphabet import Alphabet
from bayescat.data.codons import CODON
from bayescat.data.config import Config, Menu, Terms
from bayescat.errors import InputError, Note, located
from bayescat.inputs.config.declarations import Declared, Document
from bayescat.inputs.config.defaults import Defaults
from bayescat.inputs.config.loading import (
    OF_THE_ALPHABET,
    TABLES,
    check_keys,
    check_model,
    check_number,
    load_config,
)
from bayescat.inputs.config.model_names import (
    PRESET_INDELS,
    expand_name,
    is_bare_gy,
    preset_of,
    with_name,
)

USUAL_SCALE_ALPHA = 2.0
Menus = Callable[[Alphabet], Menu]
Key = tuple[str, str]  # a table, and a name in it
_OF_THE_STUDY = ("gamma", "scale")
_SIMPLICES = {
    "rate": "exchangeabilities",
    "weight": "category_weights",
    "step": "category_steps",
    "p": "class_weights",
}
_BARE_GY = (
    "GY has F3X4 frequencies here, from the nucleotides at each codon position. In IQ-TREE a bare "
    "GY means GY+F, with a frequency for every codon. Write GY+F3X4 to mean the same in both."
)


def scale_alpha(document: Document, loci: int) -> float | None:
    """None if the scales are fixed. A lone locus's is 1 in any case."""
    prior, fixed = document.shared["priors"].get("scale", {}), document.shared["fixed"]
    with located(document.origin):
        check_keys(prior, "priors.scale.", ("alpha",))
        alpha = check_number(prior.get("alpha", USUAL_SCALE_ALPHA), "priors.scale.alpha")
        if check_number(fixed.get("scale", 1), "fixed.scale") != 1:
            raise InputError("fixed.scale can only be 1, since the scales' mean is 1")
    return USUAL_SCALE_ALPHA if loci == 1 else None if "scale" in fixed else alpha


def resolve_links(loci: Sequence[Declared], origin: str) -> list[int | None]:
    """For each locus, the one at the end of its chain of `like`."""
    numbers = {locus.name: number for number, locus in enumerate(loci)}
    links = []
    for locus in loci:
        chain = [locus.name]
        while (like := loci[numbers[chain[-1]]].like) is not None:
            if like not in numbers:
                raise InputError(
                    f"{origin}: {chain[-1]!r} is like {like!r}, but the loci are {list(numbers)}"
                )
            if like in chain:
                circle = " is like ".join(map(repr, [*chain, like]))
                raise InputError(f"{origin}: `like` goes in a circle: {circle}")
            chain.append(like)
        if len(chain) > 1 and (keys := sorted(_keys(locus.tables) - {("model", "ends")})):
            raise InputError(
                f"{origin}: {locus.name!r} shares the model of {chain[-1]!r}, so set "
                f"{'.'.join(keys[0])} there"
            )
        links.append(numbers[chain[-1]] if len(chain) > 1 else None)
    return links


def choice(key: str, locus: Declared, document: Document) -> Any:
    """Of [model], as given or as a preset has it; it is checked later."""
    given: dict[str, Any] = {}
    for model in (document.shared["model"], locus.tables.get("model", {})):
        given |= PRESET_INDELS.get(preset_of(model.get("name")) or "", {}) | model
    value = given.get(key)
    return value.lower() if isinstance(value, str) else value


def configure(
    loci: Sequence[Declared], alphabets: Sequence[Alphabet], document: Document, menus: Menus,
    note: Note, defaults: Sequence[Defaults],
) -> list[Config]:  # fmt: skip
    """A top-level key goes to the loci that it suits. One that suits none is theirs to refuse."""
    links, tables, unsuited = resolve_links(loci, document.origin), [], []
    tops = [_named(document.shared, alphabet, document.origin) for alphabet in alphabets]
    for locus, alphabet, link, shared, usual in zip(
        loci, alphabets, links, tops, defaults, strict=True
    ):
        if link is not None and _states(alphabet) != _states(alphabets[link]):
            raise InputError(
                f"{document.origin}: {locus.name!r} is {alphabet.title}, so it cannot be like "
                f"{loci[link].name!r}, which is {alphabets[link].title}"
            )
        local = {
            name: dict((locus if link is None else loci[link]).tables.get(name, {}))
            for name in TABLES
        }
        local["model"] |= locus.tables.get("model", {})
        tables.append(local := _named(local, alphabet, _origin(locus, document)))
        unsuited.append(_unsuited(shared, local, menus(alphabet), usual, _origin(locus, document)))
    useless = set.intersection(*unsuited)
    _note_exceptions(loci, [keys - useless for keys in unsuited], document.origin, note)
    if any(is_bare_gy(choice("name", locus, document)) for locus in loci):
        note(_BARE_GY)
    configs, known, once = [], dict[str, Config](), functools.cache(note)
    for locus, alphabet, shared, local, keys, usual in zip(
        loci, alphabets, tops, tables, unsuited, defaults, strict=True
    ):
        merged = _merged(shared, local, keys - useless)
        merged["model"] = _completed(merged["model"], usual, shared, local)
        if (signature := f"{alphabet.name} {merged!r}") not in known:
            known[signature] = load_config(merged, menus(alphabet), once, _origin(locus, document))
        configs.append(known[signature])
    return configs


def _completed(
    model: Mapping[str, Any], defaults: Defaults, *documents: Mapping[str, Any]
) -> dict[str, Any]:
    parameters = {name for tables in documents for name in (*tables["priors"], *tables["fixed"])}
    return {**defaults(model, parameters), **model}


def _named(tables: dict[str, Any], alphabet: Alphabet, origin: str) -> dict[str, Any]:
    with located(origin):
        return with_name(tables, alphabet.name)


def substitution_of(locus: Declared, document: Document) -> Any:
    """As given or named, before the alphabet is known; None if the alphabet is to decide."""
    for model in (locus.tables.get("model", {}), document.shared["model"]):
        if "substitution" in model:
            return str(model["substitution"]).lower()
        if "name" in model:
            name = model["name"]
            return None if preset_of(name) else expand_name(name)["model"]["substitution"]
    return None


def wants_codons(locus: Declared, document: Document) -> bool:
    return locus.genetic_code is not None or alphabet_of(substitution_of(locus, document)) == CODON


def _keys(tables: Mapping[str, Any]) -> set[Key]:
    return {(table, str(name)) for table, entries in tables.items() for name in entries}


def _states(alphabet: Alphabet) -> tuple[str, str]:
    """With their meanings, since two genetic codes may have the same codons."""
    return alphabet.states, alphabet.pictured(alphabet.states)


def _origin(locus: Declared, document: Document) -> str:
    return document.origin + f", for the locus {locus.name!r}" * bool(_keys(locus.tables))


def _unsuited(
    shared: Mapping[str, Any], local: Mapping[str, Any], menu: Menu, defaults: Defaults, origin: str
) -> set[Key]:
    """The top-level keys that this locus's alphabet or model has no place for."""
    for table, name in sorted(_keys(local)):
        if name in _OF_THE_STUDY and table != "model":
            raise InputError(f"{origin}: {name} is the whole study's; set it in the top [{table}]")
    unsuited, model = set(), dict(shared["model"])
    for key in OF_THE_ALPHABET:
        if str(model.get(key, "")).lower() not in ("", *menu.choices[key]):
            unsuited.add(("model", key))
            del model[key]
    with located(origin):
        model = _completed(model | local["model"], defaults, shared, local)
        terms = menu.terms(check_model(model, menu))
    for name, prior in shared["priors"].items():
        alphas = prior.get("alpha") if isinstance(prior, Mapping) else None
        if name not in terms.priors or not _fits(alphas, name, terms):
            unsuited.add(("priors", name))
    for name, value in shared["fixed"].items():
        whole = _whole(name)
        free = whole not in terms.presets and whole in (
            *terms.scalars,
            *terms.switches,
            *terms.simplices,
        )
        singly = [member for member in shared["fixed"] if _whole(member) == whole]
        if not free or not _fits(value if name == whole else singly, whole, terms):
            unsuited.add(("fixed", name))
    return unsuited


def _fits(values: Any, name: str, terms: Terms) -> bool:
    listed = name in terms.simplices and isinstance(values, Collection)
    return not listed or len(values) == len(terms.simplices[name])


def _whole(name: Any) -> str:
    """The parameter that a name sets, or sets a member of."""
    if member := re.fullmatch(r"(rate)_[A-Z_]+|(pi\d?)_.*|(weight|step|p)_\d+", str(name)):
        stem = next(filter(None, member.groups()))
        return _SIMPLICES.get(stem, stem)
    return str(name)


def _merged(
    shared: Mapping[str, Any], local: Mapping[str, Any], skipped: set[Key]
) -> dict[str, Any]:
    skipped = skipped | {("priors", "scale"), ("fixed", "scale")}
    merged = {
        table: {
            name: value for name, value in shared[table].items() if (table, name) not in skipped
        }
        for table in TABLES
    }
    # A locus's own prior frees a parameter that is fixed at the top.
    overridden = {*map(_whole, local["fixed"]), *local["priors"]}
    merged["fixed"] = {n: v for n, v in merged["fixed"].items() if _whole(n) not in overridden}
    for table in TABLES:
        for name, value in local[table].items():
            above = merged[table].get(name)
            both = isinstance(above, Mapping) and isinstance(value, Mapping)
            merged[table][name] = {**(above or {}), **value} if both else value
    return merged


def _note_exceptions(
    loci: Sequence[Declared], skipped: Sequence[set[Key]], origin: str, note: Note
) -> None:
    """Only of keys that the locus might be thought to obey; it plainly lacks the others."""
    exceptions: dict[Key, list[str]] = defaultdict(list)
    for locus, keys in zip(loci, skipped, strict=True):
        for key in sorted({(table, _whole(name)) for table, name in keys} - _keys(locus.tables)):
            if key[1] in (*OF_THE_ALPHABET, "pi"):
                exceptions[key].append(locus.name)
    for key, names in exceptions.items():
        note(f"{origin}: {'.'.join(key)} does not suit {', '.join(names)}, so is not used there.")
