"""Likelihoods on a fixed alignment and tree, against IQ-TREE's and codeml's."""

import gzip
import re
import shutil
from collections import Counter

import numpy as np
import pytest

from bayescat.catalogue import figures
from bayescat.catalogue.matrices import MATRICES
from bayescat.data.alphabet import DNA, PROTEIN
from bayescat.data.codons import codons
from bayescat.data.hypotheses import Hypothesis, Mark, foreground_edges
from bayescat.model.indels.lineage import Lineage, spell_alignment
from bayescat.model.specification import Model
from bayescat.model.substitution.plain import Sites
from bayescat.model.substitution.site_scalars import free_rates
from bayescat.writing.files import fasta
from bayescat.writing.newick import from_edges, write_newick
from tests.support.commands import run
from tests.support.models import NO_HYPOTHESIS, draw_exact, load_model, with_densities
from tests.validation import results

pytestmark = pytest.mark.long
_TIED = tuple(matrix.title for matrix in MATRICES.values() if matrix.exchanges)
_PROTEINS = [
    matrix.title
    for matrix in MATRICES.values()
    if matrix.alphabet == "protein" and matrix.name != "file"
]


def _frequencies(name):
    return "+FQ" if MATRICES[name.lower()].equal_frequencies else "+F"


class Case:
    """Eight sequences of about 250 in a.fasta, and their tree in t.nwk."""

    def __init__(self, name, alphabet, folder, hypothesis=NO_HYPOTHESIS, **fixed):
        # Both peers count codon frequencies, and each has its own way with gaps there.
        fixed |= {"gamma": 4.0, "lambda": 1e-12 if alphabet.name == "codon" else 0.02, "r": 0.004}
        self.model = load_model({"model": {"name": name}, "fixed": fixed}, alphabet)
        self.hypothesis, generator = hypothesis, np.random.default_rng(1)
        self.state, self.residues = draw_exact(self.model, 8, generator, 250, hypothesis)
        self.values = dict(zip(self.model.slots(), self.state.parameters.tolist(), strict=True))
        rows = spell_alignment(Lineage(self.state).alignment(), self.residues)
        rows = {f"t{taxon}": alphabet.written(row) for taxon, row in enumerate(rows)}
        (folder / "a.fasta").write_text(fasta(rows))
        (folder / "t.nwk").write_text(write_newick(from_edges(self.state.edges, list(rows))))
        for position in range(3 * (alphabet.name == "codon")):
            counts = Counter("".join(rows.values())[position::3])
            self.values |= {f"pi{position + 1}_{b}": n / counts.total() for b, n in counts.items()}

    def log_likelihood(self):
        parameters = np.array([self.values[name] for name in self.model.slots()])
        state = self.state._replace(parameters=parameters)
        return with_densities(self.model, state, self.residues, self.hypothesis).log_likelihood

    def with_values(self, part):
        """A part of the name, as IQ-TREE takes it with its parameters."""
        values, simplices = self.values, self.model.terms.simplices
        exchanges = [values[name] for name in simplices.get("exchangeabilities", ())]
        last = int(self.model.matrix.symmetry[-1])  # the rate of G to T is its unit
        numbers = {
            ("K80", "HKY"): lambda: [values["kappa"]],
            _TIED: lambda: [
                rate / exchanges[last] for k, rate in enumerate(exchanges) if k != last
            ],
            ("F",): lambda: [values[name] for name in simplices["pi"]],
            ("I",): lambda: [values["invariant"]],
            ("G4",): lambda: [values["rate_shape"]],
            ("R3", "R4"): self.categories,
        }
        if part == "F" and self.model.mixture.profiles:  # it will only count them
            counts = Counter("".join(self.residues))
            self.values |= {f"pi_{acid}": counts[acid] / counts.total() for acid in PROTEIN.states}
            return part
        found = (numbers_of() for parts, numbers_of in numbers.items() if part in parts)
        return part + "".join("{" + ",".join(map(str, values)) + "}" for values in found)

    def categories(self):
        """Each weight and rate, with invariant sites as a category."""
        (weights, rates), share = np.array(free_rates(self.values)), self.values.get("invariant", 0)
        varying = np.ravel([weights * (1 - share), rates / (1 - share)], "F").tolist()
        return [share, 1e-12] * (share > 0) + varying


