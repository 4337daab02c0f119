"""What the substitution model says of single sites."""
