"""The Monte Carlo error of a split's probability."""

import numpy as np
from numpy.typing import NDArray

FEWEST_SWITCHES = 10
_CHANCE = 3.0  # standard deviations by which lineages may seem to keep their own probabilities

Present = NDArray[np.bool_]  # [split, run, draw]
Figures = NDArray[np.float64]  # [split]


def effective_draws(present: Present) -> Figures:
    """Vehtari et al. (2021), Bayesian Analysis 16, 667, for many splits at once.

    Each run is halved, differences between the halves count as correlation that never fades,
    and the sum over lags is Geyer's initial monotone sequence.
    """
    half = present.shape[2] // 2
    halves = np.concatenate([present[:, :, :half], present[:, :, -half:]], axis=1)
    means, size = halves.mean(axis=2), 1 << (2 * half - 1).bit_length()
    spectra = np.fft.rfft(halves - means[:, :, None], size)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=1)
    covariances = np.fft.irfft(power, size)[:, : half - half % 2] / half
    within = covariances[:, :1] * half / (half - 1)
    total = covariances[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    correlations = 1 - (within - covariances) / np.maximum(total, 1e-12)
    correlations[:, 0] = 1
    pairs = np.minimum.accumulate(correlations[:, ::2] + correlations[:, 1::2], axis=1)
    times = 2 * np.maximum(pairs, 0).sum(axis=1) - 1
    return np.asarray(halves.shape[1] * half / np.maximum(times, 1))


def split_errors(present: Present, lineages: NDArray[np.int32] | None) -> Figures:
    """In a ladder, `lineages` says which starting state each [run, draw] descends from.

    Swaps deal the same few states to the cold replica in turn, so a split can come and go there
    although no state ever changes. The draws are therefore judged again, lineage by lineage.
    """
    _, runs, draws = present.shape
    owners = np.repeat(np.arange(runs), draws).reshape(runs, draws)
    variances = _along_sequences(present, owners)
    if lineages is not None:
        order = lineages.argsort(axis=1, kind="stable")
        owners = owners + runs * np.take_along_axis(lineages, order, axis=1)
        present = np.take_along_axis(present, order[None], axis=2)
        others = _along_sequences(present, owners), _between_lineages(present, owners)
        variances = np.max([variances, *others], axis=0)
    return np.asarray(np.sqrt(variances))


def _along_sequences(present: Present, owners: NDArray[np.int64]) -> Figures:
    """The variance of the mean, where each owner's draws follow one another.

    A few switches say nothing of how long the next wait will be, so each counts as one draw.
    """
    changes = (present[:, :, 1:] != present[:, :, :-1]) & (owners[:, 1:] == owners[:, :-1])
    switches, sizes = changes.sum(axis=(1, 2)), effective_draws(present)
    sizes = np.where(switches < FEWEST_SWITCHES, np.minimum(sizes, np.maximum(switches, 1)), sizes)
    means = present.mean(axis=(1, 2))
    return np.asarray(means * (1 - means) / sizes)


def _between_lineages(present: Present, owners: NDArray[np.int64]) -> Figures:
    """The variance of the mean that follows from the scatter of the lineages' own means.

    Starting states are not draws from the posterior, so a difference that lineages keep from the
    first half of their draws to the second does not average out, however many they are.
    """
    values = present.reshape(len(present), -1)
    starts = np.flatnonzero(np.diff(owners.ravel(), prepend=-1))
    if len(starts) == 1:
        return np.zeros(len(values))
    sizes = np.diff(starts, append=owners.size)
    sums = np.pad((values - values.mean(axis=1, keepdims=True)).cumsum(axis=1), ((0, 0), (1, 0)))
    early = sums[:, starts + sizes // 2] - sums[:, starts]
    late = sums[:, starts + sizes] - sums[:, starts + sizes // 2]
    scatter = ((early + late) ** 2).sum(axis=1) / (owners.size**2 - (sizes**2).sum())
    products = 4 * early * late / (sizes * owners.size)
    kept = products.sum(axis=1) - _CHANCE * np.sqrt((products**2).sum(axis=1))
    return np.asarray(np.maximum(scatter, kept))
