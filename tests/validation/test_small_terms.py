"""The tests aimed at small terms of acceptance ratios must fail when those terms are dropped."""

import json
import shutil
import sys

import pytest

from bayescat.sampler.sweep import MOVE_NAMES
from tests.support.commands import run
from tests.support.invariance import LIMIT
from tests.support.models import ROOT
from tests.validation import results

pytestmark = pytest.mark.long

# move -> (file, a term of its log ratio)
TERMS = {
    "node_flip": ("moves/node.py", "(near.new.target - near.old.target) * locus.indels.log_growth"),
    "flank": ("moves/flanks.py", "(near.new.target - width) * locus.indels.log_growth"),
    "spr_keep": ("rearranging/carrying.py", "gained * indels.log_growth"),
    "ancestors": ("moves/ancestors.py", "(residues - nodes[k].residues) * locus.indels.log_growth"),
    "nni": ("rearranging/crossing.py", "score_holders(quartet)"),
    "node_wide": ("moves/node.py", "math.log(returning / trying)"),
    "positive_selection": ("moves/parameters.py", "weigh_stretch(study, locus, step)"),
}
PROGRAM = """
import json
from tests.sampler.moves.test_small_terms import CASES, drifts
print(json.dumps({move: max(map(abs, drifts(move).values())) for move in CASES}))
"""


def copy_without_terms(folder):
    """Each term is dropped only while its own move is under way, so one build serves for all."""
    for part in ("bayescat", "tests"):
        shutil.copytree(ROOT / part, folder / part)
    for move, (name, term) in TERMS.items():
        path = folder / "bayescat/sampler" / name
        assert path.read_text().count(term) == 1
        dropped = f"({term} * (locus.tuning.current != {MOVE_NAMES.index(move)}))"
        path.write_text(path.read_text().replace(term, dropped))


def test_each_dropped_term_is_noticed(tmp_path):
    copy_without_terms(tmp_path)
    environment = {"BAYESCAT_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
    result = run([sys.executable, "-c", PROGRAM], cwd=tmp_path, env=environment, timeout=1200)
    worst = json.loads(result.stdout)
    results.record("mutants-small-terms", worst)
    assert worst.keys() == TERMS.keys()
    assert min(worst.values()) > LIMIT
