"""Against IQ-TREE's likelihoods, and against an independent sampler on the paper's data."""

import re
import shutil

import numpy as np
import pytest

import bayescat
from bayescat.inputs.alphabet import DNA, PROTEIN
from bayescat.inputs.sequences import load_sequences
from bayescat.model.lineage import Lineage, spell_alignment
from bayescat.model.parameters import EXCHANGES, PI
from bayescat.model.specification import Model
from bayescat.summary.export.files import fasta
from bayescat.summary.export.newick import from_edges, write_newick
from tests.support.commands import run
from tests.support.models import EXAMPLE, draw_exact, make_explorer, make_replica
from tests.support.reference import named
from tests.validation import results

pytestmark = pytest.mark.long

PAPER_PRIORS = {
    "gamma": {"alpha": 0.5},
    "kappa": {"alpha": 0.5},
    "pi": {"alpha": [13.3, 21.7, 23.1, 11.9]},
    "lambda": {"rate": 200},
    "r": {"alpha": 100, "beta": 12200},
    "r_d": {"alpha": 3, "beta": 15},
}
# From a separately written sampler, with standard errors of at most 0.005.
SPLITS = {
    "EC HS": 0.420, "EC HA": 0.079, "EC PW": 0.193, "EC SA": 0.118, "HS HA": 0.290,
    "HS PW": 0.012, "HS SA": 0.206, "HA PW": 0.256, "HA SA": 0.059, "PW SA": 0.367,
}  # fmt: skip


@pytest.mark.parametrize(
    ("kind", "categories"), [("hky", 1), ("gtr", 4), ("lg", 4), ("wag", 1), ("jtt", 1)]
)
def test_likelihood_equals_iqtree(kind, categories, tmp_path):
    program = shutil.which("iqtree2") or pytest.skip("needs Debian's iqtree")
    config = {"model": {"substitution": kind, "rate_categories": categories}}
    config["fixed"] = {"gamma": 4.0, "lambda": 0.02, "r": 0.004} | (
        {"rate_shape": 0.7} if categories > 1 else {}
    )
    model = Model.load(config, DNA if kind in ("hky", "gtr") else PROTEIN)
    state, residues = draw_exact(model, 8, np.random.default_rng(1), 250)
    replica, explorer = make_replica(state), make_explorer(model, residues)
    explorer.explore(replica, 0)
    names, values = explorer.study.names, named(model, state)
    rows = spell_alignment(Lineage(state).alignment(), residues)
    (tmp_path / "a.fasta").write_text(fasta(dict(zip(names, rows, strict=True))))
    (tmp_path / "t.nwk").write_text(write_newick(from_edges(state.edges, names)))
    exchanges = state.parameters[EXCHANGES.first : EXCHANGES.stop]
    numbers = {"hky": [values.get("kappa")], "gtr": (exchanges[:5] / exchanges[5]).tolist()}
    spelled = kind.upper()
    if kind in numbers:
        spelled += (
            "{"
            + ",".join(map(str, numbers[kind]))
            + "}+F{"
            + ",".join(map(str, state.parameters[PI:]))
            + "}"
        )
    spelled += "+G4{0.7}" * (categories > 1)
    run([program, "-s", "a.fasta", "-te", "t.nwk", "-blfix", "-m", spelled, "-quiet"], cwd=tmp_path)
    report = (tmp_path / "a.fasta.iqtree").read_text()
    theirs = float(re.search(r"Log-likelihood of the tree: (\S+)", report)[1])
    results.record(f"iqtree-{kind}", {"ours": replica.state.log_likelihood, "iqtree": theirs})
    assert replica.state.log_likelihood == pytest.approx(theirs, abs=0.002)


def test_the_papers_data(tmp_path):
    example = load_sequences(EXAMPLE)
    given = dict(zip(example.names, example.residues, strict=True))
    sequences = {
        "EC": given["Escherichia"],
        "HS": given["Homo"],
        "HA": given["Halobacterium"][:-1],  # the paper's copy lacks the last residue
        "PW": given["Pyrococcus"],
        "SA": given["Sulfolobus"],
    }
    options = {"seed": 1, "draws": 10_000, "thin": 5, "quiet": True}
    run = bayescat.sample(
        sequences, config={"priors": PAPER_PRIORS}, output=tmp_path / "run", **options
    )
    summary = run.summary()
    results.record("5s", summary)
    found = {" ".join(row["taxa"]): row["probability"] for row in summary["splits"]}
    assert {name: found[name] for name in SPLITS} == pytest.approx(SPLITS, abs=0.03)
