"""From two DTDs to their difference."""
