"""How a sweep's cost grows with the data, and how well ranks share the work."""

import pickle
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import bayescat
from bayescat.inputs.sequences import load_sequences
from bayescat.inputs.start import Start
from bayescat.model.specification import Model
from bayescat.sampler.replica import Explorer
from bayescat.store.schema import read_attributes
from benchmarks.data import SETS

BIN = Path(sys.executable).parent
LATENCY, BANDWIDTH = 20e-6, 1e9  # assumed of a cluster's network


def sweep_times(source, warmup, sweeps):
    """Each sweep's CPU seconds, and the size of a swap's message."""
    sequences = load_sequences(source)
    explorer = Explorer(sequences, Model.load(None, sequences.alphabet), Start())
    explorer.compile(lambda: None)
    replica, marks = explorer.start(np.random.SeedSequence(1), 1.0), []
    replica.tuning.gain = 0.1
    explorer.explore(replica, warmup)
    for _ in range(sweeps + 1):
        explorer.explore(replica)
        marks.append(time.process_time())
    return np.diff(marks), len(pickle.dumps(replica.state))


def growth():
    config = {"fixed": {"gamma": 15.0, "kappa": 2.0, "lambda": 0.02, "r_d": 0.3, "pi": [0.25] * 4}}
    for taxa, length, sweeps in ((10, 200, 300), (10, 2000, 50), (100, 200, 50), (100, 2000, 6)):
        data = bayescat.simulate(taxa=taxa, length=length, config=config, seed=1).sequences
        seconds, message = sweep_times(data, sweeps, sweeps)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(
            f"{taxa} x {length}: {seconds.mean() * 1e3:.1f} ms, {message:,} B, peak {peak:.0f} MB"
        )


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
