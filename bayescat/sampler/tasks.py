"""The only call into machine code. One function, since each would hold its own copy of it all."""

from bayescat.jit.compile import compiled
from bayescat.sampler.scouting.probes import Probe, force, settle, survey
from bayescat.sampler.starting.grow import Recipe, grow_tree
from bayescat.sampler.state.locus import log_history_density, present_log_likelihood
from bayescat.sampler.state.packing import Packed, pack, pack_locus, unpack, unpack_locus
from bayescat.sampler.state.study import StudyState
from bayescat.sampler.sweep import sweep

GROW, WEIGH = range(2)  # tasks on one locus
SWEEP, SURVEY, FORCE, SETTLE, COMPARE = range(2, 7)  # and on the whole state


@compiled
def run_task(
    study: StudyState, packed: Packed, recipe: Recipe, probe: Probe, task: int, number: int
) -> None:
    """`number` is the locus's slot, or how many sweeps."""
    if task == GROW:
        grow_tree(study.loci[number], recipe)
        pack_locus(study.loci[number], packed.loci[number])
        return
    if task == WEIGH:
        locus = study.loci[number]
        unpack_locus(packed.loci[number], study.loci[number], packed.vacant)
        packed.log_likelihood = present_log_likelihood(locus, 0)
        packed.log_posterior = packed.log_likelihood + log_history_density(locus)
        return
    unpack(packed, study)
    if task == SWEEP:
        for _ in range(number):
            sweep(study)
    elif task == SURVEY:
        survey(study, probe)
    elif task == FORCE:
        force(study, probe)
    else:
        settle(study, probe, task == COMPARE)
    pack(study, packed)
