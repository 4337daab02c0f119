"""Finding where else a long branch could be, by trials on copies of a state."""
