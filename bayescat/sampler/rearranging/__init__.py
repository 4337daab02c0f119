"""Changing the tree of a study: what a change means for each locus, and how its events follow."""
