"""Documents against a DTD: the checker, the compiled walk, locating, batches."""
