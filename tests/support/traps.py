"""Starting alignments in which an outgroup's stretch is cut off from the taxa that share it."""

from typing import NamedTuple

import numpy as np

import bayescat
from bayescat.inputs.loci import Reading, load_study
from bayescat.inputs.start import Start, load_start
from bayescat.inputs.study import Study
from bayescat.model.lineage import Lineage
from bayescat.model.specification import menu

# The outgroup, then three taxa that have lost the stretch, then those that keep it.
_TREE = "({}:.1,l1:.05,(l2:.05,(l3:.05,((k1:.04,k2:.04):.03,(k3:.04,k4:.04):.03):.03):.02):.02);"
_DNA = {"fixed": {"gamma": 20.0, "kappa": 2.0, "lambda": 0.04, "r_d": 0.3, "pi": [0.25] * 4}}
_PROTEIN = {"model": {"name": "LG"}, "fixed": {"gamma": 20.0, "lambda": 0.02, "r_d": 0.3}}
# The outgroup, the model, the ends, and the residues in the stretch.
TRAPS = {
    "taxon": ("o1", _DNA, "whole", 120),
    "clade": ("(o1:.04,(o2:.03,o3:.03):.02)", _DNA, "whole", 120),
    "short": ("o1", _DNA, "whole", 50),
    "open-ends": ("(o1:.04,o2:.03)", _DNA, "open", 120),
    "protein": ("(o1:.1,o2:.1)", _PROTEIN, "whole", 50),
}


class Trap(NamedTuple):
    study: Study
    start: Start
    pairs: set[tuple[int, int]]  # the true homologies of o1 with k1 in the stretch

    def share_found(self, state, locus=0):
        return len(self.pairs & homologies(self.study, state, "o1", "k1", locus)) / len(self.pairs)


def _number(study, name):
    return next(taxon for taxon, own in enumerate(study.names) if own.startswith(name))


def homologies(study, state, one, other, locus=0):
    taxa, own = [_number(study, one), _number(study, other)], state.loci[locus]
    table = Lineage(own).residue_table()[taxa]
    table = table[:, (table >= 0).all(axis=0)] - (0 if own.unread is None else own.unread[taxa, :1])
    return set(map(tuple, table.T.tolist()))


def identities(study, state, one, other):
    ours, theirs = (study.loci[0].sequences.residues[_number(study, own)] for own in (one, other))
    return sum(ours[i] == theirs[j] for i, j in homologies(study, state, one, other))


def plant(name, seed, kin=True):
    """Without `kin`, the outgroup's stretch is shuffled, so that it should stay unaligned."""
    outgroup, config, ends, size = TRAPS[name]
    tree, generator = _TREE.format(outgroup), np.random.default_rng(seed)
    truth = bayescat.simulate(tree=tree, config=config, length=400, seed=seed).alignment
    first, stop, gap, rows = 150, 150 + size, "-" * size, {}
    for taxon, row in truth.items():
        stretch = (
            row[first:stop]
            if kin or taxon[0] != "o"
            else "".join(generator.permutation(list(row[first:stop])))
        )
        middle = {"o": stretch + gap, "l": gap + gap, "k": gap + stretch}[taxon[0]]
        rows[taxon] = row[:first] + middle + row[stop:]
    places = np.array([[letter != "-" for letter in truth[own]] for own in ("o1", "k1")])
    pairs = (places.cumsum(axis=1) - 1)[:, first:stop][:, places[:, first:stop].all(axis=0)]
    model = {"model": config.get("model", {}) | {"ends": ends}}
    study = load_study(rows, model, menu, lambda _: None, Reading(), None)
    start = load_start(study, None, tree, rows, None, print)
    return Trap(study, start, set(map(tuple, pairs.T.tolist())))
