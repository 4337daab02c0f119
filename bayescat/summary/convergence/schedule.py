"""When a job that waits for convergence judges it: at fixed numbers of draws, not by the clock."""

import math

FIRST_CHECK, CHECK_GROWTH = 200, 1.25


def next_check(draws: int) -> int:
    """The first beyond so many draws."""
    check = FIRST_CHECK
    while check <= draws:
        check = math.ceil(check * CHECK_GROWTH)
    return check
