"""One replica's loci on several ranks."""
