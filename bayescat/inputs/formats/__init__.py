"""File formats: one module for each that the libraries misread, refuse or hang on."""
