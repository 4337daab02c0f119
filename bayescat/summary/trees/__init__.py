"""Splits, summary trees, roots and the names of nodes."""
