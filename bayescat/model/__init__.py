"""The BayesCAT model: tree, indel history, substitution, priors and densities. No MCMC."""
