"""One data set of simulation-based calibration: simulate, sample, and compare with the truth."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import bayescat
from bayescat.data.alphabet import DNA, PROTEIN
from bayescat.data.codons import codons
from bayescat.data.hypotheses import Hypothesis, Mark
from bayescat.inputs.trees.start import load_alignment
from bayescat.model.indels.lineage import Lineage
from bayescat.model.snapshot import scalars
from bayescat.store.reader import Reader
from bayescat.summary.draws.reads import table_of
from bayescat.summary.indels.tally import tally_indels
from bayescat.writing.files import fasta
from tests.support.histories import exactly_true, true_events_in
from tests.support.models import draw_exact, load_model, with_densities

DRAWS = 99
_PRIORS = {"lambda": {"rate": 30}, "r": {"alpha": 20, "beta": 2000}}
_PLAIN = {"name": "HKY", "indel_size": "geometric", "indel_rates": "uniform"}
_MODELS = {
    "geometric": {},
    "tkf91": {"indel_size": "tkf91"},
    "negative-binomial": {"indel_size": "negative-binomial"},
    "power-law": {"indel_size": "power-law"},
    "HKY+I+R3": {"name": "HKY+I+R3", "indel_size": "geometric-mixture"},
    **{name: {"name": name} for name in ("LG+C10+G1", "GY", "MGK+M1a", "GY+M2a")},
    "frame": {"indel_size": "frame"},
    **{name: {"name": name} for name in ("GY+BS", "MGK+B")},
    "hot-spots": {"indel_rates": "blind-hotspots"},
    "GY+MH+S3": {"name": "GY+MH+S3"},
}
_MARKS = {"GY+BS": Mark(0b011), "MGK+B": Mark(0b011, inside=True)}
_ALPHABETS = {"LG+C10+G1": PROTEIN, "GY": codons(1), "MGK+M1a": codons(2), "GY+M2a": codons(1)}
_ALPHABETS |= dict.fromkeys([*_MARKS, "GY+MH+S3"], codons(1))


def _simulate(model, generator, small, hypothesis):
    """Choosing data sets by their lengths alone leaves each one's posterior as it is."""
    taxa, (least, most) = (
        int(generator.integers(4, 6 if small else 9)),
        (20, 45) if small else (70, 130),
    )
    while True:
        state, residues = draw_exact(model, taxa, generator, None, hypothesis)
        if all(least <= len(sequence) <= most for sequence in residues):
            return with_densities(model, state, residues, hypothesis), residues


def _true_accuracy(table, truth):
    """The share of (residue, other sequence) pairs that are matched, or gapped, as in truth."""
    right = [
        table[:, row >= 0] == truth[:, true >= 0] for row, true in zip(table, truth, strict=True)
    ]
    return float((np.hstack(right).sum(axis=0) - 1).mean() / (len(table) - 1))


def _peer_alignments(folder, sequences):
    (folder / "in.fasta").write_text(
        fasta(dict(zip(sequences.names, sequences.residues, strict=True)))
    )
    commands = {
        "MAFFT": (
            "mafft --quiet --localpair --maxiterate 1000 in.fasta > mafft.fasta",
            "mafft.fasta",
        ),
        "PRANK": ("prank -d=in.fasta -o=prank -F -DNA -quiet", "prank.best.fas"),
    }
    for name, (command, output) in commands.items():
        if shutil.which(command.split()[0]):
            subprocess.run(command, shell=True, cwd=folder, check=True, capture_output=True)
            yield name, load_alignment(folder / output, sequences)


def _judge_events(run, truth):
    """Each row's probability and whether it is true, by exact place and merged."""
    plain, merged = (
        [row for row in run.indels(merged=False) if not row["merged"]],
        run.indels(merged=True),
    )
    found = true_events_in(merged, truth, run.taxa)
    return {
        "indels": [
            (row["probability"], true)
            for row, true in zip(plain, exactly_true(plain, truth, run.taxa), strict=True)
        ],
        "merged": [
            (row["probability"], true is not None) for row, true in zip(merged, found, strict=True)
        ],
        "true events": len(tally_indels([truth]).indels),
    }


def calibrate(law, number):
    small, alphabet = law in _ALPHABETS, _ALPHABETS.get(law, DNA)
    priors = _PRIORS | ({"r": {"alpha": 20, "beta": 600}} if small else {})
    if law == "hot-spots":
        priors |= {"hot_share": {"alpha": 2, "beta": 38}, "hot_factor": {"rate": 0.07}}
    config = {"model": _PLAIN | _MODELS[law], "priors": priors}
    model = load_model(config, alphabet)
    config["model"]["hits"] = model.config.model["hits"]  # and not a new job's default
    generator = np.random.default_rng([list(_MODELS).index(law), number])
    mark = _MARKS.get(law)
    truth, residues = _simulate(model, generator, small, Hypothesis(marks=(mark,) * bool(mark)))
    marking = {"foreground_clade" if mark.inside else "foreground": "t0,t1"} if mark else {}
    sequences = {f"t{taxon}": alphabet.written(sequence) for taxon, sequence in enumerate(residues)}
    with tempfile.TemporaryDirectory() as scratch:
        run = bayescat.sample(
            sequences, config=config, output=Path(scratch, "run"), seed=number, runs=1,
            temperatures=1 if small else 2, warmup=150, draws=DRAWS, thin=8, quiet=True,
            alphabet=alphabet.name, genetic_code=getattr(alphabet, "genetic_code", None),
            ends="whole", odd_sequences="keep", **marking,
        )  # fmt: skip
        true_values, ranks = scalars([truth], model.slots(), model.mixture), {}
        for name, (values,) in run.scalars().items():
            fixed = ("pi" if name.startswith("pi_") else name) in model.config.fixed
            if not fixed and not (law == "tkf91" and name == "r_i"):
                ties = generator.integers(1 + np.sum(values == true_values[name]))
                ranks[name] = int(np.sum(values < true_values[name]) + ties)
        events = _judge_events(run, truth)
        accuracies = {}
        if law == "geometric":
            alignments = {"ours": list(run.alignment().rows.values())}
            (locus,) = Reader(run.path).analysis.study.loci
            alignments |= _peer_alignments(Path(scratch), locus.sequences)
            true_table = Lineage(truth).alignment()
            accuracies = {
                n: _true_accuracy(table_of(rows), true_table) for n, rows in alignments.items()
            }
            accuracies["ours, as predicted"] = run.alignment().expected_accuracy
    return {"law": law, "ranks": ranks, "accuracies": accuracies, **events}
