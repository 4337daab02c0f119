"""Substitution processes, and their mixtures over sites."""
