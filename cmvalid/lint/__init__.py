"""From declarations to findings and fixes, and from two DTDs to their difference."""
