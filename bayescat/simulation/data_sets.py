"""Simulated data sets, with the truth behind them."""

import contextlib
import os
import secrets
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bayescat.data.sequences import Sequences
from bayescat.data.settings import check_given
from bayescat.data.study import LocusData, Study
from bayescat.errors import InputError
from bayescat.inputs.config.declarations import read_document
from bayescat.inputs.formats.marks import is_unmarked
from bayescat.inputs.formats.records import MOST_SEQUENCES
from bayescat.inputs.sequences.loading import MOST_RESIDUES
from bayescat.inputs.trees.foreground import written_marks
from bayescat.inputs.trees.loading import load_tree
from bayescat.model import forward
from bayescat.model.indels.lineage import Lineage, spell_alignment
from bayescat.model.parameters import GAMMA, R
from bayescat.model.scalars import measure
from bayescat.model.snapshot import EDGE, EVENT, Snapshot
from bayescat.model.state import BRANCH, State
from bayescat.simulation.design import Design, Planned, read_design
from bayescat.simulation.files import Simulation, check_request, write_simulation
from bayescat.summary.draws.placing import Placed, event_rows
from bayescat.writing.concatenated import concatenate
from bayescat.writing.newick import from_edges, write_newick

_USUAL_TAXA, _MOST_LOCI = 5, 10_000
_MOST_DISCARDED = 1000


def simulate(
    *,
    taxa: int | None = None,
    tree: str | os.PathLike[str] | None = None,
    config: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    loci: int | None = None,
    length: int | None = None,
    model: str | None = None,
    indel_size: str | None = None,
    indel_rates: str | None = None,
    alphabet: str | None = None,
    genetic_code: int | None = None,
    seed: int | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    quote_names: bool = False,
) -> Simulation:
    """Draw a data set: from the prior on `taxa` tips, or along `tree`, a file or Newick text.

    Parameters in the configuration's [fixed] are used as given, and the rest are drawn from their
    priors, as are any branch lengths that the tree lacks. `length` sets the first sequence's
    length. If the configuration says nothing of r, r is set to suit that length, by default 200.
    A study has the loci of the configuration's [loci.NAME] tables, and more up to `loci` in all.
    With `output`, the files are written to that folder, and replace others only with `force`.
    `quote_names` is as for `Run.export`.
    """
    if tree is not None and taxa is not None:
        raise InputError("the tree decides the taxa; give --tree or --taxa, not both")
    _check_range("--taxa", taxa, 2, MOST_SEQUENCES)
    _check_range("--length", length, 1, MOST_RESIDUES)
    _check_range("--loci", loci, 1, _MOST_LOCI)
    seed = check_given({"seed": seed}).get("seed", secrets.randbelow(1 << 31))
    generator = np.random.default_rng(seed)
    design = read_design(
        read_document(config, model, indel_size=indel_size, indel_rates=indel_rates),
        loci,
        alphabet,
        genetic_code,
        length,
    )
    if output is not None:
        check_request(Path(output), design, force, (tree, config))
    branching, marks = any(locus.model.mixture.has_foreground for locus in design.loci), []
    if tree is None:
        names = tuple(f"t{number}" for number in range(1, (taxa or _USUAL_TAXA) + 1))
        edges = forward.draw_topology(len(names), generator)
    else:
        names, edges, *_, written = load_tree(tree, is_name=is_unmarked if branching else None)
        marks = written_marks(written, branching)
    if branching and not marks:
        raise InputError("this model needs foreground branches; give a --tree with #1 on some")
    state = _draw_allowed_state(design, edges, generator)
    residues = [
        tuple(forward.draw_sequences(locus.model, snapshot, generator, marks)[: len(names)])
        for locus, snapshot in zip(design.loci, state.loci, strict=True)
    ]
    simulation = _describe(design, state, names, residues, seed)
    if output is not None:
        write_simulation(simulation, design, Path(output), quote_names)
    return simulation


def _check_range(flag: str, value: Any, least: int, most: int) -> None:
    if value is not None and not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{flag} must be a whole number from {least} to {most:,}, not {value!r}")


