"""Felsenstein's pruning, on sequences whose alignment changes."""
