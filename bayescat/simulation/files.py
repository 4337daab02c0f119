"""A simulated data set, and its files."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from bayescat.data.codons import Codons
from bayescat.errors import InputError
from bayescat.simulation.design import Design
from bayescat.summary.draws.placing import EVENT_COLUMNS
from bayescat.version import __version__
from bayescat.writing.files import fasta, write_table, write_text
from bayescat.writing.names import with_bare_names


@dataclass(frozen=True)
class Simulation:
    """A study's sequences and alignment are its loci's, end to end; its events name their locus."""

    sequences: dict[str, str]
    alignment: dict[str, str]
    tree: str  # Newick
    events: list[dict[str, Any]]  # as `Run.events` gives them
    parameters: dict[str, float]  # by the scalar names
    seed: int
    loci: dict[str, "Simulation"] = field(default_factory=dict)  # if there are several


def write_simulation(simulation: Simulation, design: Design, folder: Path, force: bool) -> None:
    configs = {locus.name: asdict(locus.model.config) for locus in design.loci}
    texts, tables = {}, {}
    for name, locus in simulation.loci.items() or [("", simulation)]:
        texts[folder / f"{name or 'sequences'}.fasta"] = fasta(locus.sequences)
        texts[folder / name / "alignment.fasta"] = fasta(locus.alignment)
        tables[folder / name / "events.tsv"] = locus.events
    record = {
        "parameters": simulation.parameters,
        "seed": simulation.seed,
        "config": {"loci": configs} if simulation.loci else configs[design.loci[0].name],
        "version": __version__,
    }
    texts[folder / "tree.nwk"] = with_bare_names(simulation.tree) + "\n"
    texts[folder / "parameters.json"] = json.dumps(record, indent=1) + "\n"
    if simulation.loci:
        texts[folder / "study.toml"] = "".join(_study(design))
    if not force and (taken := [path for path in [*texts, *tables] if path.exists()]):
        raise InputError(f"{taken[0]} exists; replace it with --force")
    for own in (folder, *(path.parent for path in tables)):
        if own in texts or (own.exists() and not own.is_dir()):
            raise InputError(f"{own} is not a folder")
    for path, events in tables.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_table(path, EVENT_COLUMNS, events)
    for path, text in texts.items():
        write_text(path, [text])


def _study(design: Design) -> Iterator[str]:
    """The models and priors as given. Fixed values are left out, so that they are inferred."""
    shared = design.document.shared
    yield from _table("model", {"ends": "whole"} | shared["model"])
    yield from _table("priors", shared["priors"])
    for locus in design.loci:
        title = f"loci.{_toml(locus.name)}"
        keys: dict[str, Any] = {
            "file": f"{locus.name}.fasta",
            "alphabet": locus.model.alphabet.name,
        }
        if isinstance(locus.model.alphabet, Codons):
            keys["genetic_code"] = locus.model.alphabet.genetic_code
        keys |= {} if locus.like is None else {"like": design.loci[locus.like].name}
        yield from _table(title, keys)
        if declared := design.document.loci.get(locus.name):
            for name in ("model", "priors"):
                yield from _table(f"{title}.{name}", declared.tables[name])


def _table(title: str, entries: Mapping[str, Any]) -> Iterator[str]:
    if entries:
        yield f"[{title}]\n"
        yield from (f"{key} = {_toml(value)}\n" for key, value in entries.items())
        yield "\n"


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {_toml(own)}" for key, own in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=lambda numbers: numbers.tolist())
