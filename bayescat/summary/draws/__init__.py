"""Walking through the draws, and replaying each."""
