"""XInclude 1.0 as a source of events: the assembled document, with its parts' own places."""
