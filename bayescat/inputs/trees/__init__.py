"""Users' trees: starts, roots, constraints and foregrounds."""
