"""The substitution models on offer, each declared once, with their published figures."""
