"""Ladders, swaps and the run loop. Knows nothing of the inside of a move."""
