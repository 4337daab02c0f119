"""Gathering loci into a study, with one name for each taxon."""
