"""The invariance test at length, the same test on broken samplers, and checked indices."""

import shutil
import sys

import pytest

from bayescat.sampler.adaptation.tuning import Tuning
from tests.sampler.moves import test_invariance_constraints as constrained
from tests.sampler.moves.cases import (
    BANDED_MOVES,
    CASES,
    HOLE_CASES,
    HOT_CASES,
    SITE_CASES,
    STUDY_CASES,
    trial,
)
from tests.support.commands import run
from tests.support.invariance import EVERY_MOVE, HEATED, LIMIT, Trial, assert_invariant
from tests.support.models import ROOT, make_model
from tests.validation import results

pytestmark = pytest.mark.long
DRAWS = 10_000
# In these, a small term needs more than the usual four sweeps to show.
SWEEPS = {("open", "overhang"): 24, ("auto", "overhang"): 24, ("hot", "reach"): 200}

# (trial, move) -> (file, a term of its acceptance ratio, what to put in its place)
MUTANTS = {
    ("geometric", "spr_realign"): (
        "rearranging/routes.py",
        "math.log(tree.length[target] / joined)\n    log_choice +=",
        "0.0\n    log_choice +=",
    ),
    ("geometric", "node_retime"): (
        "proposals/aligned.py",
        " - log_presence(node, False)\n    return",
        "\n    return",
    ),
    ("geometric", "edge_realign"): (
        "moves/edge.py",
        "math.log(_attention(new, length, proposal, width) / trying)",
        "0.0",
    ),
    ("geometric", "branch_length"): ("moves/lengths.py", "0.5 * math.log(new / old)", "0.0"),
    ("geometric", "nni"): (
        "rearranging/carrying.py",
        "log_ratio -= _log_present(locus, facing)",
        "pass",
    ),
    ("geometric", "reach"): (
        "moves/reach.py",
        "_invitation(patch.new, size) if run.reaching else 1.0",
        "1.0",
    ),
    ("geometric", "node_realign"): ("moves/node.py", "math.log(returning / trying)", "0.0"),
    ("geometric", "zone_divide"): (
        "proposals/edits.py",
        "(duration * (size - inner + 1))",
        "duration",
    ),
    ("open", "flank"): (
        "moves/flanks.py",
        "return count_unread(locus, work, end, sign)",
        "return max(count_unread(locus, work, end, sign), 0.0)",
    ),
    ("open", "overhang"): ("moves/slide.py", " + change * locus.indels.log_growth", ""),
    ("free-absent", "scale"): (
        "moves/lengths.py",
        "return log_jacobian + step",
        "return log_jacobian",
    ),
    ("geometric", "spr_jump"): (
        "proposals/jumping.py",
        "log_ratio -= log_point_density(rival, point)",
        "pass",
    ),
    ("flip", "node_flip"): ("moves/flip.py", "log_ratio += math.log(zone.gained + 1.0)", "pass"),
}
# These moves share code with some above, so they need a build of their own.
MORE_MUTANTS = {
    ("longest-branches", "scale"): (
        "shards/scales.py",
        "scales.rate -= standard_gamma(stream, loci - 1.0) / room",
        "pass",
    ),
    ("no-whole-locus", "spr_realign"): (
        "moves/spr.py",
        "planned_route(locus, route.log_choice)",
        "planned_route(locus, 0.0)",
    ),
    ("geometric", "node_within"): (
        "moves/within.py",
        "math.log(attention(new.count, length) / trying)",
        "0.0",
    ),
    ("geometric", "nni"): (
        "rearranging/priorities.py",
        "codes[staying] ^ codes[old], codes[staying] ^ codes[new])",
        "codes[staying] ^ codes[old], 0)",
    ),
    ("geometric", "edge_wide"): MUTANTS["geometric", "edge_realign"],
    ("geometric", "node_wide"): (
        "moves/node.py",
        "(node_log_likelihood(locus, node, pendant.new, True) - before)",
        "0.0",
    ),
    ("geometric", "spr_keep"): ("moves/spr.py", "route.log_choice + _weigh_route", "_weigh_route"),
    ("open", "overhang"): (
        "moves/overhang.py",
        "math.log(attention(patch.new.count, length) / trying)",
        "0.0",
    ),
    ("selection", "positive_selection"): (
        "moves/parameters.py",
        "1.0 - locus.parameters[slot], 0.0)",
        "1.0 - locus.parameters[slot], -locus.parameters[slot])",
    ),
    ("free-rates", "category_weights"): (
        "moves/parameters.py",
        "first, log_jacobian - before)",
        "first, -before)",
    ),
    ("selection", "omega_2"): (
        "moves/parameters.py",
        "slot, new, log_jacobian)",
        "slot, new, 0.0)",
    ),
    ("geometric", "spr_leap"): ("proposals/annealed.py", "return -gain", "return 0.0"),
    ("absent", "spr_jump"): (
        "proposals/leaping.py",
        "log_ratio += (old.count + new.count) * math.log(stem / midway)",
        "pass",
    ),
    ("geometric", "ancestors"): (
        "moves/ancestors.py",
        "log_ratio -= log_simple_density(locus, new, alignment.zones[z], length)",
        "pass",
    ),
}
# Each leaves out the hot spots' factor, or a prior on unread residues. That of `nni` is too small.
HOT_MUTANTS = {
    ("hot", "edge_realign"): ("moves/edge.py", " + edge_hot_gain(locus, patch)", ""),
    ("hot", "zone_rewrite"): ("moves/zone.py", " + edge_hot_gain(locus, patch)", ""),
    ("hot", "node_retime"): ("moves/node.py", " + node_hot_gain(locus, work)", ""),
    ("hot", "reach"): ("moves/reach.py", "+= _hot_gain(locus, work)", "+= 0.0"),
    ("hot", "spr_realign"): ("proposals/regrafted.py", "+= regraft_hot", "+= 0 * regraft_hot"),
    ("hot", "spr_jump"): ("proposals/leaping.py", "+= regraft_hot", "+= 0 * regraft_hot"),
    ("hot", "hot_spread"): ("moves/hot_spots.py", "log_ratio += log_jacobian", "pass"),
    ("hot-open-holes", "overhang"): ("moves/overhang.py", "+= _hot_gain(", "+= 0.0 * _hot_gain("),
    ("holes", "flank"): ("moves/flanks.py", "run.residues) - before if", "run.residues) * 0.0 if"),
    ("auto", "overhang"): ("moves/overhang.py", " - _log_prior(locus, boundary, old)", " * 0.0"),
}  # fmt: skip


