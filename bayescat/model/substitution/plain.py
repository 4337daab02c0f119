"""The substitution process in plain NumPy, for simulation and summaries."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from bayescat.data.codons import Codons
from bayescat.model.parameters import EXCHANGES, KAPPA, NOWHERE, PI
from bayescat.model.specification import Model
from bayescat.model.substitution.gamma_rates import set_gamma_rates
from bayescat.model.substitution.links import links_of
from bayescat.model.substitution.site_scalars import free_rates, kind_weights, process_omegas

Array = NDArray[np.float64]


class Sites:
    """The classes of sites: each kind of the mixture at each rate, then the invariant ones.

    `omegas` has each class's ω on the foreground, which without marks is the whole tree.
    """

    def __init__(self, model: Model, parameters: Array) -> None:
        values, mixture = dict(zip(model.slots(), parameters.tolist(), strict=True)), model.mixture
        weights, profiles = model.profiles()
        if mixture.weight_prior:
            weights = np.array(kind_weights(values, mixture))
        if isinstance(model.alphabet, Codons):
            omegas = np.array(process_omegas(values))
            frequencies, matrices = _codon_rates(model, model.alphabet, parameters, omegas)
        else:
            exchanges, omegas = _exchanges(model, parameters), np.ones(len(weights))
            frequencies = np.array(
                [*profiles, parameters[PI : PI + len(exchanges)]][: len(weights)]
            )
            matrices = exchanges * frequencies[:, None, :]
        kinds = np.array(mixture.kinds)
        leaving, roots = matrices.sum(axis=2), np.sqrt(frequencies)
        flows = (frequencies * leaving).sum(axis=1)
        generators = matrices - leaving[:, :, None] * np.eye(roots.shape[1])
        eigenvalues, vectors = np.linalg.eigh(generators * roots[:, :, None] / roots[:, None, :])
        eigenvalues /= flows[:, None] if len(profiles) else weights @ flows[kinds[:, 0]]
        shares, rates = _categories(model, values)
        invariant = values.get("invariant", 0.0)
        processes = kinds.repeat(len(rates), axis=0).T  # [background or foreground, class]
        self.shares = np.outer(weights, shares).ravel() * (1 - invariant)
        self.frequencies, rates = frequencies[processes[0]], np.tile(rates, len(weights))
        if "invariant" in values:
            self.shares = np.append(self.shares, invariant)
            self.frequencies = np.vstack([self.frequencies, weights @ frequencies[kinds[:, 0]]])
            processes, rates = np.pad(processes, ((0, 0), (0, 1))), np.append(rates, 0)
        self.omegas = np.where(rates > 0, omegas[processes[1]], 0.0)
        self._speeds = eigenvalues[processes] * rates[:, None] / (1 - invariant)
        self._right = (vectors / roots[:, :, None])[processes]
        self._left = (vectors * roots[:, :, None]).swapaxes(1, 2)[processes]

    def over(self, length: float, foreground: bool = False) -> Array:
        """[class, from, to]."""
        right, speeds, left = (
            pair[int(foreground)] for pair in (self._right, self._speeds, self._left)
        )
        change = (right * np.expm1(speeds * length)[:, None, :]) @ left
        return np.maximum(np.eye(change.shape[1]) + change, 0.0)


def _categories(model: Model, values: Mapping[str, float]) -> tuple[Array, Array]:
    if "weight_1" in values:
        shares, rates = map(np.array, free_rates(values))
        return shares, rates
    rates = np.ones(model.categories)
    set_gamma_rates(values.get("rate_shape", 1.0), rates)
    return np.full(len(rates), 1 / len(rates)), rates


def _exchanges(model: Model, parameters: Array) -> Array:
    if len(model.alphabet.states) > 4:
        return model.exchangeabilities()
    kappa, exchanges = parameters[KAPPA], np.zeros((4, 4))
    rates = parameters[[EXCHANGES.first + int(digit) for digit in model.matrix.symmetry]]
    exchanges[np.triu_indices(4, 1)] = rates * [1, kappa, 1, 1, kappa, 1]
    return exchanges + exchanges.T


def _codon_rates(
    model: Model, alphabet: Codons, parameters: Array, omegas: Array
) -> tuple[Array, Array]:
    """[class, state] frequencies, and [class, from, to] rates with an empty diagonal."""
    values = dict(zip(model.slots(), parameters.tolist(), strict=True))
    triplets, acids = alphabet.triplets, np.array(list(alphabet.amino_acids))
    bases = np.array([[values[f"pi{k}_{b}"] for k, b in enumerate(codon, 1)] for codon in triplets])
    pi, rates = bases.prod(axis=1) / bases.prod(axis=1).sum(), np.zeros((len(bases),) * 2)
    links = links_of(model)
    one, other = links["one"], links["other"]
    exchanges = links["exchange"] * np.where(links["is_transition"], values["kappa"], 1.0)
    exchanges *= np.where(links["slot"] == NOWHERE, 1.0, parameters[links["slot"]])
    changing = links["positions"][:, None] >> np.arange(3) & 1
    for old, new in ((one, other), (other, one)):
        targets = (bases[new] ** changing).prod(axis=1) if model.matrix.targets_bases else pi[new]
        rates[old, new] = exchanges * targets
    selected = np.where(acids[:, None] == acids, 1.0, omegas[:, None, None])
    return np.tile(pi, (len(omegas), 1)), rates * selected
