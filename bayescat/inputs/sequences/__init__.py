"""From a file's records to checked sequences."""
