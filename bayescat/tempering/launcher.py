"""What the environment says about how this process was started."""

import contextlib
import os
from collections import Counter
from pathlib import Path
from typing import NamedTuple

# SLURM_NTASKS is left out: it is also set for a plain command in a batch script.
_SIZES = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("PMI_RANK", "PMIX_RANK", "OMPI_COMM_WORLD_RANK", "PALS_RANKID", "ALPS_APP_PE", "PMI_ID")
_LAUNCHERS = ("mpirun", "mpiexec", "prterun", "orterun", "srun")


class Place(NamedTuple):
    host: str
    cores: set[int]  # on which the process may run


def own_place() -> Place:
    if hasattr(os, "sched_getaffinity"):
        return Place(os.uname().nodename, os.sched_getaffinity(0))
    return Place(os.uname().nodename, set(range(os.cpu_count() or 1)))


def is_crowded(places: list[Place]) -> bool:
    """Whether some host has more ranks than they have cores."""
    seats = {(place.host, core) for place in places for core in place.cores}
    return not Counter(place.host for place in places) <= Counter(host for host, _ in seats)


def _first_number(names: tuple[str, ...], otherwise: int) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdigit()), otherwise)


def launched_size() -> int:
    return _first_number(_SIZES, 1)


def launched_rank() -> int:
    return _first_number((*_RANKS, "SLURM_PROCID") if launched_size() > 1 else _RANKS, 0)


def was_launched() -> bool:
    return launched_size() > 1 or any(name in os.environ for name in _RANKS)


def launcher_terminal_width() -> int | None:
    """The width of the terminal, if any, to which the launcher forwards our standard error."""
    with contextlib.suppress(OSError):  # Linux only
        process = os.getppid()
        while process > 1:
            folder = Path("/proc", str(process))
            if (folder / "comm").read_text().startswith(_LAUNCHERS):
                target = (folder / "fd/2").readlink()
                if not str(target).startswith(("/dev/pts/", "/dev/tty")):
                    return None
                with os.fdopen(os.open(target, os.O_WRONLY | os.O_NOCTTY), "w") as terminal:
                    return os.get_terminal_size(terminal.fileno()).columns or 80
            process = int((folder / "stat").read_text().rpartition(")")[2].split()[1])
    return None
