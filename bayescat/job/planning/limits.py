"""The memory and the cores that the machine, SLURM and our control groups allow."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

from bayescat.tempering.launcher import affinity_here, numbers_in

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _group_figures(controller: str, *files: str) -> Iterator[list[int]]:
    """For each group above this process that sets them. Only version 1 names a controller."""
    with contextlib.suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            group = Path(line.split(":", 2)[-1].lstrip("/"))
            for level in (group, *group.parents):
                with contextlib.suppress(OSError, ValueError):  # such as "max"
                    texts = [(_GROUPS / controller / level / file).read_text() for file in files]
                    yield [int(word) for text in texts for word in text.split()]


def memory() -> float:
    """In bytes, on this node."""
    slurm = numbers_in(["SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU", "SLURM_CPUS_ON_NODE"])
    by_cpu = slurm.get("SLURM_MEM_PER_CPU", 0) * slurm.get("SLURM_CPUS_ON_NODE", 0)
    allowance = (slurm.get("SLURM_MEM_PER_NODE") or by_cpu) * 2**20 or math.inf
    groups = *_group_figures("", "memory.max"), *_group_figures("memory", "memory.limit_in_bytes")
    machine = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return min(machine, allowance, *(limit for (limit,) in groups))


def cores() -> int:
    named = numbers_in(["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "BAYESCAT_CORES"]).values()
    quotas = [
        *_group_figures("", "cpu.max"),
        *_group_figures("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"),
    ]
    shares = [math.ceil(quota / period) for quota, period in quotas if quota > 0]
    return max(min([len(affinity_here().cores), *named, *shares]), 1)
