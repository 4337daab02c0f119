"""One table over many separate genes."""
