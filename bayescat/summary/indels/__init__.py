"""Insertions and deletions: which happened, how large they are, and how often they come."""
