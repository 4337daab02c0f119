"""The configuration: models by name, priors, partitions and declared loci."""
