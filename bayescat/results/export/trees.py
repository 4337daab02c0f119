"""The summary trees and the table of splits, and what is settled if they are not."""

from collections.abc import Callable, Iterator, Sequence

from bayescat.summary.convergence import wording
from bayescat.summary.convergence.settled import Settled
from bayescat.summary.posterior import Posterior
from bayescat.summary.trees.splits import Splits
from bayescat.writing.files import table_lines
from bayescat.writing.names import names_in
from bayescat.writing.newick import Clade, write_newick
from bayescat.writing.outputs import Files

Spell = Callable[[str], str]
OF_UNSETTLED_TREES = "settled.nex", "unsettled.tsv"


def tree_files(posterior: Posterior, outgroup: int, spell: Spell) -> Files:
    splits = posterior.splits
    consensus, best = (
        posterior.tree(tree, outgroup) for tree in (splits.majority(), splits.best())
    )
    rooted, note = bool(outgroup), _disputes(splits)
    yield "consensus.nex", lambda: _nexus("consensus", consensus, splits.taxa, rooted, spell, note)
    yield "best.tree", lambda: [write_newick(best, spell), "\n"]
    columns = "probability", "indels", "length", "taxa", *wording.run_columns(splits.runs)
    rows = (row | wording.by_run(row["runs"]) for row in splits.table())
    yield "splits.tsv", lambda: table_lines(columns, rows)
    if settled := posterior.tree_verdict.settled:
        yield from _settled_files(settled, names_in(outgroup, posterior.taxa), splits.runs, spell)


def _settled_files(settled: Settled, outgroup: list[str], runs: int, spell: Spell) -> Files:
    tree_file, places_file = OF_UNSETTLED_TREES
    described, tree = settled.described(), settled.tree(outgroup)
    name = "settled_part" if described["agrees"] else "part_not_yet_settled"
    rooted, note = len(tree.children) == 2, wording.describe_rest(described)
    yield tree_file, lambda: _nexus(name, tree, settled.rest.taxa, rooted, spell, note)
    columns = "clade", "beside", *wording.run_columns(runs)
    yield places_file, lambda: table_lines(columns, wording.place_rows(described))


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
