"""How kernels are compiled and how they see memory. Knows nothing of phylogenetics."""
