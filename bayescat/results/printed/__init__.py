"""The summary as it is printed for a person."""
