"""The indel process, and histories of its events."""
