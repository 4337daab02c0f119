"""How well ranks share the work. Run under `mpirun -n 2`."""

import argparse
import itertools
import pickle
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayescat.data.start import Start
from bayescat.data.study import Study
from bayescat.inputs.sequences.loading import load_sequences
from bayescat.job.request import Request
from bayescat.job.running.loop import run
from bayescat.job.running.signals import StopSignals
from bayescat.sampler.mcmc import MCMC
from bayescat.tempering.network import Network, connect
from bayescat.tempering.swaps import Offer
from benchmarks.data import SETS
from benchmarks.scaling import describe_ratio, sweep_times
from tests.support.models import load_model

WARMUP, THIN = 64, 10
LATENCY, BANDWIDTH = 20e-6, 1e9  # assumed of a cluster's network


class Layout(NamedTuple):
    jobs: int  # side by side
    ranks: int  # of each job
    runs: int
    temperatures: int


# The same two replicas on one core and on two. Unrelated jobs show what the machine can give.
COMPARISONS = {
    "two runs": (Layout(1, 1, 2, 1), Layout(1, 2, 2, 1)),
    "one ladder": (Layout(1, 1, 1, 2), Layout(1, 2, 1, 2)),
    "unrelated jobs": (Layout(1, 1, 2, 1), Layout(2, 1, 1, 1)),
}


def start_together() -> float:
    connect().gather(None)
    return connect().from_first(time.monotonic)


def job_seconds(source: Path, layout: Layout, draws: int, seed: int) -> float:
    """The wall time of a whole job, store and all, in processes that are already running."""
    world = connect()
    settings: dict[str, Any] = {
        "runs": layout.runs,
        "temperatures": layout.temperatures,
        "seed": seed,
        "model": "paper",
    }
    settings |= {"warmup": WARMUP, "thin": THIN, "draws": draws}
    with tempfile.TemporaryDirectory() as folder:
        request = Request(sequences=source, output=Path(folder, "run"), quiet=True, **settings)
        began = start_together()
        if world.rank < layout.jobs * layout.ranks:
            run(request, world if layout.ranks > 1 else Network(), StopSignals())
        ends = world.gather(time.monotonic())
        return world.from_first(lambda: max(ends) - began)


def speed_up(source: Path, draws: int, rounds: int) -> None:
    """The layouts take turns, each less a job of one draw, so that drift touches all alike."""
    seconds: dict[Layout, list[float]] = {
        layout: [] for layout in itertools.chain(*COMPARISONS.values())
    }
    job_seconds(source, Layout(1, 2, 2, 1), 1, 0)  # loads the machine code
    for seed, layout in itertools.product(range(1, rounds + 1), seconds):
        whole, fixed = (job_seconds(source, layout, count, seed) for count in (1 + draws, 1))
        seconds[layout].append(whole - fixed)
    for name, pair in COMPARISONS.items():
        one, two = (np.array(seconds[layout]) for layout in pair)
        if connect().rank == 0:
            print(
                f"{name}: two cores make {describe_ratio(one, two)} times the sweeps; "
                f"single rounds {min(one / two):.2f} to {max(one / two):.2f}",
                flush=True,
            )


def exchange_seconds(offer: Offer, exchanges: int = 2000) -> float:
    world, began = connect(), start_together()
    for _ in range(exchanges):
        world.send(offer, 1 - world.rank)
        world.receive(1 - world.rank)
    return (time.monotonic() - began) / exchanges


def projection(source: Path, sweeps: int = 5000) -> None:
    """Replay the swap schedule of two ladders with a heated replica's measured sweep times."""
    sequences, generator = load_sequences(source), np.random.default_rng(0)
    mcmc = MCMC(Study.of(sequences, load_model(None, sequences.alphabet).config), Start())
    replica = mcmc.start(np.random.SeedSequence(1), 0.9)
    seconds, offer = sweep_times(mcmc, replica, 200, 3000), Offer(0.9, replica.state, 0)
    handling, message = exchange_seconds(offer), len(pickle.dumps(offer))
    if connect().rank > 0:
        return
    print(
        f"sweep {seconds.mean() * 1e3:.1f} ms (sd {seconds.std() * 1e3:.1f}), "
        f"message {message:,} B, exchange {handling * 1e6:.0f} µs"
    )
    for ranks in (4, 16, 256):
        clocks = np.zeros((2, ranks // 2))
        for sweep in range(sweeps):
            clocks += generator.choice(seconds, clocks.shape)
            lower = np.arange(sweep % 2, ranks // 2 - 1, 2)
            met = np.maximum(clocks[:, lower], clocks[:, lower + 1]) + LATENCY + message / BANDWIDTH
            clocks[:, lower] = clocks[:, lower + 1] = met + handling
            if sweep % max(int(0.5 / seconds.mean()), 1) == 0:  # the first rank hears from each
                clocks[:] = clocks.max() + ranks * handling
        efficiency = sweeps * seconds.mean() / clocks.max()
        print(f"projected efficiency on {ranks} ranks: {efficiency:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("set", nargs="?", default="5s-25", choices=SETS)
    parser.add_argument("--draws", type=int, default=150, help=f"of a job, {THIN} sweeps apart")
    parser.add_argument("--rounds", type=int, default=30)
    arguments = parser.parse_args()
    if connect().size != 2:
        parser.error("run this under `mpirun -n 2`")
    speed_up(SETS[arguments.set], arguments.draws, arguments.rounds)
    projection(SETS[arguments.set])


if __name__ == "__main__":
    main()
