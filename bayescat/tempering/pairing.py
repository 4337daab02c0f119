"""Whether an MPI library can work with the launcher, and the cure if not.

This is judged before the library starts, since a library that does not match may abort.
"""

import os
import re
from typing import NamedTuple

from bayescat.tempering.launcher import size_variable

NO_LIBRARY = (
    "no MPI library can be loaded. Load your site's MPI module, name the library in "
    "MPI4PY_LIBMPI, or `pip install mpich` and use its mpirun"
)


class Library(NamedTuple):
    vendor: str
    version: tuple[int, int, int]
    build: str  # its own account of how it was configured


def _has(*names: str) -> bool:
    return any(name in os.environ for name in names)


def prepare(library: Library) -> bool:
    """Ready the environment for the library to start. False if it is known that it cannot."""
    pmix = _has("PMIX_RANK", "PMIX_NAMESPACE")
    if library.vendor == "Open MPI":
        return pmix or size_variable() == "OMPI_COMM_WORLD_SIZE"
    if size_variable() == "OMPI_COMM_WORLD_SIZE":
        return False
    if not pmix or library.vendor != "MPICH" or re.search(r"(?i)pmix|cray", library.build):
        return True
    if not _has("PMI_FD", "PMI_PORT"):
        return False
    # MPICH's own launcher, run from a PMIx shell: the shell's variables would make it abort.
    for name in [name for name in os.environ if name.startswith("PMIX_")]:
        del os.environ[name]
    return True


def mismatch(library: Library) -> str:
    cure = "Use the mpirun of that library, or name the launcher's library in MPI4PY_LIBMPI"
    if _has("PALS_RANKID"):
        cure = "Load the site's MPI module and name its library in MPI4PY_LIBMPI, or use its mpirun"
    elif _has("SLURM_STEP_NUM_TASKS") and size_variable() != "OMPI_COMM_WORLD_SIZE":
        cure = (
            "Use `srun --mpi=pmi2` for MPICH, `srun --mpi=pmix` for Open MPI, or its own mpirun. "
            "SLURM_MPI_TYPE chooses the same for the templates"
        )
        if library.vendor == "Intel MPI":
            cure = "Use `srun --mpi=pmi2` with SLURM's libpmi2 in I_MPI_PMI_LIBRARY, or its mpirun"
    return f"{library.vendor} cannot join them into one job. {cure}"
