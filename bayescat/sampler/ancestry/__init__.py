"""Redrawing a short window of every ancestor at once, with its letters made explicit."""
