"""The types that every layer uses: alphabets, sequences, a study, its model and its settings."""
