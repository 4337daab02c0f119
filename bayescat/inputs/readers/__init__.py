"""One module for each file format that the libraries misread, refuse or hang on."""
