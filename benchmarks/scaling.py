"""How a sweep's cost and a job's memory grow with the data."""

import itertools
import pickle
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayescat.data.alphabet import DNA
from bayescat.data.sequences import Sequences
from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.model import forward
from bayescat.model.random import Stream
from bayescat.model.state import State
from bayescat.sampler.adaptation.tuning import Tuning
from bayescat.sampler.mcmc import MCMC
from bayescat.sampler.replica import Replica
from bayescat.sampler.sweep import MOVES
from bayescat.writing.files import fasta
from benchmarks.data import sampler_command
from tests.support.models import load_model

GAMMA = 15.0
TRUTH = {"gamma": GAMMA, "kappa": 2.0, "lambda": 0.02, "r_d": 0.3, "pi": [0.25] * 4}


def sweep_times(mcmc: MCMC, replica: Replica, warmup: int, sweeps: int) -> NDArray[np.float64]:
    """Each sweep's CPU seconds."""
    replica.tuning.gain, marks = 0.1, []
    mcmc.advance(replica, warmup)
    for _ in range(sweeps + 1):
        mcmc.advance(replica)
        marks.append(time.process_time())
    return np.diff(marks)


def describe_ratio(above: ArrayLike, below: ArrayLike) -> str:
    """The ratio of the sums of paired times, with its standard error."""
    above, below = np.asarray(above), np.asarray(below)
    ratio = above.sum() / below.sum()
    error = np.std(above - ratio * below, ddof=1) / below.mean() / np.sqrt(len(below))
    return f"{ratio:.2f} ± {error:.2f}"


def simulated(taxa: int, length: int, seed: int) -> tuple[MCMC, Replica]:
    """An MCMC and a replica at the true state, which needs no warm-up.

    A seed gives the same tree at every length.
    """
    generator = np.random.default_rng(seed)
    model = load_model({"fixed": TRUTH | {"r": 1 / length}}, DNA)
    edges = forward.draw_topology(taxa, generator)
    lengths = generator.dirichlet(np.ones(len(edges))) * len(edges) / GAMMA
    edges = [
        (parent, child, value) for (parent, child, _), value in zip(edges, lengths, strict=True)
    ]
    parameters = forward.draw_parameters(model, len(edges), generator)
    state = forward.draw_history(model, parameters, edges, generator, length)
    residues = tuple(forward.draw_sequences(model, state, generator)[:taxa])
    sequences = Sequences(tuple(map(str, range(taxa))), residues, DNA)
    mcmc = MCMC(Study.of(sequences, load_model(None, DNA).config), Start())
    return mcmc, Replica(1.0, Stream(np.random.SeedSequence(seed)), Tuning(MOVES), State.of(state))


def growth(data_sets: int = 64) -> None:
    """The sizes take turns, so that a drift in the machine's speed touches all alike."""
    sweeps = {(10, 200): 400, (10, 2000): 60, (100, 200): 40, (100, 2000): 4}
    seconds: dict[tuple[int, int], list[float]] = {size: [] for size in sweeps}
    messages = {}
    for seed, (size, count) in itertools.product(range(data_sets), sweeps.items()):
        mcmc, replica = simulated(*size, seed)
        seconds[size].append(sweep_times(mcmc, replica, count // 2, count).mean())
        messages[size] = len(pickle.dumps(replica.state))
    for (taxa, length), value in seconds.items():
        line = f"{taxa} x {length}: {np.mean(value) * 1e3:.2f} ms"
        line += f", message {messages[taxa, length]:,} B"
        for name, tenth in (("length", (taxa, length // 10)), ("taxa", (taxa // 10, length))):
            if tenth in seconds:
                line += f"; {describe_ratio(value, seconds[tenth])} times a tenth of the {name}"
        print(line, flush=True)


def memory() -> None:
    """Of a whole job on the largest size, from its own start."""
    sequences = simulated(100, 2000, 0)[0].study.loci[0].sequences
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "in.fasta")
        path.write_text(fasta(dict(zip(sequences.names, sequences.residues, strict=True))))
        store = Path(folder, "run")
        command = sampler_command(path, store, model="paper", runs=1, warmup=30, draws=10, thin=1)
        subprocess.run(command, check=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    print(f"100 x 2000: peak memory {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    growth()
    memory()
