"""Text files for other programs."""
