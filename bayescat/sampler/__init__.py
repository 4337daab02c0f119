"""One replica: its state, caches, proposals and sweep. No MPI and no files."""
