"""Non-reversible parallel tempering: neighbours offer to swap states, even and odd pairs in turn.

Syed, Bouchard-Côté, Deligiannidis and Doucet (2022), J. R. Stat. Soc. B 84, 321.
"""

import hashlib
import math
from typing import NamedTuple

from bayescat.data.settings import Settings
from bayescat.model.state import State
from bayescat.tempering.network import Network
from bayescat.tempering.rung import Rung
from bayescat.tempering.seating import Seating


class Offer(NamedTuple):
    beta: float
    state: State
    heading: int
    lineage: int = 0


def swap_probability(colder: Offer, hotter: Offer) -> float:
    gain = hotter.state.log_likelihood - colder.state.log_likelihood
    return math.exp(min((colder.beta - hotter.beta) * gain, 0.0))


def _shared_uniform(seed: int, pair: int, sweep: int) -> float:
    """Both partners work out the same number, on whatever ranks they are."""
    digest = hashlib.blake2b(f"{seed} {pair} {sweep}".encode(), digest_size=6).digest()
    return int.from_bytes(digest) / 2**48


def swap(
    rungs: dict[int, Rung], settings: Settings, sweep: int, network: Network, seating: Seating
) -> None:
    """One round of swaps for this rank's rungs. All offers go out before any is awaited."""
    offers = {
        n: Offer(r.replica.beta, r.replica.state, r.heading, r.lineage) for n, r in rungs.items()
    }
    partners = {}
    for number, rung in rungs.items():
        step = 1 if (rung.level + sweep) % 2 == 0 else -1
        if 0 <= rung.level + step < settings.temperatures:
            partners[number] = number + step
    ranks = {p: seating.counterpart(network.rank, p) for p in partners.values()}
    for number, partner in partners.items():
        if partner not in rungs:  # consecutive blocks share at most one pair, so one tag serves
            network.send(offers[number], ranks[partner])
    for number, partner in partners.items():
        rung, offer = rungs[number], offers[number]
        other = offers[partner] if partner in rungs else network.receive(ranks[partner])
        probability = swap_probability(*((offer, other) if number < partner else (other, offer)))
        if number < partner:
            rung.counts.attempts += 1
            rung.counts.rejection += 1 - probability
        if _shared_uniform(settings.seed, min(number, partner), sweep) < probability:
            rung.replica.state = other.state
            rung.heading, rung.lineage = other.heading, other.lineage
        if rung.level == 0:
            rung.counts.round_trips += rung.heading < 0
            rung.heading = 1
        elif rung.level == settings.temperatures - 1 and rung.heading > 0:
            rung.heading = -1
