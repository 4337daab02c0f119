"""Starting alignments in which an outgroup's stretch is cut off from the taxa that share it."""

from typing import NamedTuple

import numpy as np

import bayescat
from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.inputs.study.loci import Reading, load_study
from bayescat.inputs.trees.start import load_start
from bayescat.model.indels.lineage import Lineage
from bayescat.model.specification import menu

# The outgroup, then three taxa that may have lost the stretch, then those that keep it.
_TREE = "({}:.2,l1:.05,(l2:.05,(l3:.05,((k1:.04,k2:.04):.03,(k3:.04,k4:.04):.03):.03):.02):.02);"
_DNA = {"fixed": {"gamma": 20.0, "kappa": 2.0, "lambda": 0.04, "r_d": 0.3, "pi": [0.25] * 4}}
_PROTEIN = {"model": {"name": "LG"}, "fixed": {"gamma": 20.0, "lambda": 0.02, "r_d": 0.3}}
_FIRST, _MISMATCHED = 150, 6
# The outgroup, the model, the ends, the residues in the stretch, and who has lost it.
TRAPS = {
    "taxon": ("o1", _DNA, "whole", 240, ("l1", "l2")),
    "clade": ("(o1:.04,(o2:.03,o3:.03):.02)", _DNA, "whole", 240, ("l1", "l2")),
    "none-lost": ("(o1:.04,o2:.03)", _DNA, "whole", 300, ()),
    "open-ends": ("(o1:.04,o2:.03)", _DNA, "open", 240, ("l1", "l2")),
    "protein": ("(o1:.1,o2:.1)", _PROTEIN, "whole", 300, ()),
}


class Trap(NamedTuple):
    study: Study
    start: Start
    pairs: set[tuple[int, int]]  # the true homologies of o1 with k1 in the stretch

    def share_found(self, state, locus=0):
        return len(self.pairs & homologies(self.study, state, "o1", "k1", locus)) / len(self.pairs)


def _number(study, name):
    return next(taxon for taxon, full_name in enumerate(study.names) if full_name.startswith(name))


def homologies(study, state, one, other, locus=0):
    taxa, snapshot = [_number(study, one), _number(study, other)], state.loci[locus]
    table = Lineage(snapshot).residue_table()[taxa]
    table = table[:, (table >= 0).all(axis=0)] - (
        0 if snapshot.unread is None else snapshot.unread[taxa, :1]
    )
    return set(map(tuple, table.T.tolist()))


def identities(study, state, one, other):
    ours, theirs = (study.loci[0].sequences.residues[_number(study, name)] for name in (one, other))
    pairs = homologies(study, state, one, other)  # some may be of unread residues
    return sum(
        0 <= i < len(ours) and 0 <= j < len(theirs) and ours[i] == theirs[j] for i, j in pairs
    )


def plant(name, seed, kin=True):
    """The outgroup's stretch becomes an insertion, a few false matches and a deletion.

    Without `kin`, the stretch is shuffled, so that it should stay unaligned.
    """
    outgroup, config, ends, size, losers = TRAPS[name]
    tree, generator = _TREE.format(outgroup), np.random.default_rng(seed)
    truth = bayescat.simulate(tree=tree, config=config, length=size + 300, seed=seed).alignment
    stop, gap, rows = _FIRST + size, "-" * (size - _MISMATCHED), {}
    order = np.arange(size) if kin else generator.permutation(size)
    for taxon, row in truth.items():
        stretch = row[_FIRST:stop]
        if taxon.startswith("o"):
            middle = "".join(stretch[column] for column in order) + gap
        else:
            middle = gap + (stretch[:_MISMATCHED] + gap if taxon in losers else stretch)
        rows[taxon] = row[:_FIRST] + middle + row[stop:]
    places = np.array([[letter != "-" for letter in truth[name]] for name in ("o1", "k1")])
    pairs = (places.cumsum(axis=1) - 1)[:, _FIRST:stop][:, places[:, _FIRST:stop].all(axis=0)]
    model = {"model": config.get("model", {}) | {"ends": ends}}
    study = load_study(rows, model, menu, lambda _: None, Reading(), None)
    start = load_start(study, None, tree, rows, None, print)
    return Trap(study, start, set(map(tuple, pairs.T.tolist())))
