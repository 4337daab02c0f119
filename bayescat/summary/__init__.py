"""Everything estimated from a store. Needs neither the sampler nor MPI, and presents nothing."""
