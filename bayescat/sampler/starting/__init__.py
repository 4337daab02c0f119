"""A starting state for each replica."""