@pytest.mark.parametrize(
    ("model", "move", "beta"),
    [
        *((*case, beta) for case in CASES for beta in (1.0, HEATED)),
        *((*case, beta) for case in SITE_CASES + STUDY_CASES for beta in (1.0, 0.0)),
        *((*case, 1.0) for case in HOT_CASES + HOLE_CASES),
        *((name, move, HEATED) for name, move in HOT_CASES if name == "hot"),
        *(("banded", move, 1.0) for move in BANDED_MOVES),
    ],
)
def test_invariance(model, move, beta):
    drifts = trial(model, beta, DRAWS).drifts(move, SWEEPS.get((model, move), 4))
    results.record(f"invariance-{model}-{move}-{beta}", drifts)
    assert_invariant(drifts)


@pytest.mark.parametrize(("subject", "move"), constrained.CASES)
def test_invariance_with_constraints_and_marks(subject, move):
    drifts = constrained.trial(subject, DRAWS).drifts(move, 12 if move == "spr_leap" else 4)
    results.record(f"invariance-constrained-{subject}-{move}", drifts)
    assert_invariant(drifts)


@pytest.mark.parametrize("indel_rates", ["uniform", "hotspots"])
def test_whole_sweeps_at_realistic_size(indel_rates):
    """A paired test, far sharper than rank histograms for a shift in a mean."""
    fixed = {"hot_share": 0.05, "hot_context": 0.1} if indel_rates == "hotspots" else {}
    model = make_model(length=100, indel_rate=0.03, gamma=6.0, indel_rates=indel_rates, fixed=fixed)
    usual = Tuning(())
    drifts = Trial(model, 1.0, 2000, seed=1, windows=(usual.window, usual.margin)).drifts(
        EVERY_MOVE, 20
    )
    results.record(f"invariance-realistic-{indel_rates}", drifts)
    assert_invariant(drifts)


@pytest.mark.parametrize(
    "mutants", [MUTANTS, MORE_MUTANTS, HOT_MUTANTS], ids=["first", "more", "hot"]
)
def test_samplers_with_a_dropped_term_fail(mutants, tmp_path):
    """Each mutation lies in a different move, and moves are tested alone, so one build serves."""
    for folder in ("bayescat", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for name, term, replacement in mutants.values():
        path = tmp_path / "bayescat/sampler" / name
        assert path.read_text().count(term) == 1
        path.write_text(path.read_text().replace(term, replacement))
    program = (
        "from tests.sampler.moves.cases import trial\n"
        "from tests.sampler.moves.test_flip import flip_error\n"
        f"for name, move in {list(mutants)}:\n"
        "    if name == 'flip':\n"
        "        print(abs(flip_error()))\n"
        "    else:\n"
        f"        sweeps = {SWEEPS}.get((name, move), 4)\n"
        f"        print(max(map(abs, trial(name, 1.0, {DRAWS}).drifts(move, sweeps).values())))"
    )
    environment = {"BAYESCAT_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
    result = run([sys.executable, "-c", program], cwd=tmp_path, env=environment, timeout=1200)
    worst = dict(zip(map(" ".join, mutants), map(float, result.stdout.split()), strict=True))
    results.record(f"mutants-{'-'.join(next(iter(mutants)))}", worst)
    assert min(worst.values()) > LIMIT


def test_no_kernel_leaves_its_arrays():
    tests = [
        f"tests/sampler/test_{name}.py"
        for name in ("densities", "starting", "study_densities", "anchors")
    ]
    command = [sys.executable, "-m", "pytest", "-q", *tests]
    result = run(command, cwd=ROOT, env={"NUMBA_BOUNDSCHECK": "1"}, timeout=1800)
    assert result.returncode == 0, result.stdout
