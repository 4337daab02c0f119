"""Simulated data sets, with the truth behind them."""

import json
import os
import secrets
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from bayescat.errors import InputError
from bayescat.inputs.alphabet import ALPHABETS
from bayescat.inputs.config import read_config
from bayescat.inputs.formats import MOST_SEQUENCES
from bayescat.inputs.sequences import MOST_RESIDUES
from bayescat.inputs.settings import check_given
from bayescat.inputs.trees import load_tree
from bayescat.model import forward
from bayescat.model.lineage import Lineage, spell_alignment
from bayescat.model.parameters import GAMMA, R
from bayescat.model.protein_figures import FIGURES
from bayescat.model.snapshot import scalars
from bayescat.model.specification import Model
from bayescat.summary.export.files import EVENT_COLUMNS, event_rows, fasta, write_table, write_text
from bayescat.summary.export.newick import from_edges, write_newick
from bayescat.version import __version__

_USUAL_TAXA, _USUAL_LENGTH = 5, 200
_FILES = ("sequences.fasta", "alignment.fasta", "tree.nwk", "events.tsv", "parameters.json")


@dataclass(frozen=True)
class Simulation:
    sequences: dict[str, str]
    alignment: dict[str, str]
    tree: str  # Newick
    events: list[dict[str, Any]]  # as `Run.events` gives them
    parameters: dict[str, float]  # by the scalar names
    seed: int


def simulate(
    *,
    taxa: int | None = None,
    tree: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    length: int | None = None,
    alphabet: str | None = None,
    seed: int | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> Simulation:
    """Draw a data set: from the prior on `taxa` tips, or along `tree`, a file or Newick text.

    Parameters in the configuration's [fixed] are used as given, and the rest are drawn from their
    priors, as are any branch lengths that the tree lacks. `length` sets the first sequence's
    length. If the configuration says nothing of r, r is set to suit that length, by default 200.
    With `output`, the files are written to that folder.
    """
    if tree is not None and taxa is not None:
        raise InputError("the tree decides the taxa; give --tree or --taxa, not both")
    _check_range("--taxa", taxa, 2, MOST_SEQUENCES)
    _check_range("--length", length, 1, MOST_RESIDUES)
    seed = check_given({"seed": seed}).get("seed", secrets.randbelow(1 << 31))
    generator = np.random.default_rng(seed)
    model, length = _model(config, alphabet, length)
    if tree is None:
        names = tuple(f"t{number}" for number in range(1, (taxa or _USUAL_TAXA) + 1))
        edges = forward.draw_topology(len(names), generator)
    else:
        names, edges, _ = load_tree(tree)
    parameters = forward.draw_parameters(model, sum(e[2] is None for e in edges), generator)
    if length is None and parameters[R] < 0.1 / MOST_RESIDUES:
        raise InputError(
            f"r = {parameters[R]:.2g} gives sequences of about {1 / parameters[R]:.0f}"
        )
    edges = forward.draw_lengths(edges, parameters[GAMMA], generator)
    state = forward.draw_history(model, parameters, edges, generator, length)
    residues = forward.draw_sequences(model, state, generator)[: len(names)]
    values = {name: column.item() for name, column in scalars([state], model.slots()).items()}
    simulation = Simulation(
        sequences=dict(zip(names, residues, strict=True)),
        alignment=dict(
            zip(names, spell_alignment(Lineage(state).alignment(), residues), strict=True)
        ),
        tree=write_newick(from_edges(state.edges, names)),
        events=list(event_rows(state, names)),
        parameters={name: value for name, value in values.items() if not name.startswith("log_")},
        seed=seed,
    )
    if output is not None:
        _write(simulation, model, Path(output), force)
    return simulation


def _check_range(flag: str, value: Any, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{flag} must be a whole number from {least} to {most:,}, not {value!r}")


def _model(source: Any, alphabet: str | None, length: int | None) -> tuple[Model, int | None]:
    given = read_config(source)
    if alphabet is None:
        choices = given.get("model")
        kind = choices.get("substitution") if isinstance(choices, Mapping) else None
        alphabet = "protein" if str(kind).lower() in FIGURES else "dna"
    if alphabet not in ALPHABETS:
        raise InputError(f"--alphabet must be one of {', '.join(ALPHABETS)}, not {alphabet!r}")
    model = Model.load(source, ALPHABETS[alphabet])
    if "r" not in {*given.get("priors", ()), *given.get("fixed", ())}:
        length = length or _USUAL_LENGTH
        model.config.fixed["r"] = 1 / (length + 1)
    return model, length


def _write(simulation: Simulation, model: Model, folder: Path, force: bool) -> None:
    paths = sequences, alignment, tree, events, parameters = [folder / name for name in _FILES]
    if not force and (taken := [path for path in paths if path.exists()]):
        raise InputError(f"{taken[0]} exists; replace it with --force")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    write_text(sequences, [fasta(simulation.sequences)])
    write_text(alignment, [fasta(simulation.alignment)])
    write_text(tree, [simulation.tree, "\n"])
    write_table(events, EVENT_COLUMNS, simulation.events)
    truth = {"parameters": simulation.parameters, "seed": simulation.seed}
    provenance = {"config": asdict(model.config), "version": __version__}
    write_text(parameters, [json.dumps(truth | provenance, indent=1), "\n"])
