"""What the environment says about how this process was started."""

import os
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

# The variables in which each kind of launcher gives a size, and a rank. PALS counts one node only.
_WORLDS = {
    "PMI_SIZE": "PMI_RANK",
    "OMPI_COMM_WORLD_SIZE": "OMPI_COMM_WORLD_RANK",
    "MV2_COMM_WORLD_SIZE": "MV2_COMM_WORLD_RANK",
    "PALS_LOCAL_SIZE": "PALS_RANKID",
}
_RANKS = (*_WORLDS.values(), "PMIX_RANK", "ALPS_APP_PE", "PMI_ID")


class Affinity(NamedTuple):
    host: str
    cores: set[int]  # on which the process may run


def affinity_here() -> Affinity:
    if hasattr(os, "sched_getaffinity"):
        return Affinity(os.uname().nodename, os.sched_getaffinity(0))
    return Affinity(os.uname().nodename, set(range(os.cpu_count() or 1)))


def is_crowded(ranks: list[Affinity]) -> bool:
    """Whether some host has more ranks than they have cores."""
    seats = {(rank.host, core) for rank in ranks for core in rank.cores}
    return not Counter(rank.host for rank in ranks) <= Counter(host for host, _ in seats)


def numbers_in(names: Iterable[str]) -> dict[str, int]:
    """Those of these variables that hold one."""
    values = {name: os.environ.get(name, "") for name in names}
    return {name: int(value) for name, value in values.items() if value.isdecimal()}


def size_variable() -> str | None:
    """The variable that counts this job's processes, if one does.

    An interactive shell is a launch of one task, and passes its variables on to launches made from
    it. So the largest size is the job's. SLURM_NTASKS is no guide: a plain command has it too.
    """
    sizes = numbers_in(_WORLDS)
    if sizes.get("PALS_LOCAL_SIZE") == 1:
        del sizes["PALS_LOCAL_SIZE"]
    sizes = sizes or numbers_in(["SLURM_STEP_NUM_TASKS"])
    return max(sizes, key=sizes.__getitem__, default=None)


def launched_rank() -> int:
    variable = _WORLDS.get(size_variable() or "", "SLURM_PROCID")
    ranks = numbers_in(_RANKS)
    if (launched_size() or 1) > 1:
        ranks = numbers_in([variable]) or ranks or numbers_in(["SLURM_PROCID"])
    return max(ranks.values(), default=0)


def launched_size() -> int | None:
    """1 without a launcher. None under one that does not say, as plain PMIx and PALS do not."""
    ranks, name = numbers_in(_RANKS), size_variable()
    if name is None:
        return None if ranks else 1
    size = int(os.environ[name])
    numbered = numbers_in([_WORLDS.get(name, "")]) or ranks
    return None if size == 1 and any(numbered.values()) else size


def describe_size() -> str:
    size = None if size_variable() == "PALS_LOCAL_SIZE" else launched_size()
    return f"{size or 'several'} processes"
