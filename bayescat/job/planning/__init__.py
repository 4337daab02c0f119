"""From a request to a checked plan, before anything is written."""
