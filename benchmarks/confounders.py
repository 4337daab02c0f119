"""False alarms of selection from double changes and from uneven synonymous rates, beside codeml.

The simulator shares nothing with the model. There are no indels, and both programs are given the
true alignment and topology.
"""

import argparse
import functools
import itertools
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dendropy
import numpy as np
from Bio.Data.CodonTable import standard_dna_table

import bayescat
from benchmarks import branch_site, selection
from benchmarks.structure import Rows

_ACIDS, _CODONS, _KAPPA = standard_dna_table.forward_table, 250, 2.5
_TRANSITIONS = dict(zip("ACGT", "GTAC", strict=True))
_TRIES = 0.2  # mutations a codon on each branch, of which about half are fixed
# The share of mutations that change two adjacent bases, the shape of the gamma law of sites'
# mutation rates, and the foreground's ω at a fifth of the sites.
KINDS = {
    "plain": (0.0, 1e6, None),
    "double": (0.15, 1e6, None),  # selection removes more of them, which leaves about a tenth
    "uneven": (0.0, 2.0, None),
    "selected": (0.0, 1e6, 10.0),
}


def _evolve(
    codon: str, tries: float, omega: float, double: float, generator: np.random.Generator
) -> str:
    most = max(omega, 1.0)
    for _ in range(generator.poisson(tries * most)):
        bases, size = list(codon), 1 + int(generator.random() < double)
        for place in generator.integers(4 - size) + np.arange(size):
            others = sorted(set("ACGT") - {bases[place]})
            weights = np.where(np.array(others) == _TRANSITIONS[bases[place]], _KAPPA, 1)
            bases[place] = generator.choice(others, p=weights / weights.sum())
        acid = _ACIDS.get(mutant := "".join(bases))
        if acid and generator.random() * most < (1 if acid == _ACIDS[codon] else omega):
            codon = mutant
    return codon


def simulate(kind: str, seed: int) -> Rows:
    (double, shape, selected), generator = KINDS[kind], np.random.default_rng(seed)
    tree = dendropy.Tree.get(data=branch_site.UNROOTED, schema="newick")
    omegas = generator.choice([0.1, 1.0], _CODONS, p=[0.625, 0.375])
    tries = _TRIES * generator.gamma(shape, 1 / shape, _CODONS)
    genes = {tree.seed_node: generator.choice(sorted(_ACIDS), _CODONS).tolist()}
    for node in itertools.islice(tree.preorder_node_iter(), 1, None):
        own = omegas.copy()
        if selected and [leaf.taxon.label for leaf in node.leaf_iter()] == branch_site.FOREGROUND:
            own[: _CODONS // 5] = selected
        sites = zip(genes[node.parent_node], tries, own, strict=True)
        genes[node] = [_evolve(*site, double, generator) for site in sites]
    return {leaf.taxon.label: "".join(genes[leaf]) for leaf in tree.leaf_node_iter()}


def is_called(seed: int, kind: str, method: str) -> bool:
    rows, on_branch = simulate(kind, seed), "BS" in method
    with tempfile.TemporaryDirectory() as folder:
        if method.startswith("codeml"):
            peer = branch_site if on_branch else selection
            limit = branch_site.CALLED["MAFFT"] if on_branch else selection.CHI_SQUARE
            return bool(peer.codeml_statistic(Path(folder), rows) >= limit)
        run = bayescat.sample(
            rows, model=method, config={"model": {"alignment": "fixed"}}, seed=seed, runs=1,
            topology=branch_site.UNROOTED, foreground=branch_site.FOREGROUND if on_branch else (),
            output=Path(folder, "run"), warmup=100, draws=200, thin=1, quiet=True,
        )  # fmt: skip
        return bool(run.scalars()["positive_selection"].mean() >= selection.CALLED)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    parser.add_argument(
        "--methods", nargs="+", default=["GY+BS", "GY+BS-MH", "codeml-BS"],
        help="our models' names, codeml-BS or codeml-M2a",
    )  # fmt: skip
    parser.add_argument("--sets", type=int, default=20)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for kind, method in itertools.product(arguments.kinds, arguments.methods):
            attempt = functools.partial(is_called, kind=kind, method=method)
            calls = sum(pool.map(attempt, range(arguments.sets)))
            print(f"{kind:9} {method:12} calls {calls} of {arguments.sets}", flush=True)


if __name__ == "__main__":
    main()
