"""Everything computed from a store. Needs neither the sampler nor MPI."""
