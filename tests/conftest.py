import gc
import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy starts threads for tiny matrices
os.environ["BAYESCAT_CORES"] = "1"  # the tests share them; a test of cores asks for more
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of a hundred processes parses the package
gc.set_threshold(200_000)  # as the commands do
pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# On a cold cache the first worker compiles for a minute, while the next has files that need not
# wait for it. The slow files follow, longest first, so that none is left running alone at the end.
_FIRST = ("invariance", "cache", "fuzzing", "model_names", "saved_files", "declarations")
_SLOW = (
    "mirrored_places", "mpi", "shards", "resume", "cores", "models", "hypotheses", "viewer",
    "densities", "exact", "invariance_studies", "each", "manual", "invariance_constraints",
    "gene_folder", "small_terms", "scouting", "invariance_mixtures", "invariance_size_laws",
    "align", "mending", "stopping", "overwriting", "study_densities", "studies", "codons",
)  # fmt: skip
_ORDER = {f"test_{name}": place for place, name in enumerate(_FIRST + _SLOW)}


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: _ORDER.get(item.path.stem, len(_ORDER)))
    gc.freeze()  # the libraries and the tests are here to stay


@pytest.fixture(scope="session", autouse=True)
def no_waiting_for_the_disk():
    """No test cuts the power. Those of syncing mock it, and jobs in other processes still sync."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(os, "fsync", os.fstat)
        yield
