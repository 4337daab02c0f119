"""Homologies, the summary alignment and its alternatives."""
