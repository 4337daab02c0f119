import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy starts threads for tiny matrices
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
# wait for it. The slow files follow, so that none is left running alone at the end.
_FIRST = ("invariance", "history", "proposals", "compiling", "fuzzing", "inputs", "ancestry")
_SLOW = ("mpi", "shards", "resume", "each", "models", "hypotheses", "viewer", "manual", "exact")
_ORDER = {f"test_{name}": place for place, name in enumerate(_FIRST + _SLOW)}


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: _ORDER.get(item.path.stem, len(_ORDER)))
