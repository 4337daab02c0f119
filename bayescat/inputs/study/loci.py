"""Loading a study: its loci's sequences and models, matched by the names of their taxa."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from bayescat.data.alphabet import Alphabet
from bayescat.data.codons import CODON, alphabet_named
from bayescat.data.config import Config
from bayescat.data.names import first_few
from bayescat.data.oddities import POLICIES
from bayescat.data.sequences import Sequences
from bayescat.data.study import Hole, LocusData, Study
from bayescat.errors import InputError, Note
from bayescat.inputs.codons.masking import BAD_CODONS
from bayescat.inputs.config import defaults
from bayescat.inputs.config.declarations import (
    Declared,
    Document,
    Sources,
    declare_loci,
    read_document,
)
from bayescat.inputs.config.inheritance import (
    Menus,
    choice,
    configure,
    resolve_links,
    scale_alpha,
    wants_codons,
)
from bayescat.inputs.config.loading import ConfigSource
from bayescat.inputs.config.model_names import PRESET_INDELS, preset_of, with_name
from bayescat.inputs.config.partitions import with_partitions
from bayescat.inputs.formats.records import check_count
from bayescat.inputs.remarks import gathered
from bayescat.inputs.sequences.suspects import find_fragments
from bayescat.inputs.study.coverage import check_coverage
from bayescat.inputs.study.reading import LocusReader, Reading, present_rows
from bayescat.inputs.study.taxa import name_taxa

ENDS = ("auto", "whole", "open")


def load_study(
    sources: Sources | None,
    config: ConfigSource,
    menus: Menus,
    note: Note = lambda _message: None,
    reading: Reading = Reading(),  # noqa: B008
    stored: Study | None = None,
) -> Study:
    """`stored` is a study being resumed, which settles whatever is left open."""
    if reading.ends not in (None, *ENDS):
        raise InputError(f"--ends must be one of {', '.join(ENDS)}, not {reading.ends!r}")
    if reading.bad_codons not in (None, *BAD_CODONS):
        raise InputError(f"--bad-codons must be refuse or mask, not {reading.bad_codons!r}")
    if reading.odd_sequences not in (None, *POLICIES):
        raise InputError(
            f"--odd-sequences must be fix, refuse or keep, not {reading.odd_sequences!r}"
        )
    if stored and not reading.odd_sequences:
        found = (oddity for locus in stored.loci for oddity in locus.sequences.oddities)
        reading = reading._replace(odd_sequences="fix" if any(o.fixed for o in found) else "keep")
    if stored and not reading.bad_codons and any(locus.sequences.masked for locus in stored.loci):
        reading = reading._replace(bad_codons="mask")
    document = _document(config, reading)
    if reading.partitions is not None:
        document = with_partitions(document, reading.partitions, sources, note)
    shared = document.shared["model"]
    if reading.ends:
        shared["ends"] = reading.ends
    if reading.original_flags and not stored and preset_of(shared.get("name")) != "rich":
        document.shared["model"] = {"name": "paper", **PRESET_INDELS["paper"], **shared}
    declared = declare_loci(sources, document)
    places = {
        str(place)
        for locus in declared
        for place in (locus.name, locus.source)
        if not isinstance(place, Mapping)
    }
    with gathered(note, places) as keep:
        return _read_study(declared, document, config is not None, menus, keep, reading, stored)


def _document(config: ConfigSource, reading: Reading) -> Document:
    indels = {"indel_size": reading.indel_size, "indel_rates": reading.indel_rates}
    return read_document(config, reading.model, **indels)


def _read_study(
    declared: Sequence[Declared], document: Document, configured: bool, menus: Menus, note: Note,
    reading: Reading, stored: Study | None,
) -> Study:  # fmt: skip
    before = _counterparts(declared, stored)
    kept = [None if configured else old for old in before]
    links = resolve_links(declared, document.origin)
    reader, rows = LocusReader(reading, note, len(declared) > 1), []
    for locus, link, old, settled in zip(declared, links, before, kept, strict=True):
        leader = locus if link is None else declared[link]
        fixed = (
            settled.fixed_alignment if settled else choice("alignment", leader, document) == "fixed"
        )
        ends = choice("ends", locus, document) or "auto"
        ends = old.config.model["ends"] if old and ends == "auto" else ends
        alphabet = _alphabet(locus, leader, old, reading, document)
        coded = any((old, locus.genetic_code, leader.genetic_code, reading.genetic_code))
        rows.append(reader.read(locus, fixed, ends, alphabet, coded))
    reader.finish(resuming=stored is not None)
    titles, named = (
        [locus.name for locus in declared],
        [old.sequences if old else None for old in before],
    )
    rows = name_taxa(rows, titles, named, note)
    alphabets = [sequences.alphabet for sequences in rows]
    usual = [
        defaults.of_store(old.config.model)
        if old
        else defaults.of_new_job(sequences, reading.unknown)
        for old, sequences in zip(before, rows, strict=True)
    ]
    configs = configure(declared, alphabets, document, menus, note, usual)
    names, loci = _taxa(rows, note), []
    for number, (locus, old) in enumerate(zip(declared, kept, strict=True)):
        config = _kept(old, reading) if old else configs[number]
        data = _locus(locus.name, rows[number], names, config, old.like if old else links[number])
        label = f"{locus.name}: " * (len(declared) > 1)
        loci.append(_settle_ends(data, before[number], rows[number].partial, label, note))
        if holes := loci[-1].holes:
            note(label + _describe_holes(loci[-1], holes))
    alpha = stored.scale_alpha if stored and not configured else scale_alpha(document, len(loci))
    study = Study(names, tuple(loci), alpha)
    if len(loci) > 1:
        check_coverage(study, note)
    return study


def _kept(old: LocusData, reading: Reading) -> Config:
    """With the flags laid over it, so that resuming finds any that differs."""
    flags = _document(None, reading).shared
    given = with_name(flags, old.sequences.alphabet.name)["model"]
    ends = reading.ends or given.get("ends", "auto")
    return replace(old.config, model=old.config.model | given | {"ends": ends})


def _alphabet(
    locus: Declared, leader: Declared, old: LocusData | None, reading: Reading, document: Document
) -> Alphabet | None:
    """None if it is to be detected. A codon model or a genetic code implies codons."""
    codes = locus.genetic_code, leader.genetic_code, reading.genetic_code
    code = next((given for given in codes if given is not None), None)
    before = old.sequences.alphabet if old else None
    name = locus.alphabet or (CODON if leader.alphabet == CODON else reading.alphabet)
    if name is None and (code is not None or wants_codons(leader, document)):
        name = CODON
    if name is None or (before and name == before.name and code is None):
        return before
    if name != CODON and (locus.genetic_code or (code and not locus.alphabet)):
        raise InputError(f"a genetic code is for the codon alphabet, not for {name}")
    return alphabet_named(name, code)


def _counterparts(declared: Sequence[Declared], stored: Study | None) -> list[LocusData | None]:
    """A lone locus is the same one, whatever its file is called."""
    if stored and len(stored.loci) == len(declared) == 1:
        return [stored.loci[0]]
    named = {locus.name: locus for locus in stored.loci} if stored else {}
    return [named.get(locus.name) for locus in declared]


def _taxa(loci: Sequence[Sequences], note: Note) -> tuple[str, ...]:
    """In the order in which they first appear."""
    listed = dict.fromkeys(name for rows in loci for name in rows.names)
    present = {name for rows in loci for name in present_rows(rows)}
    known = present | {name for rows in loci for name in rows.set_aside}
    if blank := [repr(name) for name in listed if name not in known]:
        note(f"Warning: left out, with no residues at any locus: {', '.join(blank)}.")
    check_count(len(present))
    return tuple(name for name in listed if name in present)


def _locus(
    name: str, rows: Sequences, names: Sequence[str], config: Config, like: int | None
) -> LocusData:
    present = present_rows(rows)
    taxa = tuple(taxon for taxon, taxon_name in enumerate(names) if taxon_name in present)
    ordered = tuple(names[taxon] for taxon in taxa)
    residues = tuple(map(present.__getitem__, ordered))
    sequences = Sequences(
        ordered, residues, rows.alphabet, oddities=rows.oddities, masked=rows.masked
    )
    locus = LocusData(name, sequences, taxa, config, like)
    return locus if locus.fixed_alignment else replace(locus, sequences=locus.ungapped)


def _describe_holes(locus: LocusData, holes: Sequence[Hole]) -> str:
    names, unknown = locus.sequences.names, locus.sequences.alphabet.unknown
    places = [f"{names[taxon]!r} at {start + 1}-{stop}" for taxon, start, stop in holes]
    return (
        f"Runs of {locus.sequences.alphabet.written(unknown)} are taken as unread, so their true "
        f"lengths are sampled: {first_few(places)}. If they are exact, give --unknown residue."
    )


def _with_ends(config: Config, ends: str) -> Config:
    return replace(config, model=config.model | {"ends": ends})


def _settle_ends(
    locus: LocusData,
    old: LocusData | None,
    partial: bool,
    label: str,
    note: Note,
) -> LocusData:
    ends, sequences = locus.config.model["ends"], locus.ungapped
    if locus.fixed_alignment:
        ends = "whole"
    elif ends == "auto" and old:
        ends = old.config.model["ends"]
    elif ends == "auto" and partial:
        ends = "open"
    whole = ends == "whole" and not locus.fixed_alignment
    for warning in find_fragments(sequences.names, sequences.residues) if whole else ():
        note(f"Warning: {label}{warning}")
    return replace(locus, config=_with_ends(locus.config, ends))
