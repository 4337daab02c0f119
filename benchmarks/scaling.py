"""How a sweep's cost grows with the data, and how well ranks share the work."""

import itertools
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from bayescat.inputs.alphabet import DNA
from bayescat.inputs.sequences import Sequences
from bayescat.inputs.start import Start
from bayescat.model import forward
from bayescat.model.random import Stream
from bayescat.model.specification import Model
from bayescat.sampler.replica import Explorer, Replica
from bayescat.sampler.tuning import Tuning
from bayescat.store.schema import read_attributes
from bayescat.summary.files import fasta
from benchmarks.data import SETS

BIN = Path(sys.executable).parent
TRUTH = {"gamma": 15.0, "kappa": 2.0, "lambda": 0.02, "r_d": 0.3, "pi": [0.25] * 4}
LATENCY, BANDWIDTH = 20e-6, 1e9  # assumed of a cluster's network


def sweep_times(explorer, replica, warmup, sweeps):
    """Each sweep's CPU seconds."""
    replica.tuning.gain, marks = 0.1, []
    explorer.explore(replica, warmup)
    for _ in range(sweeps + 1):
        explorer.explore(replica)
        marks.append(time.process_time())
    return np.diff(marks)


def simulated(taxa, length, seed):
    """An explorer and a replica at the true state, which needs no warm-up.

    A seed gives the same tree at every length.
    """
    generator = np.random.default_rng(seed)
    model = Model.load({"fixed": TRUTH | {"r": 1 / length}}, DNA)
    edges = forward.draw_topology(taxa, generator)
    lengths = generator.dirichlet(np.ones(len(edges))) * len(edges) / TRUTH["gamma"]
    edges = [(parent, child, own) for (parent, child, _), own in zip(edges, lengths, strict=True)]
    parameters = forward.draw_parameters(model, len(edges), generator)
    state = forward.draw_history(model, parameters, edges, generator, length)
    residues = tuple(forward.draw_sequences(model, state, generator)[:taxa])
    sequences = Sequences(tuple(map(str, range(taxa))), residues, DNA)
    explorer = Explorer(sequences, Model.load(None, DNA), Start())
    return explorer, Replica(1.0, Stream(np.random.SeedSequence(seed)), Tuning(), state)


def growth(data_sets=6):
    """The sizes take turns, so that a drift in the machine's speed touches all alike."""
    sweeps = {(10, 200): 400, (10, 2000): 60, (100, 200): 40, (100, 2000): 6}
    seconds, messages = {size: [] for size in sweeps}, {}
    for seed, (size, count) in itertools.product(range(data_sets), sweeps.items()):
        explorer, replica = simulated(*size, seed)
        seconds[size].append(sweep_times(explorer, replica, count // 2, count).mean())
        messages[size] = len(pickle.dumps(replica.state))
    mean = {size: np.mean(own) for size, own in seconds.items()}
    for taxa, length in sweeps:
        size = taxa, length
        line = f"{taxa} x {length}: {mean[size] * 1e3:.2f} ms, message {messages[size]:,} B"
        for name, tenth in (("length", (taxa, length // 10)), ("taxa", (taxa // 10, length))):
            if tenth in mean:
                line += f"; {mean[size] / mean[tenth]:.1f} times a tenth of the {name}"
        print(line, flush=True)


def memory():
    """Of a whole job on the largest size, from its own start."""
    sequences = simulated(100, 2000, 0)[0].sequences
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.fasta")
        path.write_text(fasta(dict(zip(sequences.names, sequences.residues, strict=True))))
        options = ["--runs", "1", "--warmup", "30", "--draws", "10", "--thin", "1", "--quiet"]
        subprocess.run(
            [BIN / "bayescat-pt", path, *options], cwd=folder, check=True, capture_output=True
        )
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"100 x 2000: peak memory {peak:.0f} MB", flush=True)


def sweeps_made(ranks, seconds, *options):
    with tempfile.TemporaryDirectory() as folder:
        command = [
            BIN / "mpirun",
            "-n",
            ranks,
            BIN / "bayescat-pt",
            SETS["5s-25"],
            "-o",
            f"{folder}/run",
        ]
        command += ["--seed", 1, "--max-time", seconds, "--quiet", *options]
        subprocess.run(list(map(str, command)), check=False)
        return read_attributes(Path(folder, "run"))["sweeps"]


def sharing():
    for runs, temperatures in ((2, 1), (1, 2)):
        options = "--runs", runs, "--temperatures", temperatures
        one, two = (sweeps_made(ranks, 15, *options) for ranks in (1, 2))
        print(
            f"{runs} x {temperatures} replicas: two ranks are {two / one:.2f} times as fast as one"
        )


def projection():
    """Replay the swap schedule with measured sweep times: each replica waits for its partner."""
    seconds, message = sweep_times(SETS["5s-25"], 200, 500)
    generator, rounds = np.random.default_rng(0), 5000
    for ranks in (16, 256):
        clocks = np.zeros((2, ranks // 2))
        for sweep in range(rounds):
            clocks += generator.choice(seconds, clocks.shape)
            lower = np.arange(sweep % 2, ranks // 2 - 1, 2)
            met = np.maximum(clocks[:, lower], clocks[:, lower + 1]) + LATENCY + message / BANDWIDTH
            clocks[:, lower] = clocks[:, lower + 1] = met
            if sweep % int(0.5 / seconds.mean()) == 0:  # the first rank hears from each in turn
                clocks[:] = clocks.max() + ranks * 200e-6
        print(
            f"projected efficiency on {ranks} ranks: {rounds * seconds.mean() / clocks.max():.2f}"
        )
    print(
        f"sweep {seconds.mean() * 1e3:.1f} ms (sd {seconds.std() * 1e3:.1f}), message {message:,} B"
    )


if __name__ == "__main__":
    growth()
    sharing()
    projection()
