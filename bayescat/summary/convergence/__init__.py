"""Whether the runs can be trusted; and if not, what is settled and what to do next."""
