"""Check that the ranks of a launch can talk: mpirun -n 4 python mpi/check.py"""

import sys
import time
from collections import Counter
from typing import Any

from bayescat.errors import InputError
from bayescat.tempering.network import connect

EXCHANGES = 200


def exchange_time(world: Any, size: int) -> float:
    """Seconds to pass a message of that size to the next rank round a ring."""
    ahead, behind = (world.rank + 1) % world.size, (world.rank - 1) % world.size
    sent, received = bytes([world.rank % 256]) * size, bytearray(size)
    world.Barrier()
    start = time.perf_counter()
    for _ in range(EXCHANGES):
        world.Sendrecv(sent, ahead, recvbuf=received, source=behind)
    if received != bytes([behind % 256]) * size:
        print(f"rank {world.rank} received a damaged message", file=sys.stderr)
        world.Abort(1)
    return (time.perf_counter() - start) / EXCHANGES


def main() -> None:
    try:
        if connect().size == 1:
            sys.exit("There is only one rank. Start this with mpirun or srun, and two or more.")
    except InputError as error:
        sys.exit(f"Error: {error}")
    from mpi4py import MPI

    world = MPI.COMM_WORLD
    hosts = world.gather(MPI.Get_processor_name())
    times = {size: exchange_time(world, size) for size in (1_000, 100_000)}
    if hosts:
        print(f"{world.size} ranks can talk, over {MPI.get_vendor()[0]}")
        for host, ranks in Counter(hosts).items():
            print(f"  {host}: {ranks}")
        for size, seconds in times.items():
            print(f"  {size:,} bytes to a neighbour: {seconds * 1e6:,.0f} µs")


if __name__ == "__main__":
    main()
