"""From a DTD's declarations to findings and fixes."""
