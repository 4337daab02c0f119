"""Comparing each sequence with its nearest relatives, before any alignment is sampled."""
