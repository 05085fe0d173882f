"""From events to findings: the checker, its tables and the compiled walk."""