def _draw_allowed_state(
    design: Design, edges: forward.Edges, generator: np.random.Generator
) -> State:
    for _ in range(_MOST_DISCARDED):
        with contextlib.suppress(forward.Overrun):
            return _draw_state(design, edges, generator)
    raise InputError(
        "deletions at hot spots keep running past the end of a sequence; lower hot_factor or "
        "hot_share, or simulate fewer loci at a time"
    )


def _draw_state(design: Design, edges: forward.Edges, generator: np.random.Generator) -> State:
    count, missing = len(design.loci), sum(edge[2] is None for edge in edges)
    drawn = {
        number: forward.draw_parameters(locus.model, missing, generator)
        for number, locus in enumerate(design.loci)
        if locus.like is None
    }
    gamma, scales = drawn[min(drawn)][GAMMA], np.ones(count)
    if count > 1 and design.scale_alpha is not None:
        scales = count * generator.dirichlet(np.full(count, design.scale_alpha))
    edges, loci = forward.draw_lengths(edges, gamma, generator), []
    for number, (locus, scale) in enumerate(zip(design.loci, scales, strict=True)):
        parameters = drawn[number if locus.like is None else locus.like]
        parameters[GAMMA] = gamma
        scaled = [(parent, child, scale * length) for parent, child, length in edges]
        loci.append(_draw_locus(locus, parameters, scaled, generator))
    return State(np.array(edges, BRANCH), scales, tuple(loci))


def _draw_locus(
    locus: Planned, parameters: NDArray[Any], edges: forward.Edges, generator: np.random.Generator
) -> Snapshot:
    if not locus.model.has_indels:
        rows = np.array([(*edge, locus.length, 0) for edge in edges], EDGE)
        return Snapshot(parameters, rows, np.empty(0, EVENT))
    if locus.length is None and parameters[R] < 0.1 / MOST_RESIDUES:
        raise InputError(
            f"r = {parameters[R]:.2g} gives sequences of about {1 / parameters[R]:.0f}"
        )
    return forward.draw_history(locus.model, parameters, edges, generator, locus.length)


def _describe(
    design: Design,
    state: State,
    names: tuple[str, ...],
    residues: Sequence[tuple[str, ...]],
    seed: int,
) -> Simulation:
    everyone, tree = tuple(range(len(names))), write_newick(from_edges(state.branches, names))
    data = tuple(
        LocusData(
            locus.name, Sequences(names, tips, locus.model.alphabet), everyone, locus.model.config
        )
        for locus, tips in zip(design.loci, residues, strict=True)
    )
    scalars = measure(
        [state], Study(names, data), [locus.model.slots() for locus in design.loci]
    ).scalars
    values = {
        n: v.item() for n, v in scalars.items() if not n.rpartition(".")[2].startswith("log_")
    }
    loci = {}
    for locus, snapshot, tips in zip(design.loci, state.loci, residues, strict=True):
        written = locus.model.alphabet.written
        rows = map(written, spell_alignment(Lineage(snapshot).alignment(), tips))
        prefix = locus.name if len(design.loci) > 1 else ""
        loci[locus.name] = Simulation(
            sequences=dict(zip(names, map(written, tips), strict=True)),
            alignment=dict(zip(names, rows, strict=True)),
            tree=tree,
            events=list(event_rows(Placed(snapshot, state.branches, everyone), names)),
            parameters={
                name.rpartition(".")[2]: value
                for name, value in values.items()
                if name.rpartition(".")[0] == prefix
            },
            seed=seed,
        )
    if len(loci) == 1:
        return loci[design.loci[0].name]
    return Simulation(
        sequences={
            name: "".join(locus.sequences[name] for locus in loci.values()) for name in names
        },
        alignment=concatenate(names, [locus.alignment for locus in loci.values()]),
        tree=tree,
        events=[{"locus": name, **event} for name, locus in loci.items() for event in locus.events],
        parameters=values,
        seed=seed,
        loci=loci,
    )
