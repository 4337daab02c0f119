"""The Zarr store: schema, writer, reader and checkpoint. Knows nothing of how draws are made."""