@pytest.mark.parametrize(
    "name",
    [
        "JC", "F81+F", "K80", "HKY+F", "SYM", "GTR+F+G4", "HKY+F+I", "GTR+F+I+G4", "HKY+F+R3",
        "HKY+F+I+R3", "LG+G4", "WAG", "JTT", "LG+F+I+G4", "WAG+R3", "LG+C10", "LG+C20+G4",
        "GY+F3X4", "MG+F3X4", "MGK+F3X4", "GY+F3X4+G4", "LG+FQ", "LG+C10+F+G4",
        *(f"LG+C{count}" for count in (30, 40, 50, 60)), *_PROTEINS[3:],
        *(name + _frequencies(name) for name in _TIED[:-2]),
    ],
)  # fmt: skip
def test_likelihood_equals_iqtree(name, tmp_path, monkeypatch):
    program = shutil.which("iqtree2") or pytest.skip("needs Debian's iqtree")
    parts = name.replace("I+R3", "R4").split("+")  # it cannot fix the lengths under +I+R
    alphabet = codons(1) if "F3X4" in parts else PROTEIN if parts[0] in _PROTEINS else DNA
    if name == "LG+C60":  # IQ-TREE raises the one published weight that is below 0.001
        weights, profiles = figures.profiles("c60")
        raised = np.maximum(weights, 0.001)
        monkeypatch.setattr(Model, "profiles", lambda _: (raised / raised.sum(), profiles))
    case = Case(name, alphabet, tmp_path, **{"rate_shape": 0.7} if "G4" in parts else {})
    kind = {"codon": "CODON", "protein": "AA", "dna": "DNA"}[alphabet.name]
    options = ["-st", kind, "-blfix", "-m", "+".join(map(case.with_values, parts)), "-quiet"]
    run([program, "-s", "a.fasta", "-te", "t.nwk", *options], cwd=tmp_path)
    report = (tmp_path / "a.fasta.iqtree").read_text()
    saved = gzip.decompress((tmp_path / "a.fasta.ckp.gz").read_bytes()).decode()
    if alphabet.name == "codon" or case.model.mixture.profiles:  # these it will estimate
        for parameter, value in re.findall(r" (kappa|omega|gamma_shape): (\S+)", saved):
            case.values[parameter.replace("gamma", "rate")] = float(value)
    if case.model.mixture.weight_prior:  # and it puts its own profile first
        first, *weights = map(float, re.findall(r"prop: (.*)", saved)[0].split(","))
        case.values |= {f"p_{k}": weight for k, weight in enumerate([*weights, first])}
    theirs = float(re.search(r"Log-likelihood of the tree: (\S+)", report)[1])
    results.record(f"iqtree-{name}", {"ours": case.log_likelihood(), "iqtree": theirs})
    assert case.log_likelihood() == pytest.approx(theirs, abs=0.002)


