"""A store, opened for summarising."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from bayescat.errors import InputError
from bayescat.inputs.start import load_alignment
from bayescat.store.reader import Reader
from bayescat.summary.alignment import Alignment, assess
from bayescat.summary.draws import each_state, group_mask, taxon_number
from bayescat.summary.export.files import event_rows
from bayescat.summary.export.newick import from_edges, write_newick
from bayescat.summary.export.standard import alignments, export_standard
from bayescat.summary.homology import table_of
from bayescat.summary.overview import summarize
from bayescat.summary.posterior import Group, Posterior

if TYPE_CHECKING:
    import xarray

    from bayescat.summary.ancestors import Ancestor

_ANCESTOR_DRAWS = 1000  # in all


class Run:
    """The draws that a store held when `open_run` opened it.

    Where a method takes `run`, runs count from 0, and None means one run after another. An
    `outgroup` is a name or a list of names. Trees are Newick text.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._reader = Reader(Path(path))

    def __repr__(self) -> str:
        return f"<Run {self.path.name}: {len(self.taxa)} taxa, {self.runs} × {self.draws} draws>"

    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self._reader)

    @property
    def path(self) -> Path:
        return self._reader.path

    @property
    def taxa(self) -> tuple[str, ...]:
        return self._reader.analysis.sequences.names

    @property
    def runs(self) -> int:
        return self._reader.analysis.settings.runs

    @property
    def draws(self) -> int:
        """In each run."""
        return self._reader.draws

    @property
    def finished(self) -> bool:
        return bool(self._reader.attributes["status"] == "finished")

    def summary(self) -> dict[str, Any]:
        """What `bayescat summarize --json` prints."""
        return summarize(self._reader)

    def scalars(self) -> dict[str, NDArray[Any]]:
        """Every scalar by name, as an array indexed by run and draw."""
        return self._reader.scalars()

    def to_datatree(self) -> "xarray.DataTree":
        """The scalars as ArviZ expects them: a group `posterior`, by `chain` and `draw`."""
        import xarray

        variables = {name: (("chain", "draw"), own) for name, own in self.scalars().items()}
        coordinates = {"chain": np.arange(self.runs), "draw": np.arange(self.draws)}
        return xarray.DataTree.from_dict({"posterior": xarray.Dataset(variables, coordinates)})

    def trees(self, run: int | None = None) -> Iterator[str]:
        for state in each_state(self._reader, run):
            yield write_newick(from_edges(state.edges, self.taxa))

    def alignments(self, run: int | None = None) -> Iterator[dict[str, str]]:
        return alignments(self._posterior, run)

    def events(self, run: int | None = None) -> Iterator[list[dict[str, Any]]]:
        """Each draw's events, with the columns of runN.events.tsv."""
        for state in each_state(self._reader, run):
            yield list(event_rows(state, self.taxa))

    def consensus(self) -> str:
        """The majority-rule tree, with split probabilities as labels and mean lengths."""
        splits = self._posterior.splits
        return write_newick(splits.annotated(splits.majority()))

    def best_tree(self) -> str:
        """The sampled topology with the largest product of split probabilities, labelled alike."""
        splits = self._posterior.splits
        return write_newick(splits.annotated(splits.best()))

    def credible_set(self, level: float = 0.95) -> list[dict[str, Any]]:
        """The fewest topologies whose probabilities reach `level`."""
        if not 0 < level <= 1:
            raise InputError(f"level must be above 0 and at most 1, not {level!r}")
        splits = self._posterior.splits
        return splits.top_topologies(splits.credible_size(level))

    def homologies(self, one: str, other: str) -> NDArray[np.float64]:
        """[residue of one, residue of the other]: the probability that they are homologous."""
        numbers = taxon_number(one, self.taxa), taxon_number(other, self.taxa)
        matrix = self._posterior.homology.between(*numbers).toarray()
        return np.eye(len(matrix)) if one == other else np.asarray(matrix)

    def alignment(self) -> Alignment:
        """The alignment of the greatest expected accuracy that could be found."""
        return self._posterior.alignment

    def score(self, alignment: str | os.PathLike[str] | Mapping[str, str]) -> Alignment:
        """Your own alignment of the same sequences, with its accuracy under the posterior."""
        sequences = self._posterior.sequences
        table = table_of(load_alignment(alignment, sequences))
        return assess(self._posterior.homology, table, sequences)

    def indels(
        self, *, outgroup: Group = None, reference: str | None = None, min_probability: float = 0.05
    ) -> list[dict[str, Any]]:
        """Individual indels, placed in `reference` wherever that sequence has their residues."""
        return self._posterior.indels(outgroup, reference, min_probability)

    def indel_sizes(self, *, outgroup: Group = None) -> dict[str, Any]:
        """Sizes of `all`, `insertions` and `deletions`, and the share that are `overlapping`."""
        return self._posterior.sizes(outgroup)

    def predictive_check(self) -> list[dict[str, Any]]:
        """Numbers and sizes of gaps, as inferred and as simulated from the fitted model."""
        return self._posterior.predictive_check()

    def ancestor(self, group: Sequence[str], *, outgroup: str | None = None) -> "Ancestor":
        """The group's last common ancestor. The root is `outgroup`, or the first other taxon."""
        from bayescat.summary.ancestors import reconstruct

        posterior, mask = self._posterior, group_mask(group, self.taxa)
        others = [taxon for taxon in range(len(self.taxa)) if not mask >> taxon & 1]
        if not mask or not others:
            raise InputError(
                "the tree is unrooted, so a group needs members and must leave one out"
            )
        root = others[0] if outgroup is None else taxon_number(outgroup, self.taxa)
        if root not in others:
            raise InputError(f"the outgroup {outgroup!r} is in the group")
        states = each_state(self._reader, most=max(_ANCESTOR_DRAWS // self.runs, 1))
        return reconstruct(
            states, posterior.model, posterior.sequences, posterior.table, mask, root
        )

    def export(
        self, folder: str | os.PathLike[str], *, format: str = "standard", outgroup: Group = None
    ) -> None:
        """Write text files into a folder, replacing any of the same names."""
        if format not in ("standard", "bayescat"):
            raise InputError(f"format must be 'standard' or 'bayescat', not {format!r}")
        posterior, path = self._posterior, self._outside(folder)
        posterior.outgroup(outgroup)
        if path.exists() and not path.is_dir():
            raise InputError(f"{path} is not a folder")
        path.mkdir(parents=True, exist_ok=True)
        if format == "standard":
            export_standard(posterior, path, outgroup)
        else:
            from bayescat.summary.export.original import export_original

            export_original(posterior, path)

    def report(self, file: str | os.PathLike[str], *, outgroup: Group = None) -> None:
        """Write one self-contained HTML file."""
        from bayescat.summary.report.page import render_report

        path = self._outside(file)
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        page = render_report(self._posterior, outgroup)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(page, encoding="utf-8")

    def _outside(self, output: str | os.PathLike[str]) -> Path:
        if Path(output).resolve().is_relative_to(self.path.resolve()):
            raise InputError(f"{os.fspath(output)} is inside the store; write somewhere else")
        return Path(output)


def open_run(path: str | os.PathLike[str]) -> Run:
    """Open a store, finished or not. Raises InputError if `path` is not one."""
    return Run(path)
