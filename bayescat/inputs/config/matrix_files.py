"""A user's own matrix for proteins, in PAML's format."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from bayescat.catalogue.figures import ACIDS, PAIRS, leading_numbers, split_matrix
from bayescat.errors import InputError, located
from bayescat.inputs.text import read_text


def read_matrix(file: Path) -> list[float]:
    """What follows the figures is commentary, as in PAML's own files."""
    figures = leading_numbers(read_text(file))
    with located(file):
        if len(figures) >= ACIDS**2 and not any(figures[: ACIDS**2 : ACIDS + 1][1:]):
            raise InputError("it is a whole square; keep only the triangle below the diagonal")
        return check_matrix(figures[: PAIRS + ACIDS])


def check_matrix(figures: Any) -> list[float]:
    numbers = isinstance(figures, list | tuple) and set(map(type, figures)) <= {int, float}
    if not numbers or len(figures) != PAIRS + ACIDS:
        found = f", and this begins with {len(figures)} numbers" if numbers else ""
        raise InputError(
            f"a matrix in PAML's format has {PAIRS} exchangeabilities and then {ACIDS} "
            f"frequencies{found}"
        )
    if not all(0 <= figure < 1e30 for figure in figures) or min(figures[PAIRS:]) == 0:
        raise InputError("exchangeabilities must be 0 or more, and frequencies above 0")
    if not math.isclose(total := sum(figures[PAIRS:]), 1, abs_tol=0.011):
        raise InputError(f"the last {ACIDS} numbers are frequencies, and sum to {total:g}, not 1")
    steps = (split_matrix(figures)[0] > 0) + np.eye(ACIDS)
    if not np.linalg.matrix_power(steps, ACIDS).all():
        raise InputError("with so many zeros, some amino acids can never become others")
    return list(map(float, figures))