@pytest.mark.parametrize(
    ("name", "code"),
    [("GY+M0", 1), ("GY+M0", 2), ("MGK+M0", 1), ("GY+M1a", 1), ("GY+M2a", 1), ("MGK+M2a", 2)],
)
def test_likelihood_equals_codeml(name, code, tmp_path):
    """At codeml's own estimates, where their rounding matters least."""
    program = shutil.which("codeml") or pytest.skip("needs Debian's paml")
    classes = int(name.split("+M")[1][0])
    selected = {"positive_selection": 1, "omega_2": 4.0, "class_weights": [0.5, 0.3, 0.2]}
    case = Case(name, codons(code), tmp_path, **selected if classes == 2 else {})
    control = {
        "seqfile": "a.fasta", "treefile": "t.nwk", "outfile": "out", "seqtype": 1, "kappa": 2,
        "CodonFreq": 2 if name.startswith("GY") else 5, "NSsites": classes, "icode": code - 1,
        "fix_blength": 2, "omega": 2, "cleandata": 0, "model": 0,
    }  # fmt: skip
    (tmp_path / "codeml.ctl").write_text("".join(f"{k} = {v}\n" for k, v in control.items()))
    run([program], cwd=tmp_path)
    found = re.search(
        r"lnL\(.*\): *(\S+).*\n(?:.*\.\.\d.*\n)?\s*(.*)", (tmp_path / "out").read_text()
    )
    theirs, estimates = float(found[1]), map(float, found[2].split())
    names = ["kappa omega", "kappa p_0 omega_0", "kappa p_0 p_1 omega_0 omega_2"][classes].split()
    case.values |= zip(names, estimates, strict=True)
    case.values[f"p_{classes}"] = 1 - sum(case.values[f"p_{k}"] for k in range(classes))
    results.record(f"codeml-{name}-{code}", {"ours": case.log_likelihood(), "codeml": theirs})
    assert case.log_likelihood() == pytest.approx(theirs, abs=0.002)


@pytest.mark.parametrize("name", ["GY+B", "MGK+B", "GY+BS", "MGK+BS"])
def test_likelihood_with_a_foreground_equals_codeml(name, tmp_path):
    """codeml gives every branch a mean rate of 1, so a foreground branch is shorter here."""
    program = shutil.which("codeml") or pytest.skip("needs Debian's paml")
    hypothesis, by_site = Hypothesis(marks=(Mark(0b110, True), Mark(0b10000))), name[-1] == "S"
    fixed = {"omega": 0.2, "omega_foreground": 1.5}
    if by_site:
        fixed = {"positive_selection": 1, "omega_2": 6.0, "class_weights": [0.5, 0.3, 0.2]}
    case = Case(name, codons(1), tmp_path, hypothesis, **fixed)
    edges = case.state.edges[["parent", "child", "length"]].tolist()
    marked = foreground_edges(edges, 8, hypothesis.marks)

    def below(node):
        arms = (
            f"{below(child)}:{length!r}{' #1' * mark}"
            for (parent, child, length), mark in zip(edges, marked, strict=True)
            if parent == node
        )
        return f"t{node}" if node < 8 else f"({','.join(arms)})"

    (tmp_path / "t.nwk").write_text(f"(t0:{edges[0][2]!r},{below(edges[0][1])[1:]};")
    control = {
        "seqfile": "a.fasta", "treefile": "t.nwk", "outfile": "out", "seqtype": 1, "kappa": 2,
        "CodonFreq": 2 if name.startswith("GY") else 5, "NSsites": 2 * by_site, "model": 2,
        "fix_blength": 2, "omega": 2, "cleandata": 0,
    }  # fmt: skip
    (tmp_path / "codeml.ctl").write_text("".join(f"{k} = {v}\n" for k, v in control.items()))
    run([program], cwd=tmp_path)
    found = re.search(
        r"lnL\(.*\): *(\S+).*\n(?:.*\.\.\d.*\n)?\s*(.*)", (tmp_path / "out").read_text()
    )
    names = "kappa p_0 p_1 omega_0 omega_2" if by_site else "kappa omega omega_foreground"
    case.values |= zip(names.split(), map(float, found[2].split()), strict=True)
    if by_site:
        case.values["p_2"] = 1 - case.values["p_0"] - case.values["p_1"]
    sites = Sites(case.model, np.array([case.values[slot] for slot in case.model.slots()]))
    staying = np.diagonal(sites.over(1e-7, True), axis1=1, axis2=2)
    speed = sites.shares @ (sites.frequencies * (1 - staying)).sum(axis=1) / 1e-7
    case.state.edges["length"][marked] /= speed
    results.record(f"codeml-{name}", {"ours": case.log_likelihood(), "codeml": float(found[1])})
    assert case.log_likelihood() == pytest.approx(float(found[1]), abs=0.002)
