"""The two commands: thin wrappers over the library."""
