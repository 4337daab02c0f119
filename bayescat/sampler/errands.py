"""The only call into machine code. One entry, since each would hold its own copy of it all."""

from bayescat.jit.compile import entry
from bayescat.sampler.scouting.probes import Probe, force, linger, survey
from bayescat.sampler.starting.grow import Recipe, grow_tree
from bayescat.sampler.state.joint import Joint
from bayescat.sampler.state.locus import log_history_density, present_log_likelihood
from bayescat.sampler.state.packing import Packed, pack, pack_locus, unpack, unpack_locus
from bayescat.sampler.sweep import sweep

GROW, WEIGH = range(2)  # errands on one locus
SWEEP, SURVEY, FORCE, SETTLE, COMPARE = range(2, 7)  # and on the whole state


@entry
def run_errand(
    joint: Joint, packed: Packed, recipe: Recipe, probe: Probe, errand: int, number: int
) -> None:
    """`number` is the locus's slot, or how many sweeps."""
    if errand == GROW:
        grow_tree(joint.chains[number], recipe)
        pack_locus(joint.chains[number], packed.loci[number])
        return
    if errand == WEIGH:
        locus = joint.chains[number].locus
        unpack_locus(packed.loci[number], joint.chains[number], packed.vacant)
        packed.log_likelihood = present_log_likelihood(locus, 0)
        packed.log_posterior = packed.log_likelihood + log_history_density(locus)
        return
    unpack(packed, joint)
    if errand == SWEEP:
        for _ in range(number):
            sweep(joint)
    elif errand == SURVEY:
        survey(joint, probe)
    elif errand == FORCE:
        force(joint, probe)
    else:
        linger(joint, probe, errand == COMPARE)
    pack(joint, packed)
