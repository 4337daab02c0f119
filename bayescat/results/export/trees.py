"""The summary trees and the table of splits, and what is settled if they are not."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from bayescat.summary.convergence import wording
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.splits import Splits
from bayescat.writing.files import write_table, write_text
from bayescat.writing.names import names_in
from bayescat.writing.newick import Clade, write_newick

Spell = Callable[[str], str]


def export_trees(posterior: Posterior, folder: Path, outgroup: int, spell: Spell) -> None:
    splits = posterior.splits
    consensus = posterior.tree(splits.majority(), outgroup)
    nexus = _nexus("consensus", consensus, splits.taxa, bool(outgroup), spell, _disputes(splits))
    write_text(folder / "consensus.nex", nexus)
    best = posterior.tree(splits.best(), outgroup)
    write_text(folder / "best.tree", [write_newick(best, spell), "\n"])
    columns = "probability", "indels", "length", "taxa", *wording.run_columns(splits.runs)
    rows = (row | wording.by_run(row["runs"]) for row in splits.table())
    write_table(folder / "splits.tsv", columns, rows)
    _export_settled(posterior, folder, outgroup, spell)


def _export_settled(posterior: Posterior, folder: Path, outgroup: int, spell: Spell) -> None:
    tree_file, places_file = folder / "settled.nex", folder / "unsettled.tsv"
    if not (settled := posterior.tree_verdict.settled):
        for stale in (tree_file, places_file):  # of an export before the runs agreed
            stale.unlink(missing_ok=True)
        return
    described, tree = settled.described(), settled.tree(names_in(outgroup, posterior.taxa))
    name = "settled_part" if described["agrees"] else "part_not_yet_settled"
    rooted, note = len(tree.children) == 2, wording.describe_rest(described)
    write_text(tree_file, _nexus(name, tree, settled.rest.taxa, rooted, spell, note))
    columns = "clade", "beside", *wording.run_columns(posterior.splits.runs)
    write_table(places_file, columns, wording.place_rows(described))


def _disputes(splits: Splits) -> str:
    """The consensus lacks many of them. Taxa go by number, since a name could end a comment."""
    numbers = [str(taxon + 1) for taxon in range(len(splits.taxa))]
    lines = [
        f"  {shares}: {' '.join(names_in(splits.smaller_side(mask), numbers))}"
        for split, mask in enumerate(splits.masks)
        if (shares := wording.differing_runs(splits.shares(split)))
    ]
    title = "The runs differ on these splits. A line has a figure a run, then the taxa by number."
    return "\n".join([title, *lines]) if lines else ""


def _nexus(
    name: str, tree: Clade, taxa: Sequence[str], rooted: bool, spell: Spell, note: str
) -> Iterator[str]:
    yield "#NEXUS\n\n" + f"[{note}]\n\n" * bool(note)
    yield f"begin taxa;\n  dimensions ntax={len(taxa)};\n  taxlabels\n"
    yield from (f"    {spell(taxon)}\n" for taxon in taxa)
    newick, kind = write_newick(tree, spell, runs=True), "R" if rooted else "U"
    yield f"  ;\nend;\n\nbegin trees;\n  tree {name} = [&{kind}] {newick}\nend;\n"
