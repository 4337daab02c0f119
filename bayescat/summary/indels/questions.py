"""A user's questions about indels, checked and put to the estimators."""

import os
import warnings
from typing import Any

from bayescat.data.codons import CODON
from bayescat.errors import InputError
from bayescat.inputs.formats.bed import read_bed, sliding_windows
from bayescat.summary.draws.walking import each_state, rationed
from bayescat.summary.indels.listing import Listing
from bayescat.summary.indels.overall import has_hot_spots
from bayescat.summary.indels.rates import Rates, Rows
from bayescat.summary.locus import LocusPosterior
from bayescat.summary.naming import group_mask, locus_number
from bayescat.summary.posterior import Group, Posterior
from bayescat.writing.names import labels, names_in

_PREDICTIVE_DRAWS = 200  # in all
RATE_CLASSES = ("type", "branch", "region", "site", "column", "frame")


def list_indels(
    posterior: Posterior,
    *,
    outgroup: Group = None,
    reference: str | None = None,
    min_probability: float = 0.05,
    merged: bool = True,
    from_: str | None = None,
    to: str | None = None,
    locus: str | None = None,
) -> Rows:
    chosen, root = posterior.locus_named(locus), posterior.outgroup(outgroup)
    if (from_ is None) != (to is None):
        raise InputError("a path needs both --from, a node, and --to, a sequence")
    if to is not None and reference not in (None, to):
        raise InputError("a path is numbered in the sequence of --to; leave out --reference")
    tree, numbered = posterior.named_tree(root), reference if to is None else to
    row = None if numbered is None else chosen.row(numbered)
    if from_ is not None and to is not None:
        ends = tree.node(from_), tree.node(to)
        return Listing(chosen, tree, root, row).along(*ends, min_probability)
    listing = Listing(chosen, tree, root, row)
    return listing.merged(min_probability) if merged else listing.exact(min_probability)


def _refuse_unused(by: str, options: dict[str, tuple[Any, list[str]]]) -> None:
    if by not in RATE_CLASSES:
        raise InputError(f"by must be one of {', '.join(map(repr, RATE_CLASSES))}, not {by!r}")
    for name, (value, needed) in options.items():
        if value is not None and by not in needed:
            raise InputError(f"--{name} goes with --by {' or '.join(needed)}")


def _loci_with_indels(posterior: Posterior, locus: str | None, by: str) -> list[int]:
    study = posterior.study
    whole = locus is None and by not in ("region", "site", "column")
    numbers = range(len(study.loci)) if whole else [locus_number(locus, study)]
    if not (sampled := [n for n in numbers if not study.loci[n].fixed_alignment]):
        raise InputError("a fixed alignment has no indels, and so no rates; sample the alignment")
    if by != "frame":
        return sampled
    if len(sampled) > 1:
        raise InputError("only coding loci have a frame; choose one with --locus")
    if study.loci[sampled[0]].sequences.alphabet.name in ("protein", CODON):
        raise InputError(
            "every indel of proteins or codons keeps the frame; sample the gene as DNA, with "
            "--indel-size frame"
        )
    return sampled


def _guessed_root(posterior: Posterior) -> int:
    if len(posterior.taxa) < 3:
        raise InputError("two sequences cannot tell an insertion from a deletion; add an outgroup")
    side = posterior.splits.smaller_side(posterior.midpoint_side())
    warnings.warn(
        "insertions are told from deletions by a root, and the tree's midpoint was used, on the "
        f"branch to {labels(names_in(side, posterior.taxa))}. Give --outgroup if you know it",
        stacklevel=4,
    )
    return side


def indel_sizes(
    posterior: Posterior, *, outgroup: Group = None, locus: str | None = None
) -> dict[str, Any]:
    """Two sequences have no root, so neither insertions nor deletions."""
    chosen, root = posterior.locus_named(locus), posterior.outgroup(outgroup)
    if not root and len(posterior.taxa) > 2:
        root = _guessed_root(posterior)
    return chosen.sizes(root)


def check_gaps(posterior: Posterior, *, locus: str | None = None) -> Rows:
    from bayescat.summary.indels.predictive import predictive_check  # brings in numba

    chosen, reader = posterior.locus_named(locus), posterior.reader
    if chosen.data.fixed_alignment:
        return []
    states = each_state(reader, None, rationed(reader, _PREDICTIVE_DRAWS), chosen.number)
    seed = reader.analysis.settings.seed
    return predictive_check(states, chosen.model, seed, chosen.sequences.residues)


def _of_clade(posterior: Posterior, rates: Rates, clade: Group, root: int) -> Rows:
    group, everyone = group_mask(clade, posterior.taxa), posterior.splits.everyone
    sides = (root, everyone ^ root) if root else (everyone & ~group,)
    outside = next((side for side in sides if side and not side & group), 0)
    if not group or not outside:
        raise InputError(
            "--clade needs members that all lie on one side of the root, so that some of the tree "
            "is left to compare it with"
        )
    return rates.of_clade(group, outside)


def _hot_spots(locus: LocusPosterior, by: str, reference: str | None) -> Rows:
    from bayescat.summary.indels.hot_sites import hot_residues, hot_summary_columns  # and numba

    if not has_hot_spots(locus.data):
        raise InputError(
            "this job gave every place the same indel rate, so it has no hot spots. Sample again "
            "with --indel-rates hotspots, or compare windows with --by region"
        )
    if by == "column":
        return hot_summary_columns(locus)
    return hot_residues(locus, 0 if reference is None else locus.row(reference))


def indel_rates(
    posterior: Posterior,
    *,
    by: str = "type",
    outgroup: Group = None,
    clade: Group = None,
    regions: str | os.PathLike[str] | None = None,
    reference: str | None = None,
    window: int | None = None,
    step: int | None = None,
    locus: str | None = None,
) -> Rows:
    placing = {"regions": regions, "window": window, "step": step}
    needs = {name: (value, ["region"]) for name, value in placing.items()}
    others = {"reference": (reference, ["region", "site"]), "clade": (clade, ["branch"])}
    _refuse_unused(by, needs | others)
    root = posterior.outgroup(outgroup)
    rates = Rates(posterior.reader, _loci_with_indels(posterior, locus, by))
    if by == "type":
        return rates.by_type(root or _guessed_root(posterior))
    if by == "frame":
        return rates.by_frame()
    if by == "branch" and clade is not None:
        return _of_clade(posterior, rates, clade, root)
    if by == "branch":
        return rates.by_branch(posterior.named_tree(root))
    chosen = posterior.locus_named(locus)
    if by in ("site", "column"):
        return _hot_spots(chosen, by, reference)
    if regions is not None and (reference is None or (window, step) != (None, None)):
        raise InputError("--regions needs --reference, which it numbers, and no --window or --step")
    row = 0 if reference is None else chosen.row(reference)
    length = len(chosen.sequences.residues[row])
    if regions is None:
        return rates.by_region(sliding_windows(length, window, step), row, length)
    unit = "codons" if chosen.sequences.alphabet.name == CODON else "residues"
    name = chosen.sequences.names[row]
    spans = read_bed(regions, name, length, unit, chosen.sequences.names)
    return rates.by_region(spans, row, length)
