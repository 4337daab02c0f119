"""Published figures. A file in `data/` has its numbers first, and then their credit.

A matrix is in PAML's format: the 190 exchangeabilities of a lower triangle, row by row, and then
20 frequencies. Amino acids are in the order ARNDCQEGHILKMFPSTWYV.
"""

import functools
import itertools
import re
from collections.abc import Sequence
from importlib import resources

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
ACIDS, PAIRS = 20, 190
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)


def leading_numbers(text: str) -> list[float]:
    return list(map(float, itertools.takewhile(_NUMBER.fullmatch, text.split())))


@functools.cache
def published(name: str) -> Sequence[float]:
    file = resources.files(__package__).joinpath("data", f"{name}.dat")
    return leading_numbers(file.read_text(encoding="utf-8"))


def split_matrix(figures: Sequence[float]) -> tuple[Array, Array]:
    """The symmetric exchangeabilities, and the frequencies."""
    matrix, frequencies = np.zeros((ACIDS, ACIDS)), np.array(figures[PAIRS:])
    matrix[np.tril_indices(ACIDS, -1)] = figures[:PAIRS]
    return matrix + matrix.T, frequencies / frequencies.sum()


@functools.cache
def profiles(name: str) -> tuple[Array, Array]:
    """Their weights, and their [profile, amino acid] frequencies."""
    figures = np.array(published(name)).reshape(-1, 1 + ACIDS)
    weights, rows = figures[:, 0], figures[:, 1:]
    return weights / weights.sum(), rows / rows.sum(axis=1, keepdims=True)
