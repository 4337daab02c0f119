"""A simulated data set, and its files."""

import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from bayescat.data.codons import Codons
from bayescat.errors import InputError
from bayescat.simulation.design import Design
from bayescat.summary.draws.placing import EVENT_COLUMNS
from bayescat.version import __version__
from bayescat.writing.files import fasta, table_lines
from bayescat.writing.names import with_bare_names
from bayescat.writing.outputs import Content, check_outputs, write_outputs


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


def _paths(folder: Path, design: Design) -> list[Path]:
    """In the order of `_contents`."""
    names = [locus.name for locus in design.loci] if len(design.loci) > 1 else [""]
    paths = [folder / "tree.nwk", folder / "parameters.json"]
    for name in names:
        paths.append(folder / f"{name or 'sequences'}.fasta")
        paths += [folder / name / "alignment.fasta", folder / name / "events.tsv"]
    return [*paths, folder / "study.toml"] if len(names) > 1 else paths


def _contents(simulation: Simulation, design: Design, quote_names: bool) -> Iterator[Content]:
    configs = {locus.name: asdict(locus.model.config) for locus in design.loci}
    record = {
        "parameters": simulation.parameters,
        "seed": simulation.seed,
        "config": {"loci": configs} if simulation.loci else configs[design.loci[0].name],
        "version": __version__,
    }
    yield [simulation.tree if quote_names else with_bare_names(simulation.tree), "\n"]
    yield [json.dumps(record, indent=1), "\n"]
    for locus in simulation.loci.values() or [simulation]:
        yield [fasta(locus.sequences)]
        yield [fasta(locus.alignment)]
        yield table_lines(EVENT_COLUMNS, locus.events)
    if simulation.loci:
        yield [_study(design)]


def check_request(folder: Path, design: Design, force: bool, inputs: Sequence[object]) -> None:
    """Even its own files need `force`, since another seed gives other data."""
    if str(folder) == "-":
        raise InputError("a data set is many files, so it needs a folder, and not standard output")
    paths = _paths(folder, design)
    check_outputs(paths, inputs)
    if not force and (taken := [path for path in paths if os.path.lexists(path)]):
        raise InputError(f"{taken[0]} exists; replace it with --force")


def write_simulation(
    simulation: Simulation, design: Design, folder: Path, quote_names: bool
) -> None:
    contents = _contents(simulation, design, quote_names)
    write_outputs(zip(_paths(folder, design), contents, strict=True))


def _study(design: Design) -> str:
    """The models and priors as given. Fixed values are left out, so that they are inferred."""
    shared, loci = design.document.shared, {}
    for locus in design.loci:
        alphabet = locus.model.alphabet
        keys: dict[str, Any] = {"file": f"{locus.name}.fasta", "alphabet": alphabet.name}
        if isinstance(alphabet, Codons):
            keys["genetic_code"] = alphabet.genetic_code
        if locus.like is not None:
            keys["like"] = design.loci[locus.like].name
        if declared := design.document.loci.get(locus.name):
            keys |= {name: declared.tables[name] for name in ("model", "priors")}
        loci[locus.name] = {key: value for key, value in keys.items() if value}
    study = {"model": {"ends": "whole"} | shared["model"], "priors": shared["priors"], "loci": loci}
    return tomli_w.dumps(json.loads(json.dumps(study, default=lambda numbers: numbers.tolist())))
